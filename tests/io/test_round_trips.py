"""What geonb writes, geonb and GDAL read back in the same place."""

import io
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rioxarray
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import geonb as gn
from geonb.data.projection import crs_of, transform, wgs84
from geonb.errors import collect_warnings
from geonb.io.writing import to_bytes


def quietly(function, *arguments, **keywords):
    with collect_warnings():
        return function(*arguments, **keywords)


def degrees(data):
    x, y = xr.broadcast(data.x, data.y)
    return transform(x.values.ravel(), y.values.ravel(), crs_of(data), wgs84())


@pytest.fixture(params=["EPSG:28992", "EPSG:23031", "EPSG:2263", "EPSG:31467", "about the centre"])
def samples(request):
    west, south, width = {"EPSG:2263": (-74, 40.6, 0.1), "about the centre": (-55, -25, 14)}.get(
        request.param, (5.7, 51, 0.1)
    )
    lon, lat = np.random.default_rng(0).uniform(0, width, (2, 8)) + np.array([[west], [south]])
    table = {"lon": lon, "lat": lat, "z": np.arange(8.0), "v": lon * lat}
    return quietly(gn.as_samples, table, z="z", crs=request.param if width < 1 else None)


def test_a_csv_keeps_its_place_with_its_side_files_or_alone(samples, tmp_path):
    gn.write(samples, path := tmp_path / "a.csv")
    for back in (gn.read(path), gn.read(io.BytesIO(to_bytes(samples, ".csv")))):
        xr.testing.assert_equal(back, samples)
        assert_allclose(degrees(back), degrees(samples), rtol=0, atol=1e-8)
    assert list(pd.read_csv(path)) == ["x", "y", "z", "lon", "lat", "v"]
    points = gpd.read_file(path).to_crs(4326).geometry
    assert_allclose([points.x, points.y], degrees(samples), rtol=0, atol=1e-8)
    gn.write(gn.datasets.jura(), path)
    assert [file.name for file in tmp_path.iterdir()] == ["a.csv"]


def test_rows_in_different_systems_are_refused():
    with pytest.raises(gn.GeonbError, match="different coordinate systems"):
        gn.read(io.StringIO("x,y,v,xy_crs\n1,2,3,EPSG:32631\n2,3,4,EPSG:32632\n"))


@pytest.mark.parametrize("ending", [".nc", ".tif", ".asc", ".grd"])
@pytest.mark.parametrize(("crs", "names"), [(32631, "xy"), (4230, "xy"), (4326, ("lon", "lat"))])
def test_a_raster_from_elsewhere_is_written_where_it_now_lies(tmp_path, ending, crs, names):
    step, west, north = (30, 7e5, 5.6e6) if crs == 32631 else (0.25, 5, 52)
    coordinates = {"band": [1], "y": north - step * np.arange(6), "x": west + step * np.arange(8)}
    whole = xr.DataArray(np.arange(48).reshape(1, 6, 8), coordinates, name="v")
    whole = (
        whole.rio.write_crs(crs, grid_mapping_name="crs").rio.write_nodata(19).rio.write_transform()
    )
    part = whole[:, 2::2, 1::2]
    gn.write(part.rename(x=names[0], y=names[1]), path := tmp_path / f"a{ending}")
    with rioxarray.open_rasterio(path, masked=True) as back:
        assert_allclose(back, part.where(part != 19))
        assert_allclose(degrees(back), degrees(part), rtol=0, atol=1e-8)
    ours = quietly(gn.as_samples, quietly(gn.read, path))
    theirs = quietly(gn.as_samples, part.where(part != 19))
    ours, theirs = (
        each.sortby(list(each)[-1] if "v" not in each else "v") for each in (ours, theirs)
    )
    assert_allclose(
        np.array(degrees(ours))[:, :7], np.array(degrees(theirs))[:, :7], rtol=0, atol=1e-7
    )


@pytest.mark.parametrize("ending", [".nc", ".tif", ".csv", ".geojson"])
def test_a_result_in_degrees_is_written_in_degrees(meuse, tmp_path, ending):
    grid = gn.grid((5.73, 5.76, 50.96, 50.99), spacing=0.01, crs="EPSG:4326")
    method = gn.InverseDistance().fit(meuse["zinc"])
    gn.write(method.predict(grid), path := tmp_path / f"a{ending}")
    back = quietly(gn.read, path)
    assert_allclose(method.predict(back)["estimate"], back["estimate"], rtol=1e-5)


def test_a_contour_is_cut_at_the_180th_meridian():
    grid = quietly(
        gn.grid, (179, 181, -17, -16), spacing=2e4, crs="+proj=aeqd +lon_0=180 +lat_0=-16"
    )
    lines = gn.contours(
        (grid.y + 0 * grid.x).assign_coords(spatial_ref=grid["spatial_ref"]), [-5e4]
    )
    (line,) = gpd.read_file(io.BytesIO(to_bytes(lines, ".geojson"))).geometry
    assert line.length == pytest.approx(2.2, abs=0.1)
    assert (len(line.geoms), line.bounds[0], line.bounds[2]) == (2, -180, 180)


def test_a_missing_date_is_null(meuse):
    dated = meuse.isel(sample=[0, 1]).assign(date=("sample", pd.to_datetime(["2024-03-01", None])))
    features = json.loads(to_bytes(dated, ".geojson"))["features"]
    assert [feature["properties"]["date"] for feature in features] == ["2024-03-01 00:00:00", None]
    assert gn.read(io.BytesIO(to_bytes(dated, ".xlsx")))["date"].values.tolist() == [
        "2024-03-01",
        "",
    ]


def test_a_table_has_each_place_once(meuse):
    method = gn.Kriging(gn.Spherical(1, 900), search=gn.Search(32)).fit(meuse["zinc"])
    with pytest.warns(gn.GeonbWarning, match="Left out 'left', 'solution', 'right'"):
        table = pd.read_csv(io.BytesIO(to_bytes(method.explain(180000, 331000), ".csv")))
    assert (len(table), table["weight"].sum()) == (32, pytest.approx(1))

    maps = xr.DataArray(
        np.arange(30.0).reshape(5, 2, 3), {"y": [0, 1], "x": [0, 1, 2]}, ("realization", "y", "x")
    )
    table = pd.read_csv(io.BytesIO(to_bytes(gn.summarize(maps, cutoffs=[3, 20]), ".csv")))
    assert_array_equal(table["quantiles probability=0.5"], maps[2].values.ravel())
    assert_array_equal(
        table["exceedance cutoff=20.0"], (maps > 20).mean("realization").values.ravel()
    )


@pytest.mark.parametrize("ending", [".nc", ".csv", ".tif"])
def test_a_stacked_grid_is_written(ending):
    grid = gn.datasets.vijaykumar_truth(spacing=5.5)
    back = gn.read(io.BytesIO(to_bytes(grid.stack(node=("y", "x")), ending)))
    assert_array_equal(back["height"].values.ravel(), grid["height"].values.ravel())


def test_crs_warns_when_it_overrules_a_file(meuse, tmp_path):
    for ending in (".csv", ".xlsx", ".nc", ".geojson", ".tif"):
        gn.write(
            gn.datasets.meuse_grid()["dist"] if ending == ".tif" else meuse, tmp_path / f"a{ending}"
        )
        with pytest.warns(gn.GeonbWarning, match="overruled"):
            assert gn.read(tmp_path / f"a{ending}", crs="EPSG:32631").x.max() < 2e5


@pytest.mark.parametrize("ending", [".gpkg", ".shp", ".geojson"])
def test_a_layers_datum_counts_when_it_is_projected(meuse, tmp_path, ending):
    points = gpd.points_from_xy(meuse.x, meuse.y, crs=28992).to_crs(4230)
    gpd.GeoDataFrame({"v": meuse["zinc"]}, geometry=points).to_file(path := tmp_path / f"a{ending}")
    assert_allclose(quietly(gn.read, path, crs=28992).x, meuse.x, rtol=0, atol=0.1)
