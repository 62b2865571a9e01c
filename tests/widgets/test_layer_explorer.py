import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb as gn
from geonb.datasets import Prism, prism_survey, true_field
from geonb.widgets import Study
from geonb.widgets.layer.explorer import EquivalentLayerExplorer
from geonb.widgets.layer.maps import _surveyed
from tests.fields import AWKWARD
from tests.widgets.contract import (
    assert_code_gives_result,
    downloaded,
    drawn,
    error_of,
    page_html,
    settled,
)

GIVEN = {"source": "dipole", "depth": 15_000, "damping": 0.001}


@pytest.fixture
def explorer(make):
    return settled(make(EquivalentLayerExplorer, **GIVEN))


def rms(values):
    return float(np.sqrt((values**2).mean()))


def survey_file(folder, name="total_field_nt", first_line=101):
    """A survey as a contractor would deliver it: the line and the height come first."""
    made = prism_survey(Prism(0, 0, 900, 700), spacing=500, heights=(60, 160), inclination=50)
    columns = {"flight_line": made.line + 100, "height_m": made.z, name: made["anomaly"]}
    table = pd.DataFrame(columns | {"easting_m": made.x, "northing_m": made.y})
    table["flight_line"] = table["flight_line"].replace(101, first_line)
    table.to_csv(folder / "survey.csv", index=False)
    return folder / "survey.csv", made


def test_it_opens_on_a_synthetic_survey_and_states_the_true_errors(make):
    widget = settled(make(EquivalentLayerExplorer))
    survey, result = prism_survey(), widget.result
    truth = true_field(survey, result)
    bent = (
        gn.MinimumCurvature().fit(survey["anomaly"].drop_vars("z")).predict(result.drop_vars("z"))
    )
    ours, theirs = (rms(grid["estimate"] - truth) for grid in (result, bent))
    assert (
        f"by {ours:.2g} nT (RMS), and minimum curvature by {theirs:.2g}." in widget._status.sentence
    )
    assert "gn.datasets.prism_survey()" in widget.code
    assert_code_gives_result(widget)
    assert repr(widget).startswith("EquivalentLayerExplorer(")


def test_each_setting_reaches_the_library_and_the_code(explorer):
    explorer.tolerance, explorer.height, explorer.steps = 0.5, 2000, 12
    explorer.position, explorer.top, explorer.noise, explorer.climb = (4300, 900), 9000, 0.1, 500
    magnetization = gn.datasets.surveys.settings_of(prism_survey())["prisms"][0].magnetization
    prism = Prism(4300, 900, 9000, 8000, magnetization=magnetization)
    v = prism_survey(prism, noise=0.1, heights=(0, 500))["anomaly"]
    layer = gn.EquivalentLayer(**GIVEN, tolerance=0.5).fit(v).after(12)
    result = settled(explorer).result
    xr.testing.assert_equal(result, layer.predict(result, height=2000))
    assert explorer._status.sentence.startswith("12 of the 448 readings")
    assert drawn(explorer._maps.survey, "kept").x.size == 12
    assert_code_gives_result(explorer)


def test_the_slider_replays_and_returns_to_the_end(explorer):
    slider, whole = explorer._residuals.slider, explorer.result
    count = drawn(explorer._maps.survey, "kept").x.size
    for notch, step in ((0, 0), (2, 1), (100, count // 2)):
        slider.value = notch
        assert settled(explorer).steps == step
        assert drawn(explorer._maps.survey, "kept").x.size == step
    slider.value = slider.max
    assert settled(explorer).steps is None
    xr.testing.assert_equal(explorer.result, whole)


def test_what_is_dragged_can_be_typed(explorer):
    explorer.line = 3
    for name, text in (("position", "4300 -900"), ("profile", "0 0 300 400"), ("steps", "12")):
        explorer._controls[name].box.value = text
    assert (settled(explorer).position, explorer.line) == ((4300, -900), None)
    assert drawn(explorer._profile, "layer").x[-1] == 500
    assert drawn(explorer._maps.survey, "kept").x.size == 12
    explorer._controls["position"].box.value = "7"
    assert "position takes (x, y)" in error_of(explorer)


def test_a_source_between_lines_is_harder_than_one_under_a_line(explorer):
    def error():
        names = {}
        exec(settled(explorer).code, names)
        survey = names["survey" if "survey" in names else "samples"]
        return rms(names["result"]["estimate"] - true_field(survey, names["result"]))

    under = error()
    explorer._maps.source.mark.x = [4301.7]
    assert explorer.position == (4300, 0)
    assert error() > 2 * under


def test_the_profile_follows_a_flight_line_or_its_handles(explorer):
    survey = prism_survey()
    curves = {name: drawn(settled(explorer)._profile, name) for name in ("truth", "layer")}
    explorer._along.box.index = 3
    assert settled(explorer).line == 3
    np.testing.assert_allclose(curves["truth"].y, survey["anomaly"][survey.line == 3])
    explorer._maps.ends[0].mark.x = [-20_000]
    assert settled(explorer).line is None
    assert explorer.profile == pytest.approx((-20_000, -27_100, -8600, 27_090), abs=10)
    end = {"x": [-8600], "y": [27_090]}
    assert curves["layer"].y[-1] == pytest.approx(true_field(survey, end).item(), abs=0.5)
    explorer.compare = "errors"
    assert 0 < np.abs(drawn(settled(explorer)._profile, "layer").y).max() < 1


def test_the_last_map_and_the_selection_are_downloaded(explorer):
    def table(label):
        return pd.read_csv(io.BytesIO(downloaded(settled(explorer), label)[1]))

    layer = gn.EquivalentLayer(**GIVEN).fit(prism_survey()["anomaly"])
    np.testing.assert_allclose(table("Kept readings (CSV)")["residual"], layer.selection_.residual)
    assert 0.1 < table("Last map (CSV)")["estimate"].abs().max() < 10
    explorer.product = "z"
    expected = layer.predict(explorer.result, derivative="z")["estimate"]
    np.testing.assert_allclose(table("Last map (CSV)")["estimate"], expected.values.ravel())
    stored = xr.load_dataset(io.BytesIO(downloaded(explorer, "Map (NetCDF)")[1]))
    np.testing.assert_array_equal(stored["estimate"], explorer.result["estimate"])
    explorer.product = "pole"
    assert "unstable" in settled(explorer)._status.warnings[0]


def test_a_file_opens_on_its_field_with_its_heights_and_lines(make, tmp_path):
    path, made = survey_file(tmp_path)
    widget = settled(make(EquivalentLayerExplorer, path, height=300))
    assert widget.variable == "total_field_nt"
    assert "z='height_m', line='flight_line'" in widget.code
    truth = true_field(made, widget.result)
    assert rms(widget.result["estimate"] - truth) < 0.05 * rms(truth)
    assert_code_gives_result(widget)

    widget._columns["heights"].box.index = widget._columns["lines"].box.index = 0
    assert "taken as level" in settled(widget)._status.sentence
    assert "as_samples" not in widget.code
    widget.product = "pole"
    assert "needs the inclination" in settled(widget)._status.warnings[0]
    widget.heights = "total_field_nt"
    assert "is the variable to map" in error_of(widget)


def test_new_data_clear_the_settings_of_the_old(explorer, tmp_path):
    explorer.position = 100, 100
    explorer.study.open(survey_file(tmp_path)[0])
    assert (settled(explorer).depth, explorer.position) == (None, None)
    assert explorer.variable == "total_field_nt"
    explorer._back.click()
    assert "misses the true field" in settled(explorer)._status.sentence


def test_an_edited_survey_has_no_known_truth(make):
    survey = prism_survey()
    assert "true field" in settled(make(EquivalentLayerExplorer, survey, **GIVEN))._status.sentence
    survey["anomaly"][5] += 1
    widget = settled(make(EquivalentLayerExplorer, survey, **GIVEN))
    assert "true field" not in widget._status.sentence
    assert_code_gives_result(widget, samples=survey)


def test_bad_settings_are_explained_and_can_be_undone(explorer):
    for name, value, message in [
        ("depth", -5, "at or above the lowest reading"),
        ("height", -20_000, "not above the layer"),
        ("top", -1, "not above a prism"),
        ("line", 99, "no readings on the line 99"),
    ]:
        before = getattr(explorer, name)
        setattr(explorer, name, value)
        assert message in error_of(explorer)
        setattr(explorer, name, before)
    settled(explorer)


@pytest.mark.filterwarnings("ignore::geonb.GeonbWarning")
def test_text_from_a_file_stays_text(make, tmp_path):
    name = "<img src=x onerror=alert(1)>') nt"
    widget = settled(make(EquivalentLayerExplorer, survey_file(tmp_path, name, "<img>")[0]))
    assert "&lt;img" in page_html(widget)
    assert "<img" not in page_html(widget)
    assert_code_gives_result(widget)


OTHERS = {"meuse": "meuse"} | {case: v for case, v in AWKWARD.items() if case != "many"}


@pytest.mark.parametrize("case", OTHERS)
def test_whatever_a_study_holds_gets_a_result(make, case):
    data = OTHERS[case]
    study = Study(data if isinstance(data, str) else data.to_dataset())
    widget = settled(make(EquivalentLayerExplorer, study, _host=940))
    assert "nan" not in widget._status.sentence
    assert widget.result["estimate"].notnull().all()


def test_the_colours_of_the_last_map_ignore_the_nodes_beyond_the_readings():
    v = gn.as_samples({"x": [0, 4, 0, 4], "y": [0, 0, 4, 4], "v": [1, 2, 3, np.nan]})["v"]
    field = xr.DataArray(np.ones((3, 5)), {"y": [0, 2, 4], "x": range(5)})
    assert _surveyed(field, v).count("x").values.tolist() == [5, 3, 1]
