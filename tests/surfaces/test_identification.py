import numpy as np
import pytest
import xarray as xr
from scipy.spatial.distance import cdist

import geonb as gn
from geonb.data.points import points_of, sites_of
from geonb.surfaces.intrinsic.increments import Increments, increments_of
from tests.fields import variable

K = gn.GeneralizedCovariance
KANSAS = gn.datasets.kansas()["elevation"]
COUNT = 300


def simulated(covariance, order, seed, drift=0.0, draws=1):
    """Exact fields: the allowed increments are drawn with the covariances that K gives them."""
    generator = np.random.default_rng(seed)
    x, y = (places := generator.uniform(0, 10, (COUNT, 2))).T
    terms = np.column_stack([x**i * y**j for i in range(order + 1) for j in range(order + 1 - i)])
    allowed = np.linalg.svd(terms)[0][:, terms.shape[1] :]

    def matrix(model):
        return allowed.T @ model(cdist(places, places)) @ allowed

    noise = generator.normal(size=(allowed.shape[1], draws))
    fields = (allowed @ np.linalg.cholesky(matrix(covariance)) @ noise).T
    return [variable(places, z + drift * (x**order - y**order / 2)) for z in fields], matrix


def recoveries(order, truth, drift):
    """In how many of two fields the order and the coefficients are found."""
    draws, matrix = simulated(K(**truth), order, 0, drift, draws=2)
    # No unbiased estimator can do better than the inverse of Fisher's information. Allow three
    # such standard errors, on the logarithms.
    parts = [np.linalg.solve(matrix(K(**truth)), matrix(K(**{n: b}))) for n, b in truth.items()]
    information = [[np.sum(a * b.T) / 2 for a in parts] for b in parts]
    errors = np.sqrt(np.diag(np.linalg.inv(information)))
    assert errors.max() < 0.3

    def is_recovered(data):
        table = gn.covariance_candidates(data)
        has_form = np.all(
            [(table[name] > 0) == (name in truth) for name in K.__dataclass_fields__], axis=0
        )
        found = table.isel(candidate=has_form & (table["order"] == order).values).squeeze()
        if table["order"][0] != order or found["aic"].size != 1:
            return False
        # An extra term that is not there gains χ²(1) − 2, which is under 4.6 for 99% of fields.
        logs = np.log([found[name] / b for name, b in truth.items()])
        return bool(found["aic"] < 4.6 and np.all(np.abs(logs) < 3 * errors))

    return sum(map(is_recovered, draws))


def test_the_order_and_the_coefficients_are_mostly_recovered():
    cases = [
        (0, {"linear": 2}, 0),
        (0, {"nugget": 1, "linear": 2}, 0),
        (1, {"linear": 2}, 10),
        (1, {"spline": 3}, 0),
        (1, {"nugget": 0.05, "cubic": 1}, 0),
        (2, {"linear": 2}, 10),
        (2, {"nugget": 0.01, "quintic": 1}, 0),
    ]
    found = [recoveries(*case) for case in cases]
    assert min(found) >= 1
    assert sum(found) >= 11


def test_bragas_regression_is_unbiased():
    truth = K(nugget=0.3, linear=2, cubic=0.5)
    fields, _ = simulated(truth, 1, 1, draws=40)
    increments = [increments_of(sites_of(points_of(field)), 1) for field in fields]
    fitted = np.array([each.regress((0, 1, 3), 1) for each in increments])[:, [0, 1, 3]]
    error = fitted.std(axis=0) / np.sqrt(len(fields))
    assert np.all(np.abs(fitted.mean(axis=0) - [0.3, 2, 0.5]) < 3 * error)
    ratios = np.array([each.ratios(truth.coefficients) for each in increments])
    assert np.all(np.abs(ratios.mean(axis=0) - 1) < 3 * ratios.std(axis=0) / np.sqrt(len(fields)))


def test_the_jackknife_follows_its_formula():
    variances = np.outer([1, 1, 2], [0, 1, 0, 0, 0])
    increments = Increments(np.array([1.0, 3, 8]), variances, np.array([False, False, True]))
    ratios = increments.ratios(K(linear=1).coefficients)
    assert ratios == pytest.approx((3, 2 * 3 - (2 * 2 + 1 * 4) / 3))


@pytest.mark.parametrize(("neighbours", "order"), [(8, 1), (12, 2), (16, 2)])
def test_the_order_of_kansas_depends_on_the_neighbourhood(neighbours, order):
    ranking = gn.rank_orders(KANSAS, neighbours)
    assert ranking.attrs["order"] == order
    assert ranking["wins"].sum() == ranking["beats"][0, 1] + ranking["beats"][1, 0] == 189


def test_bragas_choice_is_the_valid_form_whose_jackknife_is_nearest_one():
    method = gn.IntrinsicKriging(estimator="increments").fit(KANSAS)
    table = method.candidates_.to_dataframe()
    assert table.groupby("order").size().tolist() == [2, 14, 22]
    assert not table.valid.all()
    rivals = table[table.valid & (table.order == 1)]
    assert (method.order_, abs(rivals.jackknife - 1).idxmin()) == (1, 0)
    assert str(method.covariance_) == table.formula[0]
    errors = gn.cross_validate(gn.IntrinsicKriging(1, method.covariance_), KANSAS)
    assert gn.scores(errors)["rmse"] == pytest.approx(table.rmse[0])


def test_the_units_change_nothing():
    moved = KANSAS.assign_coords(x=KANSAS.x * 1609 + 4e5, y=KANSAS.y * 1609 + 4.3e6) * 1e-6
    before, after = (gn.IntrinsicKriging().fit(each).covariance_ for each in (KANSAS, moved))
    expected = before.coefficients * 1e-12 / 1609.0 ** np.array([0, 1, 2, 3, 5])
    np.testing.assert_allclose(after.coefficients, expected, rtol=2e-3)


def test_a_large_gridded_set_is_identified():
    truth = gn.datasets.walker_lake_truth()["V"][::8, ::8]
    best = gn.covariance_candidates(truth, 1).isel(candidate=0)
    assert best["rmse"] < 0.8 * truth.std()
    assert 0.8 < best["msse"] < 1.25


@pytest.mark.parametrize(("order", "divisor"), [(0, 2), (1, 6), (2, 20)])
def test_the_generalized_variogram_of_a_line_is_its_differences(order, divisor):
    values = np.random.default_rng(2).normal(size=200).cumsum()
    steps = np.arange(200.0)
    data = variable(np.c_[3 * steps, 4 * steps], values + (steps / 10) ** order)
    result = gn.generalized_variogram(data, order, n_lags=4)
    for lag in range(1, 5):
        differences = np.concatenate([np.diff(values[k::lag], order + 1) for k in range(lag)])
        found = result.sel(lag=5 * lag)
        assert found["runs"] == differences.size
        assert found["gamma"] == pytest.approx(np.mean(differences**2) / divisor)


def test_on_a_grid_noise_gives_its_variance_whatever_the_drift():
    grid = gn.grid((0, 59, 0, 59), spacing=1)
    noise = xr.DataArray(np.random.default_rng(3).normal(0, 2, (60, 60)), dims=("y", "x"))
    result = gn.generalized_variogram(noise + grid.x * grid.y, 2, n_lags=3)
    np.testing.assert_allclose(result["gamma"], 4, rtol=0.1)


def test_the_model_variogram_is_bragas():
    h, k = np.array([0.5, 2]), K(nugget=1, linear=2, cubic=3, quintic=4)
    np.testing.assert_allclose(K(linear=2, cubic=3).variogram(h), 2 / 3 * 2 * h + 4 / 3 * 3 * h**3)
    np.testing.assert_allclose(k.variogram(h), 1 - 1.5 * k(h) + 0.6 * k(2 * h) - 0.1 * k(3 * h))


def test_samples_in_no_line_are_refused():
    with pytest.raises(gn.GeonbError, match="lie in a line at equal steps"):
        gn.generalized_variogram(KANSAS[:20], 2, tolerance=0)
