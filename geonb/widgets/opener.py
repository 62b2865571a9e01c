"""The controls that choose a study's data: a bundled set or an upload, and its coordinates."""

from collections.abc import Callable

import ipywidgets as w

from geonb.data.columns import CoordinateError
from geonb.errors import GeonbError
from geonb.widgets.parts.controls import Choice, button, drawing, on_input, visible
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.status import Status
from geonb.widgets.parts.worker import Worker
from geonb.widgets.state import sources
from geonb.widgets.state.sources import EXAMPLES, File, Source
from geonb.widgets.state.study import Study

_OWN = "own"  # in the list of data sets: the user's latest file or object


class Opener(Part):
    def __init__(self, study: Study, status: Status) -> None:
        self._study, self._status = study, status
        self._own: Source | None = None
        self._asked: File | None = None
        self.worker = Worker(status.reporter(), self._failed)
        self.examples = Choice("Data set", {}, self._pick, width=190)
        self.upload = w.FileUpload(description="Upload a CSV file", icon="", button_style="primary")
        self.upload.add_class("gn-upload")
        on_input(self.upload, "value", self._uploaded)
        labels = {"x": "x (east)", "y": "y (north)", "z": "z (up), for 3D"}
        self.axes = {axis: Choice(text, {}, self._axis_picked) for axis, text in labels.items()}
        self.back = button("Keep the earlier data", self._withdraw)

    def show(self) -> None:
        """Bring the controls into line with the study."""
        source, question = self._study._source, self._study._question
        if source is not None and source.example is None:
            self._own = source
        titles = {name: example.title for name, example in EXAMPLES.items()}
        self.examples.offer(titles | ({_OWN: f"Yours: {self._own.title}"} if self._own else {}))
        self.examples.show(None if question or not source else source.example or _OWN)
        visible(self.back, bool(question and source))
        if question and question[0] is self._asked:
            return  # keep the answers given so far
        self._asked = question[0] if question else None
        columns = question[1].columns if question else self._study._opened().columns
        for axis, choice in self.axes.items():
            blank = (
                {None: "(none)" if axis == "z" else "(choose)"} if question or axis == "z" else {}
            )
            choice.offer(blank | {name: name for name in columns})
            choice.show(source.axes[axis] if source and not question else None)

    def raise_question(self) -> None:
        """Ask for the coordinates, if a file is waiting for them."""
        if question := self._study._question:
            raise GeonbError(
                f"Which columns of {question[0].name} are the coordinates? geonb cannot tell from "
                "their names. Choose x and y above."
            )

    def use_axes(self, x: str | None, y: str | None, z: str | None) -> None:
        study = self._study
        if x is None or y is None:
            return
        if study._question is not None:
            study._adopt(sources.from_file(study._question[0], x=x, y=y, z=z))
        else:
            # Picking for one axis the column of the other swaps the two.
            before = study._opened().axes
            if x == y:
                x, y = (x, str(before["x"])) if x != before["x"] else (str(before["y"]), y)
            study._adopt(study._opened().with_axes(x, y, z), study.variable)

    def _axis_picked(self, _: object) -> None:
        x, y, z = (choice.value for choice in self.axes.values())
        self._run(lambda: self.use_axes(x, y, z))

    def _pick(self, name: str | None) -> None:
        if name is not None:
            self._run(lambda: self._study.open(self._own if name == _OWN else name))

    def _uploaded(self) -> None:
        if self.upload.value:
            file = File(self.upload.value[0].name, bytes(self.upload.value[0].content))
            with drawing():
                self.upload.value = ()
            self._run(lambda: self._study.open(file))

    def _withdraw(self) -> None:
        self._study._question = None
        self._study._announce()

    def _run(self, action: Callable[[], None]) -> None:
        self.worker.submit(action, lambda _: None)

    def _failed(self, error: Exception) -> None:
        question = self._study._question
        if not (isinstance(error, CoordinateError) and question and question[1] is error):
            self.show()
            kept = isinstance(error, GeonbError) and self._study._source and not question
            self._status.fail(GeonbError(f"{error} The earlier data are kept.") if kept else error)
