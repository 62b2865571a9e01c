"""`gn.plot` draws the numbers that it is given, legibly."""

import io
import re
import subprocess
import sys
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, LogNorm, PowerNorm
from matplotlib.text import Text

import geonb as gn
from geonb.figures.ticks import round_ticks, tick_text
from tests.fields import AWKWARD, scattered

KINDS = {  # and the number of charts
    "v, outline": 1,
    "gn.datasets.jura()['Rock']": 1,
    "weights, v": 1,
    "gn.declustering.influence_polygons(v)": 1,
    "gn.histogram(v), gn.histogram(v, weights)": 1,
    "gn.cumulative(v), gn.cumulative(v, weights)": 1,
    "gn.qq(v, samples['lead'])": 1,
    "gn.declustering.scan_cells(v, sizes=[100, 200, 400])": 1,
    "gn.declustering.scan_kriged_mean(v, ranges=[100, 900])": 1,
    "gn.recovery(realizations)": 4,
    "gn.correlation(metals)": 1,
    "gn.variogram(v, azimuths=[45, 135]), gn.Spherical(1e5, (1500, 500), 45)": 1,
    "gn.variogram(metals), joint": 3,
    "gn.variogram_cloud(v)": 1,
    "gn.h_scatter(v, (0, 200))": 1,
    "gn.variogram_map(v), model": 1,
    "model": 1,
    "joint": 3,
    "result, v, outline": 2,
    "gn.contours(result['estimate']), outline": 1,
    "gn.IndicatorKriging(500, gn.Spherical(0.2, 900)).fit(v).predict(grid)['estimate']": 1,
    "realizations": 2,
    "gn.summarize(realizations, probabilities=[0.1], cutoffs=[500])": 4,
    "errors": 4,
    "gn.swath(errors, 'x')": 1,
    "gn.error_quantiles(errors)": 1,
    "gn.regionalized_factors(joint)": 3,
    "method.explain(180_000, 331_000)": 1,
    "gn.Cokriging(joint, search=gn.Search(8)).fit(metals).explain(2, 2)": 2,
    "gn.compare_methods({'kriging': errors})": 1,
}


def saved(figure, kind):
    stream = io.BytesIO()
    figure.savefig(stream, format=kind)
    return stream.getvalue()


def texts_on_show(figure):
    """Each text that a drawing of the figure puts down, with its box."""
    found, draw = {}, Text.draw

    def noted(text, renderer):
        if text.get_visible() and text.get_text().strip():
            found[text] = text.get_window_extent(renderer).frozen()
        draw(text, renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", noted)
        figure.canvas.draw()
    return [(text.get_text(), box) for text, box in found.items()]


def assert_legible(figure):
    texts = texts_on_show(figure)
    for text, box in texts:
        assert figure.bbox.padded(1.5).contains(*box.min), text
        assert figure.bbox.padded(1.5).contains(*box.max), text
    for (first, one), (second, other) in combinations(texts, 2):
        assert not one.padded(-1).overlaps(other.padded(-1)), (first, second)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_drawn_with_no_text_cut_or_covered(study, kind):
    axes = [ax for ax in np.ravel(gn.plot(*eval(f"[{kind}]", study))) if ax is not None]
    assert len(axes) == KINDS[kind]
    assert all(isinstance(ax, Axes) and ax.has_data() for ax in axes)
    assert_legible(axes[0].figure)


def test_every_kind_fits_one_axes_of_the_users(study):
    _, ax = plt.subplots()
    for kind in ("result, v", "errors", "gn.variogram(metals), joint", "realizations"):
        assert gn.plot(*eval(f"[{kind}]", study), ax=ax) is ax
    assert len(plt.get_fignums()) == 1


def test_a_map_has_each_value_at_its_place_however_the_grid_is_ordered(study):
    estimate = study["result"]["estimate"]
    ax = gn.plot(estimate.isel(y=slice(None, None, -1)).transpose("x", "y"), study["v"])
    (image,), x, y = ax.images, estimate.x.values, estimate.y.values
    np.testing.assert_array_equal(image.get_array().filled(np.nan), estimate)
    assert image.origin == "lower"
    assert image.get_extent() == pytest.approx([x[0] - 50, x[-1] + 50, y[0] - 50, y[-1] + 50])
    np.testing.assert_array_equal(ax.collections[0].get_offsets()[:, 0], study["v"].x)
    assert (ax.get_xlabel(), image.colorbar.ax.get_ylabel()) == (
        "x (m)",
        "Estimate of zinc (mg/kg)",
    )


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_a_map_is_at_true_aspect_with_a_true_scale_and_a_bar_as_high(study, layout):
    figure, ax = plt.subplots(figsize=(7, 3), layout=layout)
    gn.plot(study["result"], ax=ax)
    figure.canvas.draw()
    metre = np.diff(ax.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert metre[0] == pytest.approx(metre[1])
    scale = next(artist for artist in ax.artists if hasattr(artist, "size_bar"))
    assert scale.txt_label.get_text() == "500 m"
    assert scale.size_bar.get_children()[0].get_width() == 500
    bar = ax.images[0].colorbar.ax.bbox
    assert bar.x0 > ax.bbox.x1
    assert bar.height == pytest.approx(ax.bbox.height, rel=0.11)  # less any arrows


def test_the_second_map_is_of_the_deviation_and_a_chance_runs_from_0_to_1(study):
    result = study["result"]
    shown = gn.plot(result)[1].images[0].get_array().filled(np.nan)
    np.testing.assert_allclose(shown**2, result["variance"])
    chance = gn.summarize(study["realizations"], cutoffs=[1500])["exceedance"] * 0.5
    assert gn.plot(chance).images[0].get_clim() == (0, 1)


def test_a_label_stands_on_the_contour_of_its_level():
    grid = gn.grid((0, 100, 0, 80), spacing=2)
    ax = gn.plot(np.hypot(grid.x + 5, grid.y + 5).rename("distance"))
    ax.figure.canvas.draw()
    labels = [text for text in ax.texts if text.get_visible()]
    assert len(labels) >= 4
    for text in labels:
        assert np.hypot(*np.add(text.get_position(), 5)) == pytest.approx(
            float(text.get_text()), abs=0.1
        )


def test_a_variogram_has_its_points_its_counts_and_its_model(study):
    experimental, model = gn.variogram(study["v"]), study["model"]
    ax = gn.plot(model, experimental)
    points = np.c_[experimental["distance"][0], experimental["gamma"][0]]
    np.testing.assert_array_equal(ax.collections[0].get_offsets(), points)
    assert [text.get_text() for text in ax.texts] == list(map(str, experimental["pairs"].values[0]))
    h, gamma = ax.lines[-1].get_data()
    reduced = np.minimum(h / 900, 1)
    np.testing.assert_allclose(gamma, 20_000 + 130_000 * (1.5 * reduced - 0.5 * reduced**3))


def test_slices_of_a_volume_share_their_colours_and_show_the_samples_near_them():
    v = AWKWARD["in 3D"]
    volume = gn.InverseDistance().fit(v).predict(gn.grid(v, shape=(9, 12, 12)))["estimate"]
    axes = gn.plot(volume, v)
    assert len({ax.images[0].get_clim() for ax in axes}) == 1
    for ax in axes:
        level = float(re.search(r"z = ([\d.]+)", ax.get_title("left"))[1])
        np.testing.assert_allclose(ax.images[0].get_array(), volume.sel(z=level, method="nearest"))
        assert sum(len(dots.get_offsets()) for dots in ax.collections) < v.size / 4
    section = gn.plot(volume.isel(y=3))
    np.testing.assert_allclose(section.images[0].get_array(), volume.isel(y=3))
    assert section.get_ylabel().startswith("z")


def test_colours_diverge_for_signed_values_and_follow_the_options(study):
    estimate = study["result"]["estimate"]
    low, high = gn.plot(estimate - 400).images[0].get_clim()
    assert low == -high
    assert gn.plot(estimate - 150).images[0].get_clim()[0] > -200  # a slight undershoot does not
    image = gn.plot(estimate, norm="log", vmin=100, cmap="magma").images[0]
    assert isinstance(image.norm, LogNorm)
    assert image.get_clim() == (100, estimate.max())
    np.testing.assert_allclose(image.cmap(0.5), plt.get_cmap("magma")(0.5), atol=0.01)
    ax = gn.plot(estimate, levels=[300, 600, 900])
    assert isinstance(ax.images[0].norm, BoundaryNorm)
    assert {text.get_text() for text in ax.texts} <= {"300", "600", "900"}
    assert not gn.plot(estimate, contours=False).texts
    assert gn.plot(estimate, norm=(norm := PowerNorm(0.5))).images[0].norm is norm


def test_a_log_scale_does_not_blank_zeros(walker):
    with pytest.warns(gn.GeonbWarning, match="22 of the values are 0 or less"):
        dots = gn.plot(walker["V"], norm="log").collections[0]
    assert not np.ma.is_masked(dots.norm(dots.get_array()))


def test_other_options_reach_the_figure_the_axes_and_the_artist(study):
    ax = gn.plot(
        gn.variogram(study["v"]),
        color="red",
        marker="x",
        title="Zinc",
        ylim=(0, 3e5),
        figsize=(3, 2),
    )
    assert (ax.get_title(), ax.get_ylim(), ax.figure.get_figwidth()) == ("Zinc", (0, 3e5), 3)
    assert ax.collections[0].get_facecolor()[0, :3].tolist() == [1, 0, 0]
    assert gn.plot(study["model"], lw=5, ls=":").lines[-1].get_linewidth() == 5


def test_a_users_names_stay_text_and_the_files_hold_vectors():
    name = r"_cost $x^{$ \alpha_1"
    samples = scattered(0).to_dataset().rename(v=name)
    samples["kind"] = "sample", np.where(samples.x < 50, "_a$b$", "c")
    for thing, text in ((samples[name], name), (samples["kind"], "_a$b$")):
        svg = saved(gn.plot(thing).figure, "svg").decode()
        assert f">{text}</text>" in svg
        assert "<image" not in svg
    pdf = saved(gn.plot(gn.variogram(samples[name])).figure, "pdf")
    assert b"/FontFile2" in pdf
    assert b"/Subtype /Image" not in pdf


def test_samples_and_outlines_in_another_system_are_brought_to_the_map(study):
    geopandas = pytest.importorskip("geopandas")
    outline = geopandas.GeoSeries([study["outline"]], crs=28992).to_crs(4326)
    ax = gn.plot(study["result"]["estimate"], gn.reproject(study["samples"], 32631), outline)
    np.testing.assert_allclose(ax.collections[0].get_offsets()[:, 0], study["v"].x, atol=0.05)
    np.testing.assert_allclose(
        ax.lines[-1].get_xydata(), shapely.get_coordinates(study["outline"]), atol=0.05
    )


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_samples_are_all_drawn(case):
    v = AWKWARD[case]
    ax = np.ravel(gn.plot(v))[0]
    assert len(ax.collections[0].get_offsets()) == np.isfinite(v + v.x + v.y).sum()
    assert np.isfinite([*ax.get_xlim(), *ax.get_ylim(), *ax.collections[0].get_clim()]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("gn.plot([1, 2])", "cannot draw this list. It draws variograms.*validation errors"),
        ("gn.plot(gn.describe(v))", "cannot draw this Dataset. It draws"),
        ("gn.plot(v.to_dataframe())", "gn.as_samples"),
        ("gn.plot()", "cannot draw nothing"),
        ("gn.plot(grid)", "no values to draw"),
        ("gn.plot(v * float('nan'))", "all are missing"),
        ("gn.plot(gn.histogram(v), outline)", "cannot draw this Polygon on the same figure"),
        ("gn.plot(gn.histogram(v), norm='log')", "only for a figure with a colour bar"),
        ("gn.plot(v, contours=5)", "only for a grid"),
        ("gn.plot(v, colour='red')", "cannot use one of these options.*colour"),
        ("gn.plot(v, cmap='rainbows')", "rainbows"),
        ("gn.plot(v, vmin=5000)", "cannot run from 5000"),
        ("gn.plot(errors, ax=[1, 2])", "one for each of this figure's 4 charts"),
    ],
)
def test_what_cannot_be_drawn_is_refused_and_leaves_no_figure(study, call, message):
    with pytest.raises(gn.GeonbError, match=message):
        eval(call, study)
    assert not plt.get_fignums()


def test_ticks_are_inside_their_axis_and_apart():
    generator = np.random.default_rng(0)
    for _ in range(500):
        length, room = 10 ** generator.uniform(-4, 6), generator.uniform(60, 900)
        low = length * generator.choice([0, -0.4, 3, 2000])
        ticks = round_ticks((low, low + length), room, True)
        assert low - 1e-6 * length <= ticks[0] <= ticks[-1] <= low + 1.000001 * length
        assert len(set(map(tick_text, ticks))) == len(ticks)
        assert np.all(np.diff(ticks) * room / length > 7 * max(len(tick_text(t)) for t in ticks))


def test_matplotlib_is_loaded_only_for_a_figure():
    code = (
        "import sys, geonb as gn, geonb.widgets; gn.plot, gn.Kriging();"
        "assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
