import numpy as np
import pytest

import geonb as gn
from geonb.data.projection import crs_of
from geonb.io import limits
from geonb.io.writing import to_bytes
from geonb.widgets import DataExplorer, Study
from geonb.widgets.parts import uploader
from geonb.widgets.state import sources
from geonb.widgets.state.sources import File
from tests.io.forms import SHAPEFILE, layer, workbook
from tests.widgets.contract import (
    assert_code_gives_result,
    downloaded,
    error_of,
    page_html,
    settled,
)

pytestmark = pytest.mark.filterwarnings("ignore::geonb.GeonbWarning")

TABLE = "Leste;Norte;id;Teor\n1;2;1;1,5\n3;5;2;<0,8\n6;1;3;-999\n7;7;4;4\n9;3;5;7\n"


def upload(widget, files, button="upload"):
    """Play the page's part in an upload, and return the number of pieces that were asked for."""
    control, requests = getattr(widget._opener, button), []
    contents = [c.encode() if isinstance(c, str) else c for c in files.values()]
    control.send = requests.append
    control._receive({"id": 1, "offer": list(zip(files, map(len, contents), strict=True))}, [])
    while "piece" in requests[-1]:
        number, start, end = requests[-1]["piece"]
        control._receive({"id": 1}, [memoryview(contents[number][start:end])])
    error_of(widget)
    return len(requests) - 1


def choose(widget, choice, value):
    choice.box.index = choice._values.index(value)
    error_of(widget)


def values(widget):
    return settled(widget).result[widget.variable].values.tolist()


def test_an_upload_shows_each_decision_and_lets_it_be_changed(make, monkeypatch):
    monkeypatch.setattr(uploader, "_PIECE", 16)
    widget = make(DataExplorer, "wells36")
    drawer = widget._opener.reading
    assert upload(widget, {"<b>.csv": TABLE}) == 5
    np.testing.assert_array_equal(values(widget), [1.5, 0.4, np.nan, 4, 7])
    assert drawer.choices["separator"].box.label == "auto: semicolon"
    assert drawer.boxes["missing"].box.placeholder == "auto: -999"
    assert "half the limit" in page_html(widget)
    assert "<b>" not in page_html(widget)

    choose(widget, drawer.choices["below_limit"], "zero")
    drawer.boxes["missing"].box.value = "none"
    assert values(widget) == [1.5, 0, -999, 4, 7]
    drawer.boxes["crs"].box.value = "31983"
    assert "UTM zone 23S" in page_html(settled(widget))
    assert "missing=[], crs='EPSG:31983'" in widget.code

    widget.reading = {"missing": [7]}
    np.testing.assert_array_equal(values(widget), [1.5, 0.4, -999, 4, np.nan])
    assert drawer.boxes["missing"].box.value == "7"


def test_a_bad_choice_keeps_the_reading_that_worked(make):
    widget = make(DataExplorer, "wells36")
    upload(widget, {"a.csv": TABLE})
    widget._opener.reading.boxes["crs"].box.value = "Mars"
    assert "not a known coordinate system" in error_of(widget)
    assert (widget.reading, widget._opener.reading.boxes["crs"].box.value) == ({}, "")


@pytest.mark.parametrize("content", ["", "x,y\n1,2\n", b"PK\3\4 cut", "x,y,v\n1,2,3\n4,5,6,7\n"])
def test_a_failed_upload_leaves_the_study(make, content):
    study = Study("wells36", variable="V2", model=gn.Nugget(1), lag=3)
    widget = settled(make(DataExplorer, study))
    upload(widget, {"a.csv": content})
    assert "The earlier data are kept" in error_of(widget)
    assert (study._source.example, study.variable, study.model) == ("wells36", "V2", gn.Nugget(1))
    widget._opener.back.click()
    assert "V2 has 36 samples" in settled(widget)._status.sentence


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(make, monkeypatch):
    monkeypatch.setattr(limits, "MOST_UPLOAD", 10)
    widget = settled(make(DataExplorer, "wells36"))
    assert upload(widget, {"a.csv": TABLE}) == 0
    assert "limit for an upload" in error_of(widget)


def test_unknown_coordinates_are_asked_for(make):
    widget = make(DataExplorer, "wells36")
    upload(widget, {"a.csv": TABLE.replace("Leste;Norte", "p;q")})
    assert "Which columns of a.csv are the coordinates?" in error_of(widget)
    widget._opener.reading.boxes["missing"].box.value = "4"
    error_of(widget)
    choose(widget, widget._opener.axes["x"], "q")
    choose(widget, widget._opener.axes["y"], "p")
    assert settled(widget).result.x.values.tolist() == [2, 5, 1, 7, 3]
    assert widget.reading == {"missing": ["4"]}


def test_another_sheet_can_be_chosen_even_if_the_first_fails(make):
    sheets = {"Sites": [["x", "y"], [1, 2]], "June": [["east", "north", "v"], [1, 2, 3], [4, 5, 6]]}
    widget = settled(make(DataExplorer, "wells36"))
    upload(widget, {"a.xlsx": workbook(sheets)})
    assert "no other column" in error_of(widget)
    choose(widget, widget._opener.reading.choices["sheet"], "June")
    assert values(widget) == [3, 6]


def test_a_grid_with_no_size_is_given_one(make):
    widget = settled(make(DataExplorer, "wells36"))
    upload(widget, {"true.dat": "Truth\n2\na\nb\n" + "".join(f"{k}.5 0\n" for k in range(6))})
    assert "If it is a grid" in error_of(widget)
    widget._opener.reading.boxes["grid"].box.value = "3 x 2"
    assert settled(widget).result.x.values.tolist() == [0.5, 1.5, 2.5] * 2


@pytest.mark.parametrize("ending", [".asc", ".nc", ".tif"])
def test_the_nodes_of_a_grid_file_are_the_samples(make, ending, tmp_path):
    gn.write(gn.datasets.meuse_grid()["dist"], tmp_path / f"a{ending}")
    widget = settled(make(DataExplorer, tmp_path / f"a{ending}"))
    assert "3,103 samples" in widget._status.sentence
    assert_code_gives_result(widget)
    widget.x = "y"
    assert settled(widget).result.x.min() == 329_620
    assert_code_gives_result(widget)


def test_a_grid_too_large_for_a_widget_is_refused(make, monkeypatch):
    monkeypatch.setattr(sources, "_MOST_NODES", 100)
    widget = settled(make(DataExplorer, "wells36"))
    upload(widget, {"a.nc": to_bytes(gn.datasets.meuse_grid(), ".nc")})
    assert "Crop it or coarsen it" in error_of(widget)


def test_the_parts_of_a_shapefile_are_uploaded_together(make, tmp_path):
    path = layer(tmp_path / "a.shp", [[1, 2], [3, 4]], {"v": [5.0, 6.0]})
    widget = make(DataExplorer, "wells36")
    upload(widget, {f"a{end}": path.with_suffix(end).read_bytes() for end in reversed(SHAPEFILE)})
    assert values(widget) == [5, 6]
    assert "gn.read('a.shp')" in widget.code


def test_a_study_is_saved_and_opened_from_the_page(make):
    widget, saved = make(DataExplorer, "wells36"), {}
    upload(widget, {"a.csv": TABLE})
    widget.study.set(model=gn.Spherical(2, 5), folds=3)
    widget._bridge.send = lambda message, buffers: saved.update({message["save"]: buffers[0]})
    widget._save.click()
    settled(widget)
    assert list(saved) == ["Teor_study.nc"]
    for button in ("open_study", "upload"):
        other = make(DataExplorer, "kansas")
        upload(other, saved, button)
        np.testing.assert_array_equal(values(other), values(widget))
        assert (other.study.model, other.study.folds) == (gn.Spherical(2, 5), 3)
        assert "half the limit" in page_html(other)


def test_drill_holes_that_were_read_in_plan_are_pointed_out(make, tmp_path):
    rows = [f"{hole},{hole**2},{-depth},{hole + depth}" for hole in range(4) for depth in range(5)]
    (tmp_path / "holes.csv").write_text("\n".join(["X,Y,Z,Cu", *rows]))
    widget = settled(make(DataExplorer, tmp_path / "holes.csv"))
    assert "choose z" in widget._status.sentence
    widget.z = "Z"
    assert "choose z" not in settled(widget)._status.sentence
    assert "choose z" not in settled(make(DataExplorer, "meuse"))._status.sentence


def test_the_samples_download_whole_and_upload_to_the_same_place(make):
    widget = settled(make(DataExplorer, "meuse", selected=[1, 2]))
    before, content = widget.study.samples, downloaded(widget, "Samples (CSV)")[1]
    assert downloaded(widget, "Selection (CSV)")[1].count(b"\n") == 3
    widget.study.open(File("again.csv", content))
    after = settled(widget).study.samples
    assert crs_of(after) == crs_of(before)
    for name in ("x", "y", "zinc"):
        np.testing.assert_array_equal(after[name], before[name])
