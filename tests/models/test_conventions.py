import ast
import re

import gstools
import numpy as np
import pykrige
import pytest
from numpy.testing import assert_allclose

import geonb as gn
from geonb.models.anisotropy import heading
from tests.fields import positions, scattered

C = gn.conventions
GSTAT_COLUMNS = ("range", "ang1", "ang2", "ang3", "anis1", "anis2", "kappa")
SHAPES = {2: ((60, 25), 125), 3: ((60, 25, 12), 125, -20, 35)}
DIRECTIONS = [(0, 0), (50, 0), (125, 0), (10, 40), (200, -70)]


def curves(model, dim):
    return [model.variogram([3, 11, 40], *angles) for angles in DIRECTIONS[: 2 * dim - 1]]


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(
    "kind", [gn.Spherical, gn.Exponential, gn.Gaussian, gn.Cubic, gn.Matern, gn.Stable]
)
def test_gstools_computes_the_same_variogram(kind, dim):
    model = gn.Nugget(0.3) + kind(2, *SHAPES[dim])
    theirs = C.to_gstools(model, dim)
    lags = [np.outer(heading(*angles)[:dim], [3, 11, 40]) for angles in DIRECTIONS[: 2 * dim - 1]]
    assert_allclose([theirs.vario_spatial(each) for each in lags], curves(model, dim))
    assert_allclose(curves(C.from_gstools(theirs), dim), curves(model, dim))


def test_gstools_own_rescaling_is_allowed_for():
    theirs = gstools.Gaussian(dim=2, var=2, len_scale=10)
    assert_allclose(C.from_gstools(theirs).variogram([3, 11]), theirs.variogram([3, 11]))


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("kind", [gn.Spherical, gn.Exponential, gn.Gaussian, gn.Linear, gn.Power])
def test_pykrige_kriges_the_same_values(kind, dim):
    model, v, at = (
        gn.Nugget(0.3) + kind(2, *SHAPES[dim]),
        scattered(0, dims=dim),
        scattered(1, 5, dim),
    )
    theirs = (pykrige.OrdinaryKriging if dim == 2 else pykrige.OrdinaryKriging3D)(
        *positions(v).T, v.values, **C.to_pykrige(model, dim)
    )
    ours = gn.Kriging(model).fit(v).predict(at)
    assert_allclose(
        theirs.execute("points", *positions(at).T), [ours["estimate"], ours["variance"]]
    )
    assert_allclose(curves(C.from_pykrige(theirs), dim), curves(model, dim))


def test_gstat_models_are_written_and_read_as_in_gstat_answers():
    """The R on the right is `tilted` of gstat_answers.R, whose kriging is compared with gstat's."""
    model = gn.Nugget(22000) + gn.Exponential(70000, (90, 45, 22.5), 166, -20, 25)
    expected = (
        'vgm(70000, "Exp", 30, anis = c(166, 340, 25, 0.5, 0.25), add.to = vgm(22000, "Nug", 0))'
    )
    assert C.to_gstat(model) == expected
    table = {"model": ["Nug", "Exp"], "psill": [22000, 70000], "range": [0, 30], "ang1": [0, 166]}
    table |= {"ang2": [0, 340], "ang3": [0, 25], "anis1": [1, 0.5], "anis2": [1, 0.25]}
    assert C.from_gstat(table) == model
    assert C.to_gstat(gn.Power(18000, 4, exponent=0.5)) == 'vgm(9000, "Pow", 0.5)'
    assert C.to_gstat(gn.Linear(3000, 2)) == 'vgm(1500, "Lin", 0)'
    matern = C.from_gstat({"model": ["Mat"], "psill": [6], "range": [9], "kappa": [1.3]})
    assert C.to_gstat(matern) == 'vgm(6, "Mat", 9, kappa = 1.3)'


def test_what_has_no_equal_is_refused():
    with pytest.raises(gn.GeonbError, match=r"nothing that equals gn\.Cubic"):
        C.to_gstat(gn.Cubic())
    with pytest.raises(gn.GeonbError, match="one structure, not 2"):
        C.to_pykrige(gn.Spherical() + gn.Gaussian())
    with pytest.raises(gn.GeonbError, match="'Linear'"):
        C.from_gstools(gstools.Linear(dim=1))


def test_one_row_of_gstat_needs_no_lists():
    assert C.from_gstat({"model": "Exp", "psill": 2, "range": 10}) == gn.Exponential(2, 30)


@pytest.mark.parametrize("convert", [C.from_gstat, C.from_gstools, C.from_pykrige])
@pytest.mark.parametrize("given", ['vgm(1, "Sph", 3)', gn.Spherical(), {"range": 3}])
def test_what_is_not_the_other_packages_model_is_refused(convert, given):
    with pytest.raises(gn.GeonbError):
        convert(given)


def test_a_range_on_the_globe_is_not_taken_for_a_length():
    with pytest.raises(gn.GeonbError, match="projected"):
        C.from_gstools(gstools.Exponential(latlon=True, len_scale=0.1))
    v = scattered(0)
    kriging = pykrige.OrdinaryKriging(*positions(v).T / 10, v.values, coordinates_type="geographic")
    with pytest.raises(gn.GeonbError, match="projected"):
        C.from_pykrige(kriging)


def test_gstat_gets_the_longest_range_first():
    assert C.to_gstat(gn.Spherical(1, (25, 50))) == 'vgm(1, "Sph", 50, anis = c(90, 0, 0, 0.5, 1))'
    generator = np.random.default_rng(0)
    for kind in [gn.Circular, gn.Pentaspherical, gn.Stable, gn.Power] * 15:
        angles = generator.choice([0, 0, 90, -90, 35, -20, 200], 3)
        model = kind(2, tuple(generator.uniform(20, 90, 3)), *angles)
        name, words = re.fullmatch(r'vgm\((.*"), (.*)\)', C.to_gstat(model)).groups()
        numbers = [float(each) for each in re.findall(r"[\d.]+(?:e-\d+)?", words)]
        row = dict(zip(GSTAT_COLUMNS, numbers, strict=False))
        assert max(row["anis1"], row["anis2"]) <= 1
        assert all(0 <= row[f"ang{k}"] < 360 for k in (1, 2, 3))
        row["psill"], row["model"] = ast.literal_eval(name)
        assert_allclose(curves(C.from_gstat(row), 3), curves(model, 3))


@pytest.mark.parametrize(
    "theirs",
    [
        gstools.Matern(dim=1, len_scale=9, nu=1.2),
        gstools.Circular(dim=2, len_scale=30, nugget=1),
        gstools.Nugget(dim=2, nugget=3),
        gstools.Spherical(dim=2, len_scale=30) + gstools.Stable(dim=2, len_scale=9, var=2),
    ],
    ids=lambda model: model.name,
)
def test_gstools_lines_sums_and_nuggets_are_read(theirs):
    assert_allclose(C.from_gstools(theirs).variogram([3, 11], 90), theirs.variogram([3, 11]))


@pytest.mark.parametrize("exponent", [0.001, 1.999])
def test_every_exponent_that_pykrige_can_fit_is_read(exponent):
    v = scattered(0)
    theirs = pykrige.OrdinaryKriging(*positions(v).T, v.values, "power", [2, exponent, 0])
    assert C.from_pykrige(theirs).variogram(7) == pytest.approx(2 * 7**exponent)


@pytest.mark.parametrize(
    "convert",
    [
        lambda: C.to_gstools(gn.Matern(smoothness=0.1)),
        lambda: C.to_gstools(gn.Spherical(), dim="2"),
        lambda: C.from_gstools(gstools.Gaussian(dim=4)),
        lambda: C.from_gstools(gstools.Matern(nu=25)),
        lambda: C.from_gstat({"model": "Mat", "psill": 1, "range": 3, "kappa": 0}),
        lambda: C.from_gstat({"model": "Sph", "psill": 1, "range": "far"}),
    ],
)
def test_what_is_beyond_either_package_is_refused(convert):
    with pytest.raises(gn.GeonbError):
        convert()
