import numpy as np
import pytest
from scipy.interpolate import griddata

import geonb as gn
from tests.fields import positions, scattered, variable


@pytest.mark.parametrize("smooth", [False, True])
def test_equals_scipy_and_is_blank_outside_the_hull(smooth):
    data, grid = scattered(0), gn.grid((0, 100, 0, 100), spacing=5)
    nodes = tuple(np.meshgrid(grid.x, grid.y))
    expected = griddata(positions(data), data.values, nodes, "cubic" if smooth else "linear")
    method = gn.Triangulation(smooth=smooth).fit(data)
    np.testing.assert_allclose(method.predict(grid).estimate, expected, atol=1e-4)
    np.testing.assert_allclose(method.predict(data).estimate, data)


@pytest.mark.parametrize("smooth", [False, True])
def test_a_gap_stays_empty_but_keeps_its_rim(smooth):
    places = np.array([(x, y) for x in (0, 1, 2, 8, 9) for y in (0, 1, 2)] + [(5, 1)])
    data = variable(places + 5e6, places[:, 0])
    method = gn.Triangulation(smooth=smooth, max_edge=1.5).fit(data)
    result = method.predict(gn.grid((5e6, 5e6 + 9, 5e6, 5e6 + 2), spacing=0.5)).estimate
    x, y = np.meshgrid(result.x - 5e6, result.y - 5e6)
    covered = (x <= 2) | (x >= 8) | ((x == 5) & (y == 1))
    np.testing.assert_allclose(result, np.where(covered, x, np.nan), atol=1e-7)
    assert method.triangles_.shape == (12, 3)
    assert np.ptp(places[method.triangles_], axis=1).max() == 1


def test_an_edge_limit_that_leaves_nothing_is_refused():
    with pytest.raises(gn.GeonbError, match="Half of them need"):
        gn.Triangulation(max_edge=0.1).fit(scattered(0))


def test_smooth_leaving_out_needs_only_the_samples_nearby():
    data, method = scattered(1, 400), gn.Triangulation(smooth=True)
    errors = gn.cross_validate(method, data, groups=np.minimum(np.arange(400), 5))
    for k in range(5):
        again = method.fit(data.drop_isel(sample=k)).predict(data[[k]])
        np.testing.assert_allclose(errors.estimate[k], again.estimate, atol=1e-3)
