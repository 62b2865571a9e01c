"""Tables as programs export them, and as laboratories and students keep them."""

import io

import numpy as np
import openpyxl
import pyproj
import pytest
import xarray as xr
import xlwt

import geonb as gn
from geonb.io import long_text
from geonb.io.writing import to_bytes
from tests.io.forms import read, workbook

ROWS = "A1,100,200,7,10\nA2,110,210,12,20.5\n"
TABLE = "Sample,East,North,Au,Cu\n" + ROWS
NUMBERS = "100,200,7,10\n110,210,12,20.5\n"


def assert_is_the_table(samples, names=("Au", "Cu")):
    found = [samples[name].values.tolist() for name in ("x", "y", *names)]
    assert found == [[100, 110], [200, 210], [7, 12], [10, 20.5]]


EXPORTS = {
    "R, write.csv": '"","x","y","Au","Cu"\n"1",100,200,7,10\n"5",110,210,12,20.5\n',
    "R, write.table": '"x" "y" "Au" "Cu"\n"3" 100 200 7 10\n"8" 110 210 12 20.5\n',
    "R, unquoted": "x\ty\tAu\tCu\n" + ROWS.replace(",", "\t"),
    "QGIS": "X,Y,Easting,Northing,Au,Cu,\n100,200,100,200,7,10\n110,210,110,210,12,20.5\n",
    "Excel, one quoted column": "".join(f'"{line}"\r\n' for line in TABLE.splitlines()),
    "Excel, one column of three": TABLE.replace("\n", ";;\r\n"),
    "Geosoft CSV": "/ CSV EXPORT\n/X,Y,Au,Cu\nLine 10\n" + NUMBERS,
    "Geosoft, bare header": "X Y Au Cu\nLine 10\n" + NUMBERS.replace(",", " "),
    "GMT": "# x y Au Cu\n> line 1\n100 200 7 10\n> line 2\n110 210 12 20.5\n",
    "Datamine": "XC,YC,Au,Cu\n" + NUMBERS,
    "grid in the names": "MGA94_East,MGA94_North,Au,Cu\n" + NUMBERS,
    "Gauss–Krüger": "X (Norte),Y (Este),Au,Cu\n200,100,7,10\n210,110,12,20.5\n",
    "numbered by #": "#,x,y,Au,Cu\n" + ROWS.replace("A", ""),
    "site called DL": TABLE.replace("A1", "DL"),
    "horizon called Upper": TABLE.replace("A1", "Upper"),
    "South Dakota last": TABLE.replace("A2", "SD"),
    "statistics": TABLE + "Média,105,205,9,15\nDesvio,7,7,3,7\nCV (%),7,3,37,49\n",
    "mean and SD": TABLE + "Mean,105,205,9,15\nSD,7,7,3,7\n",
}


@pytest.mark.parametrize("form", EXPORTS)
def test_exports(form):
    assert_is_the_table(read(EXPORTS[form]))


@pytest.mark.parametrize(
    "header",
    [
        "Sample,East,North,Au,Cu\nMethod,GPS,GPS,FA,ICP\nUnits,m,m,ppb,ppm\n",
        "Sample,East,North,Au,Cu\nLOD,0,0,5,1\nUnits,m,m,ppb,ppm\n",
        "Job 12,,,,\nLower Detection,,,5,1\nUnit Symbol,,,ppb,ppm\nSample,East,North,Au,Cu\n",
        ",,,Au,Cu\nSample,East,North,ppb,ppm\n",
        "Sample,Coordinates,,Au,Cu\n,X,Y,ppb,ppm\n",
    ],
)
def test_an_assay_sheet_gives_names_and_units(header):
    samples = read(header + ROWS)
    assert_is_the_table(samples)
    assert [samples[n].attrs.get("units") for n in ("Sample", "Au", "Cu")] == [None, "ppb", "ppm"]


@pytest.mark.parametrize(
    ("upper", "lower", "names"),
    [
        (["ID", "UTM", None, "pH", "Clay"], [None, "X", "Y"], ["pH", "Clay"]),
        (["ID", "X", "Y", "Cu"], [None, None, None, "top", "sub"], ["Cu top", "Cu sub"]),
        (["ID", "X", "Y", "Rain"], [None, None, None, 2019, 2020], ["Rain 2019", "Rain 2020"]),
        ([None, None, None, "Au", "Cu"], ["ID", "X", "Y", "top", "top"], ["Au top", "Cu top"]),
        ([None, None, None, "Ratios"], ["ID", "X", "Y", "Cu/Zn", "K/Rb"], ["Cu/Zn", "K/Rb"]),
    ],
)
def test_merged_header_cells(upper, lower, names):
    rows = [upper, lower, ["A1", 100, 200, 7, 10], ["A2", 110, 210, 12, 20.5]]
    assert_is_the_table(read(workbook({"Data": rows})), names)


def test_a_cell_means_what_its_format_shows():
    rows = [["ID", "x", "y", "Au"], [7, 1, 2, 1.125], [8, 2, 3, -0.5], [9, 3, 5, 4]]
    forms = {(1, 0): "000", (1, 3): '"<"0.000', (2, 3): "0.0;\\<0.0", (3, 3): "[<1]0.0;0"}
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("Data")
    for r, c in np.ndindex(4, 4):
        form = forms.get((r, c), "General")
        new.active.cell(r + 1, c + 1, rows[r][c]).number_format = form
        sheet.write(r, c, rows[r][c], xlwt.easyxf(num_format_str=form))
    for book in (new, old):
        book.save(stream := io.BytesIO())
        samples = read(stream.getvalue(), below_limit="half")
        assert samples["Au"].values.tolist() == [0.5625, 0.25, 4]
        assert samples["ID"].values.tolist() == ["007", "8", "9"]


def table(name, cells, **options):
    rows = "".join(f"{k}\t{k * k % 7}\t{cell}\n" for k, cell in enumerate(cells))
    return read(f"x\ty\t{name}\n{rows}", **options)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("SampleID", ["001", "010"]),
        ("site_no", ["01646500", "11646502"]),
        ("Ponto", ["1", "2", "2A", "3"]),
        ("Hole", ["1E5", "2E3"]),
        ("Station", ["1.1", "1.10"]),
    ],
)
def test_identifiers_stay_as_written(name, cells):
    assert table(name, cells)[name].values.tolist() == cells


def test_measurements_with_leading_zeros_are_numbers():
    assert table("strike", ["045", "270"])["strike"].values.tolist() == [45, 270]
    assert table("NO", ["1.5", "lost", "2"])["NO"].sum() == 3.5


def test_one_code_for_missing_does_not_hide_another():
    values = table("v", ["-9999", "-99999.99", "1.5", "-888", "<Null>", "2"])["v"].values
    assert values[np.isfinite(values)].tolist() == [1.5, 2]


def test_minus_99_is_a_longitude_in_mexico():
    assert read("lon,lat,v\n-99,19,1\n-98.9,19.1,2\n-98.95,19.2,2\n").x.size == 3


@pytest.mark.parametrize(
    "text",
    [
        "Lat,NS,Lon,EW,v\n22.82,S,47.06,W,1\n",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec,v\n-22,49,12,-47,3,36,1\n",
        "Lat,min,H,Lon,min,H,v\n22,49.2,S,47,3.6,O,1\n",
        "Latitude (S);Longitude (O);v\n22,82;47,06;1\n",
        "Lat,Lon,v\n-22 49 12,-47 03 36,1\n",
        "LatD,LatM,LatS,LonD,LonM,LonS\n-22,49,12,-47,3,36\n",
        "lat_deg,lat_m,lon_deg,lon_m\n-22,49.2,-47,3.6\n",
        "NS,Lat,EW,Lon\nS,22.82,W,47.06\n",
        "Lat,Lon,N/S,E/W\n22.82,47.06,s,w\n",
        "Lat,Lon,Hemisphere\n22.82,-47.06,S\n",
        "lat,lat_dir,lon,lon_dir\n22.82,South,47.06,West\n",
        "Latitude,Longitude\n°S,°W\n22.82,47.06\n",
        "X (Longitude),Y (Latitude)\n-47.06,-22.82\n",
        "X (Lat),Y (Long)\n-22.82,-47.06\n",
        "X (°),Y (°)\n-47.06,-22.82\n",
        "X,Lat,Long,Y,Zn\n1,-22.82,-47.06,23,100\n",
    ],
)
def test_an_angle_in_parts(text):
    whole = read("lat,lon,v\n-22.82,-47.06,1\n")
    np.testing.assert_allclose([read(text).x, read(text).y], [whole.x, whole.y], atol=1e-3)


def test_a_minimum_beside_an_angle_is_not_its_minutes():
    assert read("lon,rain_min,lat,tmin\n-47,5,-22,12\n")["lat"].item() == -22


def test_an_aspect_beside_a_latitude_is_not_its_hemisphere():
    assert read("lon,lat,aspect\n7,46,S\n")["lat"].item() == 46


def test_a_header_may_hold_more_numbers_than_words():
    samples = read("E,N,2019,2020\n" + NUMBERS)
    assert_is_the_table(samples, ["2019", "2020"])
    assert samples.attrs["repairs"] == ""


GRADES = [f"{k * 0.13:.2f}" for k in range(1, 13)]
FIVE = "x,y,v\n1,9,2\n2,7,4\n4,4,5\n6,3,9\n7,2,10\n"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: table("Au", [*GRADES, "-0.01", "-0.01", "-0.01"]), "<0.01"),
        (lambda: table("v", ["-99", "-92.5", "-85"]), "missing=[-99]"),
        (lambda: table("v", [*GRADES, "999", "999"]), "missing=[999]"),
        (lambda: table("top", [*map(str, range(810, 820)), "0", "0"]), "missing=[0]"),
        (lambda: read("DSAA 4 2 0 3 0 1 0 6 1 2 3 4 5 6 -50 -50"), "missing=[-50]"),
        (lambda: table("v", ["1", "-1", "-999"], missing=[-1]), "-999.0 was kept"),
        (lambda: table("Cu", ["1.200", "980"]), "'1.200' was read as 1.2"),
        (lambda: read("x,y,v\n350.123,7.456.123,1.25\n"), "'350.123' was read as"),
        (lambda: read("x,y,v,w\n1,2,3.5,1\n2,3,4,5,\n3,4,5.5,\n"), "named column: line 3"),
        (lambda: read("x,y,v,,\n1,2,3.5,,\n2,3,4,5,\n3,4,5.5,,\n"), "named column: line 3"),
        (lambda: read(FIVE + "3,4000,1\n"), "the one at (3, 4000)"),
        (lambda: table("As", ["0.5 ± 0.1", "1.2 ± 0.1"]), "kept as text"),
        (lambda: table("Au", ["5 ppm", "300 ppb"]), "kept as text"),
        (lambda: table("id", ["a", "Subtotal", "b", "Subtotal", "c"]), "'Subtotal'"),
        (lambda: read(FIVE + "4,5,6\n"), "the mean of the others"),
        (lambda: read(FIVE + "20,25,30\n"), "the sum of the others"),
        (lambda: read("Fuso,E,N\n22,790000,7475000\n23,210000,7475000\n"), "UTM zones"),
        (lambda: read("x (km),y (m),v\n1,2000,1\n"), "one unit"),
        (lambda: read("X,Y,v\n-47.06,-22.81,1\n-60.02,-3.12,2\n"), "EPSG:4326"),
        (lambda: read("X,Y,v\n0.1276,51.5072,1\n-1.2577,51.752,2\n"), "EPSG:4326"),
    ],
)
def test_what_may_mislead_is_pointed_out(make, words):
    assert words in make().attrs["repairs"]


def test_ordinary_tables_raise_no_doubt():
    zones = read("Zone,E,N\n1,790000,7475000\n2,790500,7475000\n")
    frost = table("T", [*GRADES, "-0.1", "-0.2", "-0.2"])
    for samples in (zones, frost, read(FIVE + "4,5,7\n"), read(EXPORTS["QGIS"])):
        assert samples.attrs["repairs"] == ""


@pytest.mark.parametrize(
    "text", ["x,y,v\n1,20,1,5\n2,21,2,5\n3,22,2,7\n", "x y v\n1.0E+2 2.0E+2-1.5\n110 210 2.5\n"]
)
def test_values_that_split_or_ran_together_are_refused(text):
    with pytest.raises(gn.GeonbError, match="Line 2 has"):
        read(text)


def small_grid(corner=1.0):
    return xr.Dataset({"v": (("y", "x"), [[corner, 2], [3, 4]])}, {"x": [0, 1.0], "y": [4, 5.0]})


@pytest.mark.parametrize("ending", ["nc", "tif", "asc", "grd"])
@pytest.mark.parametrize("code", [-999, 9.969209968386869e36])
def test_a_code_that_a_grid_does_not_declare_becomes_missing(ending, code):
    content = to_bytes(small_grid(code), f".{ending}")
    grid = read(content)
    (name,) = grid.data_vars
    np.testing.assert_array_equal(grid[name], [[np.nan, 2], [3, 4]])
    assert "became missing" in grid.attrs["repairs"]
    assert f"{code:.10g}" in grid.attrs["missing"]
    assert read(content, missing=[])[name][0, 0] == code


def test_a_netcdf_grid_in_kilometres_is_put_into_the_metres_of_its_system():
    grid = small_grid().assign_coords(spatial_ref=((), 0, pyproj.CRS(32632).to_cf()))
    grid.x.attrs["units"] = grid.y.attrs["units"] = "km"
    assert read(to_bytes(grid, ".nc")).y.values.tolist() == [4000, 5000]


def test_a_grid_in_degrees_says_that_its_times_were_stacked():
    grid = small_grid().rename(x="lon", y="lat").expand_dims(time=[1, 2])
    assert "once for each 'time'" in read(to_bytes(grid, ".nc")).attrs["repairs"]


def test_metres_go_before_the_degrees_that_they_came_from():
    samples = read("X (°),Y (°)\n-47.06,-22.82\n")
    assert read(to_bytes(samples, ".csv")).x.item() == samples.x.item() > 1e5


def test_a_gslib_grid_may_list_each_axis_in_turn():
    grid = read("kt3d\n1 4 1 1 2 1 1 1 1 1\nv\n" + "".join(f"{k}\n" for k in range(8)))
    assert grid["v"].sel(x=4, y=2) == 7


@pytest.mark.parametrize(
    ("row", "values"),
    [
        ('285.123,{k},"1,5",1\n', [285123, 1.5]),
        ("285.123;{k};1,5;1\n", [285123, 1.5]),
        ("285.123;{k};1,5;2.25\n", [285.123, 1.5]),
        ("285,123;{k};1.5;1\n", [285123, 1.5]),
    ],
)
def test_a_long_column_has_one_decimal_mark_throughout(row, values, monkeypatch):
    monkeypatch.setattr(long_text, "WORTH_IT", 0)
    header = "x;y;v;w\n" if ";" in row else "x,y,v,w\n"
    samples = read(header + "".join(row.format(k=k) for k in range(700)))
    assert [*set(samples.x.values), *set(samples["v"].values)] == values


def test_commas_that_may_group_thousands_warn_among_decimal_commas():
    text = "x;y;Au;Cu\n1;2;0,5;1,234\n3;4;0,25;{}\n5;6;1,5;12,345\n"
    assert "'1,234' was read as 1.234" in read(text.format(987)).attrs["repairs"]
    assert read(text.format(9)).attrs["repairs"] == ""


def test_a_code_is_found_in_single_precision():
    grid = small_grid().map(lambda v: v.where(v != v.max(), -77.7).astype("float32"))
    found = read(to_bytes(grid, ".nc"), missing=[-77.7])
    assert found.to_dataarray().isnull().sum() == 1


def test_a_stream_that_cannot_be_read_is_explained():
    with pytest.raises(gn.GeonbError, match="'rb'"):
        read(io.TextIOWrapper(io.BytesIO(b"x,y,s\n1,2,S\xe3o\n"), "utf-8"))
