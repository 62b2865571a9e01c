"""Boxes in which a point of a map can be typed, instead of clicked."""

from functools import partial
from typing import Any

import numpy as np

from geonb.widgets.parts.canvas import canvases_in
from geonb.widgets.parts.controls import NumberBox
from geonb.widgets.parts.lifetime import Part


class PointBoxes(Part):
    """Bound to the `point` of a panel. Clearing either box clears the point."""

    def __init__(self, panel: Any, width: int) -> None:
        self._panel = panel
        self._controls = [
            NumberBox(f"Point {axis}", partial(self._typed, k), panel._status.fail, width)
            for k, axis in enumerate("xy")
        ]
        self.boxes = [control.box for control in self._controls]
        for box in self.boxes:
            box.placeholder = "click a map"

    def show(self) -> None:
        for control, value in zip(self._controls, self._panel.point or (None, None), strict=True):
            control.show(value)

    def _typed(self, k: int, value: float | None) -> None:
        frame = next(canvases_in(self._panel._body)).frame
        point = list(self._panel.point or np.mean(frame, axis=1).round(2))
        point[k] = value
        self._panel._setter("point")(None if value is None else point)
