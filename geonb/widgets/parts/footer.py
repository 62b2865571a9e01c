"""The row under every widget: how it works, its code, and its downloads."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import ipywidgets as w

from geonb.widgets.parts.controls import Choice, button, visible
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.markup import code_block

_ALL = "Whole figure"
_FORMATS = {"PNG": "A picture, at 300 dpi", "PDF": "Vectors, for print", "SVG": "Vectors, to edit"}


class Footer(Part):
    """`code_wanted` is called when the code is unfolded. Until then it need not be written."""

    def __init__(
        self,
        how: str,
        downloads: Mapping[str, Callable[[], None]],
        save_figure: Callable[[int | None, str], None],
        code_wanted: Callable[[], None],
    ) -> None:
        self.how_button = w.ToggleButton(description="How it works")
        self.code_button = w.ToggleButton(description="Show code")
        self.buttons = {label: button(label, handler) for label, handler in downloads.items()}
        self.charts = Choice("", {None: _ALL}, lambda _: None, 104, "The charts to download")

        def save(kind: str) -> None:
            save_figure(self.charts.value, kind.lower())

        self.figure_buttons = {
            kind: button(kind, partial(save, kind), tooltip=tip) for kind, tip in _FORMATS.items()
        }
        hidden = {"_dom_classes": ["gn-drawer"], "layout": {"display": "none"}}
        self._how, self.code = w.HTMLMath(**hidden), w.HTML(**hidden)

        def toggle_how(change: Any) -> None:
            self._how.value = how  # typeset only once it can be seen and measured
            visible(self._how, change["new"])

        def toggle_code(change: Any) -> None:
            visible(self.code, change["new"])
            if change["new"]:
                code_wanted()

        self.how_button.observe(toggle_how, "value")
        self.code_button.observe(toggle_code, "value")
        gap, label = w.Box(_dom_classes=["gn-spacer"]), w.Label("Download")
        row = [self.how_button, self.code_button, gap, label, *self.buttons.values()]
        row += [self.charts.box, *self.figure_buttons.values()]
        self.box = w.VBox([w.HBox(row, _dom_classes=["gn-footer"]), self.code, self._how])

    @property
    def is_code_open(self) -> bool:
        return bool(self.code_button.value)

    def offer_charts(self, titles: list[str]) -> None:
        chosen, several = self.charts.value, dict(enumerate(titles)) if len(titles) > 1 else {}
        self.charts.offer({None: _ALL} | several)
        self.charts.show(chosen if chosen in several else None)

    def show_code(self, code: str) -> None:
        self.code.value = code_block(code)
