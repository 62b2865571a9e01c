"""The errors of a layer at readings that are hidden from it, with no need to fit it again."""

import numpy as np
from scipy.linalg import lapack

from geonb.arrays import Floats, Integers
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
    level = float(positions[:, 2].min()) - design.depth
    matrix = inner_products(design.source, level, positions)
    matrix.flat[:: len(matrix) + 1] *= 1 + design.damping
    matrix += pole(2 * SOURCES[design.source], 0.0, 0.0, 2 * (positions[:, 2].mean() - level))
    factor, failed = lapack.dpotrf(matrix.T, overwrite_a=True)
    if failed:
        raise singular(design)
    weights = lapack.dpotrs(factor, values)[0]
    root = lapack.dtrtri(factor, overwrite_c=True)[0]  # A = root rootᵀ
    alone = -weights / np.einsum("ij,ij->i", root, root)
    together, order = alone.copy(), np.argsort(groups, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        if rows.size > 1:
            part = root[rows]
            _, together[rows], failed = lapack.dposv(part @ part.T, -weights[rows])
            if failed:
                raise singular(design)
    return together, alone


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
