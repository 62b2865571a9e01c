import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist
from scipy.special import xlogy

import geonb as gn
from tests.fields import positions, scattered, variable

K = gn.GeneralizedCovariance
KANSAS = gn.datasets.kansas()["elevation"]
(HIMMAG,) = gn.datasets.himmag().values()


def scores(method, data):
    return gn.scores(gn.cross_validate(method, data))


def by_formula(k, h):
    polynomial = -k.linear * h + k.cubic * h**3 - k.quintic * h**5
    return k.nugget * (h == 0) + k.spline * xlogy(h * h, h) + polynomial


def monomials(places, order):
    x, y = places.T
    return np.column_stack([x**i * y**j for i in range(order + 1) for j in range(order + 1 - i)])


@pytest.mark.parametrize(
    ("data", "mean", "deviation", "linear", "spline"),
    [(KANSAS, -1278.746, 41.125, 10.755, 11.145), (HIMMAG, 702.560, 917.588, 591.8, 620.9)],
)
def test_bragas_data(data, mean, deviation, linear, spline):
    assert [data.mean(), data.std(ddof=1)] == pytest.approx([mean, deviation], abs=5e-4)
    found = scores(gn.IntrinsicKriging(0, K(linear=1)), data)["rmse"]
    assert found == pytest.approx(linear, rel=1e-4)
    assert scores(gn.Spline(), data)["rmse"] == pytest.approx(spline, rel=1e-4)


def test_bragas_model_of_kansas():
    found = scores(gn.IntrinsicKriging(1, K(linear=7.658, cubic=96.59)), KANSAS)
    assert found["rmse"] == pytest.approx(11.731, abs=5e-4)
    assert found["msse"] == pytest.approx(14.9, abs=0.05)


@pytest.mark.parametrize(("data", "most"), [(KANSAS, 11.0), (HIMMAG, 600)])
def test_with_no_settings_it_is_accurate_and_honest(data, most):
    found = scores(gn.IntrinsicKriging(), data)
    assert found["rmse"] <= most
    assert 0.8 <= found["msse"] <= 1.25


@pytest.mark.parametrize("nearest", [None, 15])
@pytest.mark.parametrize(
    ("order", "covariance"),
    [
        (0, K(nugget=0.2, linear=1)),
        (1, K(linear=1, spline=-1.4, cubic=1)),
        (2, K(nugget=0.1, linear=1, cubic=-3, quintic=1)),
    ],
)
def test_equals_the_system_written_out(order, covariance, nearest):
    places, values = positions(scattered(0)) / 50, scattered(0).values
    targets = positions(scattered(1, 5)) / 40
    method = gn.IntrinsicKriging(order, covariance, search=gn.Search(nearest))
    result = method.fit(variable(places, values)).predict(variable(targets, np.zeros(5)))
    for k, target in enumerate(targets[:, None]):
        rows = np.argsort(cdist(target, places)[0])[:nearest]
        near, drift = places[rows], monomials(places[rows], order)
        zeros = np.zeros((drift.shape[1],) * 2)
        left = np.block([[by_formula(covariance, cdist(near, near)), drift], [drift.T, zeros]])
        right = np.r_[by_formula(covariance, cdist(target, near)[0]), monomials(target, order)[0]]
        solution = np.linalg.solve(left, right)
        assert result.estimate[k] == pytest.approx(solution[: len(rows)] @ values[rows])
        assert result.variance[k] == pytest.approx(covariance.nugget - solution @ right)
    at_samples = method.predict(variable(places, values))
    assert (at_samples.estimate == values).all()
    assert (at_samples.variance == 0).all()


@pytest.mark.parametrize("smoothing", [0, 40])
@pytest.mark.parametrize("nearest", [None, 20])
def test_the_spline_is_scipys_thin_plate_and_kriging_with_h2_log_h(smoothing, nearest):
    data, elsewhere, search = scattered(2), scattered(3), gn.Search(nearest)
    spline = gn.Spline(smoothing, search=search).fit(data)
    scipys = RBFInterpolator(positions(data), data.values, nearest, smoothing)
    for targets in (elsewhere, data):
        expected = scipys(positions(targets))
        np.testing.assert_allclose(spline.predict(targets).estimate, expected, rtol=1e-8)
    kriging = gn.IntrinsicKriging(1, K(nugget=3 * smoothing, spline=3), search=search).fit(data)
    np.testing.assert_allclose(
        kriging.predict(elsewhere).estimate, spline.predict(elsewhere).estimate
    )


def test_automatic_smoothing_removes_noise():
    data = scattered(4, 300)
    truth = 5 + np.sin(data.x / 15) + np.cos(data.y / 20)
    assert (gn.Spline("auto").fit(data).predict(data).estimate - truth).std() < 0.1  # of 0.2


def test_patches_follow_the_unique_neighbourhood_and_leave_no_seams():
    data, x = scattered(5, 900), np.linspace(-10, 110, 6001)
    line, covariance = {"x": x, "y": 0.8 * x + 7}, K(nugget=0.04, spline=1e-4)
    unique, patched, moving = (
        gn.IntrinsicKriging(1, covariance, **where).fit(data).predict(line)
        for where in ({}, {"patch": 150}, {"search": gn.Search(32)})
    )
    inner = slice(600, -600)
    np.testing.assert_allclose(patched.estimate[inner], unique.estimate[inner], atol=0.03)
    np.testing.assert_allclose(patched.variance[inner], unique.variance[inner], rtol=0.03)
    # A step or a crease shows as a spike in the second differences.
    bends = [np.abs(np.diff(each.estimate, 2)).max() for each in (unique, patched, moving)]
    assert bends[1] < 3 * bends[0] < bends[2] / 100


@pytest.mark.parametrize("folds", [None, 4])
def test_patches_are_exact_and_validate_like_the_whole(folds):
    data = scattered(6, 600)
    np.testing.assert_allclose(gn.Spline(patch=60).fit(data).predict(data).estimate, data)
    whole, patched = (gn.cross_validate(gn.Spline(patch=p), data, folds=folds) for p in (None, 100))
    assert (whole.estimate - patched.estimate).std() < 0.05 * whole.error.std()


def test_patches_are_the_default_on_large_sets_and_reach_across_survey_lines():
    x, y = np.tile(np.linspace(0, 100, 700), 3), np.repeat([0, 100, 200], 700)
    method = gn.Spline().fit(variable(np.c_[x, y], x + 2 * y))
    assert method.patch_ == 400
    grid = gn.grid((0, 100, 0, 200), spacing=25)
    np.testing.assert_allclose(method.predict(grid).estimate, 2 * grid.y + grid.x, atol=1e-5)


def test_a_neighbourhood_on_one_line_gives_a_blank_and_says_why():
    x = np.tile(np.arange(30.0), 2)
    data = variable(np.c_[x, np.repeat([0, 100], 30)], np.sin(x))
    method = gn.IntrinsicKriging(1, K(linear=1), search=gn.Search(8)).fit(data)
    with pytest.warns(gn.GeonbWarning, match="too nearly in line"):
        result = method.predict({"x": [5, 5], "y": [10, 50]})
    assert result.estimate.isnull().values.tolist() == [True, False]


@pytest.mark.parametrize(
    "making",
    [
        lambda share: K(linear=4, cubic=-share * 10 / 3 * 6, quintic=9),
        lambda share: K(linear=4, spline=-share * 1.5 * 6, cubic=9),
    ],
)
def test_validity_ends_at_the_published_bounds(making):
    places = positions(scattered(7, 150)) / 20
    allowed = np.linalg.svd(monomials(places, 2))[0][:, 6:]
    variances = np.linalg.eigvalsh(allowed.T @ making(1)(cdist(places, places)) @ allowed)
    assert variances.min() > 0
    with pytest.raises(gn.GeonbError, match="negative variance"):
        making(1.001)


@pytest.mark.parametrize("term", ["nugget", "linear", "spline", "cubic", "quintic"])
def test_a_lone_term_must_be_positive(term):
    assert eval(repr(K(**{term: 2.5}))) == K(**{term: 2.5})
    with pytest.raises(gn.GeonbError, match="negative variance"):
        K(**{term: -1})


def test_the_bound_is_tighter_in_3d():
    gn.IntrinsicKriging(2, K(linear=1, cubic=-3.16, quintic=1)).fit(scattered(8, dims=3))  # √10
    with pytest.raises(gn.GeonbError, match="not in 3D"):
        gn.IntrinsicKriging(2, K(linear=1, cubic=-3.17, quintic=1)).fit(scattered(8, dims=3))


def test_patches_beside_a_dense_cluster_still_see_the_samples_around():
    generator = np.random.default_rng(9)
    places = np.r_[generator.uniform(0, 100, (80, 2)), generator.normal(50, 0.5, (700, 2))]
    data = variable(places, np.sin(places[:, 0] / 15) * np.cos(places[:, 1] / 20))
    grid = gn.grid((10, 90, 10, 90), spacing=2)
    whole, patched = (gn.Spline(patch=p).fit(data).predict(grid).estimate for p in (None, 200))
    assert abs(whole - patched).max() < 0.05


@pytest.mark.parametrize("where", [{}, {"patch": 30}, {"search": gn.Search(12)}], ids=str)
def test_samples_all_but_on_one_another_get_a_nugget_and_a_warning(where):
    data, targets = scattered(0), scattered(1)
    places, values = positions(data), data.values
    twins = variable(np.r_[places, places[:3] + 1e-9], np.r_[values, values[:3]])
    with pytest.warns(gn.GeonbWarning, match="too close together"):
        result = gn.Spline(**where).fit(twins).predict(targets)
    assert (
        abs(result.estimate - gn.Spline(**where).fit(data).predict(targets).estimate).median()
        < 0.01
    )
