"""How far to trust a map, and what a reader should be warned of, in plain words."""

import re

import numpy as np
import shapely
import xarray as xr
from scipy.spatial import KDTree

import geonb as gn
from geonb.arrays import Booleans, Floats
from geonb.errors import GeonbError, counted
from geonb.figures.captions import amount
from geonb.notation import significant
from geonb.widgets.mapping.maps import Mapped
from geonb.widgets.state.recipe import Recipe

_FEW = 30  # samples
_NODES = 4000  # that stand for the whole map
# The least share of the variance that a map must predict to earn each verdict.
_GRADES = {
    0.7: "The map can be relied on for the pattern, and is a good guide to single places.",
    0.3: "The map can be relied on for the broad pattern, but a single place may be well off.",
    0.1: "The map shows only a weak pattern. Do not base a decision about any one place on it.",
    -np.inf: "Do not rely on this map: it predicts little or no better than the plain mean does.",
}


def verdict_of(data: xr.DataArray, errors: xr.Dataset, is_chance: bool) -> str:
    scores = gn.scores(errors)
    r2, count = scores["r2"].item(), scores["count"].item()
    if np.isnan(r2):
        return "The values do not vary, so the map could not be tested."
    said = [next(grade for least, grade in _GRADES.items() if r2 >= least)]
    skill = (
        f"predicted {r2:.0%} of their variation"
        if r2 >= 0.005
        else "predicted none of their variation"
    )
    sizes = np.abs(errors["error"].values[np.isfinite(errors["error"].values)])
    half, most = (amount(significant(size, 2), data) for size in np.quantile(sizes, [0.5, 0.9]))
    misses = f". Half were missed by less than {half}, and one in ten by more than {most}"
    said.append(f"When known values were hidden, it {skill}{misses * (not is_chance)}.")
    if "standardised" in errors and errors["standardised"].count() and not is_chance:
        said.append(_of_intervals(errors, count, scores["msse"].item()))
    if count < _FEW:
        said.append(
            f"With only {counted(count, 'value')} to test on, this verdict is itself unsure."
        )
    return " ".join(said)


def side_of_fair_blocks(recipe: Recipe) -> float | None:
    """The side of blocks to hide, if hiding one sample at a time is much easier than mapping."""
    if recipe.scheme() not in ("one", "folds"):
        return None
    try:
        nodes = _some_nodes(recipe.peek(recipe.map())["estimate"])
    except GeonbError:
        return None
    sites = np.unique(_positions(recipe.data.dropna(recipe.data.dims[0])), axis=0)
    nodes = nodes[_is_among(nodes, sites)]
    if len(sites) < _FEW or not len(nodes):
        return None
    tree = KDTree(sites)
    to_node, to_sample = np.median(tree.query(nodes)[0]), np.median(tree.query(sites, 2)[0][:, 1])
    # Most samples of a hidden block then lie about as far from the rest as the nodes do.
    side = significant(min(3 * to_node, np.ptp(sites, axis=0).max() / 4), 2)
    return side if to_node > 2.5 * to_sample else None


def _of_intervals(errors: xr.Dataset, count: int, msse: float) -> str:
    coverage = gn.coverage(errors, normal=False)
    inner, outer = (coverage.sel(probability=p, method="nearest").item() for p in (0.5, 0.9))
    slack = 0.03 + 2 * np.sqrt(0.09 / count)  # two standard errors of a share of 0.9, and a little
    if inner > 0.6 + slack and msse > 1.25:
        return (
            "The errors that it states are too large for most places, and far too small for a few."
        )
    judged = "too narrow" if outer < 0.9 - slack else "too wide" if outer > 0.9 + slack else "fair"
    return f"Its 90% intervals held {outer:.0%} of them, so on the whole they are {judged}."


def count_of_positions(data: xr.DataArray) -> int:
    return len(np.unique(_positions(data)[data.notnull().values], axis=0))


def cautions_about(recipe: Recipe) -> list[str]:
    data, said = recipe.data, []
    values = data.values.astype(float)
    count, squares = np.isfinite(values).sum(), (values - np.nanmean(values)) ** 2
    share = np.nanmax(squares) / (np.nansum(squares) or 1)
    is_skewed = np.nanmin(values) > 0 and np.nanstd(values) > 1.5 * np.nanmean(values)
    if count >= 20 and share > 0.4:
        outlier = described(recipe, int(np.nanargmax(squares)))
        said.append(
            f"One value accounts for {share:.0%} of all the variation: {outlier}. Check it. If it "
            "is a mistake, mend it and make the report again, since it sways every result here."
        )
    elif is_skewed and recipe.settings.transform == "none":
        said.append(
            "A few high values stand far above the rest. Errors are likely to be larger than "
            "stated where the map is high, and smaller where it is low. A map of the logarithms "
            "may suit these data better."
        )
    places = count_of_positions(data)
    if places < 0.9 * count:
        stacked = (
            ""
            if "z" in data.coords
            else " If they are at different depths, make the study in 3D by choosing z."
        )
        said.append(
            f"The {count:,} values come from only {counted(places, 'position')}. The map uses the "
            f"mean at each, so it shows no difference between dates or repeats.{stacked}"
        )
    return said


def cautions_about_map(recipe: Recipe, found: Mapped, estimates: xr.DataArray) -> list[str]:
    data, said = recipe.data, []
    beyond = 1 - _is_among(_some_nodes(estimates), _positions(data)[data.notnull().values]).mean()
    if beyond > 0.25:
        said.append(
            f"{beyond:.0%} of the map lies outside the sampled area, where it is only a guess."
        )
    if found.is_mostly_uninformed(recipe):
        said.append("Over most of the map, the samples tell little more than their mean.")
    if (
        found.threshold is None
        and data.min() >= 0
        and (below := float((estimates < 0).sum() / estimates.count()))
    ):
        share = f"{below:.0%}" if below >= 0.01 else "Under 1%"
        said.append(
            f"{share} of the estimates are below 0, though no sample is. Read those as about 0."
        )
    return said


def described(recipe: Recipe, position: int) -> str:
    """A sample's value and place, with its name if a column gives one."""
    sample = recipe.source.samples.isel(sample=position)
    value = sample[recipe.settings.variable]
    names = [
        f"{column} {each.values}"
        for column, each in sample.variables.items()
        if each.dtype.kind in "OU"
        and re.search(r"(?i)id\b|name|well|hole|station|^sample$", str(column))
    ]
    name = next(iter(names), f"number {position + 1:,} in the table")
    return f"{amount(value.item(), value)} at {place_of(value)} ({name})"


def place_of(point: xr.DataArray) -> str:
    axes = [axis for axis in "xyz" if axis in point.coords]
    return ", ".join(f"{axis}\u00a0=\u00a0{float(point[axis]):,.7g}" for axis in axes)


def _positions(data: xr.DataArray) -> Floats:
    axes = [data[axis] for axis in "xyz" if axis in data.coords and data[axis].ndim]
    columns = [axis.broadcast_like(data).transpose(*data.dims).values.ravel() for axis in axes]
    return np.column_stack(columns)


def _some_nodes(estimates: xr.DataArray) -> Floats:
    nodes = _positions(estimates)[estimates.notnull().values.ravel()]
    return np.random.default_rng(0).permutation(nodes)[:_NODES]


def _is_among(nodes: Floats, sites: Floats) -> Booleans:
    """Within the convex hull of the sites, in plan."""
    hull = shapely.convex_hull(shapely.multipoints(sites[np.isfinite(sites).all(axis=1), :2]))
    return np.asarray(shapely.intersects_xy(hull, nodes[:, 0], nodes[:, 1]))
