"""Labels say which row is which, and every way of saying "missing" means missing."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rioxarray
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import geonb as gn
from geonb.errors import collect_warnings

MODEL = gn.Nugget(20000) + gn.Spherical(sill=130000, range=900)


@pytest.fixture(scope="module")
def frame(meuse):
    return meuse[["zinc", "soil"]].to_dataframe().reset_index(drop=True).drop(columns="spatial_ref")


@pytest.fixture(scope="module")
def weights(meuse):
    return gn.declustering.polygon(meuse["zinc"], gn.datasets.meuse_outline())


def test_weights_are_matched_by_label(meuse, weights):
    zinc, series = meuse["zinc"], weights.to_series()
    right = float(weights @ zinc)
    forms = [series, series[::-1], series.to_frame(), series.to_dict(), weights.to_dataset()]
    for given in (*forms, weights.to_dataframe(), series.rename_axis("index").to_xarray()):
        assert gn.describe(zinc.sortby(zinc), given)["mean"] == pytest.approx(right)
    assert gn.describe(gn.reproject(zinc, 32631), weights)["mean"] == pytest.approx(right)
    gaps = zinc.where(zinc < 1000)
    assert gn.describe(gaps, series[gaps.notnull().values])["count"] == gaps.count()


def test_weights_of_other_samples_are_refused(meuse, weights):
    series = weights.to_series()
    for given in (series[1:], series.set_axis(series.index + 1)):
        with pytest.raises(gn.GeonbError, match="other samples"):
            gn.describe(meuse["zinc"], given)
    with pytest.raises(gn.GeonbError, match="one variable"):
        gn.describe(meuse["zinc"], meuse)
    with pytest.raises(gn.GeonbError, match="no weight"):
        gn.describe(meuse["zinc"], np.ma.masked_greater(weights.values, 0.02))


def test_a_series_that_merely_counts_is_matched_in_order_with_a_warning():
    table = pd.DataFrame({"sample": ["a", "b"], "x": [0, 1], "y": 0, "v": [1, 5], "w": [3, 1]})
    with pytest.warns(gn.GeonbWarning, match="matched in order"):
        assert gn.describe(gn.as_samples(table)["v"], table["w"])["mean"] == 2


def test_samples_keep_the_index_of_their_table(frame):
    some = frame[frame.soil == 2].sort_values("zinc")
    zinc = gn.as_samples(some)["zinc"]
    assert_array_equal(zinc["sample"], some.index)
    assert gn.describe(zinc, frame["x"])["mean"] == pytest.approx(np.average(zinc, weights=some.x))
    assert_array_equal(gn.as_samples(pd.concat([frame, frame]))["sample"], range(310))


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["a", "b"]),
        pd.Index(["a", 2]),
        pd.CategoricalIndex(["a", "b"]),
        pd.date_range("2020", periods=2),
        pd.date_range("2020", periods=2, tz="UTC"),
        pd.period_range("2020", periods=2, freq="M"),
    ],
)
def test_samples_with_any_index_can_be_weighted_and_saved(index, tmp_path):
    table = pd.DataFrame({"x": [0, 1], "y": 0, "v": [1, 5], "w": [3, 1]}, index)
    samples = gn.as_samples(table)
    with collect_warnings():
        assert gn.describe(samples["v"], table["w"])["mean"] == 2
    for data in (samples, gn.InverseDistance().fit(samples["v"]).predict(table)):
        for name in ("a.nc", "a.csv", "a.xlsx"):
            gn.write(data, tmp_path / name)
            assert_array_equal(gn.read(tmp_path / name).x, [0, 1])


@pytest.mark.parametrize(
    "relabel",
    [
        lambda f: f,
        lambda f: f.set_axis([f"well {k}" for k in f.index]).rename_axis("name"),
        lambda f: f.set_axis(f.index % 7),
        lambda f: f.set_axis(pd.date_range("2020", periods=len(f), tz="UTC")),
        lambda f: f.set_index(["soil", f.index]),
        lambda f: f.assign(sample=np.arange(len(f)) + 1),
        lambda f: gpd.GeoDataFrame(f, geometry=gpd.points_from_xy(f.x, f.y), crs=28992),
    ],
)
def test_estimates_go_back_to_the_rows_of_the_target(meuse, frame, relabel):
    target = relabel(frame[frame.soil == 2][::-1])
    result = gn.Kriging(MODEL).fit(meuse["zinc"]).predict(target)
    assert_allclose(target.assign(again=result["estimate"].to_series())["again"], target["zinc"])


def test_a_target_keeps_its_rows_that_have_no_position(meuse, frame):
    target = frame[:3].assign(x=[frame.x[0], np.nan, frame.x[2]])
    with pytest.warns(gn.GeonbWarning, match="1 row with no position"):
        result = gn.Kriging(MODEL).fit(meuse["zinc"]).predict(target)
    assert_allclose(result["estimate"], [frame.zinc[0], np.nan, frame.zinc[2]])


def test_a_target_may_name_its_columns_as_the_samples_did():
    table = pd.DataFrame({"a": [0, 9, 3], "b": [0, 1, 7], "RL (m)": [5, 2, 4], "v": [1.0, 2, 3]})
    samples = gn.as_samples(table, x="a", y="b", z="RL (m)")
    assert_allclose(gn.InverseDistance().fit(samples["v"]).predict(table)["estimate"], table.v)


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    """Meuse's distance to the river, as rioxarray opens a GeoTIFF with nodata."""
    path = tmp_path_factory.mktemp("raster") / "dist.tif"
    dist = gn.datasets.meuse_grid()["dist"].drop_vars("mask")[::-1]
    dist.fillna(-9999).rio.write_nodata(-9999).rio.to_raster(path)
    with rioxarray.open_rasterio(path) as opened:
        return opened.load()


def test_nodata_is_no_drift(meuse, raster):
    method = gn.Kriging(MODEL, external="dist").fit(meuse[["zinc", "dist"]])
    right = method.predict(gn.datasets.meuse_grid(), variance=False)["estimate"]
    for target in (raster, raster.rename("dist"), raster.to_dataset(name="dist")):
        with pytest.warns(gn.GeonbWarning, match="missing at 5,009 targets"):
            assert_allclose(method.predict(target, variance=False)["estimate"][::-1], right)


def test_nodata_picked_up_at_the_samples_is_no_drift(meuse):
    picked = meuse["dist"].where(np.arange(155) > 1, -9999).assign_attrs(_FillValue=-9999)
    with pytest.warns(gn.GeonbWarning, match="Left out 2 samples"):
        gn.Kriging(MODEL, external="dist").fit(meuse[["zinc"]].assign(dist=picked))


def hidden_in(form, values):
    """A grid whose NaNs are hidden under other numbers."""
    if form == "mask":
        return values.fillna(7).assign_coords(mask=values.notnull())
    if form == "mask of numbers":
        return values.fillna(7).assign_coords(mask=(1 + 0 * values).variable)
    if form == "single precision":
        return values.fillna(-9999.9).astype("f4").assign_attrs(_FillValue=-9999.9)
    if form == "packed":
        packed = ((values - 1) * 4).fillna(255).astype("u1")
        return packed.assign_attrs(_FillValue=255, scale_factor=0.25, add_offset=1)
    return values.fillna(0).assign_attrs({form: (0,) if form == "nodatavals" else 0})


FORMS = ["mask", "mask of numbers", "single precision", "packed"]
FUNCTIONS = {
    "describe": lambda v: gn.describe(v).to_dataarray(),
    "histogram": lambda v: gn.histogram(v)["frequency"],
    "recovery": lambda v: gn.recovery(v)["metal"],
    "correlation": lambda v: gn.correlation(xr.Dataset({"a": v, "b": v.x + 0 * v.y})),
    "scores": lambda v: gn.NormalScore().fit(v).transform(v),
    "variogram": lambda v: gn.variogram(v, lag=1, n_lags=3)["gamma"],
    "weights": lambda v: gn.declustering.cell(v, 3),
    "samples": lambda v: gn.as_samples(v)["value"].dropna("sample"),
    "map": lambda v: gn.InverseDistance().fit(v).predict(gn.grid(v, spacing=2.5))["estimate"],
    "near": lambda v: gn.grid(v, spacing=1, max_distance=0.5)["mask"],
    "summary": lambda v: gn.summarize(v.expand_dims(realization=2))["mean"],
    "contours": lambda v: gn.contours(v, [5]).x,
}


@pytest.mark.parametrize("form", [*FORMS, "_FillValue", "nodata", "missing_value", "nodatavals"])
def test_all_that_means_missing_is_missing(form):
    numbers = np.random.default_rng(0).integers(4, 40, (8, 9)) / 4
    grid = xr.DataArray(numbers, {"y": np.arange(8.0), "x": np.arange(9.0)})
    grid = grid.where(grid.x + grid.y > 4)
    for name, function in FUNCTIONS.items():
        assert_allclose(function(hidden_in(form, grid)), function(grid), err_msg=name)


def test_a_masked_array_hides_its_values():
    values = np.ma.masked_equal([1, -9, 3, 5], -9)
    samples = gn.as_samples({"x": range(4), "y": [0] * 4, "v": values})
    assert gn.describe(samples["v"])["mean"] == 3
    assert_allclose(gn.NormalScore().fit(values).transform(values)[1:3], [np.nan, 0], atol=1e-12)


def test_a_raster_keeps_its_weights_when_it_is_flipped(raster):
    corner = raster[0, 80:, :30]
    with collect_warnings():
        weights = gn.declustering.cell(corner, 200)
    means = [gn.describe(each, weights)["mean"] for each in (corner, corner[::-1], corner.T)]
    assert_allclose(means, means[0])
    assert gn.describe(raster)["mean"] == pytest.approx(0.297119, abs=1e-6)
