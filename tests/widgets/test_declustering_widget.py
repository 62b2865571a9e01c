import json

import numpy as np
import pytest
import shapely
import traitlets
import xarray as xr

import geonb as gn
from geonb.widgets import DeclusteringComparison, MapExplorer, Study
from geonb.widgets.state import weighting
from tests.fields import scattered, variable
from tests.widgets.contract import (
    assert_code_gives_result,
    drawn,
    error_of,
    held,
    page_html,
    settled,
)

VIEWS = list(DeclusteringComparison._kinds)
SQUARE, HOLE = ((0, 0), (100, 0), (100, 100), (0, 100)), ((40, 40), (60, 40), (60, 60), (40, 60))


def sentence_of(widget, view):
    widget.view = view
    return settled(widget)._status.sentence


@pytest.mark.filterwarnings("ignore::geonb.GeonbWarning")
def test_every_view_compares_walker_lake_with_its_truth(make, walker):
    widget, truth = make(DeclusteringComparison), gn.datasets.walker_lake_truth()["V"]
    expected = {
        "methods": "lowers the mean from 435.3",
        "distributions": "miss the true ones by 157",
        "variograms": "(the truth: 6",
        "recovery": f"(the truth is {(truth >= 400).mean():.0%})",
        "sensitivity": "Drag a red marker",
        "outline": "an area of 78,000, over which the mean of V is 276",
    }
    for view, text in expected.items():
        assert text in sentence_of(widget, view)
        assert_code_gives_result(widget)
    sentence_of(widget, "sensitivity")
    assert "clusters lie on high values, so the automatic size is at the minimum" in page_html(
        widget
    )


@pytest.mark.parametrize(
    "data",
    [
        0 * scattered(0),
        variable([[0, 0], [3, 4]], [1.0, 2.0]),
        variable([[k, 0] for k in range(30)], np.sin(np.arange(30) / 4)),
        xr.concat([scattered(2, 20, 3), scattered(2, 20, 3).where(np.arange(20) % 2)], "sample"),
        scattered(5) > 5,
    ],
    ids=["constant", "two", "on a line", "3D with repeats and gaps", "yes or no"],
)
def test_every_view_copes_with_awkward_data_and_names(make, data):
    samples = xr.Dataset({"<img a>": data, "<img b>": data**2})
    widget = make(DeclusteringComparison, samples, left_out=[3] * (data.size > 3))
    for view in VIEWS:
        assert "nan" not in sentence_of(widget, view)
        assert "<img" not in page_html(widget)


def test_the_settings_reach_the_library(make):
    v = scattered(1, dims=3)
    cells = {"cell_size": 30, "cell_width": 0.5, "cell_height": 0.2, "cell_azimuth": 20}
    widget = make(DeclusteringComparison, v.to_dataset(), cell_offsets=3, **cells)
    np.testing.assert_allclose(
        widget.result, gn.declustering.cell(v, (30, 15, 6), offsets=3, azimuth=20)
    )
    widget.study.set(declustering="richmond", group_by="area", group_distance=25)
    np.testing.assert_array_equal(widget.result, gn.declustering.richmond(v, 25, by="area"))
    widget.study.set(declustering="polygon", domain="hull", polygon_radius=20)
    np.testing.assert_array_equal(widget.result, gn.declustering.polygon(v, "hull", radius=20))
    settled(widget)


def test_dragging_sets_the_size_and_the_distance(make):
    widget = settled(make(DeclusteringComparison, "wells36"))
    marker, dots = widget._on_show.scan.marker, drawn(widget._on_show.maps["cell"], "values")
    with held(marker):
        marker.mark.x = [432.1]
        assert "Cells of 432" in page_html(settled(widget))
    weights = widget.result.values
    np.testing.assert_allclose(np.sort(dots.size), np.sort(weights * np.isfinite(weights).sum()))
    sentence_of(widget, "sensitivity")
    widget._on_show._groups.marker.mark.x = [210.4]
    assert (settled(widget).cell_size, widget.group_distance) == (432, 210)


def test_the_polygons_of_many_samples_wait_until_they_are_chosen(make, monkeypatch):
    monkeypatch.setattr(weighting, "_MOST_FOR_UNUSED_POLYGONS", 39)
    widget = settled(make(DeclusteringComparison, scattered(0).to_dataset()))
    assert "Polygons: click to use them" in page_html(widget)
    assert "<td>Polygons" not in page_html(widget)
    widget.declustering = "polygon"
    assert "<td>Polygons" in page_html(settled(widget))
    assert "take a while" not in page_html(widget)


def test_negative_weights_are_shown_and_warned_of_when_in_use(make):
    settings = {"model": gn.Spherical(1, 90), "view": "distributions"}
    widget = settled(make(DeclusteringComparison, scattered(4).to_dataset(), **settings))
    assert "weights &lt; 0 counted as 0" in page_html(widget)
    assert not widget._status.warnings
    widget.declustering = "kriged_mean"
    assert "negative weights" in settled(widget)._status.warnings[0]


@pytest.mark.filterwarnings("ignore:.*outside the domain")
def test_a_drawn_outline_bounds_the_polygons_and_masks_the_map(make):
    samples = scattered(0).to_dataset()
    study = Study(samples, declustering="polygon", spacing=10)
    widget = settled(make(DeclusteringComparison, study, view="outline"))
    view = widget._on_show
    view.buttons["close"].click()
    assert "three corners" in error_of(widget)
    for ring in (SQUARE, HOLE):
        for corner in ring:
            view.add_corner(*corner)
        view.buttons["close"].click()
    assert "an area of 9,600" in settled(widget)._status.sentence
    assert study.outline == (SQUARE, HOLE)
    assert_code_gives_result(widget, samples=samples)
    estimate = settled(make(MapExplorer, study)).result["estimate"]
    assert estimate.sel(x=[30, 50], y=50).isnull().values.tolist() == [False, True]
    view.buttons["undo"].click()
    assert study.outline == (SQUARE,)
    view.buttons["clear"].click()
    assert settled(widget).outline is None


def test_a_bad_outline_is_refused_and_the_earlier_one_kept(make):
    widget = settled(make(DeclusteringComparison, scattered(0).to_dataset(), view="outline"))
    widget._on_show.load({"square.wkt": shapely.Polygon(SQUARE).wkt.encode()})
    kept = settled(widget).outline
    for content, message in [
        (b"x,y\n0,0\n90,90\n90,0\n0,90\n", "not a proper polygon"),
        (b"POLYGON ((500 500, 600 500, 600 600, 500 500))", "No sample lies"),
        (b'{"type": "Point", "coordinates": [1, 2]}', "no polygon"),
        (b"{broken", "GeoJSON file is damaged"),
    ]:
        widget._on_show.load({"outline": content})
        assert message in error_of(widget)
        assert widget.outline == kept
    with pytest.raises(traitlets.TraitError, match="rings of"):
        widget.outline = 5


def test_outlines_are_read_with_their_holes_and_projected(make):
    widget = settled(make(DeclusteringComparison, scattered(0).to_dataset(), view="outline"))
    rows = "\n".join(f"{x};{y}" for x, y in (*SQUARE, SQUARE[0], *HOLE))
    widget._on_show.load({"site.csv": f"x;y\n{rows}".encode()})
    assert gn.declustering.outline(*settled(widget).outline).area == 9600
    widget.study.open("meuse")
    around_stein = shapely.box(5.70, 50.94, 5.79, 51.01).__geo_interface__
    settled(widget)._on_show.load({"stein.geojson": json.dumps(around_stein).encode()})
    assert gn.declustering.outline(*settled(widget).outline).contains(gn.datasets.meuse_outline())


def test_the_outline_is_a_plain_value_however_it_was_given(tmp_path):
    study = Study(scattered(0).to_dataset(), outline=shapely.Polygon(SQUARE, [HOLE]))
    study.save(tmp_path / "study.nc")
    assert Study.load(tmp_path / "study.nc").outline == study.outline
    assert len(study.outline) == 2
    assert Study(outline=np.array(SQUARE)).outline == (SQUARE,)
