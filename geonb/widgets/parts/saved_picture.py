"""The picture that a widget leaves in a saved notebook.

JupyterLab prefers a widget to any picture in the same output, even once the widget is gone. So the
picture is an output of its own, which the live widget hides, and which is replaced as it changes.
"""

import base64
import os
import time
from collections.abc import Callable, Iterator
from html import escape
from typing import Any
from weakref import WeakSet

import ipywidgets as w
from IPython.core.getipython import get_ipython
from IPython.display import display, update_display

from geonb.compute.progress import report
from geonb.errors import GeonbError
from geonb.widgets.parts.bridge import Bridge
from geonb.widgets.parts.status import explain
from geonb.widgets.parts.worker import Worker

_QUIET, _LONGEST_DRAG = 0.8, 60  # seconds
_DPI = 120
_on_show: "WeakSet[SavedPicture]" = WeakSet()


class SavedPicture:
    """`panel` gives the widget whose figure and sentence are to be kept."""

    def __init__(self, bridge: Bridge, panel: Callable[[], Any]) -> None:
        self._name, self._panel = f"gn-picture-{bridge.model_id}", panel
        self._worker = Worker(lambda _: None, lambda error: self._publish((explain(error), None)))
        self._is_hurried = False
        if (shell := get_ipython()) is not None:
            shell.events.register("post_run_cell", _after_cell)  # a second time does nothing

    def display_with(self, widget: Any) -> None:
        """Display the live widget, and this picture after it."""
        bundle = w.Widget._repr_mimebundle_(widget) | {"text/plain": type(widget).__name__}
        display(bundle, raw=True)
        self.display()

    def display(self) -> None:
        if "VOILA_KERNEL_ID" not in os.environ and hasattr(get_ipython(), "kernel"):
            _on_show.add(self)
            waiting = self._bundle("The widget was still at work when this was saved.", None)
            display(waiting, raw=True, display_id=self._name)
            self.renew()

    def renew(self) -> None:
        """Draw again, once the user has paused. A drawing that is under way is dropped."""
        if self in _on_show:
            self._worker.submit(self._draw, self._publish)

    def finish(self) -> None:
        self._is_hurried = True
        self._worker.wait()
        self._is_hurried = False

    def close(self) -> None:
        _on_show.discard(self)
        self._worker.cancel()

    def _draw(self) -> tuple[str, bytes | None]:
        panel, start = self._panel(), time.monotonic()
        while not self._is_hurried:
            if time.monotonic() - start > (_LONGEST_DRAG if panel._is_held else _QUIET):
                break
            time.sleep(0.03)
            report(0.0)
        from geonb.figures.paper import content_of  # matplotlib takes a second to import

        try:
            picture = content_of(panel.figure(), "png", _DPI)
        except GeonbError as error:
            return panel._failure or str(error), None
        return " ".join([panel._status.sentence, *panel._status.warnings]), picture

    def _publish(self, drawn: tuple[str, bytes | None]) -> None:
        update_display(self._bundle(*drawn), raw=True, display_id=self._name)

    def _bundle(self, sentence: str, picture: bytes | None) -> dict[str, str]:
        bundle, image = {"text/plain": sentence}, ""
        if picture is not None:
            bundle["image/png"] = encoded = base64.b64encode(picture).decode()
            image = f'<img alt="{escape(sentence)}" src="data:image/png;base64,{encoded}">'
        # Where the widget is gone, this hides JupyterLab's complaint of that in the output above.
        above = f".jp-OutputArea-child:has(+ * .{self._name}):not(:has(.gn-panel))"
        bundle["text/html"] = (
            f'<div class="{self._name} tex2jax_ignore mathjax_ignore"><p>{escape(sentence)}</p>'
            f"{image}<p><small>A saved picture. Run the cell to use the widget.</small></p></div>"
            f"<style>{above} {{ display: none; }} .{self._name} img {{ max-width: 100%; }}</style>"
        )
        return bundle


def _after_cell(outcome: Any) -> None:
    result = getattr(outcome, "result", None)
    if isinstance(result, w.Box) and not hasattr(result, "_picture"):  # a layout of the user's own
        for picture in _pictures_in(result):
            picture.display()
    # A program that runs the notebook, as nbconvert does, would not wait for the pictures.
    request = getattr(get_ipython(), "parent_header", None) or {}
    if request.get("content", {}).get("allow_stdin") is False:
        for picture in list(_on_show):
            picture.finish()


def _pictures_in(widget: Any) -> Iterator[SavedPicture]:
    if hasattr(widget, "_picture"):
        yield widget._picture
    else:
        for child in getattr(widget, "children", ()):
            yield from _pictures_in(child)
