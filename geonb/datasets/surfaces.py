"""The surfaces on which Vijaykumar (1978, section 6) tests moving least squares."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from geonb.arguments import whole
from geonb.arrays import Floats
from geonb.data.grids import grid
from geonb.data.samples import as_samples
from geonb.errors import GeonbError, listing
from geonb.memory import require_memory
from geonb.notation import call

_SURFACES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "sphere": lambda x, y: np.sqrt(64 - (x - 5.5) ** 2 - (y - 5.5) ** 2),
    "steep_hill": lambda x, y: np.exp(-((x - 5) ** 2 + (y - 5) ** 2)),
    "gentle_hill": lambda x, y: np.exp(-((x - 5) ** 2 + (y - 5) ** 2) / 4),
    "cliff": lambda x, y: np.tanh(x + y - 11) + 2,
}
_NOTES = {
    "origin": "Computed from the formulas of Vijaykumar (1978), section 6",
    "terms": "Synthetic, and free to use.",
}


def vijaykumar(surface: str = "sphere", *, count: int = 500, seed: int = 0) -> xr.Dataset:
    """Sample a smooth test surface at random places, to try a method where the truth is known.

    With r the distance from (5, 5), "steep_hill" is exp(−r²) and "gentle_hill" is exp(−r²/4).
    "sphere" is √(64 − (x − 5.5)² − (y − 5.5)²). "cliff" is tanh(x + y − 11) + 2: Vijaykumar (1978)
    prints it without the 11, which would put the cliff that it describes outside its samples.

    Parameters
    ----------
    surface : {"sphere", "steep_hill", "gentle_hill", "cliff"}
        Which surface.
    count : int
        The number of samples. They lie in the square from 0 to 11.
    seed : int
        The seed of the random places.

    Returns
    -------
    xarray.Dataset
        Samples of `height`.

    See Also
    --------
    vijaykumar_truth : The same surface on a grid.

    Examples
    --------
    >>> gn.datasets.vijaykumar("cliff", count=50)["height"].size
    50
    """
    require_memory(80 * whole("count", count), f"{count:,} samples", "Ask for fewer.")
    places = np.random.default_rng(whole("seed", seed, 0)).uniform(0, 11, (int(count), 2))
    x, y = places.T
    samples = as_samples({"x": x, "y": y, "height": _formula(surface)(x, y)}, x="x", y="y")
    made = call("gn.datasets.vijaykumar", surface, count=count, seed=seed)
    return samples.assign_attrs(_NOTES, call=made)


def vijaykumar_truth(surface: str = "sphere", *, spacing: float = 0.1) -> xr.Dataset:
    """Compute a test surface on a grid, to compare a map with it.

    Parameters
    ----------
    surface : {"sphere", "steep_hill", "gentle_hill", "cliff"}
        Which surface, as in `vijaykumar`.
    spacing : float
        The distance between nodes, over the square from 0 to 11.

    Returns
    -------
    xarray.Dataset
        The true `height`, on (y, x).

    See Also
    --------
    vijaykumar : Samples of the same surface.

    Examples
    --------
    >>> gn.datasets.vijaykumar_truth("sphere")["height"].sel(x=5.5, y=5.5).item()
    8.0
    """
    nodes = grid((0, 11, 0, 11), spacing=spacing)
    require_memory(24 * nodes.x.size * nodes.y.size, "That surface", "Use a coarser grid.")
    heights = _formula(surface)(nodes.x.values, nodes.y.values[:, None])
    made = call("gn.datasets.vijaykumar_truth", surface, spacing=spacing)
    return nodes.assign(height=(("y", "x"), heights)).assign_attrs(_NOTES, call=made)


def _formula(surface: str) -> Callable[[Floats, Floats], Floats]:
    if surface not in list(_SURFACES):
        raise GeonbError(f"There is no surface {surface!r}. Choose from {listing(_SURFACES)}.")
    return _SURFACES[surface]
