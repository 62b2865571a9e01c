import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import geonb as gn
from geonb.widgets import FactorExplorer, Study
from geonb.widgets.factors import plan
from geonb.widgets.factors.views import Factors
from tests.fields import scattered
from tests.multivariate.coregionalized import MODEL, simulated
from tests.widgets.contract import (
    assert_code_gives_result,
    downloaded,
    error_of,
    page_html,
    settled,
)

SAMPLES = simulated(1, 90)
VIEWS = ["scales", "components", "factors", "compare"]


@pytest.fixture(autouse=True)
def coarse_maps(monkeypatch):
    monkeypatch.setattr(plan, "_NODES", 12)


def toggle(widget, name):
    widget._chips._handle_custom_msg({"name": name}, [])


def test_it_opens_on_the_jura_metals_and_follows_other_data(make):
    widget = settled(make(FactorExplorer))
    assert widget._chips.chosen == ["Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn"]
    toggle(widget, "Cd")
    assert "variance of Co" in settled(widget)._status.sentence
    widget.ranges = 0.2, 1.3
    assert list(widget.result["scale"]) == ["nugget", "range 0.2", "range 1.3"]
    widget.study.open("walker_lake")
    assert list(settled(widget).result["variable"]) == ["V", "U"]
    assert widget.ranges is None


def test_every_view_and_analysis_gives_its_code_and_its_files(make):
    widget = make(FactorExplorer, SAMPLES[["a", "b"]], variable="b", normal_scores=True)
    cases = [(view, "regionalized") for view in VIEWS] + [("factors", a) for a in plan.ANALYSES][1:]
    for widget.view, widget.analysis in cases:
        assert "nan" not in settled(widget)._status.sentence
        assert_code_gives_result(widget, samples=SAMPLES)
        saved = xr.load_dataset(io.BytesIO(downloaded(widget, "Result (NetCDF)")[1]))
        assert set(saved) == set(widget.result)
        table = pd.read_csv(io.BytesIO(downloaded(widget, "Factors (CSV)")[1]))
        assert table["correlation"].abs().max() <= 1 + 1e-9


def test_the_maps_add_up_and_a_click_maps_a_factor(make):
    widget = settled(make(FactorExplorer, SAMPLES, view="components", ranges=(60, 15, 15)))
    model = gn.fit_coregionalization(
        gn.variogram(SAMPLES), [gn.Spherical(range=15), gn.Spherical(range=60)]
    )
    drawn = widget._on_show._maps[0].chart.marks["surface"].values
    whole = gn.Cokriging(model).fit(SAMPLES).predict(drawn)["estimate"].sel(variable="a")
    assert_allclose(drawn, whole)
    widget.view = "factors"
    last = settled(widget)._on_show._rows[-1]
    widget._on_show._list._handle_custom_msg({"row": len(widget._on_show._rows) - 1}, [])
    assert {"structure": widget.structure, "factor": widget.factor} == last
    assert widget.result["scale"].item() == "range 15"


def test_a_model_set_by_hand_for_cokriging_is_the_one_taken_apart(make):
    study = Study(SAMPLES, variable="b", coregionalization=MODEL.select(["b", "c"]))
    widget = settled(make(FactorExplorer, study))
    assert_allclose(widget.result["sill_share"].sel(variable="b"), [0.08, 0.32, 0.6])
    assert "set by hand" in widget._status.sentence
    assert_code_gives_result(widget, samples=SAMPLES)
    study.coregionalization = gn.Coregionalization(["b", "c"], [(gn.Linear(), np.eye(2))])
    assert "set by hand" not in settled(widget)._status.sentence  # with no sill it has no shares
    study.coregionalization = MODEL.select(["b", "c"])
    toggle(widget, "a")
    assert "set by hand" not in settled(widget)._status.sentence


def test_an_outlier_brings_normal_scores_until_they_are_switched_off(make):
    samples = SAMPLES.assign(c=SAMPLES["c"].where(SAMPLES["sample"] != 7, 1e4))
    widget = settled(make(FactorExplorer, samples, ranges=30))
    assert "normal_score" in widget.code
    assert "most of the variance of 'c'" in widget._status.warnings[0]
    widget._scores.box.value = False
    assert "normal_score" not in settled(widget).code
    assert widget.normal_scores is False


def test_many_values_get_a_moving_search_and_known_means(make, monkeypatch):
    monkeypatch.setattr(plan, "default_search", lambda *_: gn.Search(max_samples=9))
    widget = settled(make(FactorExplorer, Study(SAMPLES, left_out=[3]), view="components"))
    assert "max_samples=9" in widget.code
    assert_allclose(widget.result["mean"], SAMPLES["a"].drop_sel(sample=3).mean(), rtol=1e-5)
    assert_code_gives_result(widget, samples=SAMPLES)


def test_one_variable_is_split_by_scale_and_told_what_needs_more(make):
    samples = scattered(0, 80).to_dataset()
    widget = make(FactorExplorer, samples)
    assert "second variable" in settled(widget)._status.sentence
    widget.view, widget.ranges = "components", (20, 70)
    assert_code_gives_result(settled(widget), samples=samples)
    for widget.view in VIEWS[2:]:
        assert "there is only 'v'" in error_of(widget)
    toggle(widget, "v")
    assert "at least one" in error_of(widget)


def test_awkward_variables_give_a_result_or_are_named(make):
    samples = SAMPLES.assign(
        twin=1e9 * SAMPLES["a"],
        flat=0 * SAMPLES["a"],
        rare=SAMPLES["b"].where(SAMPLES["sample"] < 3),
    )
    widget = settled(make(FactorExplorer, samples, variable="a"))
    assert widget._chips.chosen == ["a", "b", "c", "twin"]
    for widget.view in VIEWS:
        assert "nan" not in settled(widget)._status.sentence
    widget.view = "scales"
    for name in ("flat", "rare", "absent"):
        widget.variables = "a", name
        assert f"'{name}'" in error_of(widget)


def test_samples_in_3d_are_mapped_at_one_level(make):
    v = scattered(4, 80, dims=3)
    widget = make(FactorExplorer, v.to_dataset().assign(w=np.sin(v.x / 20) + v / 3))
    for widget.view in VIEWS[1:]:
        assert "The maps are at z =" in settled(widget)._status.sentence


def test_text_from_a_file_stays_text(make):
    name = "<img src=x onerror=alert(1)>');raise SystemExit#"
    samples = SAMPLES.rename(a=name)
    widget = make(FactorExplorer, samples, variable=name)
    for widget.view in VIEWS:
        assert "<img" not in page_html(settled(widget))
        assert_code_gives_result(widget, samples=samples)
    assert "<img" not in widget._built[Factors]._list.table
    assert "&lt;img" in page_html(widget)
