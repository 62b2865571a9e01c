"""Whole weights must act as so many copies of each sample."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import geonb as gn
from tests.fields import scattered

each_seed = pytest.mark.parametrize("seed", range(5))


def case(seed):
    v = scattered(seed).round(1)
    counts = np.random.default_rng(seed).integers(0, 5, v.size)
    return v, counts, np.repeat(v.values, counts)


@each_seed
def test_moments_and_quantiles(seed):
    v, counts, copies = case(seed)
    summary = gn.describe(v, counts)
    found = [summary[name] for name in ("mean", "variance", "skewness", "median", "maximum")]
    wanted = [copies.mean(), copies.var(), stats.skew(copies), np.median(copies), copies.max()]
    np.testing.assert_allclose(found, wanted)
    levels = [0, 0.1, 0.25, 0.5, 0.77, 1]
    expected = np.quantile(copies, levels, method="averaged_inverted_cdf")
    np.testing.assert_allclose(gn.quantiles(v, counts, probabilities=levels), expected)
    plot = gn.qq(v, xr.DataArray(2 * copies), counts)
    np.testing.assert_allclose(2 * plot["data"], plot["reference"])


@each_seed
def test_cumulative_distribution_and_recovery(seed):
    v, counts, copies = case(seed)
    cutoffs = np.array([5.5, -1, 4, 5, 99])
    below = gn.cumulative(v, counts, at=cutoffs)
    np.testing.assert_allclose(below, np.mean(copies <= cutoffs[:, None], axis=1))
    curves, kept = gn.recovery(v, counts, cutoffs=cutoffs), copies >= cutoffs[:, None]
    np.testing.assert_allclose(curves.tonnage, kept.mean(axis=1))
    np.testing.assert_allclose(curves.metal, (kept * copies).mean(axis=1))
    np.testing.assert_allclose(curves.grade, [*(copies[k].mean() for k in kept[:-1]), np.nan])
    np.testing.assert_allclose(curves.benefit, np.maximum(copies - cutoffs[:, None], 0).mean(1))


def test_metal_in_cornettis_figure_3_2():
    """The thesis reads its curves just past the step at 2, with weights rounded to 0.01."""
    v = xr.DataArray([1, 1, 1, 1, 1, 1, 2, 2, 3, 4, 5, 6, 6, 8])
    weights = [13, 4, 4, 13, 13, 13, 4, 13, 6, 6, 3, 3, 3, 3]
    assert gn.recovery(v, cutoffs=2.001).metal.item() == pytest.approx(2.28, abs=0.01)
    assert gn.recovery(v, weights, cutoffs=2.001).metal.item() == pytest.approx(1.17, abs=0.015)


def test_each_realization_gets_its_own_curves():
    stack = xr.DataArray([[1, 3], [np.nan, 5]], dims=("x", "realization"))
    assert gn.recovery(stack, cutoffs=[0, 4]).metal.values.tolist() == [[1, 0], [4, 2.5]]


@each_seed
def test_correlation_uses_the_samples_that_have_both(seed):
    v, counts, _ = case(seed)
    other = (v + np.sin(v.x)).where(v.y > 20)
    matrix = gn.correlation(xr.Dataset({"v": v, "other one": other, "flat": 0 * v}), counts)
    copies = np.repeat([v, other], counts * other.notnull().values, axis=1)
    np.testing.assert_allclose(matrix[:2, :2], np.corrcoef(copies))
    assert matrix[2].isnull().all()


@pytest.mark.parametrize("function", [gn.histogram, gn.quantiles, gn.cumulative, gn.recovery])
def test_negative_zero_and_missing_weights(function):
    v = xr.DataArray([1.0, 2, 3, np.nan], dims="sample")
    with pytest.warns(gn.GeonbWarning, match="1 negative weight"):
        clipped = function(v, [0.6, -0.2, 0.6, np.nan])
    xr.testing.assert_allclose(clipped, function(v, [1, 0, 1, 5]))
    for weights, message in [([0, 0, 0, 1], "more than 0"), ([1, np.nan, 1, 1], "no weight")]:
        with pytest.raises(gn.GeonbError, match=message):
            function(v, weights)


def test_weights_on_a_grid_are_matched_by_dimension():
    values = xr.DataArray([[1, 2], [3, 4]], dims=("y", "x"))
    assert gn.describe(values, (values == 2).T)["mean"] == 2


def test_bad_levels_are_refused():
    with pytest.raises(gn.GeonbError, match=r"Write 90% as 0\.9"):
        gn.quantiles(scattered(0), probabilities=90)
    with pytest.raises(gn.GeonbError, match="finite number"):
        gn.recovery(scattered(0), cutoffs=[1, np.nan])


def test_the_weights_of_other_samples_are_refused():
    weights = xr.ones_like(scattered(1, 60))
    with pytest.raises(gn.GeonbError, match="other samples"):
        gn.describe(scattered(2, 40), weights)


def test_weights_find_their_nodes_on_a_grid():
    grid = gn.grid((0, 2, 0, 1), spacing=1)
    v = (10 * grid.y + grid.x).rename("v")
    expected = np.average(v, weights=v)
    listed = gn.as_samples(v)["v"]
    for data, weights in [(v, v[::-1]), (v, v.T), (v, listed), (listed, v)]:
        assert gn.describe(data, weights)["mean"] == pytest.approx(expected)


def test_edges_that_are_not_numbers_are_refused():
    with pytest.raises(gn.GeonbError, match="edges"):
        gn.histogram(scattered(0), bins=["low", "high"])


def test_weights_made_for_a_variable_with_gaps_are_not_reused_in_silence():
    samples = gn.datasets.walker_lake()
    with pytest.warns(gn.GeonbWarning, match="made for 275 samples, and 'V' has 470"):
        gn.describe(samples["V"], gn.declustering.polygon(samples["U"]))


def test_results_carry_the_name_and_the_unit_of_their_variable(meuse):
    zinc, declustering = meuse["zinc"], gn.declustering
    scans = {
        "size": declustering.scan_cells(zinc, [100]),
        "distance": declustering.scan_richmond(zinc, [100]),
        "range": declustering.scan_kriged_mean(zinc, [100], nuggets=[0])["mean"],
    }
    labelled = [gn.histogram(zinc)[name] for name in ("bin", "lower", "upper")]
    labelled += [
        gn.cumulative(zinc)["value"],
        gn.quantiles(zinc),
        gn.qq(meuse["lead"], zinc)["reference"],
    ]
    labelled += [gn.recovery(zinc)[name] for name in ("cutoff", "grade")]
    for item in (*labelled, *scans.values()):
        assert (item.attrs["long_name"][-4:], item.attrs["units"]) == ("zinc", "mg/kg")
    assert {scan[name].attrs["units"] for name, scan in scans.items()} == {"m"}
    assert declustering.cell(zinc, 100).x.attrs["units"] == "m"
