"""An answer does not depend on how the same samples, or the same places, are handed over."""

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import geonb as gn
from tests.estimator.every_method import every_method, samples

PLACES = dict(zip("xy", np.random.default_rng(7).uniform(25, 75, (2, 9)), strict=True))
ORIGIN, UTM = {"x": 612_345.0, "y": 7_456_790.0}, "EPSG:32723"


def estimates(method, target):
    return method.predict(target)["estimate"].values


def in_utm(data):
    table = data.to_dataframe()
    return gn.as_samples(table.assign(x=table.x + ORIGIN["x"], y=table.y + ORIGIN["y"]), crs=UTM)


@every_method
def test_rows_may_be_shuffled_relabelled_and_padded_with_nodata(case):
    data, generator = samples(2), np.random.default_rng(0)
    method = case.fitted(data)
    expected, errors = estimates(method, PLACES), method.leave_out(folds=3)["estimate"].values

    order = generator.permutation(40)
    shuffled = data.isel(sample=order).assign_coords(sample=[f"well {k}" for k in range(40)])
    method = case.fitted(shuffled)
    assert_allclose(estimates(method, PLACES), expected, atol=1e-9)
    assert_allclose(method.leave_out(folds=3)["estimate"], errors[..., order], atol=1e-9)

    frame = pd.DataFrame(PLACES, index=generator.permutation(9) * 10)
    result = method.predict(frame[::-1])["estimate"]
    assert_allclose(result.sel({result.dims[-1]: frame.index.values}), expected, atol=1e-9)

    padded = xr.concat([samples(3).isel(sample=slice(5)) * 0 - 9999, data], "sample")
    for name in padded:
        padded[name].attrs["_FillValue"] = -9999.0
    method = case.fitted(padded.assign_coords(sample=range(45)))
    assert_allclose(estimates(method, PLACES), expected, atol=1e-9)
    assert_allclose(method.leave_out(folds=3)["estimate"][..., 5:], errors, atol=1e-9)


@every_method
def test_places_may_be_far_from_the_origin_and_in_another_system(case):
    expected, method = estimates(case.fitted(samples(2)), PLACES), case.fitted(in_utm(samples(2)))
    x, y = (PLACES[axis] + ORIGIN[axis] for axis in "xy")
    assert_allclose(estimates(method, {"x": x, "y": y}), expected, atol=1e-5)
    frame = geopandas.GeoDataFrame(
        {"v": np.arange(9.0), "w": np.ones(9)}, geometry=geopandas.points_from_xy(x, y), crs=UTM
    )
    for system in ("EPSG:4326", "EPSG:32724"):
        assert_allclose(estimates(method, frame.to_crs(system)), expected, atol=1e-5)
        assert_allclose(method.errors_at(frame.to_crs(system))["estimate"], expected, atol=1e-5)

    lon, lat = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform(x, y)
    raster = gn.grid((lon.min(), lon.max(), lat.min(), lat.max()), shape=(2, 3), crs="EPSG:4326")
    nodes = np.meshgrid(raster.x, raster.y)
    x, y = pyproj.Transformer.from_crs(4326, UTM, always_xy=True).transform(*nodes)
    on_raster = estimates(method, raster)
    expected = estimates(method, {"x": x.ravel(), "y": y.ravel()}).reshape(on_raster.shape)
    assert_allclose(on_raster, expected, atol=1e-5)
    truth = ("y", "x"), np.full((2, 3), 5.0)
    errors = method.errors_at(raster.assign(v=truth, w=truth))
    assert_allclose(errors["estimate"], expected.reshape(errors["estimate"].shape), atol=1e-5)


@every_method
def test_a_raster_may_be_flipped_as_the_target_or_as_the_data(case):
    method, grid = case.fitted(), gn.grid((30, 70, 30, 60), spacing=10)
    upright, down = method.predict(grid), {"y": slice(None, None, -1)}
    xr.testing.assert_allclose(method.predict(grid.isel(down)), upright.isel(down))

    # The nodes are unevenly spaced, so that no target is equally far from two of them.
    generator = np.random.default_rng(1)
    y, x = np.arange(7) * 16 + generator.uniform(0, 4, (2, 7))
    smooth = 5 + np.sin(x / 25) + np.cos(y / 30)[:, None]
    noise = generator.normal(0, 0.1, (2, 7, 7))
    raster = xr.Dataset(
        {
            "v": (("y", "x"), smooth + noise[0]),
            "w": (("y", "x"), smooth + y[:, None] / 99 + noise[1]),
        },
        {"x": x, "y": y},
    )
    expected = estimates(case.fitted(raster), PLACES)
    turned = raster.isel(down).transpose("x", "y")
    assert_allclose(estimates(case.fitted(turned), PLACES), expected, atol=1e-8)


@pytest.mark.parametrize("title", gn.methods())
def test_what_a_method_chooses_ignores_the_order_of_the_rows_and_the_origin(title):
    data = samples(4)
    expected = estimates(gn.methods()[title].fit(data["v"]), PLACES)
    moved = in_utm(data.isel(sample=np.random.default_rng(0).permutation(40)))["v"]
    target = {axis: PLACES[axis] + ORIGIN[axis] for axis in "xy"}
    assert_allclose(estimates(gn.methods()[title].fit(moved), target), expected, atol=0.01)
