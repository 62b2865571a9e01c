"""Every widget's figure, its downloads, and the picture that it leaves in a notebook."""

import base64
import io
import json

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from nbconvert import HTMLExporter
from PIL import Image

import geonb as gn
from geonb import widgets
from geonb.widgets import FunctionExplorer, MapExplorer, VariogramExplorer, Workbench
from geonb.widgets.parts.canvas import canvases_in
from tests.fields import AWKWARD, scattered
from tests.widgets.contract import assert_code_gives_result, downloaded, error_of, held, settled

MODEL = gn.Nugget(0.2) + gn.Spherical(0.8, 30)
SAMPLES = scattered(0).to_dataset().assign(w=scattered(0) + scattered(0).x / 50)
OPTIONS = {"SimulationExplorer": {"n": 2, "spacing": 10}, "SamplingLab": {"count": 20}}
NAMES = sorted(set(widgets.__all__) - {"Study", "FunctionExplorer"})


@pytest.mark.parametrize("name", NAMES)
def test_every_widget_has_a_figure_of_the_charts_on_its_page(make, name):
    data = [] if name == "EquivalentLayerExplorer" else [SAMPLES]
    widget = make(getattr(widgets, name), *data, **OPTIONS.get(name, {}))
    figure = widget.figure()
    assert len(figure.axes) == len(list(canvases_in(widget))) > 0
    assert all(ax.has_data() for ax in figure.axes)
    assert figure.get_suptitle()
    assert len(widget.figure(0).axes) == 1


def test_the_figure_follows_the_widget_even_in_a_hidden_step(make):
    bench = make(Workbench, SAMPLES, model=MODEL, spacing=10)
    settled(bench["Map"]).study.model = gn.Exponential(1, 90)
    shown = bench["Map"].figure().axes[0].images[0].get_array()
    np.testing.assert_array_equal(shown, bench.result["estimate"])
    with pytest.raises(gn.GeonbError, match="panel"):
        bench.figure(2)


def test_a_figure_that_is_out_of_date_is_refused(make):
    widget = settled(make(MapExplorer, SAMPLES, model=MODEL, spacing=10))
    widget.min_samples = 500
    with pytest.raises(gn.GeonbError, match=r"no figure to keep.*500"):
        widget.figure()


def test_one_panel_or_all_download_as_png_pdf_and_svg(make):
    widget, saved = settled(make(MapExplorer, "meuse", model=MODEL, spacing=200)), []
    widget._bridge.send = lambda message, buffers: saved.append((message["save"], buffers[0]))
    for kind, chart in (
        ("PNG", "Whole figure"),
        ("PDF", "Whole figure"),
        ("SVG", "Standard deviation (mg/kg)"),
    ):
        widget._footer.charts.box.label = chart
        widget._footer.figure_buttons[kind].click()
        settled(widget)
    (_, png), (_, pdf), (name, svg) = saved
    assert Image.open(io.BytesIO(png)).info["dpi"] == pytest.approx((300, 300), abs=0.1)
    assert pdf.startswith(b"%PDF")
    assert name == "zinc_MapExplorer_2.svg"
    assert b">Meuse: zinc, by ordinary kriging<" in svg
    assert b"Estimate of" not in svg


def test_the_level_on_show_downloads_for_a_gis(make):
    widget = settled(make(MapExplorer, AWKWARD["in 3D"].to_dataset(), model=MODEL, spacing=10))
    level = widget.result["estimate"].sel(z=widget._toolbar.level.value)
    raster = gn.read(io.BytesIO(downloaded(widget, "Map (GeoTIFF)")[1]))
    np.testing.assert_allclose(raster["estimate"], level, rtol=1e-6)
    lines = json.loads(downloaded(widget, "Contours (GeoJSON)")[1])["features"]
    assert all(level.min() < line["properties"]["level"] < level.max() for line in lines)
    widget.section = "x"
    settled(widget)._footer.buttons["Map (GeoTIFF)"].click()
    assert "Choose the slice “Plan”" in error_of(widget)


def test_the_picture_waits_for_a_drag_to_end(make, monkeypatch):
    from geonb.widgets.parts import saved_picture

    widget, published = settled(make(VariogramExplorer, SAMPLES, model=MODEL)), []
    monkeypatch.setattr(saved_picture, "_QUIET", 0)
    monkeypatch.setattr(widget._picture, "_publish", published.append)
    saved_picture._on_show.add(widget._picture)
    with held(widget._plot.handles[1]):
        for length in (15, 20, 25):
            widget._plot.handles[1].mark.x = [length]
            settled(widget)
        assert not published
    widget._picture.finish()
    assert "about 25 apart" in published[-1][0]


def test_an_executed_notebook_keeps_each_picture_as_it_was_left(tmp_path):
    codes = [
        "import geonb as gn, ipywidgets as w\nfrom geonb.widgets import *\n"
        "box = KrigingSandbox()\nbox",
        "box.preset = 'nugget'",
        "w.VBox([DataExplorer(gn.datasets.kansas().rename(elevation='<b>top'))])",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, codes)))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    (live, picture), (_, other) = ([o.data for o in notebook.cells[k].outputs] for k in (0, 2))
    assert live["text/plain"] == "KrigingSandbox"
    assert "application/vnd.jupyter.widget-view+json" in live
    assert "a weight of 0.2" in picture["text/plain"]  # under the first preset it is 0.63
    assert Image.open(io.BytesIO(base64.b64decode(picture["image/png"]))).width > 400
    assert "&lt;b&gt;top has" in other["text/html"]
    page = HTMLExporter().from_notebook_node(notebook)[0]
    assert picture["image/png"].strip() in page


def chance_above(v, model, grid, limit=5.0, nearest=8, kind="estimate", dots=True):
    """The <chance> of exceeding a limit."""
    method = gn.Kriging(model, search=gn.Search(nearest)).fit(v)
    result = (method.predict(grid)[kind] > limit).astype(float)
    return (result, v) if dots else result


def test_a_function_becomes_a_widget_in_step_with_its_study(make):
    controls = {"limit": (3, 7.0), "kind": ["estimate", "variance"]}
    widget = make(
        FunctionExplorer,
        chance_above,
        SAMPLES,
        controls=controls,
        sentence=lambda result: f"{float(result.mean()):.3f} of it.",
        model=MODEL,
        spacing=10,
        nearest=5,
    )
    widget._controls["limit"].box.value = 5.5
    widget.study.model = gn.Exponential(1, 70)
    direct = gn.Kriging(widget.study.model, search=gn.Search(5)).fit(SAMPLES["v"])
    expected = direct.predict(gn.grid(SAMPLES, spacing=10))["estimate"] > 5.5
    np.testing.assert_array_equal(settled(widget).result, expected)
    assert widget._status.sentence == f"{float(expected.mean()):.3f} of it."
    assert "&lt;chance&gt;" in widget._how
    assert_code_gives_result(widget, samples=SAMPLES)
    widget._controls["dots"].box.value = False
    assert not widget.figure().axes[0].collections
    assert_code_gives_result(widget, samples=SAMPLES)
    widget.kind = "other"
    assert error_of(widget).startswith("chance_above failed with KeyError")


@pytest.mark.parametrize(
    ("function", "controls", "message"),
    [
        ("meuse", {}, "Give a function first"),
        (lambda v, power: v, {}, "Give 'power' a default"),
        (lambda v, code=1: v, {}, "has a 'code' of its own"),
        (lambda v, way="a": v, {}, "List the choices for 'way'"),
        (lambda v, n=1: v, {"m": (0, 2)}, "no argument with a default"),
        (lambda v, n=1: v, {"n": (2, 5)}, "around its default"),
    ],
)
def test_a_function_that_cannot_be_a_widget_is_refused(function, controls, message):
    with pytest.raises(gn.GeonbError, match=message):
        FunctionExplorer(function, SAMPLES, controls=controls)


@pytest.mark.parametrize(
    "name", [name for name in NAMES if hasattr(getattr(widgets, name), "_kinds")]
)
def test_each_view_shows_only_its_own_controls(make, name):
    widget = make(getattr(widgets, name), SAMPLES, **OPTIONS.get(name, {}))
    named = {tool for kind in widget._kinds.values() for tool in kind.tools}
    for view, kind in widget._kinds.items():
        widget.view = view
        boxes = {tool: getattr(widget._tool[tool], "box", widget._tool[tool]) for tool in named}
        shown = {tool for tool, box in boxes.items() if box.layout.display != "none"}
        assert shown == set(kind.tools) - {"dips", "level", "cell_height"}  # those are for 3D
