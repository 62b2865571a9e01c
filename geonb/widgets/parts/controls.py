"""Labelled boxes and lists. Each shows a value, and tells a callback what the user enters."""

import math
import re
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import ipywidgets as w

from geonb.errors import GeonbError
from geonb.io.numbers import parse_number
from geonb.notation import figure, round_step
from geonb.widgets.parts.lifetime import Part

Handler = Callable[[Any], None]

_this_thread = threading.local()


@contextmanager
def drawing() -> Iterator[None]:
    """Mark what this thread does to widgets as geonb's own, and not as the user's input."""
    before, _this_thread.drawing = is_drawing(), True
    try:
        yield
    finally:
        _this_thread.drawing = before


def is_drawing() -> bool:
    return bool(getattr(_this_thread, "drawing", False))


def on_input(widget: Any, names: str | list[str], handler: Callable[[], None]) -> None:
    widget.observe(lambda _: None if is_drawing() else handler(), names)


def visible(widget: Any, shown: bool) -> None:
    """Show or hide a widget, or a control."""
    getattr(widget, "box", widget).layout.display = None if shown else "none"


def row(*widgets: Any) -> Any:
    return w.HBox(widgets, _dom_classes=["gn-row"])


def column(*widgets: Any) -> Any:
    return w.VBox(widgets, _dom_classes=["gn-column"])


def button(label: str, handler: Callable[[], None], **traits: Any) -> Any:
    result = w.Button(description=label, **traits)
    result.on_click(lambda _: handler())
    return result


class Control(Part):
    box: Any

    def show(self, value: Any) -> None:
        with drawing():
            self.box.value = value


def _field(label: str, width: int, tip: str) -> dict[str, Any]:
    return {
        "description": label,
        "tooltip": tip or None,
        "layout": {"width": f"{width}px"},
        "_dom_classes": ["gn-field"],
    }


class Tick(Control):
    def __init__(self, label: str, handler: Handler) -> None:
        self.box = w.Checkbox(description=label, indent=False)
        on_input(self.box, "value", lambda: handler(self.box.value))


class Choice(Control):
    """A list of values, each with its label."""

    def __init__(
        self,
        label: str,
        options: Mapping[Any, str],
        handler: Handler,
        width: int = 130,
        tip: str = "",
    ) -> None:
        self.box = w.Dropdown(**_field(label, width, tip))
        self.offer(options)
        on_input(self.box, "index", lambda: handler(self.value))

    @property
    def value(self) -> Any:
        return None if self.box.index is None else self._values[self.box.index]

    def offer(self, options: Mapping[Any, str]) -> None:
        self._values = list(options)
        labels = tuple(options.values())
        if labels != self.box.options:
            with drawing():
                self.box.options = labels

    def show(self, value: Any) -> None:
        with drawing():
            self.box.index = self._values.index(value) if value in self._values else None


class NumberBox(Control):
    """A number that may be left blank, which gives None. A hint then shows what is used instead."""

    def __init__(
        self,
        label: str,
        handler: Handler,
        fail: Callable[[Exception], None],
        width: int = 100,
        tip: str = "",
        whole: bool = False,
    ) -> None:
        self.box = w.Text(continuous_update=False, placeholder="auto", **_field(label, width, tip))
        self._whole, self._width, self._shown = whole, width, None

        def entered() -> None:
            try:
                value = self._parse(self.box.value.strip())
            except GeonbError as error:
                self.show(self._shown)
                fail(error)
            else:
                handler(value)

        on_input(self.box, "value", entered)

    def show(self, value: Any) -> None:
        self._shown = value
        super().show("" if value is None else self._format(value))

    def hint(self, used: Any) -> None:
        text = str(figure(used) if isinstance(used, float) else used)
        # A number that is cut short reads as another, so the word gives way to it.
        is_roomy = 48 + 6.4 * len(text) <= self._width
        self.box.placeholder = f"auto: {text}" if is_roomy else text

    def _format(self, value: Any) -> str:
        return f"{value:.10g}"

    def _parse(self, text: str) -> Any:
        if not text:
            return None
        if text.lower() in ("inf", "∞") and not self._whole:
            return math.inf
        number, with_comma = parse_number(text, "."), parse_number(text, ",")
        if "," in text and number != with_comma and math.isfinite(number + with_comma):
            raise GeonbError(f"{text!r} could be {number:g} or {with_comma:g}. Type one of those.")
        number = number if math.isfinite(number) else with_comma
        if not math.isfinite(number) or (self._whole and not number.is_integer()):
            kind = "a whole number" if self._whole else "a number"
            raise GeonbError(f"{self.box.description or 'That box'} takes {kind}, not {text!r}.")
        return int(number) if self._whole else number


class LengthsBox(NumberBox):
    """One number, or several with spaces between them."""

    def hint(self, used: Any) -> None:
        super().hint(self._format(used))

    def _format(self, value: Any) -> str:
        return " ".join(
            f"{length:.10g}" for length in (value if isinstance(value, tuple) else [value])
        )

    def _parse(self, text: str) -> Any:
        parse = super()._parse
        return tuple(parse(word) for word in re.split(r",?\s+|[;×x]", text) if word) or None


class Views(Control):
    """A row of buttons, of which one is down."""

    def __init__(self, options: Mapping[Any, str], handler: Handler) -> None:
        pairs = [(label, value) for value, label in options.items()]
        self.box = w.ToggleButtons(options=pairs, _dom_classes=["gn-views"])
        on_input(self.box, "value", lambda: handler(self.box.value))


class More(Part):
    """A button that unfolds a further line of the toolbar. It says how many of them are in use."""

    def __init__(self, controls: Sequence[Control]) -> None:
        self.box = w.ToggleButton(description="More")
        self.line = w.HBox(
            [control.box for control in controls], _dom_classes=["gn-toolbar", "gn-line"]
        )
        visible(self.line, False)
        self.box.observe(lambda change: visible(self.line, change["new"]), "value")

    def count(self, in_use: int) -> None:
        self.box.description = f"More ({in_use} set)" if in_use else "More"


class AnglesBox(NumberBox):
    """Several numbers, or the word "all", which gives none."""

    def _format(self, value: Any) -> str:
        return ", ".join(f"{angle:g}" for angle in value) or "all"

    def _parse(self, text: str) -> Any:
        if not text or text.lower() == "all":
            return () if text else None
        parse = super()._parse
        return tuple(parse(word) for word in re.split(r"[,;°\s]+", text) if word)


class Slider(Control):
    """`limits` are the least, the most and any step. If all are integers, so is its value."""

    def __init__(self, label: str, limits: tuple[float, ...], handler: Handler) -> None:
        is_whole = all(isinstance(each, int) for each in limits)
        least, most, step = (*limits, 1 if is_whole else round_step((limits[1] - limits[0]) / 100))[
            :3
        ]
        kind = w.IntSlider if is_whole else w.FloatSlider
        self.box = kind(least, min=least, max=most, step=step, description=label)
        self.box.add_class("gn-level").readout_format = "d" if is_whole else ".4g"
        on_input(self.box, "value", lambda: handler(round(self.box.value, 12)))
