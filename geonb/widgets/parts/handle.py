"""A marker that the user drags."""

from collections.abc import Callable
from typing import Any

import bqplot as bq

from geonb.figures.colours import VERMILION
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import drawing, on_input
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.marks import set_data


class Handle(Part):
    """Tells `moved` where it is during a drag. While held, it stays under the mouse."""

    def __init__(
        self,
        canvas: Canvas,
        moved: Callable[[float, float], None],
        released: Callable[[], None] | None = None,
        **traits: Any,
    ) -> None:
        self.is_held = False
        self._home: tuple[float, float] | None = None
        self._told: tuple[float, float] | None = None
        self.mark = bq.Scatter(
            scales=canvas.scales,
            colors=[VERMILION],
            stroke="white",
            stroke_width=2,
            enable_move=True,
            update_on_move=True,
            apply_clip=False,
            **{"marker": "diamond", "default_size": 190} | traits,
        )
        canvas.add(self.mark)
        canvas.handles.append(self)
        canvas.figure.add_class("gn-draggable")

        def hold(*_: object) -> None:
            self.is_held = True

        def release(*_: object) -> None:
            self.is_held = False
            if released is not None:
                released()
            elif self._home is not None:
                self.place(*self._home)

        def move() -> None:
            at = float(self.mark.x[0]), float(self.mark.y[0])
            if at != self._told:  # one move changes both x and y
                self._told = at
                moved(*at)

        self.mark.on_drag_start(hold)
        self.mark.on_drag_end(release)
        on_input(self.mark, ["x", "y"], move)

    def place(self, x: float, y: float) -> None:
        self._home = x, y
        if not self.is_held:
            self._told = None
            with drawing():
                set_data(self.mark, [x], [y], visible=True)

    def hide(self) -> None:
        self.mark.visible = False
