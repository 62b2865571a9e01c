import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.ndimage import convolve

import geonb as gn
from geonb.surfaces import curvature
from tests.fields import positions, scattered, variable

# GMT 6.4, at x = 1, 3, 5, 7, 9 and y = 1, 3, 5:
#   gmt blockmean kansas.xyz -R-0.5/10.5/-0.5/7 -I0.05 |
#   gmt surface -R-0.5/10.5/-0.5/7 -I0.05 -T$tension -C1e-5 -N10000 -Qr -Gkansas.nc
GMT = {
    0: [
        [-1339.89, -1360.25, -1363.73, -1391.92, -1374.43],
        [-1285.20, -1242.72, -1270.77, -1364.28, -1337.45],
        [-1310.97, -1269.95, -1259.92, -1262.67, -1257.73],
    ],
    0.25: [
        [-1336.89, -1352.86, -1363.42, -1369.53, -1370.37],
        [-1281.74, -1241.69, -1275.04, -1336.07, -1325.12],
        [-1304.14, -1270.69, -1261.03, -1260.04, -1258.16],
    ],
}


@pytest.mark.parametrize("tension", GMT)
def test_agrees_with_gmt_surface(tension):
    method = gn.MinimumCurvature(tension, spacing=0.05, region=(-0.5, 10.5, -0.5, 7))
    result = method.fit(gn.datasets.kansas()["elevation"]).predict(gn.grid((1, 9, 1, 5), spacing=2))
    # The two tensions differ by up to 28 ft at these nodes.
    np.testing.assert_allclose(result.estimate, GMT[tension], atol=1.5)


def test_free_nodes_obey_briggs_formula():
    data = variable([(3, 4), (15, 5), (9, 16), (10, 9), (16, 15)], [1, -2, 3, 8, 0])
    method = gn.MinimumCurvature(spacing=1, region=(0, 20, 0, 20)).fit(data)
    with pytest.warns(gn.GeonbWarning, match="far outside.*tension"):
        heights = method.predict(gn.grid((0, 20, 0, 20), spacing=1)).estimate.values
    laplace = np.array([[0, 1, 0], [1, -4, 1], [0, 1, 0]])
    force = convolve(convolve(heights, laplace), laplace)
    assert np.abs(force[9, 10]) > 0.1
    force[data.y.values.astype(int), data.x.values.astype(int)] = 0
    np.testing.assert_allclose(force[2:-2, 2:-2], 0, atol=1e-8)


def test_tends_to_the_thin_plate_spline():
    data, grid = scattered(1), gn.grid((20, 80, 20, 80), spacing=10)
    result = gn.MinimumCurvature(spacing=1, region=(-60, 160, -60, 160)).fit(data).predict(grid)
    nodes = positions(result.estimate.stack(sample=("y", "x")))
    spline = RBFInterpolator(positions(data), data.values)(nodes)
    np.testing.assert_allclose(result.estimate.values.ravel(), spline, atol=0.03)


def test_a_membrane_does_not_overshoot():
    data = variable([(2, 2), (18, 2), (2, 18), (18, 18), (10, 10), (9, 10), (11, 10)], [0] * 7)
    data[4] = 1
    grid = gn.grid((0, 20, 0, 20), spacing=1)
    low = [gn.MinimumCurvature(t, spacing=1).fit(data).predict(grid).estimate.min() for t in (0, 1)]
    assert low[0] < -0.5
    assert low[1] > -1e-3


def test_multigrid_matches_the_factorisation():
    sites = positions(data := scattered(2, 200))
    mesh = curvature._mesh_for(sites, 1.0, None)
    iterated, direct = (curvature._Plate(mesh, 0.1, sites, data.values, f) for f in (False, True))
    assert len(iterated._solver._refiners) > 1
    np.testing.assert_allclose(iterated.heights, direct.heights, atol=1e-4)


def test_leaving_out_equals_refitting_where_samples_share_nodes():
    data = scattered(3, 60)
    method = gn.MinimumCurvature(spacing=10, region=(0, 100, 0, 100))
    errors = gn.cross_validate(method, data)
    for k in range(0, 60, 4):
        refitted = method.fit(data.drop_isel(sample=k)).predict(data.isel(sample=[k]))
        assert errors.estimate[k].item() == pytest.approx(refitted.estimate.item(), abs=1e-6)


def test_a_large_cross_validation_says_that_it_goes_in_batches(monkeypatch):
    monkeypatch.setattr(curvature, "_MOST_FACTORISED", 10)
    with pytest.warns(gn.GeonbWarning, match="20 batches"):
        errors = gn.cross_validate(gn.MinimumCurvature(spacing=5), scattered(4, 60))
    assert gn.scores(errors).r2 > 0.7


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tension": 2}, "from 0 to 1"),
        ({"spacing": 1e-3}, "wider spacing"),
        ({"spacing": 1e4}, "finer spacing"),
        ({"region": (0, 50, 0, 50)}, "outside the region"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(gn.GeonbError, match=words):
        gn.MinimumCurvature(**settings).fit(scattered(0))
