"""The errors of a layer at readings that are hidden from it, with no need to fit it again."""

import itertools

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.compute.lapack import factorise, invert, substitute
from geonb.compute.pool import map_chunks
from geonb.potential.cells import Cells
from geonb.potential.poles import SOURCES, inner_products, pole
from geonb.potential.selection import Design, singular


def hidden_errors(
    positions: Floats, values: Floats, groups: Integers, design: Design
) -> tuple[Floats, Floats]:
    """Estimate − observed at each reading, with its whole group hidden and with it alone hidden.

    With A the inverse of the damped matrix and w = A d, the errors of the group g solve
    A_gg e = −w_g (Dubrule 1983). Every reading that is not hidden is used.
    """
    level, order = float(positions[:, 2].min()) - design.depth, np.argsort(groups, kind="stable")
    constant = pole(2 * SOURCES[design.source], 0.0, 0.0, 2 * (positions[:, 2].mean() - level))
    root = inner_products(design.source, level, positions[order], constant)
    np.fill_diagonal(root, root.diagonal() + design.damping * (root.diagonal() - constant))
    if not factorise(root):
        raise singular(design)
    weights = values[order].astype(float)
    substitute(root, weights)
    substitute(root, weights, back=True)
    invert(root)  # A = root rootᵀ
    alone = -weights / np.einsum("ij,ij->i", root, root)
    together = alone.copy()
    ends = np.flatnonzero(np.diff(groups[order])) + 1
    for start, stop in itertools.pairwise([0, *ends.tolist(), len(values)]):
        if stop > start + 1:
            part = root[start:stop, start:]
            together[start:stop] = np.linalg.solve(part @ part.T, -weights[start:stop])
    restored = np.argsort(order)
    return together[restored], alone[restored]


def hidden_errors_by_cell(
    positions: Floats, values: Floats, groups: Integers, design: Design, side: float
) -> Floats:
    """The same for a large survey: each cell's errors, from the window around it."""
    cells = Cells(positions, side)
    runs, labels, errors = cells.runs(cells.keys), cells.labels(), np.empty(len(values))

    def in_cells(part: slice) -> None:
        for k in range(part.start, part.stop):
            rows = cells.window(runs[k])
            others = groups[rows] != groups[cells.inside(k)[0]]
            base = np.median(values[rows[others]]) if others.any() else 0.0
            found = hidden_errors(positions[rows], values[rows] - base, groups[rows], design)[0]
            own = labels[rows] == k
            errors[rows[own]] = found[own]

    map_chunks(in_cells, cells.keys.size, 2)
    return errors
