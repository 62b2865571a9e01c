"""Each library's way of doing each workload, from plain arrays to plain arrays.

Run as a program, it times one of them in a process of its own and saves the answer.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np

from benchmarks.workloads import LAG, N_LAGS, NUGGET, RANGE, SIDE, SILL, WORKLOADS

Array = np.ndarray
Contender = Callable[[Array, Array, Array], list[Array]]


def geonb_variogram(xy: Array, values: Array, axis: Array) -> list[Array]:
    import geonb as gn

    samples = gn.as_samples({"x": xy[:, 0], "y": xy[:, 1], "v": values})
    return [gn.variogram(samples["v"], lag=LAG, n_lags=N_LAGS).gamma.values]


def _geonb_kriging(max_samples: int | None) -> Contender:
    def krige(xy: Array, values: Array, axis: Array) -> list[Array]:
        import geonb as gn

        samples = gn.as_samples({"x": xy[:, 0], "y": xy[:, 1], "v": values})
        model = gn.Nugget(NUGGET) + gn.Spherical(SILL, RANGE)
        method = gn.Kriging(model, search=gn.Search(max_samples)).fit(samples["v"])
        result = method.predict(gn.grid((0, SIDE, 0, SIDE), shape=(axis.size, axis.size)))
        return [result["estimate"].values, result["variance"].values]

    return krige


def boitata_variogram(xy: Array, values: Array, axis: Array) -> list[Array]:
    import boitata as bt

    return [bt.experimental_variogram(xy, values, LAG, LAG * N_LAGS).gammas]


def boitata_nearest(xy: Array, values: Array, axis: Array) -> list[Array]:
    import boitata as bt

    model = bt.Variogram([("spherical", SILL, RANGE)], nugget=NUGGET)
    kriging = bt.OrdinaryKriging(model, bt.Search(2 * SIDE, max_samples=32)).fit(xy, values)
    targets = np.column_stack([each.ravel() for each in np.meshgrid(axis, axis)])
    return list(kriging.predict(targets, return_variance=True))


def pykrige_whole(xy: Array, values: Array, axis: Array) -> list[Array]:
    from pykrige.ok import OrdinaryKriging

    model = {"psill": SILL, "range": RANGE, "nugget": NUGGET}
    return list(OrdinaryKriging(*xy.T, values, "spherical", model).execute("grid", axis, axis))


CONTENDERS: dict[str, dict[str, Contender]] = {
    "variogram": {"geonb": geonb_variogram, "boitata": boitata_variogram},
    "nearest": {"geonb": _geonb_kriging(32), "boitata": boitata_nearest},
    "whole": {"geonb": _geonb_kriging(None), "PyKrige": pykrige_whole},
}


def main() -> None:
    parser = argparse.ArgumentParser()
    for name in ("workload", "library", "output"):
        parser.add_argument(name)
    options = parser.parse_args()
    workload, contender = WORKLOADS[options.workload], CONTENDERS[options.workload][options.library]
    inputs = (*workload.data(), workload.axis())
    answer = contender(*inputs)  # warms the imports and the compiled code
    seconds: list[float] = []
    while len(seconds) < 2 or (len(seconds) < 7 and sum(seconds) < 15):
        start = time.perf_counter()
        contender(*inputs)
        seconds.append(time.perf_counter() - start)
    flat = np.concatenate([np.asarray(part).ravel() for part in answer])
    np.savez(options.output, seconds=np.median(seconds), answer=flat)


if __name__ == "__main__":
    main()
