"""What every method promises alike, whether it is geonb's or a user's."""

import lzma
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import sklearn
import xarray as xr
from numpy.testing import assert_allclose

import geonb as gn
from tests.estimator.every_method import JOINT, MODEL, NAMES, SINGLE, every_method, samples

GRID = gn.grid((30, 70, 30, 60), spacing=10, outline=(25, 65, 25, 65))


def test_no_method_is_left_out_of_these_tests():
    public = [getattr(gn, name) for name in gn.__all__]
    methods = {kind for kind in public if isinstance(kind, type) and hasattr(kind, "predict")}
    assert all(issubclass(kind, gn.Estimator) for kind in methods)
    assert methods - {type(method) for method in SINGLE + JOINT} == {gn.Estimator}


@every_method
def test_the_contract(case):
    method, data = case.method(), samples()
    for early in (lambda: method.predict(GRID), method.leave_out, lambda: method.errors_at(data)):
        with pytest.raises(gn.GeonbError, match="no data yet"):
            early()
    written = repr(method)
    assert method.fit(data[case.names]) is method
    xr.testing.assert_identical(data, samples())
    assert repr(method) == written == repr(eval(written, NAMES))
    assert "40 samples" in method.summary_

    result = method.predict(GRID)
    assert result["estimate"].dims[-2:] == ("y", "x")
    assert (result["estimate"].notnull() == GRID["mask"]).all()
    assert "variance" not in method.predict(GRID, variance=False)
    assert method.predict(GRID.assign_coords(mask=GRID["mask"] & False)).estimate.isnull().all()
    again = eval(result.attrs["call"], NAMES | {"samples": data, "target": GRID})
    xr.testing.assert_allclose(again, result)
    xr.testing.assert_allclose(method.predict(GRID, chunks=3).compute(), result)
    xr.testing.assert_identical(pickle.loads(pickle.dumps(method)).predict(GRID), result)

    twin = sklearn.clone(method)
    assert (repr(twin), hasattr(twin, "summary_")) == (written, False)
    assert repr(twin.set_params(**method.get_params())) == written
    with pytest.raises(gn.GeonbError):
        method.fit("no data")
    xr.testing.assert_identical(method.predict(GRID), result)

    errors = method.leave_out(folds=4)
    xr.testing.assert_identical(errors, gn.cross_validate(twin, data[case.names], folds=4))
    assert not hasattr(twin, "summary_")
    assert method.errors_at(samples(1))["error"].dims == errors["error"].dims


@every_method
def test_quantiles_and_exceedance_agree_wherever_there_is_a_variance(case):
    method, asked = case.fitted(), {"probabilities": [0.2, 0.9], "cutoffs": 5}
    if "variance" not in method.predict(GRID):
        with pytest.raises(gn.GeonbError, match="gives no variance"):
            method.predict(GRID, **asked)
        return
    result = method.predict(GRID, **asked)
    xr.testing.assert_allclose(result[["estimate", "variance"]], method.predict(GRID))
    xr.testing.assert_allclose(method.predict(GRID, chunks=3, **asked).compute(), result)
    assert (result["exceedance"].notnull() == GRID["mask"]).all()
    upper = result["quantiles"].sel(probability=0.9).values.ravel()[0]
    chance = method.predict(GRID, cutoffs=upper, variance=False)["exceedance"].values.ravel()[0]
    assert chance == pytest.approx(0.1, abs=1e-6)


@every_method
def test_a_shortcut_for_leaving_out_equals_fitting_again(case):
    method = case.fitted()
    quick = method.leave_out(folds=3)
    method._leave_out = method._refitted
    slow = method.leave_out(folds=3)
    if getattr(method, "transform", None) or hasattr(method, "factors_"):
        # The shortcut keeps the transform, or the factors, of all the samples.
        assert xr.corr(quick["estimate"], slow["estimate"]) > 0.8
        return
    # Its variance keeps the scatter of all the samples about a trend, and a filtered nugget.
    if isinstance(method, gn.TrendSurface | gn.FactorialKriging):
        quick, slow = quick["estimate"], slow["estimate"]
    # A layer's depth and a plate's mesh are measured from the samples that they are given.
    is_near = isinstance(method, gn.EquivalentLayer | gn.MinimumCurvature)
    xr.testing.assert_allclose(quick, slow, atol=0.2 if is_near else 1e-8)


def test_set_params_checks_its_values_and_forgets_the_fit():
    method = gn.Kriging(MODEL, drift=1).fit(samples()["v"])
    for wrong, words in [
        ({"drift": 7}, "0 to 2"),
        ({"mean": 1}, "only one"),
        ({"a": 1}, "'block'"),
    ]:
        with pytest.raises(gn.GeonbError, match=words):
            method.set_params(**wrong)
    assert (method.drift, method.model_) == (1, MODEL)
    assert (
        method.set_params(drift=None, mean=0).get_params() == gn.Kriging(MODEL, mean=0).get_params()
    )
    with pytest.raises(gn.GeonbError, match="no data yet"):
        method.predict(GRID)


def test_a_summary_says_what_was_chosen_and_what_was_given():
    v = samples()["v"]
    given = gn.Kriging(MODEL, search=gn.Search(8)).fit(v).summary_
    assert given == (
        "Ordinary kriging of 'v', from 40 samples. The model is a nugget of 0.1, plus a Spherical "
        "structure of sill 0.9 and range 60. It was given. Each estimate uses the 8 nearest "
        "samples, as asked."
    )
    assert "REML" in gn.Kriging().fit(v).summary_
    assert "F test" in gn.TrendSurface().fit(v).summary_


def test_every_listed_method_maps_with_no_settings():
    v = samples()["v"]
    table = gn.compare_methods(gn.methods(), data=v, target=GRID)
    assert list(table["interpolator"]) == list(gn.methods())
    assert (table["rmse"] < v.std()).all()
    assert_allclose(table["estimate"][2], gn.Spline().fit(v).predict(GRID)["estimate"])


def test_methods_pickled_by_the_first_release_still_work():
    """The file holds methods pickled by version 0.1.0, each beside what it answered then."""
    stored = Path(__file__).with_name("methods-0.1.0.pickle.xz").read_bytes()
    methods = pickle.loads(lzma.decompress(stored))
    target = {"x": [30.0, 60.0], "y": [40.0, 70.0], "b": [6.0, 6.5]}
    for method, answer in methods["fitted"]:
        assert_allclose(method.predict(target)["estimate"], answer, rtol=1e-7, err_msg=repr(method))
        assert "30 samples" in method.summary_
    assert repr(methods["fitted"][0][0]) == "gn.Kriging()"
    for method, written in methods["unfitted"]:
        assert repr(method) == repr(sklearn.clone(method)) == written


def test_geonb_does_not_import_scikit_learn():
    code = "import sys, geonb as gn; gn.methods(); gn.validate; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
