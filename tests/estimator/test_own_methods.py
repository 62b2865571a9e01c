"""A user's own class, and scikit-learn's regressors."""

import numpy as np
import pytest
import sklearn
import xarray as xr
from numpy.testing import assert_allclose
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern
from sklearn.linear_model import Ridge
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor

import geonb as gn
from geonb.estimator import refitting
from geonb.surfaces.interpolator import Interpolator, members_of
from tests.estimator.every_method import BOTH, MODEL, Gaussian, Plain, samples
from tests.fields import positions, scattered

V = scattered(0, 16)
OTHERS = (V.sum() - V) / 15


class Mean:
    def fit(self, data):
        self.mean = float(data.mean())
        return self

    def predict(self, target):
        return xr.Dataset({"estimate": 0 * target.x + self.mean, "variance": 0 * target.x + 4})


class DerivedMean(Mean, gn.Estimator):
    pass


class Hoarder(Mean):
    """It would learn the hidden samples if one object were fitted again and again."""

    def __init__(self):
        self.seen = []

    def fit(self, data):
        self.seen += list(data.values)
        self.mean = np.mean(self.seen)


@pytest.mark.parametrize("kind", [Mean, DerivedMean, Hoarder])
def test_a_class_with_fit_and_predict_is_validated(kind):
    method = kind()
    errors = gn.cross_validate(method, V.where(V.x > -1))
    assert_allclose(errors["estimate"], OTHERS)
    assert_allclose(errors["standardised"], (OTHERS - V) / 2)
    truth = gn.grid((0, 2, 0, 1), spacing=1).assign(v=lambda grid: grid.y + grid.x)
    assert_allclose(gn.validate(method, V, truth)["error"], V.mean().item() - np.r_[0:3, 1:4])
    assert vars(method) == vars(kind())


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize(
    "regressor", [DecisionTreeRegressor(random_state=0), make_pipeline(StandardScaler(), Ridge())]
)
def test_a_regressor_is_validated_as_scikit_learn_would(regressor, dims):
    v, groups = scattered(1, 24, dims), np.arange(24) % 4
    theirs = cross_val_predict(regressor, positions(v), v, groups=groups, cv=LeaveOneGroupOut())
    assert_allclose(gn.cross_validate(regressor, v, groups=groups)["estimate"], theirs)
    assert not hasattr(regressor, "n_features_in_")


def test_a_gaussian_process_is_simple_kriging():
    process = GaussianProcessRegressor(Matern(20, nu=0.5), optimizer=None)
    kriging = gn.Kriging(gn.Exponential(1, 60), mean=0)
    centred = V - 5
    xr.testing.assert_allclose(*(gn.cross_validate(m, centred) for m in (process, kriging)))


def test_a_child_that_estimates_otherwise_does_not_get_its_parents_shortcut():
    class Shifted(gn.InverseDistance):
        def _predict(self, targets, variance):
            return super()._predict(targets, variance)[0] + 1

    class OfLogarithms(gn.Kriging):
        def fit(self, data):
            return super().fit(np.log(data))

        def predict(self, target):
            return np.exp(super().predict(target)[["estimate"]])

    plain = gn.cross_validate(gn.InverseDistance(), V)["estimate"]
    assert_allclose(gn.cross_validate(Shifted(), V)["estimate"], plain + 1)
    errors = gn.cross_validate(OfLogarithms(), V)
    assert_allclose(errors["observed"], V)
    assert_allclose(errors["estimate"], np.exp(gn.cross_validate(gn.Kriging(), np.log(V)).estimate))
    with pytest.raises(gn.GeonbError, match=r"gn\.cross_validate"):
        OfLogarithms(MODEL).fit(V).leave_out()


@pytest.mark.parametrize("leave_out", ["site", "variable"])
def test_a_class_of_several_variables_is_validated(leave_out):
    class Both:
        def fit(self, data):
            return gn.Cokriging(BOTH, primary="w").fit(data)

        predict = print  # the method that `fit` returns is the one that is asked

    data = samples().assign(v=lambda data: data["v"].where(data.x > 20))
    ours, theirs = (
        gn.cross_validate(method, data, folds=3, leave_out=leave_out)
        for method in (gn.Cokriging(BOTH, primary="w"), Both())
    )
    xr.testing.assert_allclose(ours, theirs)


def test_a_class_sees_its_covariates_and_never_the_hidden_value():
    class FromW:
        def fit(self, data):
            self.shift = float((data - data["w"]).mean())

        def predict(self, target):
            assert "v" not in target
            return target["w"] + self.shift

    data, test = samples().set_coords("w")["v"], samples(1)
    shift = float((data - data["w"]).mean())
    assert_allclose(gn.validate(FromW(), data, test)["estimate"], test["w"] + shift)
    assert_allclose(gn.as_method(FromW()).fit(data).predict(test)["estimate"], test["w"] + shift)
    assert gn.cross_validate(FromW(), data, folds=2)["estimate"].notnull().all()
    with pytest.raises(gn.GeonbError, match="set_coords"):
        gn.cross_validate(Mean2(), samples())


class Mean2(Mean):
    def fit(self, data):
        return super().fit(data["v"])


def test_too_many_fits_are_made_in_batches_with_a_warning(monkeypatch):
    monkeypatch.setattr(refitting, "MOST_REFITS", 30)
    with pytest.warns(gn.GeonbWarning, match="20 batches"):
        assert len(set(gn.cross_validate(Mean(), scattered(0))["estimate"].values)) == 20


def test_parameters_reach_into_a_regressor_and_through_keywords():
    ridge = Ridge()
    assert gn.as_method(ridge).set_params(method__alpha=3).get_params()["method__alpha"] == 3
    assert ridge.alpha == 1

    class Floored(gn.Kriging):
        def __init__(self, floor, **keywords):
            super().__init__(**keywords)
            self.floor = floor

    assert repr(sklearn.clone(Floored(2, drift=1))) == "Floored(2, drift=1)"


def test_mistakes_in_a_class_are_named():
    class Short(Gaussian):
        def _predict(self, targets, variance):
            return [1.0, 2.0]

    class Clashing(Gaussian):
        def _fit(self, samples):
            self._points = samples.positions

    class Forgetful(Gaussian):
        def __init__(self, size):
            self.width = size

    for attempt, words in [
        (lambda: Short().fit(V).predict(V), "one for each"),
        (lambda: Clashing().fit(V), "other names"),
        (lambda: Forgetful(3).get_params(), "self.size = size"),
        (lambda: gn.Estimator().fit(V).predict(V), "_predict"),
        (lambda: gn.cross_validate(Plain, V), "brackets"),
        (lambda: gn.cross_validate(V, Plain()), "comes first"),
        (lambda: gn.cross_validate(Ridge(), V, weights=V), "takes no weights"),
    ]:
        with pytest.raises(gn.GeonbError, match=words):
            attempt()
    assert gn.cross_validate(Forgetful(20), V, folds=2)["error"].notnull().all()


def test_a_method_written_from_the_first_manual_still_works():
    class Old(Interpolator):
        _title = "the mean"

        def _settings(self):
            return {}

        def _fit(self, points, sites):
            self._mean = sites.values.mean()

        def _estimate(self, positions, variance):
            return np.full(len(positions), self._mean), None

        def _leave_out(self, groups):
            values = self._sites.values
            return np.array([np.delete(values, own).mean() for own in members_of(groups)]), None

    assert_allclose(Old().fit(V).predict(V)["estimate"], V.mean())
    assert_allclose(gn.cross_validate(Old(), V)["estimate"], OTHERS)
