import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.distance import cdist

import geonb as gn
from geonb.compute.options import thread_count
from geonb.compute.progress import monitored
from geonb.kriging.tree import build_tree
from geonb.simulation.neighbours import find_earlier
from tests.fields import positions, scattered, variable

MODEL = gn.Nugget(0.1) + gn.Spherical(0.9, 40)
GRID = gn.grid((0, 100, 0, 100), spacing=5)


@pytest.mark.parametrize("radius", [np.inf, 6])
@pytest.mark.parametrize("layout", ["plane", "space", "lattice", "clustered", "repeated"])
def test_the_search_finds_the_nearest_earlier_points(layout, radius):
    points = np.random.default_rng(0).uniform(0, 40, (700, 3)) * [1, 1, layout == "space"]
    if layout == "clustered":
        points[:400] /= 1000
    points = {"lattice": points.round(), "repeated": points.round(-1)}.get(layout, points)
    tree = build_tree(points)
    found, table = find_earlier(tree, np.arange(700), 12, radius), cdist(tree.points, points)
    for row, neighbours, distances in zip(tree.order, found, table, strict=True):
        used, expected = neighbours[neighbours >= 0], np.sort(distances[:row])[:12]
        assert len(set(used) & set(range(row))) == len(used)
        np.testing.assert_allclose(np.sort(distances[used]), expected[expected <= radius])


@pytest.mark.parametrize("search", [None, gn.Search(), gn.Search(8, radius=(30, 10), azimuth=20)])
def test_realizations_honour_the_samples_exactly(search):
    nodes = np.random.default_rng(0).choice(21**2, 40, replace=False)
    v = variable(5 * np.transpose(np.divmod(nodes, 21)), scattered(0).values)
    maps = gn.simulate(v, GRID, MODEL, n=3, seed=0, search=search)
    np.testing.assert_array_equal(maps.sel(x=v.x, y=v.y), np.tile(v, (3, 1)))
    assert v.min() <= maps.min() < maps.max() <= v.max()


@pytest.mark.parametrize(
    ("dims", "options"),
    [
        (2, {}),
        (3, {}),
        (2, {"search": gn.Search(100, radius=200), "n": 400}),
        (2, {"search": gn.Search()}),
        (2, {"paths": "independent", "n": 400}),
    ],
)
def test_gaussian_values_approach_simple_kriging(dims, options):
    v, target = scattered(1, 60, dims), scattered(2, 200, dims)
    options = {"n": 2000} | options
    maps = gn.simulate(v, target, MODEL, seed=1, transform=None, mean=4, **options)
    between = MODEL.covariance(cdist(positions(v), positions(target)))
    weights = np.linalg.solve(MODEL.covariance(cdist(positions(v), positions(v))), between)
    mean, variance = 4 + (v.values - 4) @ weights, 1 - np.sum(weights * between, axis=0)
    summary, n = gn.summarize(maps), options["n"]
    # The errors, in standard deviations of kriging. Chance alone gives 1/√n and √(2/n).
    assert np.sqrt(np.mean((summary["mean"] - mean) ** 2 / variance)) < 1.3 / n**0.5
    assert np.sqrt(np.mean((summary["variance"] / variance - 1) ** 2)) < 1.3 * (2 / n) ** 0.5


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        gn.Exponential(2, (40, 10), azimuth=90),
        gn.Gaussian(1, 25),
        gn.Nugget(0.5) + gn.Spherical(0.5, (30, 30, 5)),
    ],
)
def test_unconditional_fields_follow_the_model(model):
    is_3d = np.size(model.structures[-1].range) == 3
    grid = gn.grid((0, 60, 0, 60, 0, 8), spacing=(4, 4, 2)) if is_3d else gn.grid(GRID, spacing=2)
    maps = gn.simulate(None, grid, model, n=300, seed=2, mean=7)
    assert maps.mean() == pytest.approx(7, abs=0.06)
    directions = {"x": (90, 0), "y": (0, 0)} | ({"z": (0, 90)} if is_3d else {})
    for axis, direction in directions.items():
        for steps in (1, 3) if is_3d else (1, 4, 10, 20):
            gamma = ((maps - maps.shift({axis: steps})) ** 2).mean().item() / 2
            lag = float(grid[axis][steps] - grid[axis][0])
            assert gamma == pytest.approx(model.variogram(lag, *direction), rel=0.06)


def test_the_histogram_follows_the_declustered_one(walker):
    v, grid = walker["V"], gn.grid((1, 259, 1, 299), shape=(60, 52))
    weights = gn.declustering.polygon(v, (0.5, 260.5, 0.5, 300.5))
    maps = gn.simulate(v, grid, n=40, seed=3, weights=weights)
    levels = [0, 50, 150, 300, 500, 800]
    simulated = gn.cumulative(maps, at=levels)
    np.testing.assert_allclose(simulated, gn.cumulative(v, weights, at=levels), atol=0.025)
    assert abs(simulated - gn.cumulative(v, at=levels)).max() > 0.15


def test_a_seed_gives_one_result_whatever_the_number_and_the_threads(tmp_path):
    call = "gn.simulate(None, gn.grid((0, 99, 0, 99), spacing=1), gn.Spherical(1, 30), n=3, seed=5)"
    program = f"import geonb as gn, numpy; numpy.save({str(tmp_path / 'maps.npy')!r}, {call})"
    threads = {"NUMBA_NUM_THREADS": "1" if thread_count() > 1 else "3"}
    here = eval(call.replace("n=3", "n=20"))
    subprocess.run([sys.executable, "-c", program], env=os.environ | threads, check=True)
    np.testing.assert_array_equal(np.load(tmp_path / "maps.npy"), here[:3])
    assert not np.array_equal(here[0], here[1])


def test_the_recorded_call_repeats_an_unseeded_run():
    samples = scattered(3).to_dataset()
    maps = gn.simulate(samples["v"], GRID, n=2)
    again = eval(maps.attrs["call"], {"gn": gn, "samples": samples, "target": GRID})
    xr.testing.assert_equal(again, maps)
    assert not maps.equals(gn.simulate(samples["v"], GRID, n=2))


def test_the_order_of_the_rows_does_not_matter():
    v = scattered(4)
    first, second = (gn.simulate(each, GRID, seed=1) for each in (v, v[::-1]))
    xr.testing.assert_allclose(first, second)


def test_masks_units_and_the_crs_are_kept(meuse, tmp_path):
    grid = gn.datasets.meuse_grid()
    maps = gn.simulate(meuse["zinc"], grid, n=4, seed=0)
    assert (maps.notnull() == grid["mask"]).all()
    summary = gn.summarize(maps, probabilities=[0, 1], cutoffs=[500])
    assert (summary["exceedance"].notnull() == grid["mask"]).all()
    np.testing.assert_array_equal(summary["quantiles"], [maps.values.min(0), maps.values.max(0)])
    np.testing.assert_allclose(summary["exceedance"][0].fillna(0), (maps > 500).mean("realization"))
    assert summary["mean"].attrs["units"] == meuse["zinc"].attrs["units"]
    gn.write(maps, tmp_path / "maps.nc")
    assert "spatial_ref" in xr.load_dataset(tmp_path / "maps.nc")


def test_repeats_are_averaged_and_gaps_skipped():
    v = variable([[0, 0], [0, 0], [50, 50], [100, 0], [20, 20]], [1, 3, 5, 9, np.nan])
    with pytest.warns(gn.GeonbWarning, match="1 repeated position"):
        maps = gn.simulate(v, GRID, MODEL, n=2, seed=0, weights=[1, 1, 1, 1, np.nan])
    assert maps.notnull().all()
    assert maps.sel(x=0, y=0).values.tolist() == [2, 2]


@pytest.mark.parametrize("search", [None, gn.Search()])
def test_repeated_targets_get_one_value(search):
    target = xr.concat([scattered(5, 80)] * 2, "sample")
    maps = gn.simulate(scattered(6), target, MODEL, seed=0, search=search).values
    np.testing.assert_allclose(maps[:, :80], maps[:, 80:], rtol=1e-9)


def test_a_sample_of_no_weight_is_honoured_and_does_not_spread():
    v = xr.concat([scattered(7), variable([[50, 50]], [1000.0])], "sample").drop_vars("sample")
    maps = gn.simulate(v, GRID, MODEL, n=20, seed=0, weights=v < 1000)
    assert (maps.sel(x=50, y=50) == 1000).all()
    assert (maps > 8).sum() == 20


def test_a_constant_and_a_single_sample_stay_as_they_are():
    assert (gn.simulate(0 * scattered(0) + 3, GRID, seed=0) == 3).all()
    assert (gn.simulate(variable([[1, 2]], [4.0]), GRID, MODEL, seed=0) == 4).all()


def test_a_transform_brings_bounds_or_a_whole_distribution():
    v, normal = scattered(8, 10), gn.NormalScore(lower=0, upper=20)
    maps = gn.simulate(v, GRID, MODEL, n=20, seed=0, transform=normal)
    assert 0 <= maps.min() < v.min() < v.max() < maps.max() <= 20
    assert not hasattr(normal, "scores_")
    coin = gn.NormalScore().fit([0] * 300 + [1] * 100)
    maps = gn.simulate(None, GRID, MODEL, n=400, seed=0, transform=coin)
    assert maps.mean() == pytest.approx(0.25, abs=0.02)


def test_a_model_of_the_raw_values_is_rescaled_with_a_warning():
    with pytest.warns(gn.GeonbWarning, match="must describe the normal scores"):
        maps = gn.simulate(scattered(0), GRID, gn.Nugget(100) + gn.Spherical(900, 40), seed=0)
    xr.testing.assert_equal(maps, gn.simulate(scattered(0), GRID, MODEL, seed=0))


def test_progress_only_rises():
    seen = []
    with monitored(seen.append):
        gn.simulate(None, gn.grid(GRID, spacing=2), MODEL, n=3, seed=0, paths="independent")
    assert len(seen) > 6
    assert seen == sorted(seen)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": gn.Linear()}, "needs a model with a sill"),
        ({"model": gn.Nugget(0)}, "sills are all 0"),
        ({"model": gn.Gaussian(1, 300)}, "too smooth"),
        ({"data": None, "model": None}, "model must be given"),
        ({"data": None, "weights": [1]}, "need samples"),
        ({"weights": np.zeros(40)}, "more than 0"),
        ({"mean": 5}, "transform=None"),
        ({"transform": "log"}, "transform is"),
        ({"paths": "random"}, "paths is"),
        ({"search": gn.Search(radius=20)}, "Limit the search"),
        ({"n": 0}, "at least 1"),
        ({"n": 10**8}, "GB"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(gn.GeonbError, match=message):
        gn.simulate(**{"data": scattered(0), "target": GRID, "model": MODEL, "seed": 0} | options)


def test_the_fitted_model_follows_the_variogram_of_the_scores(meuse):
    zinc = meuse["zinc"]
    lags = gn.variogram(gn.NormalScore().fit(zinc).transform(zinc), lag=200, n_lags=4)
    np.testing.assert_allclose(gn.fit_scores(zinc).variogram(lags.distance), lags.gamma, rtol=0.25)


def test_a_summary_takes_true_and_false_but_not_an_empty_stack():
    above = gn.simulate(None, {"x": [0, 9], "y": [0, 0]}, gn.Nugget(1), n=8, seed=1) > 0
    assert gn.summarize(above)["mean"].values.tolist() == (above.values.sum(axis=0) / 8).tolist()
    with pytest.raises(gn.GeonbError, match="realization"):
        gn.summarize(above[:0])


def test_the_transform_has_the_name_that_kriging_gives_it():
    long, short = (
        gn.simulate(scattered(0), GRID, MODEL, seed=0, transform=name)
        for name in ("normal_score", "normal")
    )
    xr.testing.assert_identical(long, short)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"data": None, "transform": gn.NormalScore(lower=0)}, "Fit it first"),
        ({"weights": np.ones(40), "transform": None, "mean": 5}, "no effect"),
        ({"search": gn.Search(8, per_sector=2)}, "ignored"),
    ],
)
def test_an_argument_with_no_effect_is_pointed_out(options, message):
    with pytest.warns(gn.GeonbWarning, match=message):
        gn.simulate(**{"data": scattered(0), "target": GRID, "model": MODEL} | options)
