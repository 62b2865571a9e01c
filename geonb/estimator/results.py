"""Estimates laid out as Datasets: on their targets, or beside the values that they should have."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from geonb.arrays import Booleans, Floats
from geonb.data.targets import Targets
from geonb.errors import GeonbError, counted
from geonb.estimator.distributions import Distribution, judged

Estimates = tuple[Floats, Floats | None]  # the estimates, and their variances if there are any
Labels = Mapping[str, Sequence[Any]]  # along the dimensions that come before the target's own
Descriptions = Mapping[str, dict[str, str]]  # the attrs of `estimate` and of `variance`


def checked_arrays(returned: Any, shape: tuple[int, ...], title: str) -> Estimates:
    """What a method's `_predict` or `_leave_out` returned, if it has the right shape."""
    returned = tuple(returned) if isinstance(returned, Distribution) else returned
    parts = returned if isinstance(returned, tuple) and len(returned) == 2 else (returned, None)
    estimate = np.asarray(parts[0], dtype=float)
    variance = None if parts[1] is None else np.asarray(parts[1], dtype=float)
    for each in (estimate, variance):
        if each is not None and each.shape != shape:
            raise GeonbError(
                f"{title} gave numbers in the shape {each.shape} for "
                f"{counted(shape[-1], 'target')}. It must give one for each."
            )
    return estimate, variance


def laid_out(
    targets: Targets, estimate: Floats, variance: Floats | None, attrs: Descriptions, labels: Labels
) -> xr.Dataset:
    """`estimate` and any `variance`, from rows that run through each combination of `labels`."""
    shape = (*map(len, labels.values()), len(targets.positions))
    maps = {
        name: targets.shaped(values.reshape(shape), attrs[name], *labels)
        for name, values in {"estimate": estimate, "variance": variance}.items()
        if values is not None
    }
    return (targets.frame.assign_coords(labels) if labels else targets.frame).assign(maps)


def descriptions(subject: str) -> Descriptions:
    """For estimates that have no one unit."""
    return {
        "estimate": {"long_name": f"estimate of {subject}"},
        "variance": {"long_name": f"error variance of {subject}"},
    }


def compared(result: xr.Dataset, observed: xr.DataArray) -> xr.Dataset:
    """The estimates with the observations, and the errors between them."""
    # Both are on the same samples, and plain variables spare xarray the work of aligning them.
    named = {} if observed.name is None else {"long_name": str(observed.name)}
    values = observed.values.astype(float)
    columns = {"observed": xr.Variable(observed.dims, values, named | observed.attrs)}
    columns |= {str(name): result.variables[name] for name in result.data_vars}
    units = {key: value for key, value in observed.attrs.items() if key == "units"}
    error = columns["estimate"].values - values
    columns["error"] = xr.Variable(
        observed.dims, error, {"long_name": "estimate − observed", **units}
    )
    if "variance" in columns:
        variance = columns["variance"].values
        standardised = error / np.sqrt(np.where(variance > 0, variance, np.nan))
        columns["standardised"] = xr.Variable(
            observed.dims, standardised, {"long_name": "standardised error"}
        )
    return xr.Dataset(columns, result.coords)


def with_verdicts(errors: xr.Dataset, law: Distribution, wanted: Booleans, rows: Any) -> xr.Dataset:
    """`errors` with what a variance cannot tell. The samples `wanted` are the targets `rows`."""
    observed = errors["observed"]
    units = {key: value for key, value in observed.attrs.items() if key == "units"}
    attrs = {
        "lower": {"long_name": "5% quantile", **units},
        "upper": {"long_name": "95% quantile", **units},
        "crps": {"long_name": "continuous ranked probability score", **units},
        "percentile": {"long_name": "percentile of the observation", "units": "%"},
    }
    columns = {}
    for name, values in judged(law, observed.values[wanted], rows).items():
        full = np.full(wanted.size, np.nan)
        full[wanted] = values
        columns[name] = xr.Variable(observed.dims, full, attrs[name])
    return errors.assign(columns)
