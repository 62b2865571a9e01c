"""The six tests of Mendonça (1992), chapter 3. Run as a module, it prints their errors.

Seven lines 8.6 km apart cross a prism at the magnetic equator, scaled to −100 nT above its centre.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import geonb as gn
from geonb.datasets import Prism, prism_survey, true_field

GRID = gn.grid((-25_800, 25_800, -27_000, 27_000), shape=(50, 50))
CASES = {
    "under a line": (0, 8000, 0),
    "between lines": (4300, 8000, 0),
    "long body across the lines": (0, (20_000, 4000, 8000), 0),
    "two heights": (0, 8000, [500] * 4 + [0] * 3),
}


@cache
def flown(case, top):
    x, size, heights = CASES[case]
    prism = Prism(x, 0, top, size)
    above = true_field(prism_survey(prism), {"x": [x], "y": [0]}, height=0).item()
    survey = prism_survey(replace(prism, magnetization=-100 / above), heights=heights)
    return survey["anomaly"], true_field(survey, GRID, height=np.max(heights))


def rms(values):
    return float(np.sqrt((values**2).mean()))


def of_layer(case, top, depth=15_000):
    v, truth = flown(case, top)
    layer = gn.EquivalentLayer("dipole", depth, 0.001) if depth else gn.EquivalentLayer()
    return layer.fit(v).predict(GRID, height=truth.z.item())["estimate"] - truth


@cache
def of_curvature(case, top):
    v, truth = flown(case, top)
    return gn.MinimumCurvature().fit(v.drop_vars("z")).predict(GRID)["estimate"] - truth


@pytest.mark.parametrize("depth", [15_000, None], ids=["as in the thesis", "automatic"])
@pytest.mark.parametrize(("case", "ratio"), list(zip(CASES, (0.7, 0.7, 0.7, 0.3), strict=True)))
def test_1_to_4_the_layer_beats_minimum_curvature(case, ratio, depth):
    layer, curvature = of_layer(case, 10_000, depth), of_curvature(case, 10_000)
    assert rms(layer) < ratio * rms(curvature)
    assert np.abs(layer).max() < np.abs(curvature).max()


def test_1_both_are_good_once_the_anomaly_is_well_sampled():
    assert max(rms(f("under a line", 20_000)) for f in (of_layer, of_curvature)) < 0.3


def test_2_minimum_curvature_misses_more_of_a_peak_between_lines():
    layer, curvature = (
        f("between lines", 10_000).sel(x=4300, y=0, method="nearest").item()
        for f in (of_layer, of_curvature)
    )
    assert 0 < layer < 0.7 * curvature


def test_4_curvature_suffers_from_two_heights_and_a_deep_source_does_not_cure_it():
    assert rms(of_layer("two heights", 10_000)) < 1.3 * rms(of_layer("under a line", 10_000))
    assert rms(of_layer("two heights", 20_000)) < 0.3 * rms(of_curvature("two heights", 20_000))
    assert rms(of_curvature("two heights", 20_000)) > 3 * rms(of_curvature("under a line", 20_000))


@pytest.mark.parametrize("case", CASES)
def test_5_shallow_sources_want_shallow_layers_and_deep_ones_deep(case):
    assert rms(of_layer(case, 5000, 10_000)) < rms(of_layer(case, 5000, 25_000))
    assert rms(of_layer(case, 25_000, 25_000)) < rms(of_layer(case, 25_000, 10_000))


def test_6_a_layer_fits_exactly_only_if_it_is_shallow_enough_for_the_source():
    """Stations 1 apart, on lines 4.8 apart, over a point mass that gives 100 mGal."""
    x, y = (axis.ravel() for axis in np.meshgrid(4.8 * np.arange(-3, 4), np.arange(-20.0, 21)))

    def misfit(layer, mass):
        pull = 100 * mass**3 / (x**2 + y**2 + mass**2) ** 1.5
        v = gn.as_samples({"x": x, "y": y, "g": pull})["g"]
        fitted = gn.EquivalentLayer("mass", layer, 1e-7, 0).fit(v)
        return np.abs(fitted.predict(v)["estimate"] - v).max().item()

    assert all(misfit(1, mass) < 0.01 for mass in (1, 5, 20))
    # At 2.5 line spacings, the layer fits masses below 10 and not those well above.
    assert misfit(12, 20) < misfit(12, 10) < 0.1 < 1 < misfit(12, 5) < misfit(12, 2)
    assert misfit(4, 5) < misfit(12, 5) < misfit(25, 5)


if __name__ == "__main__":
    for case in CASES:
        for top in (5000, 10_000, 20_000):
            errors = of_layer(case, top), of_layer(case, top, None), of_curvature(case, top)
            print(f"| {case} | {top // 1000} km |", *(f"{rms(error):.2f} |" for error in errors))
