"""What a structure of the user's own costs, beside the same formula built in."""

import time
from collections.abc import Callable

import numpy as np

import geonb as gn
from tests.fields import scattered


class Own(gn.Structure):
    @staticmethod
    def correlation(h: np.ndarray) -> np.ndarray:
        h = np.minimum(h, 1)
        return 1 - h * (1.5 - 0.5 * h * h)


def seconds(work: Callable[[type[gn.Structure]], object], kind: type[gn.Structure]) -> float:
    """The least processor time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work(kind)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    gn.set_options(threads=1, progress=False)
    v, grid = scattered(0, 500), gn.grid((0, 100, 0, 100), shape=(100, 100))

    def model(kind: type[gn.Structure]) -> gn.Model:
        return gn.Nugget(0.1) + kind(0.9, 20)

    works = {
        "Global kriging": lambda k: gn.Kriging(model(k)).fit(v).predict(grid),
        "Kriging from the 32 nearest": lambda k: (
            gn.Kriging(model(k), search=gn.Search(32)).fit(v).predict(grid)
        ),
        "Simulation, 10 realizations": lambda k: gn.simulate(v, grid, model(k), n=10, seed=0),
        "Fit by likelihood": lambda k: gn.fit_likelihood(v, structures=[k]),
    }
    print("| Work | Times as long |\n|---|---|")
    for title, work in works.items():
        print(f"| {title} | {seconds(work, Own) / seconds(work, gn.Spherical):.0f} |")


if __name__ == "__main__":
    main()
