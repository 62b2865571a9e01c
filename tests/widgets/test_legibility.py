"""Labels that stay apart, whole, and beside what they name."""

from itertools import combinations

import numpy as np
import pytest
import xarray as xr

from geonb.figures.charts import Axis, Chart
from geonb.figures.distributions import strip_chart
from geonb.figures.factors import circle_chart
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import NumberBox
from tests.widgets.contract import drawn


@pytest.mark.parametrize("stem", ["v", ""])
@pytest.mark.parametrize("count", [2, 7, 14])
@pytest.mark.parametrize("seed", range(4))
def test_the_labels_of_a_circle_clear_the_rim_and_one_another(seed, count, stem):
    generator, canvas = np.random.default_rng(seed), Canvas()
    angles = generator.vonmises(generator.uniform(-np.pi, np.pi), 20 / 4**seed, count)
    places = generator.uniform(0.2, 1, (count, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    table = {"correlation": (("variable", "factor"), places), "share": ("factor", [0.6, 0.4])}
    canvas.resize(226, 252)
    canvas.show(circle_chart(xr.Dataset(table), [f"{stem}{k}" for k in range(count)], "red"))
    across, pixels = canvas.pixels / np.ptp(canvas.frame, axis=1)
    assert across == pytest.approx(pixels)
    assert pixels > 50
    sides = [drawn(canvas, side) for side in ("left", "right")]
    x, y, texts = (np.concatenate([getattr(s, n) for s in sides]) for n in ("x", "y", "text"))
    assert len(set(texts)) == count
    assert np.all(np.hypot(x, y) > 1)
    assert np.all(np.abs(y) < canvas.frame[1][1])
    for j, k in combinations(range(count), 2):
        widths = 0.29 * sides[0].default_size * (len(texts[j]) + len(texts[k]))
        across, up = (pixels * abs(axis[j] - axis[k]) for axis in (x, y))
        assert across >= widths or up >= 0.85 * sides[0].default_size


def test_the_name_of_a_strip_is_level_with_its_diamond():
    chart = strip_chart(dict.fromkeys(["none", "cell", "polygon"], (1.0, np.empty(0))), None, "")
    assert chart.y.names[chart.marks["none"].y[0]] == "Unweighted"
    assert chart.y.names[chart.marks["polygon"].y[0]] == "Polygons"


def test_an_axis_drops_a_last_number_that_the_edge_would_cut():
    canvas = Canvas()
    canvas.show(Chart({}, Axis("", (0, 200_000)), Axis()))
    assert max(canvas.axes[0].tick_values) < 200_000
    canvas.show(Chart({}, Axis("", (0, 200)), Axis()))
    assert max(canvas.axes[0].tick_values) == 200


def test_a_hint_keeps_its_number_whole():
    box = NumberBox("Lag", print, print, width=76)
    box.hint(8.3)
    assert box.box.placeholder == "auto: 8.3"
    box.hint(17_000.0)
    assert box.box.placeholder == "17,000"


def test_millions_are_brief():
    numbers = 0.5864, 89_738.0, -171_000_000.0, 2e12, np.inf
    assert list(map(markup.brief, numbers)) == ["0.586", "89,738", "-1.71e8", "2.00e12", "–"]
