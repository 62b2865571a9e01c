"""Fitted methods that version 0.1.0 pickled, whose private attributes were laid out otherwise."""

from typing import Any

import xarray as xr

from geonb.errors import collect_warnings


def upgrade(method: Any) -> None:
    """Fit it again to the samples that it holds, with the settings that it chose then."""
    old = dict(vars(method))
    if "_fit_data" in old or (data := _samples_in(old)) is None:
        return
    choices = method._choices()
    vars(method).update(choices, _fit_data=data, _fit_weights=None)
    with collect_warnings():  # they were given when it was first fitted
        method._take(data)
        if old.get("transform"):  # its declustering weights live on only in its normal scores
            method._problem, method._sites = old["_problem"], old["_problem"].sites
        if "_survey" not in old:  # a layer is kept as it is, since it may have been stopped early
            method._fit(method._sites)
    vars(method).update({name: old[name] for name in old if name in choices or name[-1] == "_"})
    method.summary_ = method._summary()


def _samples_in(state: dict[str, Any]) -> Any:
    samples = state.get("_data", state.get("_single"))
    if samples is not None:
        return samples
    if "_cokriging" in state:
        return _table(state["_cokriging"]._variables)
    if "_standard" in state:
        return _table(state["_standard"].variables)
    if "_variables" in state:
        return _table(state["_variables"])
    if "_survey" in state:
        return state["_survey"].as_given.data
    points = state["_problem"].points if "_problem" in state else state.get("_points")
    return None if points is None else points.data


def _table(variables: Any) -> xr.Dataset:
    return xr.Dataset({n: p.data for n, p in zip(variables.names, variables.each, strict=True)})
