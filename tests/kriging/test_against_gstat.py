"""gstat_answers.R holds the R line behind each figure."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geonb as gn

GSTAT = json.loads(Path(__file__).with_name("gstat_answers.json").read_text())
NESTED = gn.Nugget(22000) + gn.Spherical(40000, (30, 25), 166) + gn.Spherical(45000, (150, 50), 166)
TILTED = gn.Nugget(22000) + gn.Exponential(70000, (90, 45, 22.5), azimuth=166, dip=-20, rake=25)
AT = {
    "x": [50.31, 130.77, 200.13, 3.9],
    "y": [50.62, 150.29, 250.57, 297.4],
    "z": [7.3, 22.1, 31.9, 44.4],
}
MATERN = {"model": ["Nug", "Mat"], "psill": [32000, 60000], "range": [0, 9], "kappa": [0, 1.3]}

METHODS = {
    "ordinary": gn.Kriging(NESTED),
    "simple": gn.Kriging(NESTED, mean=280),
    "nearest": gn.Kriging(NESTED, search=gn.Search(16)),
    "simple nearest": gn.Kriging(NESTED, mean=280, search=gn.Search(16)),
    "radius": gn.Kriging(NESTED, search=gn.Search(radius=30)),
    "quadrants": gn.Kriging(NESTED, search=gn.Search(radius=60, per_sector=3)),
    "linear drift": gn.Kriging(NESTED, drift=1),
    "quadratic drift": gn.Kriging(NESTED, drift=2),
    "linear drift nearest": gn.Kriging(NESTED, drift=1, search=gn.Search(20)),
    "block": gn.Kriging(NESTED, block=(10, 6)),
    "simple block": gn.Kriging(NESTED, mean=280, block=(10, 6)),
    "block nearest": gn.Kriging(NESTED, block=(10, 6), search=gn.Search(16)),
    "block with drift": gn.Kriging(NESTED, block=(10, 6), drift=1),
    "exponential": gn.Kriging(gn.Nugget(22000) + gn.Exponential(70000, 45)),
    "gaussian": gn.Kriging(gn.Nugget(32000) + gn.Gaussian(60000, 30)),
    "matern": gn.Kriging(gn.conventions.from_gstat(MATERN)),
    "hole": gn.Kriging(gn.Nugget(42000) + gn.HoleEffect(50000, 25)),
    "power": gn.Kriging(gn.Nugget(12000) + gn.Power(9000, 1, exponent=0.5)),
    "linear nearest": gn.Kriging(gn.Nugget(22000) + gn.Linear(1500), search=gn.Search(16)),
    "3D": gn.Kriging(TILTED),
    "3D nearest": gn.Kriging(TILTED, search=gn.Search(24)),
    "3D drift": gn.Kriging(TILTED, drift=1),
    "3D block": gn.Kriging(TILTED, block=(10, 6, 4)),
    "3D octants": gn.Kriging(TILTED, search=gn.Search(radius=70, per_sector=2)),
}


def answers(result):
    return np.r_[result["estimate"].values, result["variance"].values]


@pytest.mark.parametrize("name", METHODS)
def test_each_variant_equals_gstat(name, walker):
    v, is_3d = walker["V"], name.startswith("3D")
    if is_3d:
        v = v.assign_coords(z=walker["Id"] * 37 % 101 / 2)
    method = METHODS[name].fit(v)
    # gstat keeps the points of a block in single precision.
    tolerance = 1e-6 if "block" in name else 1e-9
    assert_allclose(answers(method.predict(AT)), GSTAT[name], rtol=tolerance)
    one = method.explain(AT["x"][0], AT["y"][0], AT["z"][0] if is_3d else None)
    assert_allclose([one["estimate"], one["variance"]], GSTAT[name][::4], rtol=tolerance)
    assert_allclose(one["left"].values @ one["solution"].values, one["right"], atol=1e-5)


def test_indicator_kriging_equals_gstat_within_0_and_1(walker):
    method = gn.IndicatorKriging(500, gn.Nugget(0.08) + gn.Spherical(0.15, 40)).fit(walker["V"])
    assert_allclose(answers(method.predict(AT)), np.clip(GSTAT["indicator"], 0, 1), rtol=1e-9)


def test_log_zinc_on_the_root_of_distance(meuse):
    data = meuse.assign(zinc=np.log(meuse["zinc"]), root=np.sqrt(meuse["dist"]))[["zinc", "root"]]
    grid = gn.datasets.meuse_grid()
    grid["root"] = np.sqrt(grid["dist"])
    model = gn.Nugget(0.0674) + gn.Spherical(0.149, 700)
    nodes = gn.datasets.loaders._table("meuse_grid.csv.gz").iloc[[0, 499, 1499, 2499, 3102]]
    at = gn.as_samples(nodes)
    for name, search in (("external", None), ("external nearest", gn.Search(25))):
        result = gn.Kriging(model, external="root", search=search).fit(data).predict(grid)
        assert int(result["estimate"].count()) == 3103
        assert_allclose(answers(result.sel(x=at.x, y=at.y)), GSTAT[name], rtol=1e-9)
    errors = gn.cross_validate(gn.Kriging(model, external="root"), data)
    assert_allclose(errors["estimate"][:8], GSTAT["external cross-validation"], rtol=1e-9)


VARIOGRAMS = {
    "variogram": {"lag": 100, "n_lags": 10},
    "directions": {"lag": 150, "n_lags": 6, "azimuths": [40, 130], "tolerance": 22.5},
    "edges": {"edges": [0, 80, 200, 500, 1200]},
    "cressie": {"lag": 100, "n_lags": 10, "estimator": "cressie"},
    "residuals": {"lag": 100, "n_lags": 10, "external": "root"},
    "drift residuals": {"lag": 100, "n_lags": 10, "drift": 1},
}


@pytest.mark.parametrize("name", VARIOGRAMS)
def test_variograms_equal_gstat(name, meuse):
    v = meuse["zinc"].assign_coords(root=np.sqrt(meuse["dist"]))
    found = gn.variogram(np.log(v) if name == "residuals" else v, **VARIOGRAMS[name])
    flat = [found[column].values.ravel() for column in ("pairs", "distance", "gamma")]
    assert_allclose(np.concatenate(flat), GSTAT[name], rtol=1e-9)


def test_walker_lake_reference_figures(walker):
    """From gstat 2.1, under the model `nested` of gstat_answers.R."""
    method = gn.Kriging(NESTED).fit(walker["V"])
    result = method.predict({"x": [50.5, 130.5, 200.5], "y": [50.5, 150.5, 250.5]})
    assert_allclose(result["estimate"], [166.802103106, 158.550909433, 186.576978962], rtol=1e-11)
    assert_allclose(result["variance"], [43559.4776526, 45677.8615761, 66967.6483906], rtol=1e-11)
    against_truth = gn.validate(method, walker["V"], gn.datasets.walker_lake_truth())
    assert gn.scores(against_truth)["rmse"] == pytest.approx(146.375, abs=5e-4)
    assert gn.scores(gn.cross_validate(method, walker["V"]))["rmse"] == pytest.approx(
        179.886, abs=5e-4
    )
