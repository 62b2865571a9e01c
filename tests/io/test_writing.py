import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from pyogrio import raw

import geonb as gn
from geonb.data.projection import crs_of
from tests.io.forms import read, write

TABLES = [".nc", ".csv", ".xlsx", ".dat", ".geojson"]
GRIDS = [".nc", ".dat", ".grd", ".asc", ".tif"]
NAMES = ["=SUM(A1)", "<b>x</b>", 'a"b', "Au (g/t)", "teor, médio", "+1;2", "Zn"]
TEXTS = ["=1+1", "@cmd", "São João", 'say "a", b', "<i>", "-a", "a;b"]
SYSTEMS = [None, "EPSG:31983", "EPSG:2229", "+proj=aeqd +lat_0=31 +lon_0=-98 +datum=WGS84"]


def random_values(random, shape):
    values = random.normal(size=shape) * 10.0 ** random.integers(-8, 8)
    values.flat[1:][random.random(values.size - 1) < 0.2] = np.nan
    return values


def assert_same_system(data, expected):
    assert crs_of(data) == crs_of(expected) or crs_of(data).equals(crs_of(expected))


@pytest.mark.parametrize("ending", TABLES)
@pytest.mark.parametrize("seed", range(8))
def test_samples_come_back_as_they_were(ending, seed, tmp_path):
    random = np.random.default_rng(seed)
    count = random.integers(1, 40)
    columns = dict(zip("xy", random.uniform(2e5, 3e5, (2, count)), strict=True))
    columns |= {
        str(n): random_values(random, count) for n in random.choice(NAMES, 4, replace=False)
    }
    columns |= {} if ending == ".dat" else {"rock": random.choice(TEXTS, count)}
    samples = gn.as_samples(columns, crs=SYSTEMS[seed % 4])
    write(samples, tmp_path / f"a{ending}")
    back = read(tmp_path / f"a{ending}")
    # openpyxl writes 16 digits, and Excel itself keeps 15.
    xr.testing.assert_allclose(back, samples, rtol=1e-15 * (ending == ".xlsx"), atol=0)
    assert_same_system(back, samples)


def random_grid(seed):
    random = np.random.default_rng(seed)
    west, south = np.round(random.uniform(-1e5, 1e6, 2), 1)
    (ny, nx), step = random.integers(2, 9, 2), random.choice([0.1, 2.5, 40])
    region = (west, west + step * (nx - 1), south, south + step * (ny - 1) * (1 + seed % 2))
    grid = gn.grid(region, shape=(ny, nx))
    if crs := SYSTEMS[seed % 4]:
        grid.coords["spatial_ref"] = gn.as_samples({"x": [0], "y": [0]}, crs=crs).spatial_ref
    return grid.assign(value=(("y", "x"), random_values(random, (ny, nx))))


@pytest.mark.parametrize("ending", GRIDS)
@pytest.mark.parametrize("seed", range(8))
def test_grids_come_back_as_they_were(ending, seed, tmp_path):
    grid = random_grid(seed)
    write(
        grid.isel(y=slice(None, None, -1)).transpose() if seed > 3 else grid,
        tmp_path / f"a{ending}",
    )
    back = read(tmp_path / f"a{ending}")
    np.testing.assert_array_equal(back["value"], grid["value"])
    for axis in "xy":
        np.testing.assert_allclose(back[axis], grid[axis], rtol=1e-12)
    assert_same_system(back, grid)


@pytest.mark.parametrize("ending", [".nc", ".grd", ".asc", ".tif"])
@pytest.mark.parametrize("seed", [1, 2])
def test_gdal_puts_each_grid_on_the_right_spot(ending, seed, tmp_path):
    grid = random_grid(seed)
    write(grid, tmp_path / f"a{ending}")
    with rasterio.open(tmp_path / f"a{ending}") as raster:
        assert pyproj.CRS(raster.crs.to_wkt()).to_epsg() == crs_of(grid).to_epsg()
        values = raster.read(1, masked=True).astype(float).filled(np.nan)
        for row, column in np.ndindex(values.shape):
            x, y = raster.xy(row, column)
            node = grid["value"].sel(x=x, y=y, method="nearest", tolerance=1e-6)
            np.testing.assert_allclose(values[row, column], node, rtol=1e-6)


def test_gdal_puts_geojson_on_the_right_spot(tmp_path):
    samples = gn.as_samples({"x": [500_000], "y": [0], "v": [np.nan]}, crs="EPSG:32631")
    gn.write(samples, tmp_path / "a.geojson")
    about, _, shapes, _ = raw.read(tmp_path / "a.geojson")
    assert about["crs"] == "EPSG:4326"
    np.testing.assert_allclose(
        shapely.get_coordinates(shapely.from_wkb(shapes)), [[3, 0]], atol=1e-9
    )


def test_contours_are_written_as_lines(tmp_path):
    grid = gn.grid((0, 2, 0, 1), spacing=1)
    lines = gn.contours(grid.x + 0 * grid.y, levels=[0.5, 1.5])
    assert "no known system" in write(lines, tmp_path / "a.geojson")
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert [feature["properties"]["level"] for feature in features] == [0.5, 1.5]
    assert sorted(features[1]["geometry"]["coordinates"]) == [[1.5, 0], [1.5, 1]]


def test_grids_with_more_dimensions(tmp_path):
    grid = gn.grid((0, 2, 0, 1, 5, 7), spacing=1)
    grid["v"] = 100 * grid.z + 10 * grid.y + grid.x
    gn.write(grid, tmp_path / "a.dat")
    assert np.loadtxt(tmp_path / "a.dat", skiprows=3)[:7].tolist() == [
        500,
        501,
        502,
        510,
        511,
        512,
        600,
    ]
    xr.testing.assert_equal(read(tmp_path / "a.dat"), grid)
    gn.write(grid, tmp_path / "a.tif")
    assert read(tmp_path / "a.tif")["v z=6.0"].sel(x=2, y=1) == 612
    assert "but not 'v z=6.0'" in write(grid, tmp_path / "a.asc")


def test_masked_nodes_are_left_out_or_blank(tmp_path):
    grid = gn.datasets.meuse_grid()[["dist"]].fillna(5)
    gn.write(grid, tmp_path / "a.csv")
    gn.write(grid, tmp_path / "b.asc")
    assert len(pd.read_csv(tmp_path / "a.csv")) == read(tmp_path / "b.asc")["value"].count() == 3103


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    samples = gn.as_samples({"x": [-1, 2], "y": [3, 4], "=SUM(A1)": ["=1+1", "#N/A\x07"]})
    gn.write(samples, tmp_path / "a.xlsx")
    cells = [row[2] for row in openpyxl.load_workbook(tmp_path / "a.xlsx").active.rows]
    assert [cell.data_type for cell in cells] == ["s"] * 3
    assert cells[0].value == "=SUM(A1)"
    gn.write(samples, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().startswith("x,y,'=SUM(A1)\n-1.0,3.0,'=1+1\n")


def test_netcdf_keeps_any_attributes_and_leaves_the_input_alone(tmp_path):
    samples = gn.as_samples({"x": [1], "y": [2], "a/b": [3.0], "a_b": [True]})
    samples.attrs |= {"none": None, "flag": True, "more": {"a": 1}}
    before = samples.copy(deep=True)
    gn.write(samples, tmp_path / "a.nc")
    xr.testing.assert_identical(samples, before)
    xr.testing.assert_equal(read(tmp_path / "a.nc"), samples)
    assert xr.load_dataset(io.BytesIO((tmp_path / "a.nc").read_bytes())).attrs["flag"] == "True"


def test_a_failed_write_leaves_the_old_files(tmp_path, monkeypatch, meuse):
    old = {"a.asc": "old grid", "a.csv": "old table", "a.prj": "old system"}
    for name, text in old.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(gn.GeonbError, match="holds a grid"):
        gn.write(meuse, tmp_path / "a.asc")

    def fill_the_disk(path, content, write_bytes=Path.write_bytes):
        write_bytes(path, content[:1000])
        if len(content) > 1000:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(gn.GeonbError, match="No space left"):
        gn.write(meuse, tmp_path / "a.csv")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == old


def test_no_file_is_given_the_system_of_another(tmp_path, meuse, walker):
    gn.write(meuse, tmp_path / "a.csv")
    gn.write(walker, tmp_path / "a.csv")
    assert "spatial_ref" not in read(tmp_path / "a.csv").coords
    (tmp_path / "a.shp").touch()
    (tmp_path / "a.prj").write_text("the shapefile's own")
    assert "belongs to a shapefile" in write(meuse, tmp_path / "a.csv")
    assert (tmp_path / "a.prj").read_text() == "the shapefile's own"


def test_what_cannot_be_written_is_explained(tmp_path, walker):
    uneven = xr.DataArray(np.ones((2, 3)), {"y": [0, 1], "x": [0, 1, 5]})
    for data, name, message in [
        (walker, "a.doc", "End the name in"),
        (walker, "absent/a.csv", "folder exists"),
        (walker.to_dataframe(), "a.csv", "not a DataFrame"),
        (uneven, "a.tif", "evenly spaced"),
        (gn.grid(walker), "a.grd", "no variable"),
        (gn.describe(walker["V"]), "a.geojson", "x and y"),
    ]:
        with pytest.raises(gn.GeonbError, match=message):
            gn.write(data, tmp_path / name)
    assert not list(tmp_path.iterdir())
