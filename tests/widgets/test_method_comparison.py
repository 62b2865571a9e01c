import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb as gn
from geonb.widgets import MapExplorer, Study, ValidationPlots
from geonb.widgets.surfaces.comparison import MethodComparison
from geonb.widgets.surfaces.methods import LISTED
from tests.fields import scattered, variable
from tests.widgets.contract import assert_code_gives_result, downloaded, drawn, error_of, settled

SAMPLES = scattered(0, 25).to_dataset()
QUICK = [gn.Spline(), gn.InverseDistance(3), "Flat triangles"]


def test_the_result_holds_each_map_and_its_scores(make):
    widget = settled(make(MethodComparison, SAMPLES, methods=QUICK, spacing=10))
    result, titles = widget.result, ["Thin-plate spline", "InverseDistance(power=3)", QUICK[2]]
    assert result["interpolator"].values.tolist() == titles
    expected = gn.InverseDistance(3).fit(SAMPLES["v"]).predict(gn.grid(SAMPLES, spacing=10))
    np.testing.assert_array_equal(result["estimate"][1], expected["estimate"])
    assert f"best method ({result['rmse'].idxmin().item()})" in widget._status.sentence
    assert not hasattr(QUICK[0], "smoothing_")
    assert_code_gives_result(widget, samples=SAMPLES)
    scores = pd.read_csv(io.BytesIO(downloaded(widget, "Scores (CSV)")[1]))
    np.testing.assert_allclose(scores["rmse"], result["rmse"])
    saved = xr.load_dataset(io.BytesIO(downloaded(widget, "Maps (NetCDF)")[1]))
    np.testing.assert_array_equal(saved["difference"], result["difference"])


def test_maps_share_one_scale_and_differences_another(make):
    widget = settled(make(MethodComparison, SAMPLES, methods=QUICK, spacing=10))
    assert len({each.chart.bar.ramp for each in widget._maps[:3]}) == 1
    widget.view = "differences"
    first, second, third = (each.chart.bar.ramp for each in settled(widget)._maps[:3])
    assert first != second == third
    assert second.low == -second.high


def test_the_profile_follows_its_handles(make):
    widget = settled(
        make(MethodComparison, SAMPLES, methods=QUICK, profile=(10, 10, 90, 10), spacing=10)
    )
    widget._moved(1, 40.0, 50.0)
    assert settled(widget).profile == (10, 10, 40, 50)
    curve = drawn(widget._chart, "method 0")
    end = gn.Spline().fit(SAMPLES["v"]).predict({"x": [40], "y": [50]})["estimate"].item()
    assert (curve.x[-1], curve.y[-1]) == pytest.approx((50, end))
    assert widget._ends.box.value == "10 10 40 50"
    widget._ends.box.value = "5 5 5"
    assert "profile takes" in error_of(widget)
    widget._ends.box.value = "5 5 5 5"
    settled(widget)
    assert np.ptp(curve.y) < 1e-9


def test_a_method_can_be_chosen_and_removed(make):
    widget = make(MethodComparison, SAMPLES, methods=[QUICK[1]], spacing=20, folds=3)
    for title in ("Smooth triangles", "Trend surface"):
        widget._slots[1].box.label = title
        assert settled(widget).result["interpolator"][1] == title
    widget._slots[0].box.label = "(none)"
    assert settled(widget).methods == ("Trend surface",)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (variable([[k, k] for k in range(12)], np.arange(12.0) % 5), "straight line"),
        (scattered(1, 20, dims=3), "works in the plane"),
    ],
)
def test_a_method_that_cannot_work_is_left_out_with_its_reason(make, data, reason):
    widget = settled(make(MethodComparison, data.to_dataset(), methods=QUICK[1:], spacing=5))
    assert widget.result.sizes["interpolator"] == 1
    assert any(reason in warning for warning in widget._status.warnings)
    widget.methods = QUICK[2:]
    assert reason in error_of(widget)


def test_a_constant_is_a_tie(make):
    widget = settled(make(MethodComparison, SAMPLES * 0 + 2, view="differences", spacing=10))
    assert "equally well" in widget._status.sentence


def test_what_is_no_list_of_methods_is_refused(make):
    widget = settled(make(MethodComparison, SAMPLES, methods=QUICK[1:2], spacing=20))
    for methods in ([], ["Spline"], [gn.Spline], [gn.Spline()] * 5):
        with pytest.raises(gn.GeonbError):
            widget.methods = methods


# With a variance; with none; and with none, and blanks.
@pytest.mark.parametrize("title", ["Trend surface", "Minimum curvature", "Flat triangles"])
def test_any_method_can_become_the_studys_and_be_mapped_and_validated(make, title):
    study = Study(SAMPLES, spacing=20, folds=3)
    widget = settled(make(MethodComparison, study, methods=[title], spacing=20))
    widget._adopt.click()
    result = settled(widget).result.squeeze("interpolator")
    assert repr(study.method) == repr(LISTED[title])
    mapped, validated = (settled(make(kind, study)) for kind in (MapExplorer, ValidationPlots))
    np.testing.assert_allclose(mapped.result["estimate"], result["estimate"])
    assert gn.scores(validated.result)["rmse"] == pytest.approx(result["rmse"].item())
    assert "nan" not in mapped._status.sentence + validated._status.sentence


@pytest.mark.parametrize("title", LISTED)
def test_every_listed_method_predicts_better_than_the_mean(title):
    assert gn.scores(gn.cross_validate(LISTED[title], scattered(0, 60), folds=3))["r2"] > 0


class Flat:
    def fit(self, data):
        self.mean = float(data.mean())
        return self

    def predict(self, target):
        return xr.Dataset({"estimate": 0 * target.x + 0 * target.y + self.mean})


def test_a_users_class_and_a_regressor_are_compared_and_can_make_the_map(make):
    neighbours = pytest.importorskip("sklearn.neighbors")
    methods = [neighbours.KNeighborsRegressor(1), Flat(), "Nearest sample"]
    widget = settled(make(MethodComparison, SAMPLES, methods=methods, spacing=10))
    rmse, v = widget.result["rmse"].values, SAMPLES["v"]
    assert rmse[0] == pytest.approx(rmse[2])
    assert rmse[1] == pytest.approx(float(v.std()) * v.size / (v.size - 1))
    widget.study.set(method=methods[0], spacing=10)
    assert set(settled(make(MapExplorer, widget.study)).result["estimate"].values.flat) <= set(
        v.values
    )
