import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb as gn
from geonb.widgets import (
    DataExplorer,
    DeclusteringComparison,
    MapExplorer,
    ValidationPlots,
    VariogramExplorer,
    Workbench,
)
from geonb.widgets.state.sources import EXAMPLES
from geonb.widgets.workbench import STEPS
from tests.fields import AWKWARD, scattered
from tests.widgets.contract import (
    assert_code_gives_result,
    downloaded,
    error_of,
    live_widgets,
    page_html,
    settled,
)

KINDS = [DataExplorer, DeclusteringComparison, VariogramExplorer, MapExplorer, ValidationPlots]
each_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture(scope="module")
def sentences_on():
    """What each step says of some data. One Workbench goes from set to set, as a user's does."""
    before, bench = live_widgets(), Workbench("fourteen_points")

    def visit(data):
        bench.study.open(data)
        for bench.step in STEPS:
            yield settled(bench[bench.step])._status.sentence
        bench.step = "Data"
        settled(bench["Data"])

    yield visit
    bench.close()
    assert live_widgets() <= before


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_step_opens_on_every_bundled_set(sentences_on, example):
    for sentence in sentences_on(example):
        assert sentence.endswith(".")


@each_kind
@pytest.mark.filterwarnings("ignore::geonb.GeonbWarning")
def test_code_gives_the_result_from_a_set_an_object_and_a_file(make, kind, tmp_path):
    widget = settled(make(kind, "meuse", spacing=200))
    assert "gn.datasets.meuse()" in widget.code
    assert_code_gives_result(widget)

    samples = scattered(0).to_dataset()
    assert_code_gives_result(
        settled(make(kind, samples, variable="v", spacing=10)), samples=samples
    )

    gn.write(samples, tmp_path / "it's.csv")
    assert_code_gives_result(settled(make(kind, tmp_path / "it's.csv", spacing=10)))


@each_kind
def test_every_download_opens(make, kind):
    widget = settled(make(kind, "kansas", spacing=1))
    for label in widget._footer.buttons:
        name, content = downloaded(widget, label)
        if name.endswith(".nc"):
            assert xr.load_dataset(io.BytesIO(content))["estimate"].notnull().all()
        elif name.endswith(".tif"):
            assert gn.read(io.BytesIO(content))["estimate"].notnull().all()
        elif name.endswith(".geojson"):
            assert json.loads(content)["features"][0]["geometry"]["type"] == "LineString"
        else:
            assert pd.read_csv(io.BytesIO(content)).select_dtypes("number").notna().any(axis=None)


@each_kind
@pytest.mark.filterwarnings("ignore::geonb.GeonbWarning")
def test_text_from_a_file_stays_text(make, kind, tmp_path):
    name = "<img src=x onerror=alert(1)>');raise SystemExit#"
    frame = scattered(0).to_dataframe().rename(columns={"v": name}).astype(object)
    frame.loc[3, name] = "<script>"
    frame.to_csv(tmp_path / "marked.csv", index=False)
    widget = settled(make(kind, tmp_path / "marked.csv", spacing=10))
    assert "&lt;img" in page_html(widget)
    assert "<img" not in page_html(widget)
    assert "<script" not in page_html(widget)
    assert_code_gives_result(widget)


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_get_a_result_in_every_step(sentences_on, case):
    for sentence in sentences_on(AWKWARD[case].to_dataset()):
        assert "nan" not in sentence


@each_kind
def test_an_empty_variable_is_explained_on_the_page(make, kind):
    samples = scattered(0).to_dataset().assign(empty=lambda s: s["v"] * np.nan)
    assert "'empty' has" in error_of(make(kind, samples, variable="empty"))


@each_kind
def test_an_unknown_variable_or_setting_is_refused(make, kind):
    with pytest.raises(gn.GeonbError, match="Choose among 'V1', 'V2'"):
        kind("wells36", variable="V3")
    with pytest.raises(gn.GeonbError, match="'colour' is no setting"):
        kind("wells36", colour="red")
    widget = make(kind, "wells36")
    with pytest.raises(gn.GeonbError):
        widget.variable = "V3"
    assert settled(widget).variable == "V1"
