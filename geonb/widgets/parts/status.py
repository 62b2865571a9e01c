"""The status line: what the result means, or what went wrong, or how far the work has come."""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial

import ipywidgets as w

from geonb.compute.compiled import NOTICE, compiling
from geonb.errors import GeonbError
from geonb.widgets.parts.advice import for_a_widget
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.markup import paragraphs

_log = logging.getLogger("geonb")


def explain(error: Exception) -> str:
    if isinstance(error, GeonbError):
        return str(error)
    _log.error("A widget failed", exc_info=error)
    return f"geonb met a fault of its own ({type(error).__name__}: {error}). Your study is intact."


class Status(Part):
    """`line` goes above the figures and keeps its height, so that they never jump under a drag.

    `notes` goes below them, and holds the warnings.
    """

    def __init__(self, cancel: Callable[[], None], resume: Callable[[], None]) -> None:
        self.sentence, self.error = "", ""
        self.warnings: list[str] = []
        self._text = w.HTML(_dom_classes=["gn-sentence"])
        self._bar = w.FloatProgress(min=0, max=1)
        self.cancel_button = w.Button(description="Cancel")
        self.cancel_button.on_click(lambda _: cancel())
        self.resume_button = w.Button(description="Run again", layout={"display": "none"})
        self.resume_button.on_click(lambda _: resume())
        self._work = w.HBox([self._bar, self.cancel_button], _dom_classes=["gn-work"])
        self.line = w.HBox([self._text, self._work, self.resume_button], _dom_classes=["gn-status"])
        self.notes = w.HTML(_dom_classes=["gn-notes"])
        self._lock = threading.Lock()
        self._busy: set[object] = set()
        self._reported = 0.0
        compiling.watchers.add(self)

    def compiling(self) -> None:
        if self._busy:
            self._text.value = paragraphs([f"Working… {NOTICE}"], "meaning")

    def say(self, sentence: str) -> None:
        self.sentence, self.error = sentence, ""
        self._write()
        self.resume_button.layout.display = "none"

    def fail(self, error: Exception) -> None:
        self.sentence, self.error = "", explain(error)
        self._write()
        self.resume_button.layout.display = "none"

    def cancelled(self) -> None:
        self.say("Cancelled. What is on show may belong to earlier settings.")
        self.resume_button.layout.display = None

    def warn(self, warnings: Iterable[str]) -> None:
        self.warnings = list(dict.fromkeys(map(for_a_widget, warnings)))
        self.notes.value = paragraphs(self.warnings, "warning")

    def reporter(self) -> Callable[[float | None], None]:
        """A function by which one worker reports its progress, and None when it is idle."""
        return partial(self._progress, object())

    def _write(self) -> None:
        self._text.value = paragraphs(
            [self.error or self.sentence], "error" if self.error else "meaning"
        )

    def _progress(self, worker: object, fraction: float | None) -> None:
        with self._lock:
            now = time.monotonic()
            if fraction is None:
                self._busy.discard(worker)
                if not self._busy:
                    self._write()  # in place of any notice of compiling
            elif worker not in self._busy:
                self._busy.add(worker)
                self._bar.value, self._reported = 0, now + 0.2
            elif now - self._reported > 0.1:
                self._bar.value, self._reported = fraction, now
            # The style sheet delays the bar, so that quick work does not make it flicker.
            (self._work.add_class if self._busy else self._work.remove_class)("gn-busy")
