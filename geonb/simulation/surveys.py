"""Surveys of a field that is known everywhere, to see how each way of sampling misleads."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
import xarray as xr

from geonb import declustering
from geonb.arguments import whole
from geonb.arrays import Floats, Integers
from geonb.compute.progress import portion
from geonb.data.points import one_variable, points_of
from geonb.errors import GeonbError, collect_warnings, counted, listing, warn
from geonb.models import Model
from geonb.notation import Name, call
from geonb.simulation.gaussian import checked_seed
from geonb.variography import fit_model, variogram

DESIGNS = ("regular", "random", "preferential")
_COUNT = 100
_FOLLOWED = 0.2  # the share of the first campaign, by value, that the second one follows up


def survey(
    field: xr.DataArray,
    design: str | None = None,
    count: int = _COUNT,
    *,
    seed: int | None = None,
    at: Any = None,
) -> xr.DataArray:
    """Samples of a field on (y, x), taken at its nodes. No node is sampled twice.

    Parameters
    ----------
    field
        A variable on a grid (y, x), such as one realization of `gn.simulate`.
    design
        "regular" is a square grid of about `count` samples, placed at random. "random" gives every
        node the same chance. "preferential" takes half the samples on a regular grid, and the rest
        close around the highest fifth of those, as one follows up a discovery.
    count
        The number of samples that the design takes.
    seed
        The seed of the random choices. By default it is fresh, and `attrs["call"]` records it.
    at
        Rows of (x, y) to sample as well, or instead. Each is moved to the nearest node.

    Returns
    -------
    xarray.DataArray
        The samples.

    See Also
    --------
    repeat_survey : Survey many times, to see the bias of a design.

    Examples
    --------
    >>> field = gn.datasets.walker_lake_truth()["V"]
    >>> gn.survey(field, "random", 30, seed=1, at=[(50, 50)]).size
    31
    """
    if design is None and at is not None and (count != _COUNT or seed is not None):
        warn(f"count and seed have no effect without a design. Choose among {listing(DESIGNS)}.")
    area, seed = _Field(field), checked_seed(seed)
    rows = np.empty(0, dtype=np.int64)
    if design is not None:
        rows = area.draw(design, count, np.random.default_rng(seed))
    elif at is None:
        raise GeonbError(f"Choose a design among {listing(DESIGNS)}, or give positions as at=.")
    if at is not None:
        rows = np.r_[rows, area.at(at)]
    drawn = {} if design is None else {"design": design, "count": count, "seed": seed}
    made_by = call("gn.survey", Name("field"), **drawn, at=None if at is None else np.array(at))
    return area.samples(rows).assign_attrs(call=made_by)


def repeat_survey(
    field: xr.DataArray,
    design: str,
    count: int = 100,
    *,
    repeats: int = 200,
    seed: int | None = None,
    model: Model | None = None,
) -> xr.Dataset:
    """Survey a field many times, and estimate its mean each time by every declustering method.

    The polygons fill the field, and the cells and groups have their default sizes.

    Parameters
    ----------
    field
        A variable on a grid (y, x), such as one realization of `gn.simulate`.
    design, count
        The way of sampling and the number of samples, as in `gn.survey`.
    repeats
        The number of surveys.
    seed
        The seed of the random choices.
    model
        The model of the kriged mean. By default it is fitted once, to 500 random nodes, which gives
        that method a better variogram than one survey would.

    Returns
    -------
    xarray.Dataset
        `estimate` on (weighting, repeat), and the `truth`. On `weighting` are the `bias`, which is
        the mean error; the `spread`, its standard deviation; and the `rmse`, which combines them.

    See Also
    --------
    survey : One survey.

    Examples
    --------
    >>> field = gn.datasets.walker_lake_truth()["V"][::5, ::5]
    >>> trials = gn.repeat_survey(field, "preferential", 40, repeats=3, seed=0)
    >>> trials["weighting"].values.tolist()
    ['none', 'polygon', 'cell', 'kriged_mean', 'richmond']
    """
    area, seed = _Field(field), checked_seed(seed)
    repeats = whole("repeats", repeats, 2, 100_000)
    for_model, *generators = np.random.default_rng(seed).spawn(repeats + 1)
    if model is None:
        nodes = area.samples(area.draw("random", min(500, area.size), for_model))
        model = fit_model(variogram(nodes))
    domain = field_outline(field)
    methods: dict[str, Callable[[xr.DataArray], Any]] = {
        "none": lambda v: None,
        "polygon": lambda v: declustering.polygon(v, domain),
        "cell": declustering.cell,
        "kriged_mean": lambda v: declustering.kriged_mean(v, model),
        "richmond": declustering.richmond,
    }
    estimates = np.empty((len(methods), repeats))
    for done, generator in enumerate(generators):
        with portion(done / repeats, done / repeats), collect_warnings():
            v = area.samples(area.draw(design, count, generator))
            estimates[:, done] = [np.average(v.values, weights=f(v)) for f in methods.values()]
    errors = estimates - area.values.mean()
    settings = {"repeats": repeats, "seed": seed, "model": model}
    return xr.Dataset(
        {
            "estimate": (("weighting", "repeat"), estimates),
            "truth": area.values.mean(),
            "bias": ("weighting", errors.mean(axis=1)),
            "spread": ("weighting", errors.std(axis=1)),
            "rmse": ("weighting", np.sqrt(np.mean(errors**2, axis=1))),
        },
        coords={"weighting": list(methods)},
        attrs={"call": call("gn.repeat_survey", Name("field"), design, count, **settings)},
    )


def field_outline(field: xr.DataArray) -> shapely.Geometry:
    """The area that a field's nodes stand for: the cells about those that have a value.

    Parameters
    ----------
    field
        A variable on a grid (y, x), such as one realization of `gn.simulate`.

    Returns
    -------
    shapely.Geometry
        A polygon, or several.

    See Also
    --------
    geonb.declustering.polygon : Takes it as `domain`.

    Examples
    --------
    >>> gn.field_outline(gn.datasets.walker_lake_truth()["V"]).bounds
    (0.5, 0.5, 260.5, 300.5)
    """
    field = _checked(field)
    x, y = (_edges(field[axis].values) for axis in "xy")
    changes = np.diff(np.isfinite(field.values), prepend=False, append=False)
    rows, columns = np.nonzero(changes)  # the two ends of each run of nodes
    runs = shapely.box(x[columns[::2]], y[rows[::2]], x[columns[1::2]], y[rows[::2] + 1])
    return shapely.simplify(shapely.union_all(runs), 0)


def _edges(nodes: Floats) -> Floats:
    middles = (nodes[:-1] + nodes[1:]) / 2
    return np.asarray(np.r_[2 * nodes[0] - middles[0], middles, 2 * nodes[-1] - middles[-1]])


def _checked(field: xr.DataArray) -> xr.DataArray:
    variable = one_variable(field)
    if set(variable.dims) != {"x", "y"} or min(variable.shape) < 2:
        raise GeonbError(
            "A field is a variable on a grid (y, x), such as one realization of gn.simulate. "
            "Choose along any other dimension with .isel()."
        )
    if not np.isfinite(variable.values).any():
        raise GeonbError(f"{variable.name!r} has no values: all are missing.")
    return variable.transpose("y", "x").sortby(["y", "x"])


class _Field:
    """The nodes that have a value."""

    def __init__(self, field: xr.DataArray) -> None:
        self._field = field = _checked(field)
        points = points_of(field)
        self.positions, self.values = points.positions[:, :2], points.values
        self.size = self.values.size
        self._edges = [_edges(field[axis].values) for axis in "xy"]
        self._rows = np.full(field.shape, -1)
        self._rows[np.isfinite(field.values)] = np.arange(self.size)
        cells = np.outer(np.diff(self._edges[1]), np.diff(self._edges[0]))
        self._area = float(cells[self._rows >= 0].sum())

    def draw(self, design: str, count: int, generator: np.random.Generator) -> Integers:
        count = whole("count", count, 2, self.size)
        if design == "regular":
            return self._regular(count, generator)
        if design == "random":
            return generator.choice(self.size, count, replace=False)
        if design != "preferential":
            raise GeonbError(f"The design cannot be {design!r}. Choose among {listing(DESIGNS)}.")
        first = self._regular(count // 2, generator)[:count]
        best = first[np.argsort(-self.values[first])[: math.ceil(_FOLLOWED * first.size)]]
        # The follow-up keeps within half a spacing of a find, unless that leaves too few nodes.
        wanted, near = count - first.size, self._spacing(count // 2) / 2
        while (around := np.setdiff1d(self._around(best, near), first)).size < wanted:
            near *= 1.5
        return np.asarray(np.r_[first, generator.choice(around, wanted, replace=False)])

    def at(self, positions: Any) -> Integers:
        try:
            places = np.array(positions, dtype=float).reshape(len(positions), 2)
        except (TypeError, ValueError):
            raise GeonbError("at must list positions, as in [(10, 20), (35, 5)].") from None
        rows = self._nodes(*places.T)
        if outside := int(np.sum(rows < 0)):
            warn(f"Left out {counted(outside, 'position')} outside the field.")
        return rows[rows >= 0]

    def samples(self, rows: Integers) -> xr.DataArray:
        rows, field = _once(rows), self._field
        coordinates: dict[str, Any] = {"sample": np.arange(rows.size)}
        for axis, values in zip("xy", self.positions[rows].T, strict=True):
            coordinates[axis] = "sample", values, _described(field[axis])
        if "spatial_ref" in field.coords:
            coordinates["spatial_ref"] = field["spatial_ref"].variable
        name = field.name or "value"
        return xr.DataArray(self.values[rows], coordinates, "sample", name, _described(field))

    def _spacing(self, count: int) -> float:
        return math.sqrt(self._area / count)

    def _regular(self, count: int, generator: np.random.Generator) -> Integers:
        step = self._spacing(count)
        for _ in range(100):  # a coarse grid can miss a narrow field
            axes = [np.arange(e[0] + step * generator.random(), e[-1], step) for e in self._edges]
            rows = self._nodes(*(each.ravel() for each in np.meshgrid(*axes)))
            if np.any(rows >= 0):
                return _once(rows[rows >= 0])
        raise GeonbError("So coarse a grid misses the field. Take more samples.")

    def _nodes(self, x: Floats, y: Floats) -> Integers:
        """The node whose cell holds each position, or −1."""
        across, up = self._edges
        inside = (x >= across[0]) & (x <= across[-1]) & (y >= up[0]) & (y <= up[-1])
        rows = self._rows[np.searchsorted(up[1:-1], y), np.searchsorted(across[1:-1], x)]
        return np.where(inside, rows, -1)

    def _around(self, centres: Integers, radius: float) -> Integers:
        """The nodes within `radius` of any of the centres."""
        found = []
        for x, y in self.positions[centres]:
            across, up = (
                slice(*np.searchsorted(edges[1:-1], [at - radius, at + radius]) + np.array([0, 1]))
                for edges, at in zip(self._edges, (x, y), strict=True)
            )
            rows = self._rows[up, across].ravel()
            rows = rows[rows >= 0]
            found.append(rows[np.hypot(*(self.positions[rows] - (x, y)).T) <= radius])
        return np.concatenate(found)


def _once(rows: Integers) -> Integers:
    return rows[np.sort(np.unique(rows, return_index=True)[1])]


def _described(item: xr.DataArray) -> dict[str, Any]:
    return {key: item.attrs[key] for key in ("long_name", "units") if key in item.attrs}
