"""What many realizations say about each node."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb.data.missing import with_nan
from geonb.errors import GeonbError
from geonb.notation import Name, call
from geonb.statistics.weighted import numbers, probabilities_of


def summarize(
    realizations: xr.DataArray,
    *,
    probabilities: ArrayLike = (0.1, 0.5, 0.9),
    cutoffs: ArrayLike | None = None,
) -> xr.Dataset:
    """Sum up many realizations as maps: the mean, the spread, and the chance of exceeding a limit.

    Parameters
    ----------
    realizations
        Values on the dimension `realization`, as from `gn.simulate`.
    probabilities
        The quantiles to give, from 0 to 1.
    cutoffs
        The limits whose chance of being exceeded is wanted.

    Returns
    -------
    xarray.Dataset
        The `mean` and the `variance` at each node, and the `quantiles` on `probability`. With
        `cutoffs`, also the `exceedance` on `cutoff`: the share of the realizations above it.

    See Also
    --------
    simulate : Draw the realizations.
    recovery : Their grade-tonnage curves.

    Examples
    --------
    >>> fields = gn.simulate(None, gn.grid((0, 9, 0, 9), spacing=1), gn.Spherical(1, 5), n=20)
    >>> gn.summarize(fields, cutoffs=[0, 1]).exceedance.dims
    ('cutoff', 'y', 'x')
    """
    if not isinstance(realizations, xr.DataArray) or not realizations.sizes.get("realization"):
        raise GeonbError("This needs a DataArray on 'realization', such as gn.simulate returns.")
    stack = with_nan(realizations).transpose("realization", ...)
    values, frame = np.asarray(stack, dtype=float), stack.isel(realization=0, drop=True)
    levels = probabilities_of(probabilities)
    thresholds = None if cutoffs is None else numbers("cutoffs", cutoffs)
    name = stack.attrs.get("long_name", stack.name or "the value")
    mapping = {key: stack.attrs[key] for key in ("grid_mapping",) if key in stack.attrs}

    def described(title: str, units: str | None) -> dict[str, str]:
        has_units = units and stack.attrs.get("units")
        unit = {"units": str(units).format(stack.attrs["units"])} if has_units else {}
        return {"long_name": f"{title} {name}", **unit, **mapping}

    result = xr.Dataset(
        {
            "mean": (frame.dims, values.mean(axis=0), described("mean of", "{}")),
            "variance": (frame.dims, values.var(axis=0), described("variance of", "({})^2")),
            "quantiles": (
                ("probability", *frame.dims),
                np.quantile(values, levels, axis=0),
                described("quantile of", "{}"),
            ),
        },
        coords=frame.coords,
    ).assign_coords(probability=levels)
    if thresholds is not None:
        shares = np.array([np.mean(values > threshold, axis=0) for threshold in thresholds])
        shares[:, np.isnan(result["mean"].values)] = np.nan
        attrs = described("probability above the cut-off of", None)
        result["exceedance"] = ("cutoff", *frame.dims), shares, attrs
        result.coords["cutoff"] = thresholds
    made_by = call("gn.summarize", Name("realizations"), probabilities=levels, cutoffs=thresholds)
    return result.assign_attrs(call=made_by, Conventions="CF-1.8")
