"""Time the spline beside scipy's, and minimum curvature beside `gmt surface` if GMT is installed.

Each row also gives both programs' RMS error against the surface that was sampled.
"""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator

import geonb as gn

Run = Callable[[], np.ndarray]
SIDE = 1000


def truth(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.sin(x / 40) * np.cos(y / 55) + x / 500


def compare(title: str, count: int, spacing: float, method, peer) -> None:
    x, y = np.random.default_rng(0).uniform(0, SIDE, (2, count))
    data = gn.as_samples({"x": x, "y": y, "v": truth(x, y)})["v"]
    grid = gn.grid((0, SIDE, 0, SIDE), spacing=spacing)
    nodes = np.column_stack([each.ravel() for each in np.meshgrid(grid.x, grid.y)])
    method.fit(data[:500]).predict(data[:9])  # compiles
    runs: list[Run] = [
        lambda: method.fit(data).predict(grid)["estimate"].values.ravel(),
        lambda: peer(np.column_stack([x, y]), data.values, nodes, spacing),
    ]
    seconds, errors = [], []
    for run in runs:
        start = time.perf_counter()
        estimate = run()
        seconds.append(time.perf_counter() - start)
        errors.append(np.sqrt(np.mean((estimate - truth(*nodes.T)) ** 2)))
    print(
        f"{title}, {count:,} → {grid.sizes['x']}²: {seconds[0]:.2f} s against {seconds[1]:.2f} s "
        f"({seconds[1] / seconds[0]:.1f}×); errors {errors[0]:.2g} and {errors[1]:.2g}"
    )


def scipy_spline(neighbours: int | None):
    return lambda places, values, nodes, _: RBFInterpolator(places, values, neighbours)(nodes)


def gmt_surface(places: np.ndarray, values: np.ndarray, nodes: np.ndarray, spacing: float):
    mesh = [f"-R0/{SIDE}/0/{SIDE}", f"-I{spacing}", "-bi3d"]
    with tempfile.TemporaryDirectory() as folder:

        def gmt(*words: str, given: bytes = b"") -> bytes:
            options = {"input": given, "capture_output": True, "check": True, "cwd": Path(folder)}
            return subprocess.run(["gmt", *words], **options).stdout

        means = gmt("blockmean", *mesh, "-bo3d", given=np.c_[places, values].tobytes())
        gmt("surface", *mesh, "-Gsurface.nc", given=means)
        return np.frombuffer(gmt("grd2xyz", "surface.nc", "-ZBLd"))


if __name__ == "__main__":
    compare("Spline and scipy's", 2000, 5, gn.Spline(), scipy_spline(None))
    compare("Spline in patches and scipy's 50 nearest", 20_000, 5, gn.Spline(), scipy_spline(50))
    for count, spacing in ((2000, 5), (500_000, 2.5)) if shutil.which("gmt") else ():
        plate = gn.MinimumCurvature(spacing=spacing, region=(0, SIDE, 0, SIDE))
        compare("Minimum curvature and GMT's", count, spacing, plate, gmt_surface)
