"""The model as rows of number boxes."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np

import geonb as gn
from geonb import Model, Structure
from geonb.errors import GeonbError
from geonb.figures.variograms import ranged
from geonb.widgets.parts.controls import Choice, NumberBox, button, visible
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.variogram import editing

MOST_STRUCTURES = 4
_TITLES = {"Matern": "Matérn", "HoleEffect": "Hole effect", "DeWijs": "De Wijs"}

Edit = Callable[[Structure, Any], Structure | None]

_COLUMNS: dict[str, Edit] = {
    "Sill": lambda s, value: s if value is None else replace(s, sill=value),
    "Range": lambda s, value: editing.with_range(s, 0, value),
    "Across": lambda s, value: editing.with_range(s, 1, value),
    "Azimuth": lambda s, value: replace(s, azimuth=value or 0),
    "Vertical": lambda s, value: editing.with_range(s, 2, value),
    "Dip": lambda s, value: replace(s, dip=value or 0),
    "Rake": lambda s, value: replace(s, rake=value or 0),
    "Shape": lambda s, value: _with_shape(s, value) if value else s,
}
_NARROW = ("Azimuth", "Dip", "Rake", "Shape")


def _shape_of(structure: Structure) -> dict[str, float]:
    """The parameter that some structures have after their sill, range and angles."""
    return {field.name: getattr(structure, field.name) for field in fields(structure)[5:6]}


def _with_shape(structure: Structure, value: Any) -> Structure:
    changes: dict[str, Any] = dict.fromkeys(_shape_of(structure), value)
    return replace(structure, **changes)


class _Row(Part):
    def __init__(
        self, first: bool, edit: Callable[[Edit, Any], None], fail: Callable[[Exception], None]
    ) -> None:
        change_kind = partial(edit, lambda s, kind: kind(s.sill, s.range, s.azimuth, s.dip, s.rake))
        self.kind = Choice("Structure", {}, change_kind, 112)
        self.numbers = [
            NumberBox(n, partial(edit, change), fail, 54 if n in _NARROW else 78)
            for n, change in _COLUMNS.items()
        ]
        for number in (self.numbers[2], self.numbers[4]):
            number.box.placeholder = "same"
            number.box.tooltip = "The range in that direction. Type inf for a zonal structure."
        self.numbers[
            7
        ].box.tooltip = "The smoothness of a Matérn, or the exponent of a power or a stable"
        self.remove = button(
            "✕", partial(edit, lambda s, _: None, None), tooltip="Remove this structure"
        )
        boxes = [self.kind.box, *(number.box for number in self.numbers), self.remove]
        self.box = w.HBox(boxes, _dom_classes=["gn-cells"] + ["gn-unlabelled"] * (not first))

    def show(self, structure: Structure, is_3d: bool, has_shape: bool) -> None:
        along, across, upward = [*np.atleast_1d(structure.range).tolist(), None, None][:3]
        shape = next(iter(_shape_of(structure).values()), None)
        kinds = [*gn.structure_kinds(), type(structure)]  # a cell may have defined more by now
        self.kind.offer({kind: _TITLES.get(kind.__name__, kind.__name__) for kind in kinds})
        self.kind.show(type(structure))
        values = (
            structure.sill,
            along,
            across,
            structure.azimuth,
            upward,
            structure.dip,
            structure.rake,
            shape,
        )
        for number, shown in zip(self.numbers[4:], (is_3d, is_3d, is_3d, has_shape), strict=True):
            visible(number.box, shown)
        for number, value in zip(self.numbers, values, strict=True):
            number.show(value)


class ModelBoxes(Part):
    def __init__(self, edited: Callable[[Model], None], fail: Callable[[Exception], None]) -> None:
        self._edited, self._fail = edited, fail
        self.model: Model | None = None
        self.nugget = NumberBox("Nugget", self._set_nugget, fail, 78)
        self._is_3d = False
        self.rows: list[_Row] = []
        self._stack = w.VBox()
        self.box = w.HBox([self.nugget.box, self._stack], _dom_classes=["gn-row"])

    def show(self, model: Model, is_3d: bool | None = None) -> None:
        self._is_3d = self._is_3d if is_3d is None else is_3d
        self.model, structures = model, ranged(model)
        self.nugget.show(model.nugget)
        while len(self.rows) < len(structures):
            self.rows.append(_Row(not self.rows, partial(self._edit, len(self.rows)), self._fail))
            self._stack.children = [row.box for row in self.rows]
        for k, row in enumerate(self.rows):
            visible(row.box, k < len(structures))
            if k < len(structures):
                row.show(structures[k], self._is_3d, any(map(_shape_of, structures)))

    def _set_nugget(self, value: float | None) -> None:
        self._apply(lambda model: editing.assembled(value or 0, ranged(model)))

    def _edit(self, index: int, change: Edit, value: Any) -> None:
        self._apply(
            lambda model: editing.with_structure(model, index, change(ranged(model)[index], value))
        )

    def _apply(self, change: Callable[[Model], Model]) -> None:
        if self.model is not None:
            try:
                self._edited(change(self.model))
            except GeonbError as error:
                self._fail(error)
            self.show(self.model)
