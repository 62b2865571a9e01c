"""What one fit gives, against the true fields of prisms."""

from functools import cache

import numpy as np
import pytest
import xarray as xr

import geonb as gn
from geonb.datasets import Prism, prism_survey, true_field
from geonb.potential.survey import survey_of

PRISMS = [Prism(500, -300, 900, (1200, 800, 700), 400, 3), Prism(-1200, 900, 700, 600, 300, 2)]
GRID = gn.grid((-3000, 3000, -3000, 3000), shape=(25, 25))
LAYERS = {
    "masses": gn.EquivalentLayer("mass", 800, 1e-5, 0.002),
    "dipoles": gn.EquivalentLayer("dipole", 1500, 1e-5, 0.002),
    "local": gn.EquivalentLayer("mass", 800, 1e-5, 0.002, cell=2000),
    "automatic": gn.EquivalentLayer(),
}


def flown(**options):
    layout = {"lines": 25, "spacing": 500, "readings": 80, "step": 150, "heights": (100, 220)}
    direction = {} if options.get("field") == "gravity" else {"inclination": -45, "declination": 20}
    return prism_survey(PRISMS, **layout | direction | options)


@cache
def fitted(name, **options):
    survey = flown(**options)
    return survey, eval(repr(LAYERS[name])).fit(survey["anomaly"])


def relative_error(result, truth):
    return float(np.sqrt(((result["estimate"] - truth) ** 2).mean() / (truth**2).mean()))


@pytest.mark.parametrize("name", LAYERS)
@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({}, 0.01),
        ({"height": 800}, 0.03),
        ({"height": -100}, 0.03),
        ({"height": 300 + 200 * np.sin(GRID.x / 900) * np.cos(GRID.y / 700)}, 0.01),
        ({"derivative": "x"}, 0.03),
        ({"derivative": "y"}, 0.03),
        ({"derivative": "z"}, 0.03),
    ],
)
def test_continuation_and_derivatives_match_the_true_field(name, options, limit):
    survey, layer = fitted(name)
    truth = true_field(survey, GRID, **options)
    assert relative_error(layer.predict(GRID, **options), truth) < limit


@pytest.mark.parametrize("name", LAYERS)
@pytest.mark.parametrize("angles", [{}, {"inclination": 60, "declination": -70}])
def test_reduction_to_the_pole_matches_the_field_at_the_pole(name, angles):
    survey, layer = fitted(name, **angles)
    result = layer.reduce_to_pole(GRID, *(angles.values() or (-45, 20)))
    truth = true_field(survey, GRID, at_pole=True)
    assert relative_error(result, truth) < 0.04
    assert relative_error(layer.predict(GRID), truth) > 0.5


def test_gravity_is_continued_upward():
    survey, layer = fitted("automatic", field="gravity", readings=28, step=430)
    truth = true_field(survey, GRID, height=600)
    assert relative_error(layer.predict(GRID, height=600), truth) < 0.02


def test_a_large_survey_keeps_the_wavelengths_that_no_window_holds():
    prisms = [*PRISMS, Prism(0, 0, 2000, 2500, magnetization=2)]
    survey = prism_survey(prisms, lines=100, spacing=200, readings=200, step=100, inclination=60)
    layer = gn.EquivalentLayer("mass", 400, 1e-3).fit(survey["anomaly"])
    assert layer.cell_ < 1000
    truth = true_field(survey, GRID, height=2000)
    assert relative_error(layer.predict(GRID, height=2000), truth) < 0.05
    at_pole = true_field(survey, GRID, at_pole=True)
    assert relative_error(layer.reduce_to_pole(GRID, 60, 0), at_pole) < 0.05


def test_reduction_warns_at_low_latitudes():
    with pytest.warns(gn.GeonbWarning, match="unstable"):
        assert fitted("masses")[1].reduce_to_pole(GRID, 0, 0)["estimate"].notnull().all()


def test_results_are_labelled_and_take_every_kind_of_target():
    survey, layer = fitted("masses")
    slope = layer.predict(GRID, derivative="z")
    assert (slope.z, slope["estimate"].units) == (100, "nT/m")
    levels = gn.grid((-3000, 3000, -3000, 3000, 0, 500), shape=(2, 25, 25))
    stack = layer.predict(levels)["estimate"]
    for same in (
        layer.predict(GRID, height=500),
        layer.predict(levels, height=500),
        layer.predict(GRID.assign_coords(z=500)),
        layer.predict(GRID, height=np.full((25, 25), 500)),
    ):
        np.testing.assert_allclose(same["estimate"], stack.sel(z=500))
    holed = xr.where(GRID.x + GRID.y > 0, 500.0, np.nan)
    np.testing.assert_allclose(
        layer.predict(GRID, height=holed)["estimate"], stack.sel(z=500).where(holed.notnull())
    )
    table = {axis: survey[axis].values[::99] for axis in "xyz"}
    np.testing.assert_allclose(layer.predict(table).estimate, survey["anomaly"][::99], atol=0.1)


def test_readings_with_no_heights_are_level():
    survey = flown(heights=0)
    layer = gn.EquivalentLayer("mass", 800, 1e-5).fit(survey["anomaly"].drop_vars("z"))
    assert "z" not in layer.kept_.coords
    truth = true_field(survey, GRID, height=400)
    assert relative_error(layer.predict(GRID, height=400), truth) < 0.02


def test_the_local_layer_follows_a_survey_up_a_mountainside():
    level = flown()
    slope = level.assign_coords(z=level.z + 0.3 * (level.x + 6000))
    v = true_field(level, slope)
    layer = gn.EquivalentLayer("mass", 800, 1e-5, cell=1500).fit(v)
    between = slope.assign_coords(x=slope.x + 250).isel(sample=slice(0, -80))
    assert relative_error(layer.predict(between), true_field(level, between)) < 0.02
    assert layer.predict(GRID)["estimate"].notnull().all()


# The automatic settings.


@pytest.mark.parametrize("labelled", [True, False])
def test_noise_calls_for_damping_with_lines_or_with_blocks(labelled):
    chosen = []
    for noise in (0, 5):
        survey = flown(noise=noise, lines=13, readings=50)
        layer = gn.EquivalentLayer().fit(survey["anomaly"].drop_vars([] if labelled else "line"))
        assert layer.trials_.attrs["hidden"] == ("lines" if labelled else "blocks")
        error = layer.predict(GRID)["estimate"] - true_field(survey, GRID)
        assert np.sqrt((error**2).mean()) < max(1, 0.6 * noise)
        chosen.append(layer.damping_)
    assert chosen[1] >= 10 * chosen[0]


def test_given_settings_are_not_chosen():
    layer = gn.EquivalentLayer(depth=777).fit(prism_survey(spacing=500)["anomaly"])
    assert set(layer.trials_["depth"].values) == {777}
    assert layer.trials_["damping"][0] == layer.damping_


@pytest.mark.parametrize("step", [10, 50, 250])
def test_the_spacing_and_the_noise_are_measured(step):
    survey = survey_of(flown(step=step, readings=12_000 // step, noise=2, ties=2)["anomaly"])
    assert survey.spacing == pytest.approx(500, rel=0.25)
    assert survey.noise() == pytest.approx(2, rel=0.15)
    if step < 100:
        unlabelled = survey.points.data.drop_vars("line")
        assert survey_of(unlabelled).noise() == pytest.approx(2, rel=0.15)
        assert survey_of(unlabelled[np.argsort(unlabelled.values)]).noise() == 0


# Awkward input.


@pytest.mark.parametrize("cell", ["global", 2000])
def test_repeated_readings_are_averaged(cell):
    v, layer = flown(lines=9)["anomaly"], gn.EquivalentLayer("mass", 800, 1e-3, 0.1, cell)
    expected = layer.fit(v).predict(GRID)
    with pytest.warns(gn.GeonbWarning, match="720 repeated positions"):
        layer.fit(xr.concat([v - 2, v + 2], "sample"))
    np.testing.assert_allclose(layer.predict(GRID).estimate, expected.estimate, atol=1e-6)


def test_tie_lines_that_disagree_at_the_crossings_do_no_harm():
    survey = flown(heights=100, lines=13, readings=25, step=250, ties=3)
    is_tie = survey.line > 13
    v = (survey["anomaly"] + 2 * is_tie).assign_coords(y=survey.y + 1e-4 * is_tie)
    error = gn.EquivalentLayer().fit(v).predict(GRID)["estimate"] - true_field(survey, GRID)
    assert np.abs(error).max() < 5
    middle = (np.abs(v.x) < 1100) & (np.abs(v.y) < 500)
    for algorithm in ("cholesky", "art"):
        undamped = gn.EquivalentLayer("mass", 500, 0, 0.5, algorithm=algorithm)
        undamped.fit(v[middle & ~is_tie])
        with pytest.raises(gn.GeonbError, match="as where lines cross"):
            undamped.fit(v[middle])


def test_a_layer_that_swings_wildly_is_warned_of():
    v = flown(lines=7, noise=5)["anomaly"]
    with pytest.warns(gn.GeonbWarning, match="raise the damping"):
        gn.EquivalentLayer("mass", 2000, 1e-11).fit(v).predict(
            gn.grid(v.drop_vars("z")), height=-500
        )


@pytest.mark.parametrize("cell", [None, 3])
@pytest.mark.parametrize(
    "table",
    [
        {"x": [0, 3], "y": [0, 4], "v": [1.0, 2.0]},
        {"x": range(40), "y": [0] * 40, "v": np.sin(np.arange(40) / 4)},
        {"x": [0, 9, 4, 1], "y": [0, 1, 8, 5], "v": [3.3] * 4},
        {"x": [0, 9, 4, 1e5], "y": [0, 1, 8, 5], "v": [1.0, 2, 3, 2]},
    ],
)
def test_tiny_flat_or_scattered_surveys_get_an_answer(table, cell):
    v = gn.as_samples(table)["v"]
    layer = gn.EquivalentLayer(cell=cell).fit(v)
    assert np.abs(layer.predict(v)["estimate"] - v).max() <= 0.5 * np.ptp(v.values)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: gn.EquivalentLayer(depth=0), "at or above the lowest reading"),
        (lambda: gn.EquivalentLayer(depth=-50), "at or above the lowest reading"),
        (lambda: gn.EquivalentLayer("quadrupole"), "'mass', 'dipole'"),
        (lambda: gn.EquivalentLayer(damping=-1), "0 or more"),
        (lambda: gn.EquivalentLayer(tolerance=np.nan), "finite number"),
        (lambda: gn.EquivalentLayer(cell="local"), "a length or 'global'"),
        (lambda: gn.EquivalentLayer(cell=5, algorithm="art"), "only the global form"),
        (lambda: gn.EquivalentLayer().predict(GRID), "no data yet"),
        (
            lambda: gn.EquivalentLayer("mass", 50, 1, algorithm="art").fit(flown().anomaly),
            "too many",
        ),
        (lambda: fitted("masses")[1].predict(GRID, height=-700), "not above the layer"),
        (lambda: fitted("local")[1].predict(GRID, height=-701), "not above the layer"),
        (lambda: fitted("masses")[1].predict(GRID, height=[1, 2]), "one for each target"),
        (lambda: fitted("masses")[1].predict(GRID, height=GRID.x[1:] + GRID.y), "surface's nodes"),
        (lambda: fitted("masses")[1].predict(GRID, derivative="up"), "'x', 'y' or 'z'"),
        (lambda: fitted("masses")[1].reduce_to_pole(GRID, 120, 0), "from -90 to 90"),
    ],
)
def test_bad_settings_are_refused(attempt, message):
    with pytest.raises(gn.GeonbError, match=message):
        attempt()


def test_heights_in_another_unit_are_refused():
    table = {"x_km": [0, 1, 2], "y_km": [0, 2, 1], "height_m": [90, 80, 95], "v": [1.0, 2, 3]}
    with pytest.raises(gn.GeonbError, match=r"Multiply the heights by 0\.001"):
        gn.EquivalentLayer().fit(gn.as_samples(table, z="height_m")["v"])


def test_a_reading_in_the_wrong_place_leaves_the_spacing_and_one_far_below_is_reported():
    v = flown(lines=9, readings=30)["anomaly"]
    first = np.arange(v.size) == 0
    assert survey_of(v.assign_coords(x=v.x + 5e6 * first)).spacing == pytest.approx(500, rel=0.2)
    with pytest.warns(gn.GeonbWarning, match="height of -9,999"):
        gn.EquivalentLayer("mass", 800, 0.01).fit(v.assign_coords(z=v.z.where(~first, -9999)))
