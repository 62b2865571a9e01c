"""Sheets with merged cells, Parquet, positions in one column, and headers typed by hand."""

import gzip
import io
import tracemalloc
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
import xlwt
from numpy.testing import assert_allclose, assert_array_equal
from odf import opendocument, table, text

import geonb as gn
from geonb import memory
from geonb.data.projection import crs_of
from geonb.errors import collect_warnings
from geonb.io import limits, packing


def read(content, **options):
    with collect_warnings():
        return gn.read(
            io.BytesIO(content.encode() if isinstance(content, str) else content), **options
        )


def workbook(kind, rows, merges=()):
    """`merges` are (top, bottom, left, right), counted from 0."""
    stream = io.BytesIO()
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for top, bottom, left, right in merges:
            book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    elif kind == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Data", cell_overwrite_ok=True)
        for merge in merges:
            sheet.merge(*merge)
        for r, c in np.ndindex(len(rows), len(rows[0])):
            sheet.write(r, c, rows[r][c])
    else:
        book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
        spans = {(t, left): (b - t + 1, right - left + 1) for t, b, left, right in merges}
        for r, row in enumerate(rows):
            sheet.addElement(line := table.TableRow())
            for c, value in enumerate(row):
                down, across = spans.get((r, c), (1, 1))
                cell = table.TableCell(numberrowsspanned=down, numbercolumnsspanned=across)
                if isinstance(value, int | float):
                    cell.setAttribute("valuetype", "float")
                    cell.setAttribute("value", value)
                cell.addElement(text.P(text="" if value is None else value))
                line.addElement(cell)
        book.spreadsheet.addElement(sheet)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_cells_merged_across_a_header_and_down_a_column(kind):
    _ = None
    rows = [
        ["Survey of 2024", _, _, _, _, _],
        ["Well", "Coordinates", _, "Copper", _, "pH"],
        [_, "Easting", "Northing", "0-20", "20-40", _],
        [_, "m", "m", "ppm", "ppm", _],
        ["A", 100, 200, 7, 10, 6.5],
        [_, _, _, 8, 11, 6.0],
        ["B", 110, 210, 12, 20.5, _],
    ]
    merges = [(0, 0, 0, 5), (1, 3, 0, 0), (1, 1, 1, 2), (1, 1, 3, 4), (1, 3, 5, 5)]
    samples = read(workbook(kind, rows, merges + [(4, 5, k, k) for k in range(3)]))
    assert list(samples) == ["Well", "Copper 0-20", "Copper 20-40", "pH"]
    assert (samples["Well"].values.tolist(), samples.x.values.tolist()) == (
        ["A", "A", "B"],
        [100, 100, 110],
    )
    assert_array_equal(samples["pH"], [6.5, 6, np.nan])
    assert samples["Copper 20-40"].attrs["units"] == "ppm"
    assert "3 cells merged with the one above" in samples.attrs["repairs"]


FRAME = pd.DataFrame(
    {
        "id": ["007", "A 2", "3"],
        "x": [1.5, 2, 2],
        "y": [2, 2, 3],
        "Cu": [0.1 + 0.2, np.nan, -999],
        "As": ["<0.8", "1,5", "2,25"],
        "date": pd.to_datetime(["2024-03-01", None, "2024-03-03"]),
    }
)


@pytest.mark.parametrize("kind", ["ods", "parquet"])
def test_a_table_is_read_as_its_csv_is(kind):
    stream = io.BytesIO()
    FRAME.to_parquet(stream) if kind == "parquet" else FRAME.to_excel(
        stream, engine="odf", index=False
    )
    found, right = read(stream.getvalue()), read(FRAME.to_csv(index=False))
    assert found.equals(right)
    assert_array_equal(found["Cu"], [0.1 + 0.2, np.nan, np.nan])
    with pytest.raises(gn.GeonbError, match="damaged"):
        read(stream.getvalue()[:-40])


def repeated(rows, columns):
    """A sheet whose last row, and its last cell, are repeated."""
    with zipfile.ZipFile(io.BytesIO(workbook("ods", [["x", "y", "v"], [1, 2]]))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    for tag, count in (
        (b"<table:table-row", b'rows-repeated="%d"' % rows),
        (b"<table:table-cell", b'columns-repeated="%d"' % columns),
    ):
        before, _, after = parts["content.xml"].rpartition(tag)
        parts["content.xml"] = before + tag + b" table:number-" + count + after
    return packing.zipped(parts)


def test_repeats_in_an_open_document_are_spelled_out_within_the_limit():
    assert read(repeated(3, 2))["v"].values.tolist() == [2, 2, 2]
    with pytest.raises(gn.GeonbError, match="limit"):
        read(repeated(10**6, 10**4))


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geoparquet_declares_its_system(encoding):
    layer = gpd.GeoDataFrame(
        {"v": [1, 2]}, geometry=gpd.points_from_xy([5e5, 6e5], [7e6, 7e6]), crs=31983
    )
    layer.to_parquet(stream := io.BytesIO(), geometry_encoding=encoding)
    samples = read(stream.getvalue())
    assert (crs_of(samples), samples.x[1], list(samples)) == ("EPSG:31983", 6e5, ["v"])


LON, LAT = [-47.061, -47.072, -47.055], [-22.812, -22.825, -22.831]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("WKT", "POINT ({x} {y})"),
        ("the_geom", "SRID=4326;POINT Z({x} {y} 0)"),
        ("lat, lon", "{y}, {x}"),
        ("lon/lat", "[{x} {y}]"),
        ("place", "{y}, {x}"),
        ("Location", "({y}, {x})"),
        ("Coordenadas", "{y},{x}"),
        ("GPS", "{s}° S, {w}° W"),
        ("geometry", "c({x}, {y})"),
    ],
)
def test_a_position_in_one_column(name, form, separator):
    cells = [form.format(x=x, y=y, w=-x, s=-y) for x, y in zip(LON, LAT, strict=True)]
    frame = pd.DataFrame({"site": list("abc"), name: cells, "v": [1, 2, 3]})
    right = read(pd.DataFrame({"lon": LON, "lat": LAT}).to_csv(index=False))
    with collect_warnings():
        found = [gn.as_samples(frame), gn.as_samples(frame, x=name)]
    for samples in (*found, read(frame.to_csv(index=False, sep=separator))):
        assert_allclose([samples.x, samples.y], [right.x, right.y], rtol=0, atol=1e-6)
        assert samples["v"].values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "cell", ["22°48'36\"S 47°03'36\"W", "47°3.6'W, 22°48.6'S", "-22,81, -47,06"]
)
def test_a_position_in_one_column_as_people_copy_it(cell):
    samples = read(pd.DataFrame({"where": [cell] * 2, "v": [1, 2]}).to_csv(index=False, sep=";"))
    assert_allclose([samples["longitude"][0], samples["latitude"][0]], [-47.06, -22.81])


@pytest.mark.parametrize(
    "content",
    [
        "Wells; 2024, May\nx y\n1.5 2.5\n3.5 4.5\n",
        "Wells; 2024\nx,y\n1.5,2.5\n3.5,4.5\n",
        "Easting Northing\tv\n1.5 2.5\t3\n3.5 4.5\t4\n",
        "x;y;v\n1.5;2.5;3\n3.5;4.5;4\nOrigin;1.5, 2.5\n",
        "WKT\nPOINT (1.5 2.5)\nPOINT (3.5 4.5)\n",
    ],
)
def test_two_cells_are_not_taken_for_one_position(content):
    assert read(content).x.values.tolist() == [1.5, 3.5]


def test_a_header_that_cannot_be_matched_is_not_skipped_as_a_title():
    content = "Total zinc X Y\n120\t1000\t5000\n340\t1100\t5200\n"
    with pytest.raises(gn.GeonbError, match="4 words for 3 columns"):
        read(content)
    assert read(content, header=0).x[0] == 120


def test_wkt_in_lengths_with_a_height_and_a_slip():
    samples = read("WKT,v\nPOINT Z (1 2 30),5\nPOINT EMPTY,6\nPOINT Z (7 8 90),7\n", z="z")
    assert (samples.z.values.tolist(), crs_of(samples)) == ([30, 90], None)
    assert "1 value could not be read as a position" in samples.attrs["repairs"]


@pytest.mark.parametrize(
    ("header", "separator", "names"),
    [
        ("Zn X Y", "\t", ["Zn"]),
        ("Zn\tX Y", "\t", ["Zn"]),
        ("Zn X Y\t\t", "\t", ["Zn"]),
        ("Zn (ppm) E N", "\t", ["Zn (ppm)"]),
        ("Zn ppm X Y", "\t", ["Zn ppm"]),
        ("Total Zn\tX Y", "\t", ["Total Zn"]),
        ("Total Zn   X   Y", ",", ["Total Zn"]),
        ("My survey\nZn, X, Y", " ", ["Zn"]),
        ("# Zn X Y", ",", ["Zn"]),
        ("Zn,X,Y", ";", ["Zn"]),
    ],
)
def test_a_header_with_other_separators_than_its_rows(header, separator, names):
    rows = "120|1000|5000\n340|1100|5200\n95|1300|5100\n".replace("|", separator)
    samples = read(f"{header}\n{rows}")
    assert (samples.x.values.tolist(), list(samples)) == ([1000, 1100, 1300], names)


def test_a_header_with_both_separators():
    samples = read("Plot\tX Y Clay Silt\tSand\n1\t0\t0\t50\t15\t35\n2\t50\t0\t60\t14\t26\n")
    assert (samples["Clay"].mean(), samples.x[1]) == (55, 50)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.50", "(2.00)", "(0.50)", "3.00"], [1.5, -2, -0.5, 3]),
        (["(1.234,5)", "( 2,0 )"], [-1234.5, -2]),
        (["-1.5", "(2.0)", "3", "4"], [-1.5, np.nan, 3, 4]),
        (["(1)", "(2)"], ["(1)", "(2)"]),
    ],
)
def test_brackets_are_an_accountants_minus(cells, values):
    samples = read("x;y;Level\n" + "".join(f"{k};{k % 2};{c}\n" for k, c in enumerate(cells)))
    assert_array_equal(samples["Level"], values)


GRID = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n"


@pytest.mark.parametrize(
    ("content", "option"),
    [
        ("x,y\n1,2\n", {"sheet": "June"}),
        ("x,y\n1,2\n", {"grid": (1, 1)}),
        (workbook("xlsx", [["x", "y"], [1, 2]]), {"separator": ";"}),
        (workbook("xls", [["x", "y"], [1, 2]]), {"encoding": "cp1252"}),
        (GRID, {"below_limit": "zero"}),
        (GRID, {"z": "value"}),
        (bytes(gn.grid((0, 1, 0, 1), spacing=1).to_netcdf(engine="h5netcdf")), {"x": "east"}),
    ],
    ids=lambda item: str(item)[:12] if isinstance(item, dict) else "",
)
def test_an_argument_with_no_meaning_is_refused(content, option):
    with pytest.raises(gn.GeonbError, match=f"{next(iter(option))}="):
        read(content, **option)


def test_what_unpacks_to_too_much_is_refused_in_little_memory(monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 30_000_000)
    monkeypatch.setattr(packing, "_PIECE", 2**20)
    rows = gzip.compress(b"1,2,3\n" * 1_000_000)
    tracemalloc.start()
    with pytest.raises(gn.GeonbError, match="limit of 30 MB"):
        read(rows * 400)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15e6 + 2**26  # the upload itself is read into a buffer of that size
    assert len(packing.unpack(rows, None).content) == 6_000_000


def test_what_cannot_fit_in_memory_is_refused(monkeypatch, walker, tmp_path):
    monkeypatch.setattr(memory, "available_memory", lambda: 1e8)
    with pytest.raises(gn.GeonbError, match=r"coarser grid.*chunks="):
        read(GRID.replace("ncols 2", "ncols 9000").replace("nrows 1", "nrows 9000"))
    for options in ({"max_distance": 5}, {"outline": (0, 99, 0, 99)}):
        with pytest.raises(gn.GeonbError, match="coarser grid"):
            gn.grid(walker, spacing=0.025, **options)
    with pytest.raises(gn.GeonbError, match=r"coarser grid.*chunks="):
        gn.InverseDistance().fit(walker["V"]).predict(gn.grid(walker, spacing=0.025))
    huge = xr.DataArray(np.broadcast_to(1.0, (9000, 9000)), {"y": range(9000), "x": range(9000)})
    for use in (
        gn.describe,
        gn.as_samples,
        gn.variogram,
        lambda v: gn.write(v, tmp_path / "a.csv"),
    ):
        with pytest.raises(gn.GeonbError, match="coarser grid"):
            use(huge)
