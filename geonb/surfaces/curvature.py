"""Minimum curvature."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from geonb.arguments import finite, positive
from geonb.arrays import Floats, Integers
from geonb.compute.pool import map_chunks
from geonb.compute.progress import report
from geonb.data.points import Sites, neighbour_distance
from geonb.data.regions import bounds_of
from geonb.data.targets import Targets
from geonb.errors import GeonbError
from geonb.estimator import Estimates, Estimator
from geonb.estimator.groups import BATCHES, in_batches, members_of
from geonb.estimator.plausibility import MASK_THE_GAPS
from geonb.memory import require_memory
from geonb.notation import figure, round_step
from geonb.surfaces.mesh import Mesh
from geonb.surfaces.multigrid import Multigrid
from geonb.surfaces.plane import require_plane, spans_plane

# Samples hold the plate by stiff springs. Rigid pins would wrench it where two nearly coincide.
_STIFFNESS = 1000.0
_MOST_NODES = 10_000_000
_BYTES_PER_NODE = 750
_MOST_FACTORISED = 100_000
_MOST_REMEMBERED = 10_000  # nodes


class MinimumCurvature(Estimator):
    """A thin elastic plate bent through the samples, solved by finite differences on a mesh.

    Between the samples (1 − T)∇⁴u − T∇²u = 0, and the edges are free (Briggs 1974; Smith & Wessel
    1990). The plane of least squares is taken out first, and put back after. Samples that share
    their nearest node count as one, at their mean position. The cost grows with the mesh and
    hardly with the samples, which suits large surveys.

    Parameters
    ----------
    tension : float
        T, from 0 to 1, with lengths measured in spacings. At 0 the surface is smoothest, and may
        overshoot in gaps. At 1 it is a membrane, with peaks only at samples.
    spacing : float, optional
        The distance between the nodes of the mesh. With none, it is a fraction of the distance
        between samples.
    region : tuple of float, optional
        (west, east, south, north) of the mesh. With none, it covers the samples and a margin.
        Beyond it the surface goes straight on.

    Attributes
    ----------
    spacing_ : float
        The spacing in use, after `fit`.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    Spline : The same plate, solved exactly with no mesh.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 10, 0], "y": [0, 0, 10], "top": [1.0, 3.0, 5.0]})
    >>> gn.MinimumCurvature().fit(samples["top"]).predict({"x": [5], "y": [5]}).estimate.values
    array([4.])
    """

    _title = "minimum curvature"
    spacing_: float

    def __init__(
        self, tension: float = 0.0, *, spacing: float | None = None, region: Any = None
    ) -> None:
        self.tension = finite("tension", tension)
        if not 0 <= self.tension <= 1:
            raise GeonbError(f"tension must be from 0 to 1, not {self.tension:g}.")
        self.spacing = None if spacing is None else positive("spacing", spacing)
        self.region = None if region is None else tuple(bounds_of(region)[:2].ravel().tolist())

    def _choices(self) -> dict[str, Any]:
        return {"spacing": self.spacing_}

    def _reasons(self) -> list[str]:
        why = "as given" if self.spacing else "a fraction of the distance between samples"
        rows, columns = self._mesh.shape
        return [
            f"The plate has a tension of {self.tension:g}. Its mesh has {columns:,} by {rows:,} "
            f"nodes at a spacing of {figure(self.spacing_)}, {why}."
        ]

    def _fit(self, samples: Sites) -> None:
        require_plane(self._title, self._points, samples)
        mesh = _mesh_for(samples.positions[:, :2], self.spacing, self.region)
        plate = _Plate(mesh, self.tension, samples.positions, samples.values)
        self._mesh, self._heights, self.spacing_ = mesh, plate.heights, mesh.spacing

    def _predict(self, targets: Targets, variance: bool) -> Estimates:
        parts = map_chunks(
            lambda part: self._mesh.reader(targets.positions[part]) @ self._heights,
            len(targets.positions),
            20_000,
        )
        return np.concatenate([np.empty(0), *parts]), None

    def _cure_for_far(self, targets: Targets) -> str:
        return f"The plate carries its slopes into the gaps. {MASK_THE_GAPS}, or raise the tension."

    def _leave_out(self, groups: Integers) -> Estimates:
        mesh, positions, values = self._mesh, self._sites.positions, self._sites.values
        count = int(groups.max()) + 1
        if count > BATCHES and mesh.size <= _MOST_FACTORISED and count <= 3000:
            return _Plate(mesh, self.tension, positions, values, True).leave_out(groups), None
        groups = in_batches(groups, "Bending the plate")
        estimate = np.full(len(values), np.nan)
        for hidden in members_of(groups):
            kept = groups != groups[hidden[0]]
            if spans_plane(_merged(mesh, positions[kept], values[kept])[0]):
                plate = _Plate(mesh, self.tension, positions[kept], values[kept])
                estimate[hidden] = mesh.reader(positions[hidden]) @ plate.heights
        return estimate, None


class _Plate:
    """The heights u that minimise uᵀKu + stiffness × Σ (u at a sample − its value)²."""

    def __init__(
        self, mesh: Mesh, tension: float, positions: Floats, values: Floats, factorise: bool = False
    ) -> None:
        self._mesh, self._positions, self._values = mesh, positions, values
        places, means = _merged(mesh, positions, values)
        if not spans_plane(places):
            raise GeonbError(
                f"At a spacing of {mesh.spacing:g} the samples fall on one line of nodes. "
                "Use a finer spacing."
            )
        steps = mesh.steps(places)
        centre, level = steps.mean(axis=0), means.mean()
        slope = np.linalg.lstsq(steps - centre, means - level)[0]
        row, column = np.indices(mesh.shape).reshape(2, -1)
        plane = level + slope[0] * (column - centre[0]) + slope[1] * (row - centre[1])
        reader = mesh.reader(places)
        is_small = mesh.size <= _MOST_REMEMBERED
        energy = _small_energy(mesh.shape, tension) if is_small else mesh.energy(tension)
        matrix = energy + _STIFFNESS * (reader.T.tocsr() @ reader)
        self._solver = Multigrid(matrix, mesh.shape, *([mesh.size] if factorise else []))
        load = _STIFFNESS * (reader.T @ (means - reader @ plane))
        self.heights: Floats = plane + self._solver.solve(load)

    def leave_out(self, groups: Integers) -> Floats:
        """Hiding a group unhooks a few springs and moves others: a small change to the matrix."""
        mesh, positions, values = self._mesh, self._positions, self._values
        cells = np.unique(mesh.nearest(positions), return_inverse=True)[1]
        estimate = np.full(len(values), np.nan)
        for done, hidden in enumerate(members_of(groups)):
            report(done / (groups.max() + 1))
            near, kept = np.isin(cells, cells[hidden]), groups != groups[hidden[0]]
            if not spans_plane(_merged(mesh, positions[kept], values[kept])[0]):
                continue
            before = _merged(mesh, positions[near], values[near])
            after = _merged(mesh, positions[near & kept], values[near & kept])
            springs: sparse.csr_array = mesh.reader(np.vstack([before[0], after[0]]))
            give = np.repeat([-1, 1], [len(before[1]), len(after[1])]) / _STIFFNESS
            bends = self._solver.solve(springs.T.toarray())
            gaps = np.r_[before[1], after[1]] - springs @ self.heights
            forces = np.linalg.solve(springs @ bends + np.diag(give), gaps)
            estimate[hidden] = mesh.reader(positions[hidden]) @ (self.heights + bends @ forces)
        return estimate


@lru_cache(maxsize=2)
def _small_energy(shape: tuple[int, int], tension: float) -> sparse.csr_array:
    """A small mesh is slower to assemble than to solve, and a drag asks for the same one again."""
    return Mesh(np.zeros(2), 1.0, shape).energy(tension)


def _merged(mesh: Mesh, positions: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The mean position and value of the samples around each node."""
    _, cell, counts = np.unique(mesh.nearest(positions), return_inverse=True, return_counts=True)
    x, y, means = (np.bincount(cell, item) / counts for item in (*positions[:, :2].T, values))
    return np.column_stack([x, y]), means


def _mesh_for(positions: Floats, spacing: float | None, region: tuple[float, ...] | None) -> Mesh:
    low, high = positions.min(axis=0), positions.max(axis=0)
    spacing = spacing or _default_spacing(positions)
    if region is None:
        margin = max(2 * spacing, 1.5 * math.sqrt(np.prod(high - low) / len(positions)))
        # Nodes at multiples of the spacing are also the nodes of gn.grid.
        low, high = np.floor((low - margin) / spacing) * spacing, high + margin
    else:
        corners = bounds_of(region).T
        if (low < corners[0]).any() or (high > corners[1]).any():
            raise GeonbError(
                f"The samples reach ({low[0]:g}, {high[0]:g}, {low[1]:g}, {high[1]:g}), which is "
                "outside the region. Widen it, or leave it out."
            )
        low, high = corners
    nx, ny = (max(4, math.ceil(extent / spacing - 1e-9) + 1) for extent in high - low)
    if nx * ny > _MOST_NODES:
        raise GeonbError(
            f"A spacing of {spacing:g} makes a mesh of {nx:,} × {ny:,} nodes, and the limit is "
            f"{_MOST_NODES:,}. Use a wider spacing."
        )
    require_memory(
        nx * ny * _BYTES_PER_NODE, f"A mesh of {nx:,} × {ny:,} nodes", "Use a wider spacing."
    )
    return Mesh(low, spacing, (ny, nx))


def _default_spacing(positions: Floats) -> float:
    """Fine enough to keep neighbours apart, within a budget of nodes that grows with the data."""
    area, count = float(np.prod(np.ptp(positions, axis=0))), len(positions)
    wanted = min(neighbour_distance(positions) / 3, math.sqrt(area / count) / 6)
    budget = min(max(20_000, 10 * count), 300_000)
    return round_step(max(wanted, math.sqrt(area / budget)))
