"""Sequential Gaussian simulation (Deutsch & Journel 1998, section V.2; Cornetti 2003, 4.3)."""

import math
from collections.abc import Mapping
from itertools import accumulate, pairwise
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from geonb.arguments import whole
from geonb.arrays import Floats, Integers
from geonb.compute.pool import long_call, map_chunks
from geonb.compute.progress import portion
from geonb.data.lazy import Chunks, chunk_lengths, load_dask, shared, task
from geonb.data.points import Points, has_elevation, points_of
from geonb.data.targets import Targets, targets_of
from geonb.errors import GeonbError, counted, warn
from geonb.kriging.safeguards import refuse_wild
from geonb.kriging.search import Search, checked_search
from geonb.memory import require_memory
from geonb.models import Model, Structure
from geonb.models.anisotropy import metric
from geonb.models.covariance import warn_if_invalid
from geonb.models.structures import tabulate
from geonb.notation import Name, call
from geonb.simulation.marginal import NORMAL_SCORE, Marginal
from geonb.simulation.sequential import Neighbourhood, Problem, about_kriging, all_at_once
from geonb.simulation.stability import (
    along_stable_path,
    refuse_rough_samples,
    warn_of_nugget,
    with_least_nugget,
)
from geonb.statistics.transforms import NormalScore
from geonb.statistics.weighted import named

_NEIGHBOURS, _MOST_NEIGHBOURS = 32, 300
_MOST_AT_ONCE = 6000
# Bytes of memory at the peak: for each value, node, random stream and Dask task.
_PER_VALUE, _PER_NODE, _PER_STREAM, _PER_TASK = 17, 400, 1000, 5000


@long_call("Simulating")
def simulate(
    data: xr.DataArray | None,
    target: Any,
    model: Model | None = None,
    *,
    n: int = 1,
    seed: int | None = None,
    weights: Any = None,
    search: Search | None = None,
    transform: str | NormalScore | None = "normal_score",
    mean: float | None = None,
    paths: str = "shared",
    chunks: Chunks = None,
) -> xr.DataArray:
    """Draw equally likely maps that honour the samples, their histogram and the variogram.

    This is sequential Gaussian simulation (SGS). The samples are turned into normal scores. The
    nodes are visited in random order, and each is drawn from the normal distribution that simple
    kriging gives it, from the samples and the nodes drawn so far. The scores are then turned back
    into values.

    Parameters
    ----------
    data
        The samples of one variable. None gives unconditional Gaussian fields under `model`.
    target
        A grid, or other samples.
    model
        The variogram of the normal scores. With none, `gn.fit_scores` fits it. A smooth model gets
        the least nugget that keeps the simulation stable, with a warning if it is enough to see.
    n
        The number of realizations.
    seed
        The seed of their random numbers. A seed gives the same first realizations whatever `n` and
        the number of threads. `attrs["seed"]` records it.
    weights
        Declustering weights, which shape the histogram.
    search
        By default the 32 nearest among samples and nodes. Without a radius, nearness follows the
        anisotropy of the model. `gn.Search()` uses them all, which is exact, up to 6,000 points.
    transform
        "normal_score", or "normal" for short; a `gn.NormalScore` with bounds, or one already fitted
        to a reference distribution; or None, to take the values as Gaussian, with `model`
        describing them.
    mean
        The mean of values that are not transformed. By default, the samples' weighted mean, or 0.
    paths
        "shared" visits the nodes in one order for all realizations. "independent" gives each its
        own, so that the small error of a limited search differs among them, at n times the cost.
    chunks
        Gives a lazy result, which Dask works out so many realizations to a task. A dict by
        dimension also cuts each map into chunks, once it is drawn.

    Returns
    -------
    xarray.DataArray
        The values, on `realization` and the target's dimensions.

    See Also
    --------
    summarize : The mean, the quantiles and the chance of exceeding a limit at each node.
    Kriging : The one smooth map that the realizations vary about.

    Examples
    --------
    >>> samples = gn.datasets.walker_lake()
    >>> weights = gn.declustering.cell(samples["V"])
    >>> maps = gn.simulate(samples["V"], gn.grid(samples, spacing=10), n=5, seed=1, weights=weights)
    >>> dict(maps.sizes)
    {'realization': 5, 'y': 31, 'x': 27}
    """
    n, seed = whole("n", n), checked_seed(seed)
    if paths not in ("shared", "independent"):
        raise GeonbError(f"paths is 'shared' or 'independent', not {paths!r}.")
    points = _no_samples(target) if data is None else points_of(data)
    targets = targets_of(target, points)
    lengths = _chunk_lengths(chunks, n, targets)
    marginal = Marginal(points, weights, transform, mean)
    with portion(0, 0):
        model = marginal.model(model)
    simulation = _Simulation(marginal, model, targets, search, seed, paths)
    values = simulation.values(0, n) if lengths is None else _lazy_values(simulation, lengths)
    made_by = call(
        "gn.simulate",
        None if data is None else points.data,
        Name("target"),
        model,
        n=n,
        seed=seed,
        weights=named(weights),
        search=search,
        transform=None if transform in NORMAL_SCORE else transform or Name("None"),
        mean=mean,
        paths=None if paths == "shared" else paths,
    )
    return _labelled(values, targets, points).assign_attrs(
        call=made_by, model=repr(model), seed=seed
    )


def checked_seed(seed: int | None) -> int:
    """`seed`, or else a fresh one, short enough to be written down."""
    if seed is None:
        return int(np.random.default_rng().integers(10**9))
    return whole("seed", seed, 0, 2**53)


class _Simulation:
    """All that the realizations have in common."""

    def __init__(
        self,
        marginal: Marginal,
        model: Model,
        targets: Targets,
        search: Search | None,
        seed: int,
        paths: str,
    ) -> None:
        self._marginal, self._model, self._seed, self._paths = marginal, model, seed, paths
        node_rows, self._known_sites = _coinciding(targets.positions, marginal.positions)
        free = np.delete(np.arange(len(targets.positions)), node_rows)
        places = np.flatnonzero(targets.wanted)
        self._known, self._free = places[node_rows], places[free]
        self.shape = tuple(targets.sizes.values())
        table, nodes = tabulate(with_least_nugget(model)), targets.positions[free]
        self._problem = Problem(table, marginal.positions, marginal.scores, nodes)
        warn_if_invalid(self._problem.table, np.r_[marginal.positions, targets.positions])
        with portion(0, 0):
            refuse_rough_samples(model, marginal.positions, marginal.scores)
        self._neighbourhood = _neighbourhood(search, model, self._problem)

    def values(self, first: int, last: int) -> Floats:
        """The realizations from `first` up to `last`. Each has a random stream of its own."""
        marginal = self._marginal
        streams = (
            np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(k,)))
            for k in (0, *range(first + 1, last + 1))
        )
        with portion(0, 0.9):
            scores = _scores(self._model, self._problem, self._neighbourhood, self._paths, *streams)
        if marginal.scores.size and scores.size:
            # Halved, since a simulated value may rightly stray farther than an estimate.
            refuse_wild(self._model, marginal.scores, 0.0, scores.mean(axis=0) / 2)
        values = np.full((last - first, math.prod(self.shape)), np.nan)
        values[:, self._known] = marginal.values[self._known_sites]

        def turn_back(part: slice) -> None:
            values[part, self._free] = marginal.inverse(scores[part])

        with portion(0.9, 1):
            map_chunks(turn_back, len(values), max(1, 100_000 // max(self._free.size, 1)))
        return values.reshape(len(values), *self.shape)


def _chunk_lengths(chunks: Chunks, n: int, targets: Targets) -> tuple[tuple[int, ...], ...] | None:
    """The chunks of a lazy result, if it is one, once the work is known to fit in memory."""
    lengths, nodes = None, targets.wanted.size
    if chunks is not None:
        by_dimension = chunks if isinstance(chunks, Mapping) else {"realization": chunks}
        each = by_dimension.get("realization")
        tasks = n / whole("Each of chunks", each) if isinstance(each, Real) and each != -1 else 1
        require_memory(
            8 * n + _PER_TASK * tasks,
            f"Keeping track of {n:,} realizations",
            "Ask for fewer, or give larger chunks=.",
        )
        lengths = chunk_lengths(by_dimension, {"realization": n, **targets.sizes})
    at_once = n if lengths is None else lengths[0][0]
    require_memory(
        at_once * (_PER_VALUE * nodes + _PER_STREAM) + _PER_NODE * nodes,
        f"Simulating {counted(at_once, 'realization')} of {nodes:,} nodes",
        "Use a coarser grid" + ", or draw fewer at a time, as with chunks=1" * (at_once > 1) + ".",
    )
    return lengths


def _lazy_values(simulation: _Simulation, lengths: tuple[tuple[int, ...], ...]) -> Any:
    """A task for each few realizations, since each is drawn over the whole grid at once."""
    dask, draw = load_dask(), shared(simulation.values)
    parts = [
        dask.array.from_delayed(task(draw, first, last), (last - first, *simulation.shape), float)
        for first, last in pairwise(accumulate(lengths[0], initial=0))
    ]
    return dask.array.concatenate(parts).rechunk(lengths)


def _no_samples(target: Any) -> Points:
    """An empty set of samples, in as many dimensions as the target."""
    if isinstance(target, xr.Dataset | xr.DataArray):
        is_3d = has_elevation(target)
    else:
        is_3d = "z" in getattr(target, "keys", tuple)()
    nothing = np.empty(0)
    coordinates = dict.fromkeys("xyz" if is_3d else "xy", ("sample", nothing))
    data = xr.DataArray(nothing, coordinates, "sample", name="value")
    return Points(data, nothing.astype(bool), np.empty((0, 3)), nothing)


def _coinciding(nodes: Floats, sites: Floats) -> tuple[Integers, Integers]:
    """The nodes that lie exactly at a sample, and which."""
    suspects = np.flatnonzero(np.isin(nodes[:, 0], sites[:, 0]))
    distances, nearest = KDTree(sites).query(nodes[suspects], distance_upper_bound=1e-100)
    return suspects[distances == 0], nearest[distances == 0]


def _neighbourhood(search: Search | None, model: Model, problem: Problem) -> Neighbourhood | None:
    """None stands for every point."""
    search = checked_search(search) or Search(_NEIGHBOURS)
    if search.per_sector or search.min_samples > 1:
        warn("Simulation takes the nearest points: min_samples and per_sector are ignored.")
    count = len(problem.samples) + len(problem.nodes)
    most = min(search.max_samples or count, count)
    if search.radius is None and most == count <= _MOST_AT_ONCE:
        return None
    if most > _MOST_NEIGHBOURS:
        raise GeonbError(
            f"A simulation takes at most {_MOST_NEIGHBOURS} neighbours, or else all of up to "
            f"{_MOST_AT_ONCE:,} points. Limit the search, as in gn.Search(max_samples=32)."
        )
    if search.radius is not None:
        return Neighbourhood(
            most, metric(search.radius, search.azimuth, search.dip, search.rake), 1.0
        )
    return Neighbourhood(most, _nearness(model), math.inf)


def _nearness(model: Model) -> Floats:
    """The metric in which the model's variogram, near the origin, rises alike in all directions."""
    terms = [term for term in model.structures if isinstance(term, Structure) and term.sill > 0]
    slopes = [term.sill * tabulate(term).metrics[0] for term in terms] or [np.eye(3)]
    form = sum(slope.T @ slope for slope in slopes)
    # A zonal model does not rise at all along some direction, and a search must still end there.
    return np.asarray(np.linalg.cholesky(form / np.trace(form) + 1e-6 * np.eye(3)).T)


def _scores(
    model: Model,
    problem: Problem,
    neighbourhood: Neighbourhood | None,
    paths: str,
    for_path: np.random.Generator,
    *generators: np.random.Generator,
) -> Floats:
    n, count = len(generators), len(problem.nodes)
    if count == 0:
        return np.empty((n, 0))
    if neighbourhood is None:
        return all_at_once(problem, generators)
    with portion(0, 0):
        kriged, problem = (
            about_kriging(problem) if math.isinf(neighbourhood.radius) else (0, problem)
        )
    if paths == "shared":
        path = for_path.permutation(count)
        scores, nugget = along_stable_path(model, problem, neighbourhood, path, generators)
    else:
        scores, nugget = np.empty((n, count)), 0.0
        for k, generator in enumerate(generators):
            with portion(k / n, (k + 1) / n):
                path = generator.permutation(count)
                scores[k], own = along_stable_path(model, problem, neighbourhood, path, [generator])
                nugget = max(nugget, own)
    warn_of_nugget(nugget)
    scores += kriged
    return scores


def _labelled(values: Any, targets: Targets, points: Points) -> xr.DataArray:
    source = points.data
    attrs = {key: source.attrs[key] for key in ("long_name", "units") if key in source.attrs}
    if "spatial_ref" in targets.frame.coords:
        attrs["grid_mapping"] = "spatial_ref"
    return xr.DataArray(
        values,
        coords=targets.frame.assign_coords(realization=np.arange(len(values))).coords,
        dims=("realization", *targets.sizes),
        name=source.name,
        attrs=attrs,
    )
