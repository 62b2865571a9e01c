from pathlib import Path

import numpy as np
import pytest
import scipy.stats
import xarray as xr

import geonb as gn
from geonb.widgets import KrigingSandbox, MapExplorer, Study, ValidationPlots
from tests.fields import scattered
from tests.widgets.contract import assert_code_gives_result, drawn, error_of, held, settled

MODEL = gn.Nugget(0.05) + gn.Spherical(1, 60)
V = scattered(0, 60)
SAMPLES = V.to_dataset().assign(helper=V + np.sin(V.x), hole=("sample", list("abc" * 20)))
ELLIPSE = {"radius": (90, 60), "search_azimuth": 30, "per_sector": 3, "min_samples": 2}


@pytest.mark.filterwarnings("ignore:The model's sill is")  # one model serves every transform here
@pytest.mark.parametrize(
    ("settings", "method"),
    [
        ({"kriging": "simple", "mean": 4}, gn.Kriging(MODEL, mean=4)),
        ({"kriging": "quadratic_drift", "block": (4, 8)}, gn.Kriging(MODEL, drift=2, block=(4, 8))),
        (ELLIPSE, gn.Kriging(MODEL, search=gn.Search(None, 2, (90, 60), 30, 3))),
        ({"transform": "log"}, gn.Kriging(MODEL, transform="log")),
        ({"transform": "indicator", "threshold": 5}, gn.IndicatorKriging(5, MODEL)),
    ],
    ids=lambda item: str(item)[:40],
)
def test_each_setting_gives_the_librarys_map_and_explains_a_point(make, settings, method):
    widget = settled(
        make(
            MapExplorer,
            SAMPLES,
            model=MODEL,
            spacing=10,
            point=(40, 50),
            show_system=True,
            **settings,
        )
    )
    expected = method.fit(V).predict(gn.grid(V, spacing=10))
    xr.testing.assert_allclose(widget.result, expected)
    assert_code_gives_result(widget, samples=SAMPLES)
    there = expected["estimate"].sel(x=40, y=50).item()
    assert (
        f"{there:.0%}" if "threshold" in settings else f"{there:.4g}"
    ) in widget._status.sentence
    assert "× solution" in widget._system.value


def test_an_external_drift_is_kriged_onto_the_grid(make):
    widget = settled(
        make(MapExplorer, SAMPLES, kriging="external_drift", spacing=10, point=(40, 50))
    )
    assert "external='helper'" in widget.code
    assert_code_gives_result(widget, samples=SAMPLES)


def test_another_method_can_map_and_be_validated(make):
    maps = settled(
        make(MapExplorer, SAMPLES, method=gn.InverseDistance(), spacing=10, point=(1, 2))
    )
    xr.testing.assert_equal(
        maps.result, gn.InverseDistance().fit(V).predict(gn.grid(V, spacing=10))
    )
    plots = settled(make(ValidationPlots, maps.study))
    assert_code_gives_result(plots, samples=SAMPLES)
    plots.view = "diagnostics"
    assert "no variances" in settled(plots)._status.sentence


def test_a_map_that_is_mostly_beyond_the_range_says_so(make):
    widget = settled(make(MapExplorer, SAMPLES, model=gn.Spherical(1, 2), spacing=2))
    assert "little more than their mean" in widget._weights.value
    widget.max_distance = 1
    assert "little more than their mean" not in settled(widget)._weights.value


def test_samples_at_every_node_do_not_hide_their_map(make):
    nodes = gn.grid((0, 69, 0, 69), spacing=1)
    dense = gn.as_samples(nodes.assign(v=nodes.y * nodes.x).drop_vars("mask", errors="ignore"))
    widget = settled(
        make(MapExplorer, dense.isel(sample=slice(5, None)), model=MODEL, spacing=1, max_samples=4)
    )
    assert "are not drawn" in widget._weights.value
    assert "most nodes lie on a sample" in widget._status.sentence


def test_maps_are_at_true_aspect_at_any_size_and_zoom(make):
    widget = settled(make(MapExplorer, "meuse", model=MODEL, spacing=100))
    view, units = widget._maps[0], []
    for widget._bridge.width, widget.zoom in ((1340, 1), (700, 1), (700, 4)):
        settled(widget)
        across, up = (
            np.ptp(ends) / room for ends, room in zip(view.frame, view.pixels, strict=True)
        )
        assert across == pytest.approx(up)
        units.append(up)
    assert units[2] == pytest.approx(units[1] / 4, rel=0.05)


@pytest.mark.parametrize("section", "zyx")
def test_a_block_model_is_sliced_and_explained_in_each_plane(make, section):
    samples = scattered(1, 90, 3).to_dataset()
    widget = make(
        MapExplorer, samples, model=MODEL, spacing=10, section=section, level=31, point=(20, 70)
    )
    place = dict(zip("xyz".replace(section, ""), (20, 70), strict=True)) | {section: 30}
    assert f"{widget.result['estimate'].sel(place).item():.4g}" in settled(widget)._status.sentence
    assert widget._toolbar.level.value == 30


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({"folds": 5}, {"folds": 5}),
        ({"scheme": "blocks", "blocks": 30}, {"blocks": 30}),
        ({"groups": "hole"}, {"groups": SAMPLES["hole"]}),
    ],
    ids=["folds", "blocks", "groups"],
)
def test_each_scheme_gives_the_librarys_errors(make, settings, options):
    widget = settled(make(ValidationPlots, SAMPLES, model=MODEL, view="diagnostics", **settings))
    xr.testing.assert_equal(widget.result, gn.cross_validate(gn.Kriging(MODEL), V, **options))
    assert_code_gives_result(widget, samples=SAMPLES)


def test_a_test_set_and_a_truth(make):
    test = scattered(2, 15).to_dataset()
    widget = settled(make(ValidationPlots, SAMPLES, model=MODEL, test=test))
    xr.testing.assert_equal(widget.result, gn.validate(gn.Kriging(MODEL), V, test))
    widget.scheme = "truth"
    assert "not known" in error_of(widget)
    assert (
        settled(make(ValidationPlots, scheme="truth", model=MODEL, max_samples=4)).result.sizes[
            "sample"
        ]
        == 78_000
    )
    assert (
        settled(make(ValidationPlots, "jura", scheme="test", model=MODEL)).result.sizes["sample"]
        == 100
    )


@pytest.mark.filterwarnings("ignore::geonb.GeonbWarning")
@pytest.mark.parametrize(
    ("axes", "crs", "last"), [("x,y", "EPSG:4326", -48.6), ("lon,lat", None, -47.7)]
)
def test_an_uploaded_test_set_is_read_as_the_data_were(
    make, tmp_path, monkeypatch, axes, crs, last
):
    """In the second case, the test set's centre is across 48° W, in another UTM zone."""
    monkeypatch.chdir(tmp_path)
    rows = ["-48.3,-20,1", "-48.2,-20.1,2", "-48.1,-20,3", "-47.9,-20.1,4", "-48.4,-20.2,5"]
    Path("data.csv").write_text("\n".join([f"{axes},v", *rows]))
    content = f"{axes},v\n-47.9,-20.1,<8\n-47.8,-20,7\n{last},-20,6".encode()
    Path("test.csv").write_bytes(content)
    study = Study()
    study.open("data.csv", missing=7, below_limit="limit", crs=crs)
    study.model = gn.Spherical(sill=1, range=50_000)
    widget = make(ValidationPlots, study, scheme="test")
    widget._schemes._uploaded({"test.csv": content})
    errors = settled(widget).result
    np.testing.assert_array_equal(errors["observed"], [8, np.nan, 6])
    assert errors["estimate"][0] == pytest.approx(4)  # it lies on the fourth sample
    assert_code_gives_result(widget)


def test_a_brush_in_one_plot_selects_in_all(make):
    widget = settled(make(ValidationPlots, SAMPLES, model=MODEL))
    widget._on_show._histogram.figure.interaction.selected = np.array([0.2, 9])
    rows = np.flatnonzero(widget.result["error"] >= 0.2)
    assert settled(widget).selected == tuple(rows)
    view = widget._on_show
    for canvas in (view._fit, view._bias, view._map):
        assert len(drawn(canvas, "selected").x) == rows.size


def test_the_status_line_says_how_wrong_the_variances_are(make):
    widget = make(ValidationPlots, SAMPLES, model=MODEL)
    msse = gn.scores(widget.result)["msse"].item()
    widget.study.model = gn.Nugget(0.05 * msse / 2) + gn.Spherical(msse / 2, 60)
    assert "about twice too small" in settled(widget)._status.sentence


def test_each_preset_shows_what_its_text_says(make):
    widget = make(KrigingSandbox)
    for widget.preset, lesson in [
        ("screening", lambda w: w[1] < 0.1 * w[0] and w[1] < w[2] / 2),
        ("clustering", lambda w: sum(w[:3]) == pytest.approx(w[3], abs=0.1)),
        ("anisotropy", lambda w: w[0] > 2 * w[2]),
        ("nugget", lambda w: max(w) - min(w) < 0.1),
        ("negative", lambda w: w[1] < -0.2 and w @ [20, 12, 10, 11] > 20),
    ]:
        assert lesson(settled(widget).result.sortby("sample")["weight"].values), widget.preset
        assert_code_gives_result(widget)


def test_sandbox_samples_are_added_typed_and_removed(make):
    widget = settled(make(KrigingSandbox, SAMPLES))
    assert {point[2] for point in widget.points} <= set(V.values)
    widget._add.click()
    widget._cells[2].box.value = "99"
    assert settled(widget).points[6][2] == 99
    widget._remove.click()
    assert settled(widget).result.sizes["sample"] == 6
    widget.points = [(1, 1, 2), (1, 1, 4)]
    assert settled(widget).result["estimate"] == 3
    with pytest.raises(gn.GeonbError, match="rows of"):
        widget.points = [(1, 2)]


def test_the_sandbox_goes_back_from_a_lesson_to_the_samples_given(make):
    widget = settled(make(KrigingSandbox, SAMPLES))
    lessons, own = widget._controls["preset"].box, widget.result
    assert lessons.label == "Your samples"
    lessons.label = "Screening"
    assert settled(widget).result.sizes["sample"] == 4
    lessons.label = "Your samples"
    assert settled(widget).result.equals(own)


def test_an_untouched_study_maps_as_the_library_does(make):
    widget = settled(make(MapExplorer, "meuse", variable="lead", spacing=200))
    lead = gn.datasets.meuse()["lead"]
    expected = gn.Kriging().fit(lead).predict(widget.result)
    np.testing.assert_allclose(widget.result["estimate"], expected["estimate"])
    widget.study.set(lag=100, azimuths=())
    assert repr(gn.choose_model(lead, gn.variogram(lead, lag=100))) == widget.result.attrs["model"]
    assert_code_gives_result(widget)


def test_a_warning_speaks_of_the_controls(make):
    widget = settled(make(MapExplorer, model=gn.Spherical(90_000, 50), spacing=8))
    (warning,) = widget._status.warnings
    assert "below zero" in warning
    assert "“Normal score”" in warning
    assert "=" not in warning


def test_the_interval_and_the_chance_are_those_of_a_normal_law(make):
    widget = make(MapExplorer, SAMPLES, model=MODEL, spacing=10, quantity="interval")
    plain = gn.Kriging(MODEL).fit(V).predict(gn.grid(V, spacing=10))
    law = scipy.stats.norm(plain["estimate"], plain["variance"] ** 0.5)
    for ax, probability in zip(widget.figure().axes, (0.05, 0.95), strict=True):
        np.testing.assert_allclose(ax.images[0].get_array(), law.ppf(probability))
    assert_code_gives_result(widget, samples=SAMPLES)
    widget.quantity, widget.limit = "chance", 5.2
    np.testing.assert_allclose(widget.result["exceedance"][0], law.sf(5.2), atol=1e-12)
    assert f"over {law.sf(5.2).mean():.0%} of the map" in settled(widget)._status.sentence
    widget.point = 40, 50
    assert f"exceeding 5.2 is {law.sf(5.2)[5, 4]:.0%}" in settled(widget)._status.sentence
    widget.method = gn.Spline()
    assert "does not say how sure" in error_of(widget)


def test_dragging_the_limit_redraws_the_chances_without_kriging_again(make, monkeypatch):
    widget = settled(make(MapExplorer, SAMPLES, model=MODEL, spacing=10, quantity="chance"))
    with held(widget._spread.handle):
        widget._spread.handle.mark.x = [4.61]
        settled(widget)
        with monkeypatch.context() as patch:
            patch.setattr(gn.Kriging, "predict", None)
            widget._spread.handle.mark.x = [5.41]
            shown = settled(widget)._maps[0].chart.marks["surface"].values
    assert widget.limit == pytest.approx(5.4, abs=0.03)
    np.testing.assert_allclose(shown, widget.result["exceedance"][0])
