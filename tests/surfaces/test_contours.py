import json

import numpy as np
import pytest
import shapely
import xarray as xr

import geonb as gn
from tests.fields import positions, scattered, variable


def surface(rows):
    rows = np.array(rows, dtype=float)
    return xr.DataArray(rows, {"y": range(rows.shape[0]), "x": range(rows.shape[1])})


def pieces(lines):
    return [positions(line) for _, line in lines.groupby("line")] if lines.sizes["vertex"] else []


def bowl(spacing):
    grid = gn.grid((-5, 5, -5, 5), spacing=spacing)
    return grid.y**2 + grid.x**2


def test_default_levels_are_round_and_within_the_data():
    assert gn.contours(bowl(1) / 61).attrs["levels"] == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
    assert gn.contours(bowl(1) * 0 + 2).sizes["vertex"] == 0


def test_refinement_brings_a_circle_nearer():
    lines = [gn.contours(bowl(2.5), [9], refine=parts) for parts in (1, 10)]
    coarse, fine = (abs(np.hypot(line.x, line.y) - 3).max() for line in lines)
    assert coarse > 0.15
    assert fine < 0.004


@pytest.mark.parametrize(("level", "cut_off"), [(0.4, [(0, 1), (1, 0)]), (0.6, [(0, 0), (1, 1)])])
def test_at_a_saddle_the_centre_decides(level, cut_off):
    lines = pieces(gn.contours(surface([[1, 0], [0, 1]]), [level]))
    assert sorted(tuple(line.mean(axis=0).round()) for line in lines) == cut_off


@pytest.mark.parametrize("triangles", [False, True])
def test_nodes_on_a_level_give_one_clean_line(triangles):
    def lines(grid, level):
        return pieces(gn.contours(gn.Triangulation().fit(grid) if triangles else grid, [level]))

    (ramp,) = lines(surface([[0, 1, 2]] * 3), 1)
    assert ramp.tolist() == [[1, 2], [1, 1], [1, 0]]  # higher ground is on the left
    (ring,) = lines(bowl(1), 4)
    assert shapely.LineString(ring).is_ring
    assert np.diff(ring, axis=0).any(axis=1).all()
    assert lines(bowl(1), 0) == []


@pytest.mark.parametrize("refine", [1, 4])
def test_lines_stop_at_blanks_and_do_not_bend_towards_them(refine):
    grid = gn.grid((0, 10, 0, 10), spacing=1)
    ramp = (grid.x + 0 * grid.y).where((grid.y != 5) | (abs(grid.x - 4) > 2))
    lines = pieces(gn.contours(ramp.sortby("y", ascending=False), [4.3], refine=refine))
    assert sorted(sorted(line[[0, -1], 1]) for line in lines) == [[0, 4], [6, 10]]
    np.testing.assert_allclose(np.vstack(lines)[:, 0], 4.3)


@pytest.mark.parametrize("smooth", [False, True])
def test_lines_on_triangles_lie_on_their_level_and_never_cross(smooth):
    method = gn.Triangulation(smooth=smooth).fit(data := scattered(0, 60))
    lines = gn.contours(method, refine=16 if smooth else None)
    miss = abs(method.predict(lines).estimate - lines.level)
    assert miss.notnull().all()
    assert miss.quantile(0.95) < (0.01 if smooth else 1e-12)
    assert shapely.MultiLineString(pieces(lines)).is_simple
    hull = shapely.MultiPoint(positions(data)).convex_hull.boundary
    ends = [line[[0, -1]] for line in pieces(lines) if (line[0] != line[-1]).any()]
    assert shapely.distance(hull, shapely.points(np.vstack(ends))).max() < 1e-9


def test_samples_are_triangulated_and_a_gap_breaks_their_lines():
    places = np.array([(x, y) for x in (0, 1, 5, 6) for y in (0, 1)])
    data = variable(places, places[:, 1])
    assert len(pieces(gn.contours(data, [0.5]))) == 1
    assert len(pieces(gn.contours(gn.Triangulation(max_edge=2).fit(data), [0.5]))) == 2


def test_geojson_is_in_longitude_and_latitude(meuse, tmp_path):
    lines = gn.contours(meuse["zinc"], [400, 800])
    gn.write(lines, tmp_path / "zinc.geojson")
    made = json.loads((tmp_path / "zinc.geojson").read_text())
    assert len(made["features"]) == len(pieces(lines))
    assert {feature["properties"]["level"] for feature in made["features"]} == {400, 800}
    # The flood plain lies beside the village of Stein, at 5.75° E, 50.97° N.
    np.testing.assert_allclose(
        shapely.from_geojson(json.dumps(made)).centroid.coords[0], (5.74, 50.97), atol=0.02
    )
