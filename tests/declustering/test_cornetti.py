"""The worked examples of Cornetti (2003), recomputed from the data where the print is wrong."""

import numpy as np
import pytest

import geonb as gn

VALUES = [1, 1, 1, 2, 1, 1, 1, 3, 4, 8, 5, 6, 6, 2]  # table 3.1
GROUP_SIZES = np.array([1, 3, 3, 3, 1, 1, 1, 2, 2, 4, 4, 4, 4, 1])


@pytest.fixture
def fourteen():
    return gn.datasets.fourteen_points()["elevation"].copy(data=np.array(VALUES, dtype=float))


def mean(v, weights=None):
    return gn.describe(v, weights)["mean"].item()


def test_kriged_mean_of_fourteen_points(fourteen):
    weights = gn.declustering.kriged_mean(fourteen, gn.Nugget(0.5) + gn.Spherical(0.5, 12))
    thousandths = [130, 59, 28, 14, 74, 125, 118, 111, 63, 25, 49, 33, 31, 141]
    np.testing.assert_allclose(1000 * weights, thousandths, atol=1)


def test_richmond_groups_of_fourteen_points(fourteen):
    weights = gn.declustering.richmond(fourteen, distance=1.1)
    np.testing.assert_array_equal(np.bincount(weights.group)[weights.group], GROUP_SIZES)
    np.testing.assert_allclose(weights, 1 / GROUP_SIZES / 8)


def test_statistics_of_table_3_3(fourteen):
    plain = gn.describe(fourteen)
    assert (plain["mean"], plain["median"]) == (pytest.approx(3), 2)
    weighted = gn.describe(fourteen, gn.declustering.richmond(fourteen, distance=1.1))
    assert weighted["mean"] == pytest.approx(2.135, abs=5e-4)
    assert weighted["variance"] == pytest.approx(3.284, abs=5e-4)
    assert weighted["median"] == 1


def test_histogram_adds_the_weights_of_table_3_2(fourteen):
    bars = gn.histogram(fourteen, 1 / GROUP_SIZES, bins=np.arange(0.5, 9))
    groups = [4 + 2 / 3, 1 + 1 / 3, 1 / 2, 1 / 2, 1 / 4, 1 / 2, 0, 1 / 4]
    np.testing.assert_allclose(8 * bars.frequency, groups)


def test_walker_lake_true_and_unweighted(walker):
    assert mean(gn.datasets.walker_lake_truth()["V"]) == pytest.approx(277.98, abs=0.005)
    assert mean(walker["V"]) == pytest.approx(435.30, abs=0.005)


@pytest.mark.parametrize(
    ("method", "argument", "expected", "within"),
    [
        ("polygon", (0.5, 260.5, 0.5, 300.5), 275.99, 0.005),
        ("cell", 20, 292.5, 1),  # it depends on the offsets
        ("kriged_mean", gn.Nugget(22_000) + gn.Spherical(70_000, 35), 281.42, 0.005),
        ("richmond", 8, 270.03, 0.005),
        ("richmond", 10, 210.7, 0.05),
    ],
)
def test_walker_lake_declustered(walker, method, argument, expected, within):
    weights = getattr(gn.declustering, method)(walker["V"], argument)
    assert weights.sum() == pytest.approx(1)
    assert mean(walker["V"], weights) == pytest.approx(expected, abs=within)
