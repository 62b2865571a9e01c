"""A square mesh: reading values between its nodes, and the energy of a plate laid on it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geonb.arrays import Floats, Integers


@dataclass(frozen=True)
class Mesh:
    """Nodes numbered along x first. There are at least 4 along each side."""

    origin: Floats  # (x, y) of the first node
    spacing: float
    shape: tuple[int, int]  # (ny, nx)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def steps(self, positions: Floats) -> Floats:
        """(x, y) in spacings from the first node."""
        return (positions[:, :2] - self.origin) / self.spacing

    def nearest(self, positions: Floats) -> Integers:
        column, row = np.floor(self.steps(positions) + 0.5).astype(np.int64).T
        return np.asarray(row * (self.shape[1] + 1) + column)

    def reader(self, positions: Floats) -> sparse.csr_array:
        """The matrix that takes values at the nodes to values at the positions."""
        x, y = self.steps(positions).T
        columns, along_x = cubic_weights(x, self.shape[1])
        rows, along_y = cubic_weights(y, self.shape[0])
        nodes = (rows[:, :, None] * self.shape[1] + columns[:, None, :]).astype(np.int32)
        weights = along_y[:, :, None] * along_x[:, None, :]
        starts = np.arange(len(x) + 1, dtype=np.int32) * 16
        return sparse.csr_array((weights.ravel(), nodes.ravel(), starts), (len(x), self.size))

    def energy(self, tension: float) -> sparse.csr_array:
        """K such that uᵀKu = Σ (1 − T)(u_xx² + 2u_xy² + u_yy²) + T(u_x² + u_y²), in spacings.

        Away from the edges a row of K is Briggs's 13-point formula.
        """
        y, x = (_squared_differences(count) for count in self.shape)
        bending = sparse.kron(y[0], x[2]) + 2 * sparse.kron(y[1], x[1]) + sparse.kron(y[2], x[0])
        stretching = sparse.kron(y[0], x[1]) + sparse.kron(y[1], x[0])
        return sparse.csr_array((1 - tension) * bending + tension * stretching)


def _squared_differences(count: int) -> list[sparse.csr_array]:
    """DᵀD for the differences of order 0, 1 and 2 along one side."""
    level = sparse.eye_array(count, format="csr")
    slope = level[1:] - level[:-1]
    bend = slope[1:] - slope[:-1]
    # A node on the edge stands for half a cell.
    shares = sparse.diags_array(np.r_[0.5, np.ones(count - 2), 0.5])
    return [shares, slope.T @ slope, bend.T @ bend]


def cubic_weights(steps: Floats, count: int) -> tuple[Integers, Floats]:
    """Four consecutive nodes of `count`, and their weights, for each place along one axis.

    This is cubic convolution (Keys 1981), which has a continuous slope. Past either end the curve
    goes straight on.
    """
    inside = np.clip(steps, 0, count - 1)
    cell = np.minimum(inside.astype(np.int64), count - 2)
    t = inside - cell
    weights = 0.5 * np.column_stack(
        [
            t * (t * (2 - t) - 1),
            t * t * (3 * t - 5) + 2,
            t * (t * (4 - 3 * t) + 1),
            t * t * (t - 1),
        ]
    )
    weights[:, 1:3] += (steps - inside)[:, None] * [-1, 1]
    # The end cells lack a node, which is put in line with the two beside it.
    first, last = cell == 0, cell == count - 2
    weights[first] = weights[first] @ [[2, -1, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]
    weights[last] = weights[last] @ [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, -1, 2]]
    return np.clip(cell - 1, 0, count - 4)[:, None] + np.arange(4), weights
