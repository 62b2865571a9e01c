import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import geonb as gn

DISTANCES = np.arange(2.0, 90, 4)


def exact(model, azimuths=(0,), dips=None, unit=1.0):
    """An experimental variogram that lies on a model."""
    dips = dips or [0] * len(azimuths)
    gamma = [
        model.variogram(DISTANCES * unit, *angles) for angles in zip(azimuths, dips, strict=True)
    ]
    dims, ones = ("direction", "lag"), np.ones_like(gamma)
    return xr.Dataset(
        {
            "gamma": (dims, gamma),
            "distance": (dims, ones * DISTANCES * unit),
            "pairs": (dims, 100 * ones),
        },
        {"direction": list(azimuths), "dip": ("direction", dips)},
    )


@pytest.mark.parametrize(
    "model",
    [
        gn.Nugget(2) + gn.Spherical(5, 40),
        gn.Exponential(3e-9, 55),
        gn.Nugget(1e7) + gn.Gaussian(4e8, 30),
        gn.Nugget(1) + gn.Spherical(3, 14) + gn.Spherical(4, 70),
    ],
    ids=repr,
)
def test_the_structures_are_chosen_and_their_numbers_found(model):
    assert gn.fit_model(exact(model)) == model


@pytest.mark.parametrize(
    ("model", "azimuths", "dips"),
    [
        (gn.Nugget(1) + gn.Spherical(4, (70, 20), 166), [0, 45, 90, 135], None),
        (gn.Exponential(4, (70, 20), 166), [76, 166], None),
        (gn.Spherical(4, (70, 35, 12), 30), [0, 60, 120, 0], [0, 0, 0, 90]),
        (gn.Spherical(4, (50, 50, 12)), [0, 0], [0, 90]),
    ],
)
def test_anisotropy_is_found(model, azimuths, dips):
    assert gn.fit_model(exact(model, azimuths, dips)) == model


@pytest.mark.parametrize(
    "structure",
    [
        gn.Cubic(4, 50),
        gn.Matern(4, 50, smoothness=2.2),
        gn.HoleEffect(4, 25),
        gn.Linear(3, 50),
        gn.Power(3, 50, exponent=0.6),
        gn.DeWijs(2, 4),
    ],
    ids=repr,
)
def test_any_kind_can_be_asked_for(structure):
    model = gn.Nugget(1) + structure
    found = gn.fit_model(exact(model), structures=[type(structure)])
    assert_allclose(found.variogram(DISTANCES), model.variogram(DISTANCES), rtol=2e-3)


@pytest.mark.parametrize("unit", [1e-5, 1e6])
def test_the_unit_of_length_does_not_matter(unit):
    model = gn.Nugget(2) + gn.Exponential(5, 40 * unit)
    assert gn.fit_model(exact(model, unit=unit)).structures[1].range == pytest.approx(40 * unit)


def test_fixed_parameters_are_held_and_the_rest_fitted():
    lags = exact(gn.Nugget(1) + gn.Spherical(3, 14) + gn.Spherical(4, 70))
    assert gn.fit_model(lags, fixed={"nugget": 0}).nugget == 0
    assert gn.fit_model(lags, fixed={"range": 33.33333}).structures[-1].range == 33.33333
    held = gn.fit_model(lags, fixed={"range": [14, None], "sill": [None, 4]})
    assert_allclose(
        [held.nugget, held.structures[1].sill, held.structures[2].range], [1, 3, 70], rtol=1e-4
    )
    turned = exact(gn.Spherical(4, (70, 20), 40), [0, 45, 90, 135])
    assert gn.fit_model(turned, fixed={"azimuth": 55}).structures[-1].azimuth == 55
    assert gn.fit_model(turned, anisotropy=False).structures[-1].azimuth == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"structures": ["spherical"]}, "kinds of structure"),
        ({"anisotropy": True}, "one direction"),
        ({"fixed": {"height": 1}}, "keys are among"),
        ({"fixed": {"range": -1}}, "greater than 0"),
        ({"fixed": {"exponent": 1}}, "No structure has 'exponent'"),
        ({"fixed": {"range": 9}, "structures": [gn.Spherical] * 2}, "1 of the 2"),
    ],
    ids=str,
)
def test_bad_arguments_name_their_cause(options, cause):
    with pytest.raises(gn.GeonbError, match=cause):
        gn.fit_model(exact(gn.Spherical(1, 30)), **options)


def test_a_negative_cross_variogram_is_sent_to_the_joint_fit():
    experimental = exact(gn.Spherical(1, 40))
    with pytest.raises(gn.GeonbError, match="fit_coregionalization"):
        gn.fit_model(experimental.assign(gamma=-experimental["gamma"]))


def test_none_holds_nothing():
    experimental = exact(gn.Gaussian(1, 40))
    model = gn.fit_model(experimental, fixed={"nugget": None, "range": None})
    assert model == gn.fit_model(experimental)
    assert model.nugget > 0


@pytest.mark.parametrize(
    "call",
    [
        lambda v: gn.variogram(v, rescale=True),
        lambda v: gn.fit_model(gn.variogram(v), fixed={"azimuth": 30}),
        lambda v: gn.fit_model(gn.variogram(v, azimuths=[0, 90]), structures=[], anisotropy=True),
        lambda v: gn.Search(16, azimuth=30),
        lambda v: gn.Search(radius=50, dip=30),
        lambda v: gn.survey(gn.datasets.walker_lake_truth()["V"], count=9, at=[(5, 5)]),
    ],
)
def test_an_argument_with_no_effect_is_pointed_out(call, walker):
    with pytest.raises(gn.GeonbWarning, match="no effect"):
        call(walker["V"])
