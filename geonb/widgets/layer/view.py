"""Everything that the explorer shows, and what it says of it."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import geonb as gn
from geonb import EquivalentLayer
from geonb.datasets.surveys import settings_of
from geonb.errors import GeonbError, warn
from geonb.figures.captions import amount, units
from geonb.notation import figure, significant
from geonb.widgets.layer.plan import Plan
from geonb.widgets.layer.profiles import Profile, profile_of
from geonb.widgets.parts import markup
from geonb.widgets.state.steps import Step

METHODS = {"layer": "Layer", "curvature": "Minimum curvature"}


class View(NamedTuple):
    plan: Plan
    v: xr.DataArray
    made: dict[str, Any] | None  # the settings of a synthetic survey, as it now stands
    complete: EquivalentLayer
    layer: EquivalentLayer  # at the step of the replay
    fields: dict[str, xr.DataArray]
    errors: dict[str, xr.DataArray]
    rmse: dict[str, float]
    product: xr.DataArray | None
    profile: Profile

    @property
    def as_errors(self) -> bool:
        return bool(self.errors) and self.plan.settings.compare == "errors"


def view_of(plan: Plan) -> View:
    value = plan.recipe.value
    complete, layer = value(plan.complete()), value(plan.layer())
    maps = {"layer": plan.map()}
    fields = {"layer": value(maps["layer"])["estimate"]}
    plate = product = made = None
    # If either of these fails, the layer's own map is still worth showing.
    try:
        plate = value(plan.curvature())
        maps["curvature"] = plan.curvature_map()
        fields["curvature"] = value(maps["curvature"])["estimate"]
    except GeonbError as error:
        warn(str(error))
    try:
        product = value(plan.product())["estimate"]
    except GeonbError as error:
        warn(str(error))
    errors, rmse = {}, {}
    if truth := plan.truth():
        true, made = value(truth), settings_of(value(plan.survey()))
        for name, field in fields.items():
            errors[name] = field.copy(data=field.values - true.values)
            rmse[name] = plan.recipe.peek(Step(f"{name}_rmse", "", _rmse, (maps[name], truth)))
    v, profile = value(plan.variable()), profile_of(plan, layer, plate)
    return View(plan, v, made, complete, layer, fields, errors, rmse, product, profile)


def _rmse(result: xr.Dataset, true: xr.DataArray) -> float:
    pair = xr.Dataset({"estimate": result["estimate"].variable, "observed": true.variable})
    return float(gn.scores(pair)["rmse"])


def summary(view: View) -> str:
    """A small table, and what can be dragged."""
    layer, rows = view.complete, list[list[object]]()
    hint = "Drag the squares to move the profile."
    if view.errors:
        header = [f"Error{units(view.v)}", "RMS", "Largest"]
        for name, error in view.errors.items():
            sizes = view.rmse[name], np.abs(error.values).max()
            rows.append([name.capitalize(), *(significant(size, 2) for size in sizes)])
        hint = f"Drag the diamond to put the source under a line, or between two. {hint}"
    else:
        header = ["The layer", ""]
        rows.append(["Form", "global" if layer.cell_ == "global" else "local"])
        if layer.cell_ != "global":
            rows.append([f"Cell{units(view.v.x)}", layer.cell_])
        if (trials := layer.trials_) is not None:
            miss = significant(trials["mae"].values[0])
            rows.append([f"Miss on hidden {trials.attrs['hidden']}", miss])
    return markup.table(header, rows) + "<br>" + markup.paragraphs([hint], "hint")


def meaning(view: View) -> str:
    v, residuals = view.v, view.layer.selection_["residual"].values
    kept, count = int(view.layer.kept_.sum()), int(v.count())
    if kept == count:
        told = f"All {count:,} readings are kept"
    elif residuals.size:
        within = amount(significant(residuals[-1], 2), v)
        verb = "explains" if kept == 1 else "explain"
        told = f"{kept:,} of the {count:,} readings {verb} the others to within {within}"
    else:
        told = f"None of the {count:,} readings is kept"
    height = amount(float(view.fields["layer"].z), v.x)
    if len(view.rmse) == 2:
        ours, theirs = (significant(error, 2) for error in view.rmse.values())
        return (
            f"{told}; at a height of {height}, the layer misses the true field by "
            f"{amount(ours, v)} (RMS), and minimum curvature by {figure(theirs)}."
        )
    if "z" not in v.coords:
        return f"{told}; they are taken as level at 0, and {v.name} is mapped at {height}."
    return (
        f"{told}; the layer maps {v.name} at a height of {height}, whereas minimum curvature "
        "ignores heights."
    )
