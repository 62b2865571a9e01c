"""How well the automatic models map values that they were not shown.

Prints the held-out RMSE of `gn.fit_likelihood`, as a change from that of `gn.fit_model`. Any files
named on the command line are judged too, on each of their first six variables.
"""

import sys
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import geonb as gn
from geonb.data.samples import numeric_variables
from tests.fields import variable
from tests.kriging.simulated import gaussian_values

Case = tuple[str, xr.DataArray, xr.DataArray]

generator = np.random.default_rng(2)


def split(group: str, v: xr.DataArray) -> Case:
    known = v[v.notnull().values]
    order, count = generator.permutation(known.size), min(300, 2 * known.size // 3)
    return group, known[order[:count]], known[order[count : count + 600]]


def real() -> Iterator[Case]:
    sets = gn.datasets
    for metal in ("Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn"):
        yield "Jura", sets.jura()[metal], sets.jura_validation()[metal]
    for name in ("cadmium", "copper", "lead", "zinc", "elev", "om"):
        yield split("Meuse", sets.meuse()[name])
    for _ in range(3):
        yield split("Kansas", sets.kansas()["elevation"])
        yield split("HIMMAG", sets.himmag()["field"])
    for name in "VU":
        yield "Walker Lake", sets.walker_lake()[name], sets.walker_lake_truth()[name][::3, ::3]
    for path in sys.argv[1:]:
        samples = gn.read(path)
        names = [name for name in numeric_variables(samples) if "itude" not in name]
        yield from (split("Other files", samples[name]) for name in names[:6])


def simulated() -> Iterator[Case]:
    for k in range(48):
        group = ("isotropic", "anisotropic", "lognormal", "3% outliers")[k % 4]
        count, length = (50, 150, 400)[k % 3], generator.uniform(15, 70)
        ranges = (length, length / generator.uniform(2, 4)) if group == "anisotropic" else length
        kind = (gn.Spherical, gn.Exponential, gn.Gaussian)[generator.integers(3)]
        model = gn.Nugget(generator.choice([0.001, 0.05, 0.3]))
        model += kind(1, ranges, generator.uniform(0, 180))
        at = generator.uniform(0, 100, (count + 300, 2))
        values = gaussian_values(model, at, generator)
        if group == "lognormal":
            values = np.exp(values)
        if group == "3% outliers":
            values[: round(0.03 * count)] += 6
        v = variable(at, values)
        yield f"Simulated, {group}", v[:count], v[count:]


def rmse(model: gn.Model, data: xr.DataArray, test: xr.DataArray) -> float:
    return float(gn.scores(gn.validate(gn.Kriging(model), data, test))["rmse"])


def main() -> None:
    warnings.simplefilter("ignore", gn.GeonbWarning)
    rows = []
    for group, data, test in (*real(), *simulated()):
        by_lags = rmse(gn.fit_model(gn.variogram(data)), data, test)
        rows.append((group, np.log(rmse(gn.fit_likelihood(data), data, test) / by_lags)))
    table = pd.DataFrame(rows, columns=["group", "change"])
    print("| Data | Cases | Mean | Best | Worst |\n|---|---|---|---|---|")
    for name, part in (*table.groupby("group", sort=False), ("All", table)):
        figures = (f"{np.expm1(v):+.1%}" for v in part["change"].agg(["mean", "min", "max"]))
        print(f"| {name} | {len(part)} | {' | '.join(figures)} |")


if __name__ == "__main__":
    main()
