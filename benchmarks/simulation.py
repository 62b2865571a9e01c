"""Time sequential Gaussian simulation and the scan of cell sizes beside boitata.

Each library runs in a process of its own. Realizations cannot be compared number for number, so the
check is on their mean, their variance and their variogram between neighbouring nodes.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

from benchmarks.workloads import NUGGET, RANGE, SIDE, SILL, Workload

Array = np.ndarray
Run = Callable[[], Array]

SIMULATION = Workload("Simulation, 500 → 200², 10 realizations, 32 nearest", 500, 200, target=2)
SCAN = Workload("Cell scan, 50 sizes × 25 offsets, 10,000", 10_000, target=20)
REALIZATIONS, NEIGHBOURS, OFFSETS = 10, 32, 25
SIZES = np.linspace(2, 100, 50)
STEP = SIDE / SIMULATION.nodes


def geonb_runs() -> list[Run]:
    import geonb as gn

    def variable(workload: Workload):
        xy, values = workload.data()
        return gn.as_samples({"x": xy[:, 0], "y": xy[:, 1], "v": values})["v"]

    few, many = variable(SIMULATION), variable(SCAN)
    grid = gn.grid((STEP / 2, SIDE - STEP / 2) * 2, spacing=STEP)
    model, search = gn.Nugget(NUGGET) + gn.Spherical(SILL, RANGE), gn.Search(NEIGHBOURS)
    return [
        lambda: gn.simulate(few, grid, model, n=REALIZATIONS, seed=1, search=search).values,
        lambda: gn.declustering.scan_cells(many, SIZES, offsets=OFFSETS).values,
    ]


def boitata_runs() -> list[Run]:
    import boitata as bt

    few, many = SIMULATION.data(), SCAN.data()
    # On a block model boitata shares one path among the realizations, which is its fastest way.
    grid = bt.BlockModel((0, 0), (STEP, STEP), (SIMULATION.nodes,) * 2)
    model = bt.Variogram([("spherical", SILL, RANGE)], nugget=NUGGET)
    search = bt.Search(2 * RANGE, max_samples=NEIGHBOURS)

    def simulate() -> Array:
        summary = bt.SGS(model, search).fit(*few).simulate(grid, n=REALIZATIONS, seed=1, keep=True)
        return np.reshape(summary.realizations, (REALIZATIONS, SIMULATION.nodes, -1))

    return [simulate, lambda: bt.cell_declustering(*many, sizes=SIZES, offsets=OFFSETS).means]


def measured(run: Run) -> tuple[float, list[float]]:
    answer, seconds = np.asarray(run()), []
    while len(seconds) < 2 or (len(seconds) < 9 and sum(seconds) < 6):
        start = time.perf_counter()
        run()
        seconds.append(time.perf_counter() - start)
    checks = [answer.mean(), answer.var(), np.mean(np.diff(answer) ** 2) / 2]
    return float(np.median(seconds)), checks if answer.ndim > 1 else checks[:1]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", default=sys.executable, help="a Python that has boitata")
    parser.add_argument("--as-peer", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.as_peer:
        print(json.dumps([measured(run) for run in boitata_runs()]))
        return 0
    command = [options.peers, "-m", "benchmarks.simulation", "--as-peer"]
    peer = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    print("| Workload | geonb | boitata | Ratio | Target | Checks: geonb / boitata |")
    print("|---|---|---|---|---|---|")
    agreed = True
    for workload, run, (slow, theirs) in zip((SIMULATION, SCAN), geonb_runs(), peer, strict=True):
        fast, ours = measured(run)
        checks = ", ".join(f"{a:.3f} / {b:.3f}" for a, b in zip(ours, theirs, strict=True))
        agreed &= bool(np.allclose(ours, theirs, atol=0.03))
        cells = f"{fast:.2f} s", f"{slow:.2f} s", f"{slow / fast:.1f}×", f"{workload.target:g}×"
        print("|", " | ".join([workload.title, *cells, checks]), "|")
    if not agreed:
        print("Some answers differ, so their times cannot be compared.", file=sys.stderr)
    return int(not agreed)


if __name__ == "__main__":
    raise SystemExit(main())
