"""Time geonb beside its peers, check that their answers agree, and print the ratios."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.contenders import CONTENDERS
from benchmarks.workloads import WORKLOADS

Timing = tuple[float, np.ndarray]

IN_GSTAT = ("variogram", "nearest")  # its global kriging takes minutes, far behind PyKrige's


def in_python(python: str, workload: str, library: str, folder: Path) -> Timing | None:
    output = folder / f"{workload}-{library}.npz"
    command = [python, "-m", "benchmarks.contenders", workload, library, str(output)]
    if not _succeeds(command):
        return None
    with np.load(output) as saved:
        return float(saved["seconds"]), saved["answer"]


def in_gstat(workload: str, folder: Path) -> Timing | None:
    data, output = folder / "data.csv", folder / "gstat.csv"
    table = np.column_stack(WORKLOADS[workload].data())
    np.savetxt(data, table, delimiter=",", header="x,y,v", comments="")
    script, nodes = Path(__file__).with_name("gstat.R"), str(WORKLOADS[workload].nodes)
    command = ["Rscript", str(script), workload, str(data), nodes, str(output)]
    if not shutil.which("Rscript") or not _succeeds(command):
        return None
    numbers = np.loadtxt(output)
    return float(numbers[0]), numbers[1:]


def _succeeds(command: list[str]) -> bool:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        print(done.stderr.strip().rpartition("\n")[2], file=sys.stderr)
    return done.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", default=sys.executable, help="a Python that has the peers")
    parser.add_argument("workloads", nargs="*", default=list(WORKLOADS))
    options = parser.parse_args()
    print("| Workload | geonb | Peers | Against the fastest | Target | Largest difference |")
    print("|---|---|---|---|---|---|")
    agreed = True
    for name in options.workloads:
        with tempfile.TemporaryDirectory() as place:
            folder = Path(place)
            ours = in_python(sys.executable, name, "geonb", folder)
            peers = {
                library: in_python(options.peers, name, library, folder)
                for library in CONTENDERS[name]
                if library != "geonb"
            }
            if name in IN_GSTAT:
                peers["gstat"] = in_gstat(name, folder)
        if ours is None:
            return 1
        ran = [timing for timing in peers.values() if timing]
        listed = ", ".join(f"{p} {t[0]:.2f} s" if t else f"{p} missing" for p, t in peers.items())
        ratio = f"{min(seconds for seconds, _ in ran) / ours[0]:.1f}×" if ran else "–"
        difference = max((np.abs(answer - ours[1]).max() for _, answer in ran), default=np.nan)
        agreed &= not ran or bool(difference < 1e-8)
        workload = WORKLOADS[name]
        cells = workload.title, f"{ours[0]:.2f} s", listed, ratio, f"{workload.target:g}×"
        print("|", " | ".join(cells), f"| {difference:.0e} |", flush=True)
    if not agreed:
        print("Some answers differ, so their times cannot be compared.", file=sys.stderr)
    return int(not agreed)


if __name__ == "__main__":
    raise SystemExit(main())
