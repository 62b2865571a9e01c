"""A study's data and settings at one moment."""

from collections.abc import Callable
from typing import Any, TypeVar

import xarray as xr

import geonb as gn
from geonb.notation import significant_within
from geonb.widgets.state.sources import Source
from geonb.widgets.state.steps import Step, calling

T = TypeVar("T")


class Snapshot:
    """A copy of the settings, safe to read on a worker's thread while the user changes them."""

    def __init__(self, source: Source, settings: Any, truth: Step | None) -> None:
        self.source, self.settings, self.given_truth = source, settings, truth
        self.warnings: list[str] = []

    def value(self, step: Step) -> Any:
        """Compute a step, or recall it, and note its warnings."""
        value, warnings = self.source.cache.evaluate(step)
        self.warnings += [warning for warning in warnings if warning not in self.warnings]
        return value

    def peek(self, step: Step) -> Any:
        """The same, for a value that is not on show, and whose warnings would only confuse."""
        return self.source.cache.evaluate(step)[0]

    def derived(self, function: Callable[..., T], *steps: Step) -> T:
        """What a function makes of some steps, remembered as they are, but not in the code."""
        made: T = self.peek(Step(function.__name__, "", function, steps))
        return made

    @property
    def data(self) -> xr.DataArray:
        data: xr.DataArray = self.peek(self.variable())
        return data

    @property
    def is_3d(self) -> bool:
        return "z" in self.data.coords and self.data.z.ndim > 0

    def middle_level(self) -> float:
        """The z at which samples in 3D are mapped in plan."""
        return round_median(self.data.z, 4)

    def variable(self) -> Step:
        name, left_out = str(self.settings.variable), list(self.settings.left_out)
        if left_out:
            return calling("v", gn.without, self.source.load.item("whole", name), left_out)
        return self.source.load.item("v", name)

    def truth(self) -> Step | None:
        """The true values of the variable, where they are known."""
        name, example = str(self.settings.variable), self.source.recognised
        if self.given_truth is not None:
            is_known = name in self.peek(self.given_truth)
            return self.given_truth.item("true_values", name) if is_known else None
        if example is None or example.truth is None:
            return None
        truth = calling("truth", example.truth)
        # An object keeps its attrs through arithmetic, so check that it is still the same variable.
        bundled = self.peek(calling("bundled", example.loader))
        is_known = name in self.peek(truth) and self.source.samples[name].equals(bundled[name])
        return truth.item("true_values", name) if is_known else None

    def outline(self) -> Step | None:
        """The outline of the area, where a bundled set has one."""
        example = self.source.recognised
        if example is None or example.outline is None or not self.source.example:
            return None
        return calling("outline", example.outline)


def round_median(values: xr.DataArray, digits: int) -> float:
    spread = float(values.max()) - float(values.min())  # yes and no cannot be subtracted
    return significant_within(float(values.median()), spread, digits)
