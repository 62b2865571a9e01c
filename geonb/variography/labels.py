"""The names and units of a variogram's parts, from which a figure labels its axes."""

import xarray as xr

# By estimator: what γ is called, and its units in terms of the variable's.
_MEASURES = {
    "madogram": ("madogram", "{}"),
    "pairwise_relative": ("pairwise relative semivariance", ""),
}


def value_labels(data: xr.DataArray, title: str = "{}", units: str = "{}") -> dict[str, str]:
    """`title` and `units`, with the variable's own in place of their braces."""
    labels = {"long_name": title.format(data.attrs.get("long_name", data.name or "value"))}
    if units and (own := data.attrs.get("units")):
        labels["units"] = units.format(own)
    return labels


def gamma_labels(data: xr.DataArray, estimator: str = "matheron") -> dict[str, str]:
    measure, units = _MEASURES.get(estimator, ("semivariance", "({})^2"))
    return value_labels(data, measure + " of {}", units)


def length_labels(data: xr.DataArray, title: str = "distance") -> dict[str, str]:
    units = data.x.attrs.get("units")
    return {"long_name": title, "units": units} if units else {"long_name": title}
