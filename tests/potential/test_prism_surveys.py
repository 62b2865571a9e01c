import numpy as np
import pytest
import xarray as xr

import geonb as gn
from geonb.datasets import Prism, prism_survey, true_field

PRISM = Prism(200, -100, 500, (600, 1000, 400), density=250, magnetization=2)
# Above the middle, an edge and a corner, and far off.
POINTS = {"x": [200, 500, -100, 3000.0], "y": [-100, 0, 400, -2500.0], "z": [0, 50, 0, 300.0]}


def summed(integrand):
    """An integral over PRISM, by Gauss's rule, of a function of the offsets to each point."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    limits = np.reshape(PRISM.bounds, (3, 2))
    axes = np.meshgrid(*[limit.mean() + nodes * np.ptp(limit) / 2 for limit in limits])
    volumes = np.prod(np.meshgrid(weights, weights, weights), axis=0) * np.prod(PRISM.size) / 8
    offsets = [np.subtract.outer(POINTS[a], axis) for a, axis in zip("xyz", axes, strict=True)]
    return (integrand(*offsets, np.linalg.norm(offsets, axis=0)) * volumes).sum(axis=(1, 2, 3))


def test_gravity_is_the_sum_of_point_masses():
    expected = 6.6743e-6 * 250 * summed(lambda x, y, z, r: z / r**3)
    np.testing.assert_allclose(true_field(prism_survey(PRISM, field="gravity"), POINTS), expected)


@pytest.mark.parametrize(("dip", "azimuth"), [(0, 0), (90, 0), (-35, 25), (60, -100)])
def test_the_magnetic_anomaly_is_the_sum_of_dipoles(dip, azimuth):
    i, d = np.radians([dip, azimuth])
    east, north, up = np.cos(i) * np.sin(d), np.cos(i) * np.cos(d), -np.sin(i)
    dipoles = summed(lambda x, y, z, r: 3 * (east * x + north * y + up * z) ** 2 / r**5 - 1 / r**3)
    survey = prism_survey(PRISM, inclination=dip, declination=azimuth)
    np.testing.assert_allclose(true_field(survey, POINTS), 100 * 2 * dipoles, rtol=1e-7)


def test_the_layout_and_the_noise_are_as_asked():
    survey = prism_survey(lines=5, spacing=1000, readings=400, heights=(0, 300), ties=2, noise=3)
    flown = survey.groupby("line").map(lambda s: s.reset_coords()[["x", "y", "z"]].mean())
    np.testing.assert_allclose(flown.x, [-2000, -1000, 0, 1000, 2000, 0, 0], atol=1e-9)
    np.testing.assert_allclose(flown.z, [0, 300, 0, 300, 0, 150, 150])
    assert np.diff(survey.y[:400]) == pytest.approx(100)
    assert (survey["anomaly"] - survey["true_anomaly"]).std() == pytest.approx(3, rel=0.06)
    np.testing.assert_allclose(true_field(survey, survey), survey["true_anomaly"])


def test_a_survey_is_rebuilt_by_its_call_and_keeps_its_truth_in_a_file(tmp_path):
    survey = prism_survey([PRISM, Prism(0, 0, 900, 300)], spacing=500, noise=1, seed=4)
    xr.testing.assert_identical(eval(survey.attrs["call"]), survey)
    survey.to_netcdf(tmp_path / "survey.nc")
    stored = xr.load_dataset(tmp_path / "survey.nc")
    xr.testing.assert_equal(true_field(stored, POINTS), true_field(survey, POINTS))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: prism_survey(field="seismic"), "'magnetic' or 'gravity'"),
        (lambda: prism_survey(noise=-1), "noise must be 0 or more"),
        (lambda: prism_survey(heights=[]), "at least one"),
        (lambda: prism_survey(heights=-10_000), "not above a prism"),
        (lambda: prism_survey([(0, 0, 5, 5)]), "takes a gn.datasets.Prism"),
        (lambda: prism_survey(lines=10**5, readings=10**5), "The limit is"),
        (lambda: Prism(0, 0, 5, (1, 2)), "one length, or three"),
        (lambda: true_field(gn.datasets.himmag(), POINTS), "only for a survey"),
    ],
)
def test_bad_settings_are_refused(attempt, message):
    with pytest.raises(gn.GeonbError, match=message):
        attempt()
