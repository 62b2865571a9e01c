"""The workloads. This module needs only numpy, since the peers' environment loads it too."""

from dataclasses import dataclass

import numpy as np

NUGGET, SILL, RANGE = 0.1, 0.9, 200.0
LAG, N_LAGS = 20.0, 15
SIDE = 1000.0


@dataclass(frozen=True)
class Workload:
    title: str
    samples: int
    nodes: int = 0  # along each side of the grid
    target: float = 1.0  # how many times faster than the fastest peer geonb should be

    def data(self) -> tuple[np.ndarray, np.ndarray]:
        generator = np.random.default_rng(1)
        xy = generator.uniform(0, SIDE, (self.samples, 2))
        smooth = np.sin(xy[:, 0] / 70) + np.cos(xy[:, 1] / 90)
        return xy, smooth + 0.3 * generator.normal(size=self.samples)

    def axis(self) -> np.ndarray:
        return np.linspace(0, SIDE, self.nodes)


WORKLOADS = {
    "variogram": Workload("Variogram, 20,000 points, 15 lags", 20_000, target=8),
    "nearest": Workload("Kriging from the 32 nearest, 10,000 → 300²", 10_000, 300, target=3),
    "whole": Workload("Global kriging with variance, 2,000 → 200²", 2_000, 200, target=3),
}
