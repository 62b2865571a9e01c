import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb as gn
from geonb.widgets import Study
from geonb.widgets.state.sources import File
from geonb.widgets.surfaces.drift import DriftExplorer
from tests.fields import scattered, variable
from tests.widgets.contract import (
    assert_code_gives_result,
    downloaded,
    drawn,
    error_of,
    page_html,
    settled,
)


def click(widget, row):
    widget._on_show.rows._handle_custom_msg({"row": row}, [])
    return widget


def test_opens_on_kansas_with_the_automatic_map(make):
    widget = settled(make(DriftExplorer))
    kansas = gn.datasets.kansas()
    expected = gn.IntrinsicKriging().fit(kansas["elevation"]).predict(gn.grid(kansas, spacing=0.1))
    xr.testing.assert_allclose(widget.result, expected)
    assert "a linear drift" in widget._status.sentence
    assert "about right" in widget._status.sentence
    lines = json.loads(downloaded(widget, "Contours (GeoJSON)")[1])
    assert {line["properties"]["level"] for line in lines["features"]} > {-1300, -1260}
    assert xr.load_dataset(io.BytesIO(downloaded(widget, "Map (NetCDF)")[1]))["variance"].max() > 0


def test_a_candidate_can_be_picked_and_is_forgotten_with_its_table(make):
    samples = scattered(0).to_dataset()
    widget = settled(make(DriftExplorer, samples, identification="increments"))
    table = pd.read_csv(io.BytesIO(downloaded(widget, "Table (CSV)")[1]))
    assert settled(click(widget, 2)).candidate == widget._on_show.rows.picked == 2
    assert f"missed by {table.rmse[2]:.4g}" in widget._status.sentence
    assert_code_gives_result(widget, samples=samples)
    assert "is no covariance" in error_of(click(widget, len(table) - 1))
    widget.order = 0
    assert settled(widget).candidate == 0
    assert "order=0" in widget.code


def test_the_trend_view_follows_the_degree(make):
    samples = scattered(1).to_dataset()
    widget = settled(click(settled(make(DriftExplorer, samples, view="trend")), 2))
    trend = gn.TrendSurface(2).fit(samples["v"])
    assert f"degree 2 explains {trend.r2_:.0%}" in widget._status.sentence
    assert len(drawn(widget._on_show._maps[1], "values").x) == 40
    assert_code_gives_result(widget, samples=samples)


AWKWARD = {
    "constant": scattered(0) * 0 + 3.3,
    "two samples": variable([[0, 0], [3, 4]], [1.0, 2.0]),
    "on a line": variable([[k, 0] for k in range(30)], np.sin(np.arange(30) / 4)),
    "repeated": xr.concat([scattered(2, 15), scattered(2, 15) + 0.1], "sample"),
    "with gaps": scattered(3).where(np.arange(40) % 4 > 0),
    "in 3D": scattered(4, 25, dims=3),
    "yes or no": scattered(5, 15) > 5,
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_get_both_views(make, case):
    widget = make(DriftExplorer, AWKWARD[case].to_dataset())
    for view in ("kriging", "trend"):
        widget.view = view
        assert "nan" not in settled(widget)._status.sentence


def test_an_order_that_a_line_cannot_determine_is_explained(make):
    widget = make(DriftExplorer, AWKWARD["on a line"].to_dataset(), order=1)
    assert "one straight line" in error_of(widget)


def test_an_upload_is_asked_for_its_coordinates_and_its_text_stays_text(make):
    widget = make(DriftExplorer, view="trend")
    frame = scattered(6).to_dataframe().set_axis(["<b>", "q", "<img src=x>"], axis=1)
    file = File.of({"own.csv": frame.to_csv(index=False).encode()})
    widget._opener._run(lambda: widget._opener._open(file, {}))
    assert "Which columns" in error_of(widget)
    widget._opener.use_axes("<b>", "q", None)
    assert "&lt;img" in page_html(settled(widget))
    assert "<img" not in page_html(widget) + widget._on_show.rows.table


def test_the_model_on_show_can_become_the_studys_method(make):
    study = Study(scattered(7, 20).to_dataset())
    widget = settled(make(DriftExplorer, study, candidate=1))
    widget._adopt.click()
    assert f"K(h) = {settled(widget).study.method.covariance}," in widget._status.sentence
    assert widget.candidate == 1
