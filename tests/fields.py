"""Small data sets for tests."""

import numpy as np

import geonb as gn


def variable(positions, values):
    """The variable `v` at rows of (x, y) or (x, y, z)."""
    columns = dict(zip("xyz", np.asarray(positions, dtype=float).T, strict=False))
    return gn.as_samples(columns | {"v": values}, z="z" if "z" in columns else None)["v"]


def scattered(seed, count=40, dims=2):
    """A smooth surface plus noise, at random places in a square or a cube of side 100."""
    generator = np.random.default_rng(seed)
    positions = generator.uniform(0, 100, (count, dims))
    smooth = np.sin(positions[:, 0] / 15) + np.cos(positions[:, 1] / 20)
    return variable(positions, 5 + smooth + 0.2 * generator.normal(size=count))


def positions(data):
    return np.column_stack([data[axis].values for axis in "xyz" if axis in data.coords])
