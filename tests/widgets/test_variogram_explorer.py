import numpy as np
import pytest

import geonb as gn
from geonb.widgets import VariogramExplorer
from geonb.widgets.state.settings import ESTIMATORS
from geonb.widgets.variogram import preview
from tests.fields import AWKWARD, scattered
from tests.widgets.contract import assert_code_gives_result, downloaded, error_of, held, settled

MODEL = gn.Nugget(0.2) + gn.Spherical(0.8, 30)


@pytest.fixture
def explorer(make):
    return settled(make(VariogramExplorer, scattered(0, 70).to_dataset(), model=MODEL))


def move(handle, x, y):
    with handle.mark.hold_trait_notifications():
        handle.mark.x, handle.mark.y = np.array([x]), np.array([y])


def test_handles_set_the_nugget_the_sill_and_the_range(explorer):
    nugget, knee = explorer._plot.handles
    move(knee, 40, 0.9)
    assert explorer.model == gn.Nugget(0.2) + gn.Spherical(0.7, 40)
    move(nugget, 0, 0.3)
    assert explorer.model == gn.Nugget(0.3) + gn.Spherical(0.6, 40)
    move(knee, -5, -5)
    assert settled(explorer).model.structures[1].sill == 0


def test_a_range_beyond_the_chart_keeps_a_handle_on_it(explorer):
    explorer.model = gn.Spherical(10, 1000)
    knee = settled(explorer)._plot.handles[1]
    x, y = knee.mark.x[0], knee.mark.y[0]
    assert y == pytest.approx(explorer.model.variogram(x))
    move(knee, x / 2, y)
    assert explorer.model == gn.Spherical(10, 500)


def test_boxes_edit_every_part_of_a_structure(explorer):
    row = explorer._boxes.rows[0]
    row.numbers[2].box.value, row.numbers[3].box.value = "10", "45"
    assert explorer.model == gn.Nugget(0.2) + gn.Spherical(0.8, (30, 10), 45)
    row.numbers[2].box.value = ""
    assert explorer.model.structures[1].range == 30
    for index, kind in reversed(list(enumerate(gn.structure_kinds()[:12]))):
        row.kind.box.index = index
        assert type(settled(explorer).model.structures[1]) is kind
    row.numbers[0].box.value = "-1"
    assert "cannot be -1" in error_of(explorer)
    assert row.numbers[0].box.value == "0.8"


def test_structures_come_and_go_with_the_total_sill_kept(explorer):
    explorer._add.click()
    assert (len(explorer.model.structures), explorer.model.total_sill) == (3, pytest.approx(1))
    for _ in range(2):
        explorer._boxes.rows[0].remove.click()
    assert settled(explorer).model == gn.Nugget(1)
    assert "pure nugget" in explorer._status.sentence
    explorer._refit.click()
    assert settled(explorer).model is None
    assert explorer.result.nugget < 0.2


def test_a_model_that_cannot_be_kriged_stays_on_the_page_to_be_mended(make):
    widget = make(VariogramExplorer, model=gn.Gaussian(90_000, 60), azimuths=())
    assert "ugget" in error_of(widget)
    assert widget._body in widget._stage.children
    widget._boxes.nugget.box.value = "20000"
    assert settled(widget).result == gn.Nugget(20_000) + gn.Gaussian(90_000, 60)


def test_every_estimator_and_view_works_and_has_its_code(explorer):
    explorer.study.set(model=None, fit="lags", azimuths=[0, 90], bandwidth=20, weighted=True)
    for explorer.estimator in ESTIMATORS:
        assert_code_gives_result(settled(explorer), samples=explorer.study.samples)
    for explorer.view, column in (("cloud", b"gamma"), ("scatter", b"head"), ("map", b"pairs")):
        assert column in downloaded(settled(explorer), "Numbers (CSV)")[1]


def test_brushing_the_cloud_finds_an_outlier_that_can_be_left_out(make):
    v = scattered(1, 70)
    v[17] = 30
    widget = settled(make(VariogramExplorer, v.to_dataset(), view="cloud"))
    brush = widget._on_show.canvas.figure.interaction
    brush.selected_x, brush.selected_y = np.array([0, 99.0]), np.array([100, 999.0])
    assert "value of 30" in settled(widget)._status.sentence
    widget._on_show.drop.click()
    assert (settled(widget).left_out, widget.selected) == ((17,), ())
    assert "1 sample left out" in widget._status.warnings[-1]
    assert widget.result.variogram(30) < 2
    assert_code_gives_result(widget, samples=v.to_dataset())
    widget._on_show.restore.click()
    assert settled(widget).left_out == ()


def test_the_variogram_map_sets_the_direction(explorer):
    explorer.view = "map"
    move(settled(explorer)._on_show.handle, -10, 10)
    assert explorer.azimuths == (135, 45)


def test_a_turn_of_the_direction_is_fitted_once_the_handle_is_let_go(explorer):
    explorer.study.set(model=None, fit="lags", azimuths=[0, 90])
    explorer.view = "map"
    before, handle = settled(explorer)._boxes.model, explorer._on_show.handle
    with held(handle):
        move(handle, -10, 10)
        assert settled(explorer)._plot.experimental["direction"].values.tolist() == [135, 45]
        assert explorer._boxes.model == before
    assert settled(explorer)._boxes.model == explorer.result != before


def test_many_samples_are_scored_once_the_handle_is_let_go(explorer, monkeypatch):
    monkeypatch.setattr(preview, "_MOST_SCORED_IN_A_DRAG", 50)
    with held(explorer._plot.handles[1]):
        move(explorer._plot.handles[1], 40, 0.9)
        assert "let go to see" in settled(explorer)._on_show._score.value
    errors = gn.cross_validate(gn.Kriging(explorer.model), explorer.study.samples["v"])
    assert f"{gn.scores(errors)['rmse'].item():.4g}" in settled(explorer)._on_show._score.value


def test_kept_fits_are_scored_and_can_be_taken_up_again(explorer):
    explorer._keep.click()
    explorer.model = gn.Exponential(1, 90)
    rmse = gn.scores(gn.cross_validate(gn.Kriging(MODEL), explorer.study.samples["v"]))["rmse"]
    assert f"fit 1: {rmse.item():.4g}" in settled(explorer)._on_show._score.value
    explorer._kept.box.index = 1
    assert explorer.model == MODEL


@pytest.mark.filterwarnings("ignore::geonb.GeonbWarning")
@pytest.mark.parametrize(
    ("case", "settings", "method"),
    [
        ("repeated", {"kriging": "linear_drift"}, gn.Kriging(MODEL, drift=1)),
        ("with gaps", {"radius": 12}, gn.Kriging(MODEL, search=gn.Search(radius=12))),
        ("in 3D", {"transform": "log"}, gn.Kriging(MODEL, transform="log")),
        ("in 3D", {"transform": "indicator", "threshold": 5}, gn.IndicatorKriging(5, MODEL)),
    ],
)
def test_the_score_beside_the_model_is_that_of_cross_validation(make, case, settings, method):
    widget = settled(make(VariogramExplorer, AWKWARD[case].to_dataset(), model=MODEL, **settings))
    rmse = gn.scores(gn.cross_validate(method, AWKWARD[case]))["rmse"].item()
    assert widget._on_show.compute(widget.study._recipe()).rmse == pytest.approx(rmse)


def test_a_transform_takes_a_model_of_its_own(explorer):
    explorer.transform = "log"
    assert settled(explorer).result.variogram(30) < 0.1
    explorer.transform = "none"
    assert explorer.model == MODEL


def test_a_structure_of_ones_own_is_in_the_list_and_can_be_dragged(explorer):
    class Cauchy(gn.Structure):
        @staticmethod
        def correlation(h):
            return 1 / (1 + 19 * h**2)

    explorer._add.click()
    settled(explorer)._boxes.rows[0].kind.box.label = "Cauchy"
    move(settled(explorer)._plot.handles[1], 20, 0.7)
    assert settled(explorer).model.structures[1] == Cauchy(0.5, 20)
    errors = gn.cross_validate(gn.Kriging(explorer.model), explorer.study.samples["v"])
    assert f"{gn.scores(errors)['rmse'].item():.4g}" in explorer._on_show._score.value
