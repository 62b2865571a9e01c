"""Samples, targets and outlines mean the same places, in whatever system they come."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import rioxarray
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import geonb as gn
from geonb.data.projection import crs_of
from geonb.errors import collect_warnings

MODEL = gn.Nugget(20000) + gn.Spherical(sill=130000, range=900)
RD, UTM, DEGREES, ED50 = "EPSG:28992", "EPSG:32631", "EPSG:4326", "EPSG:4230"


def quietly(function, *arguments, **keywords):
    with collect_warnings():
        return function(*arguments, **keywords)


def moved(x, y, source, target):
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y)


@pytest.fixture(scope="module")
def frame(meuse):
    table = meuse[["zinc", "dist", "soil"]].to_dataframe().reset_index(drop=True)
    points = gpd.points_from_xy(table.pop("x"), table.pop("y"))
    return gpd.GeoDataFrame(table.drop(columns="spatial_ref"), geometry=points, crs=RD)


@pytest.fixture(scope="module")
def fitted(meuse):
    return gn.Kriging(MODEL).fit(meuse["zinc"])


@pytest.fixture(scope="module")
def stations():
    """Temperatures over so wide an area that it is projected about its centre."""
    lon, lat = np.random.default_rng(0).uniform([-55, -25], [-41, -15], (60, 2)).T
    table = pd.DataFrame({"lon": lon, "lat": lat, "temp": 130 + lon + 2.5 * lat})
    method = gn.Kriging(gn.Nugget(0.1) + gn.Spherical(50, 2e6))
    method.fit(quietly(gn.as_samples, table)["temp"])
    return table, method


def test_a_box_in_degrees(stations):
    method = stations[1]
    result = method.predict(gn.grid((-53, -43, -23, -17), spacing=2, crs=DEGREES))
    assert_allclose(result["estimate"], (2.5 * result.y + 130 + result.x), atol=1)
    assert (crs_of(result), result.x.attrs["standard_name"]) == (DEGREES, "longitude")
    for chunks in (None, 2):
        with pytest.warns(gn.GeonbWarning, match="taken as longitude and latitude") as caught:
            bare = method.predict(gn.grid((-53, -43, -23, -17), spacing=2), chunks=chunks).compute()
        assert len(caught) == 1
        xr.testing.assert_allclose(bare, result)
        assert crs_of(bare) == DEGREES


def test_a_point_in_degrees_is_explained(stations):
    table, method = stations
    with pytest.warns(gn.GeonbWarning, match="taken as longitude and latitude"):
        assert method.explain(table.lon[3], table.lat[3])["estimate"] == pytest.approx(
            table.temp[3]
        )
    assert method.explain(0, 0)["distance"].min() < 2e5  # metres, with no warning


@pytest.mark.parametrize(
    ("bounds", "cause"), [((-22, -18, -50, -45), "swapped"), ((-55, -25, -41, -15), "geopandas")]
)
def test_degrees_in_another_order_are_questioned(stations, bounds, cause):
    with collect_warnings() as said:
        stations[1].predict(gn.grid(bounds, spacing=1))
    assert cause in said[-1]


def test_towns_that_were_projected_by_themselves(stations):
    table, method = stations
    towns = table[["lon", "lat"]][:3]
    for target in (
        towns,
        quietly(gn.as_samples, towns),
        towns.to_xarray().set_coords(["lon", "lat"]),
    ):
        assert_allclose(method.predict(target)["estimate"], table.temp[:3])
    assert_array_equal(method.predict(towns)["lon"], towns.lon)


def test_degrees_across_the_180th_meridian():
    lon, lat = np.random.default_rng(1).uniform([178, -18], [182, -16], (30, 2)).T
    samples = quietly(gn.as_samples, {"lon": (lon + 180) % 360 - 180, "lat": lat, "v": lon})
    method = gn.Kriging(gn.Spherical(1, 9e5), drift=1).fit(samples["v"])
    with pytest.warns(gn.GeonbWarning, match="longitude and latitude"):
        result = method.predict(gn.grid((179, 181, -17.5, -16.5), spacing=1))
    assert_allclose(result["estimate"][0], [179, 180, 181], atol=0.01)


@pytest.mark.parametrize("crs", [RD, UTM, DEGREES, ED50, "EPSG:3857", "EPSG:4807"])
def test_a_geodataframe_in_any_system_gets_the_same_estimates(frame, fitted, crs):
    target = frame.set_geometry(frame.translate(30, 40))
    result = fitted.predict(target.to_crs(crs))
    assert_allclose(result["estimate"], fitted.predict(target)["estimate"], atol=0.1)
    assert_allclose(fitted.predict(frame.to_crs(crs))["estimate"], frame.zinc)  # despite a nugget
    if pyproj.CRS(crs).is_projected:
        assert crs_of(result) == crs
        assert_array_equal(result.x, target.to_crs(crs).geometry.x)


def test_the_datum_is_believed(frame):
    for table in (frame.to_crs(ED50), quietly(gn.reproject, gn.as_samples(frame), ED50)):
        assert_allclose(quietly(gn.as_samples, table, crs=RD).x, frame.geometry.x, rtol=0, atol=0.1)


def test_a_system_is_kept_when_the_columns_of_the_geometry_are_named(frame):
    both = frame.assign(x=frame.geometry.x, y=frame.geometry.y, u=0.0, v=frame.zinc)
    assert crs_of(gn.as_samples(both)) == crs_of(gn.as_samples(both, x="x", y="y")) == RD
    assert crs_of(quietly(gn.as_samples, both, x="u", y="v")) is None


def test_crs_relabels_with_a_warning_and_reproject_converts(frame, meuse):
    for table in (frame, meuse):
        with pytest.warns(gn.GeonbWarning, match="Amersfoort.*overruled.*gn.reproject"):
            assert gn.as_samples(table, crs=UTM).x[0] == 181072
        converted = gn.reproject(table, UTM)
        assert_allclose(converted.x, frame.to_crs(UTM).geometry.x, rtol=0, atol=1e-3)
        assert crs_of(converted) == UTM
    assert gn.as_samples(frame, crs=28992).attrs["repairs"] == ""
    back = gn.reproject(converted["zinc"], meuse)
    assert_allclose(back.y, meuse.y, rtol=0, atol=0.01)
    assert (back.attrs["units"], crs_of(back)) == ("mg/kg", RD)
    assert gn.reproject(gn.datasets.meuse_grid()["dist"], UTM).sizes == {"sample": 3103}
    with pytest.raises(gn.GeonbError, match="no coordinate system to convert from"):
        gn.reproject(gn.datasets.jura(), UTM)


def test_web_mercator_is_said_to_distort(frame):
    with pytest.warns(gn.GeonbWarning, match="59% too long"):
        samples = gn.as_samples(frame.to_crs(3857))
    assert np.ptp(gn.reproject(samples).y.values) == pytest.approx(3897, rel=0.03)
    with pytest.warns(gn.GeonbWarning, match="distorts"):
        gn.reproject(frame, "EPSG:4087")  # true from north to south alone


def raster_in(crs, frame, names=("x", "y")):
    """A raster as rioxarray opens it: with a band, and with the north row first."""
    west, south, east, north = frame.to_crs(crs).total_bounds
    coordinates = {"band": [1], "y": np.linspace(north, south, 6), "x": np.linspace(west, east, 5)}
    raster = xr.DataArray(np.arange(30.0).reshape(1, 6, 5), coordinates, name="v")
    return raster.rio.write_crs(crs).rio.write_transform().rename(x=names[0], y=names[1])


def with_mapping_called(name, raster):
    attrs = crs_of(raster).to_cf()
    del attrs["crs_wkt"]
    bare = raster.drop_vars("spatial_ref").drop_encoding().assign_attrs(grid_mapping=name)
    return bare.to_dataset().assign({name: ((), 0, attrs)})


@pytest.mark.parametrize(
    ("crs", "names", "change"),
    [
        (UTM, ("x", "y"), lambda r: r),
        (ED50, ("x", "y"), lambda r: r),
        (UTM, ("easting", "northing"), lambda r: r),
        (UTM, ("x", "y"), lambda r: with_mapping_called("transverse_mercator", r)),
        (UTM, ("x", "y"), lambda r: r.drop_vars("spatial_ref").assign_attrs(crs=UTM)),
        (DEGREES, ("lon", "lat"), lambda r: r.drop_vars("spatial_ref")),
    ],
)
def test_a_raster_gets_the_estimates_on_its_own_cells(frame, fitted, crs, names, change):
    raster = raster_in(crs, frame, names)
    x, y = moved(*np.meshgrid(raster[names[0]], raster[names[1]]), crs, RD)
    right = fitted.predict({"x": x.ravel(), "y": y.ravel()})["estimate"].values.reshape(x.shape)
    for chunks in (None, 4):
        result = fitted.predict(change(raster), chunks=chunks)["estimate"]
        assert result.dims == names[::-1]
        assert_array_equal(result[names[1]], raster[names[1]])
        assert_allclose(result, right, atol=1e-3)
        assert result.rio.crs.to_epsg(confidence_threshold=20) == int(crs[5:])


def test_a_variable_picked_without_its_grid_mapping_is_questioned(frame, fitted):
    picked = with_mapping_called("stereographic", raster_in(RD, frame))["v"]
    for use in (fitted.predict, gn.InverseDistance().fit):
        with pytest.warns(gn.GeonbWarning, match="'stereographic', which did not come along"):
            use(picked)


def test_axes_in_kilometres_under_a_system_in_metres(frame, fitted):
    for crs in (RD, UTM):
        raster = raster_in(crs, frame)
        in_km = raster.assign_coords(
            {a: (a, raster[a].values / 1000, {"units": "km"}) for a in "xy"}
        )
        assert_allclose(fitted.predict(in_km)["estimate"], fitted.predict(raster)["estimate"])


def test_a_curved_grid_is_placed_by_its_longitudes_and_latitudes(frame, fitted):
    raster = raster_in(RD, frame)[0]
    lon, lat = moved(*np.meshgrid(raster.x, raster.y), RD, DEGREES)
    coordinates = {"lon": (("y", "x"), lon), "lat": (("y", "x"), lat), "x": range(5), "y": range(6)}
    curved = xr.DataArray(raster.values, coordinates, ("y", "x"))
    assert_allclose(
        fitted.predict(curved)["estimate"], fitted.predict(raster)["estimate"], atol=0.1
    )
    again = quietly(gn.Kriging(gn.Spherical(1, 3000)).fit, curved).predict(raster)
    assert_allclose(again["estimate"], raster, atol=1e-3)


def test_a_raster_in_degrees_is_measured_in_metres(frame):
    raster = raster_in(DEGREES, frame, ("lon", "lat"))
    with pytest.warns(gn.GeonbWarning, match="Projected them to metres"):
        weights = gn.declustering.polygon(raster)
    assert 10e6 < weights.attrs["area"] < 20e6
    assert gn.describe(raster, weights)["mean"] == pytest.approx(14.5, abs=0.1)


def test_a_result_describes_its_own_grid(frame, tmp_path):
    source = raster_in(UTM, frame)
    source.x.attrs["actual_range"] = [source.x.min().item(), source.x.max().item()]
    method = gn.Kriging(gn.Spherical(1, 3000)).fit(source)
    for target in (gn.grid(source, spacing=250), source[..., ::2, 1::2]):
        result = method.predict(target)["estimate"]
        assert "actual_range" not in result.x.attrs
        result.rio.to_raster(tmp_path / "map.tif")
        with rioxarray.open_rasterio(tmp_path / "map.tif") as back:
            assert_allclose(back.x, target.x)
            assert_allclose(back.y, target.y)
    assert "GeoTransform" in source["spatial_ref"].attrs  # inputs are never changed


def test_a_test_set_in_another_system(frame, meuse):
    train, test = meuse["zinc"][:100], meuse["zinc"][100:]
    right = gn.validate(gn.Kriging(MODEL), train, test)["error"]
    other = gn.validate(gn.Kriging(MODEL), train, gn.reproject(test, UTM))
    assert_allclose(other["error"], right, atol=0.01)


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        (
            lambda s: gn.grid((178.6, 181.4, 329.7, 333.7)),
            "in kilometres, and the samples in metres",
        ),
        (lambda s: {"x": s.x.values * 1e3, "y": s.y.values * 1e3}, "the samples in kilometres"),
        (lambda s: {"x": s.y.values, "y": s.x.values}, "swapped"),
        (lambda s: {"x": [50.97], "y": [5.74]}, "degrees, and its x and y are swapped"),
        (lambda s: {"x": [693585], "y": [5652509]}, "another coordinate system"),
        (lambda s: {"x": [*s.x.values, 0], "y": [*s.y.values, 0]}, "reaches far"),
    ],
)
def test_a_far_target_is_questioned(meuse, fitted, target, cause):
    with pytest.warns(gn.GeonbWarning, match=cause):
        fitted.predict(target(meuse))


@pytest.mark.parametrize(
    ("bounds", "cause"),
    [((0, 0.26, 0, 0.3), "kilometres"), ((8, 8, 251, 291), "geopandas' order")],
)
def test_a_misplaced_target_among_the_samples_is_questioned(walker, bounds, cause):
    method = gn.InverseDistance().fit(walker["V"])
    with pytest.warns(gn.GeonbWarning, match=f"covers little.*{cause}"):
        method.predict(gn.grid(bounds))
    for fair in (
        (0, 20, 0, 20),
        (0, 20, 280, 300),
        (0, 80, 0, 90),
        (-300, 600, -300, 600),
        (250, 400, 0, 300),
        (100, 100, 0, 300),
    ):
        method.predict(gn.grid(fair, spacing=10))


def test_degrees_cannot_reach_samples_with_no_system(frame, meuse):
    method = gn.InverseDistance().fit(meuse["zinc"].drop_vars("spatial_ref"))
    with pytest.warns(gn.GeonbWarning, match="samples have no system"):
        method.predict(raster_in(DEGREES, frame))
    with pytest.raises(gn.GeonbError, match="no coordinate system to project"):
        gn.grid(meuse.drop_vars("spatial_ref"), outline=frame.buffer(99).to_crs(DEGREES))


@pytest.mark.parametrize("crs", [RD, UTM, "EPSG:32731", "EPSG:3035"])
def test_bounds_in_the_order_of_geopandas_are_refused(frame, crs):
    with pytest.raises(gn.GeonbError, match="geopandas"):
        gn.grid(frame.to_crs(crs).total_bounds)


@pytest.mark.parametrize("low", [-5e5, 0, 1e3])
@pytest.mark.parametrize("width", [5, 4e3, 1e6])
def test_the_limits_of_a_square_are_not_taken_for_that(low, width):
    x, y = np.random.default_rng(0).uniform(low, low + width, (2, 500))
    assert gn.grid(np.array([x.min(), x.max(), y.min(), y.max()])).x[0] == pytest.approx(x.min())


def test_a_region_may_be_a_geodataframe_or_a_polygon(frame, meuse):
    xr.testing.assert_equal(gn.grid(frame, spacing=100), gn.grid(meuse, spacing=100))
    outline = gn.datasets.meuse_outline()
    layer = gpd.GeoDataFrame(geometry=[outline], crs=RD)
    for region, crs in ((outline, RD), (layer, None), (layer.to_crs(DEGREES), meuse)):
        grid = gn.grid(region, spacing=20, crs=crs)
        assert crs_of(grid) == RD
        assert 400 * grid["mask"].sum() == pytest.approx(outline.area, rel=0.05)
    with pytest.warns(gn.GeonbWarning, match="zone 31N"):
        grid = gn.grid(layer.to_crs(DEGREES), spacing=20)
    assert 400 * grid["mask"].sum() == pytest.approx(outline.area, rel=0.01)
    with pytest.warns(gn.GeonbWarning, match="projected into Amersfoort"):
        grid = gn.grid((5.72, 5.77, 50.95, 51), spacing=100, crs=meuse)
    assert grid.x[0] < meuse.x.min() < meuse.x.max() < grid.x[-1] < grid.x[0] + 4000
    with pytest.raises(gn.GeonbError, match="in degrees, and so is its spacing"):
        gn.grid((5.72, 5.77, 50.95, 51), spacing=100, crs=DEGREES)


def test_an_outline_in_any_form_and_system(meuse):
    layer = gpd.GeoSeries([gn.datasets.meuse_outline()], crs=RD)
    right = quietly(gn.declustering.polygon, meuse["zinc"], layer[0])
    degrees = layer.to_crs(DEGREES)
    vertices = pd.DataFrame(shapely.get_coordinates(degrees), columns=["lon", "lat"])
    named = layer.to_crs(UTM).to_frame("geometry").to_geo_dict() | {
        "crs": {"properties": {"name": UTM}}
    }
    for outline in (
        layer.to_crs(ED50),
        degrees[0],
        vertices,
        vertices.values,
        named,
        {"a": layer[0]},
    ):
        assert_allclose(quietly(gn.declustering.polygon, meuse["zinc"], outline), right, atol=1e-6)
        grid = quietly(gn.grid, meuse, spacing=33, outline=outline)
        assert 33**2 * grid["mask"].sum() == pytest.approx(layer[0].area, rel=0.01)
