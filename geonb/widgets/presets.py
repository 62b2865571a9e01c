"""The arrangements that the sandbox opens on. Each shows one habit of the kriging weights."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

import geonb as gn
from geonb import Gaussian, Model, Nugget, Spherical
from geonb.notation import significant


@dataclass(frozen=True)
class Preset:
    title: str
    lesson: str
    points: tuple[tuple[float, ...], ...]
    model: Model
    target: tuple[float, float] = (50, 50)


PRESETS = {
    "screening": Preset(
        "Screening",
        "B is as near the target as C and D are, but A stands in front of it and takes its weight. "
        "Drag B round to the open side.",
        ((64, 50, 12), (80, 50, 18), (50, 80, 7), (50, 20, 9)),
        Spherical(1, 100),
    ),
    "clustering": Preset(
        "Clustering",
        "All five are equally far away, but A, B and C say the same thing, and share what one "
        "sample would get. Drag them apart.",
        ((78, 60.8, 15), (80, 50, 17), (78, 39.2, 16), (35, 76, 6), (35, 24, 8)),
        Nugget(0.05) + Spherical(0.95, 100),
    ),
    "anisotropy": Preset(
        "Anisotropy",
        "All four are equally far away, but A and B lie along the longer range, and so count as "
        "nearer. Change the azimuth.",
        ((68, 68, 14), (32, 32, 16), (32, 68, 5), (68, 32, 7)),
        Spherical(1, (70, 25), 45),
    ),
    "nugget": Preset(
        "The nugget",
        "With so large a nugget no one sample is trusted, and the weights are nearly equal. Set "
        "the nugget to 0, and A takes over.",
        ((57, 54, 20), (25, 70, 8), (30, 25, 10), (80, 22, 6), (75, 84, 9)),
        Nugget(0.9) + Spherical(0.1, 80),
    ),
    "negative": Preset(
        "Negative weights",
        "A smooth model carries on the slope from B to A, so B weighs less than nothing, and the "
        "estimate passes every value. Try a spherical structure.",
        ((62, 50, 20), (76, 50, 12), (30, 82, 10), (30, 18, 11)),
        Nugget(0.001) + Gaussian(1, 70),
    ),
}


def from_samples(data: xr.DataArray) -> Preset:
    """The six samples nearest the middle of a data set, under a model of about their size."""
    gn.describe(data)  # refuses a variable with no values
    table = pd.DataFrame({"x": data.x, "y": data.y, "value": data.astype(float)}).dropna()
    sites = table.groupby(["x", "y"], as_index=False, sort=False).mean().to_numpy()
    rows = np.argsort(np.linalg.norm(sites[:, :2] - np.median(sites[:, :2], axis=0), axis=1))[:6]
    places, values = sites[rows, :2], sites[rows, 2]
    model = Spherical(
        significant(sites[:, 2].var()) or 1, significant(2 * np.ptp(places, axis=0).max(), 2) or 1
    )
    x, y = (significant(value, 8) for value in places.mean(axis=0))
    return Preset("", "", tuple(map(tuple, np.c_[places, values].tolist())), model, (x, y))
