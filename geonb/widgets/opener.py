"""The controls that choose a study's data: a bundled set or an upload, and how it is read."""

from collections.abc import Callable
from typing import Any

from geonb.data.columns import CoordinateError
from geonb.errors import GeonbError
from geonb.widgets.parts.controls import Choice, button, visible
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.status import Status
from geonb.widgets.parts.uploader import Uploader
from geonb.widgets.parts.worker import Worker
from geonb.widgets.reading import ReadingDrawer
from geonb.widgets.state import sources
from geonb.widgets.state.sources import EXAMPLES, File, Source
from geonb.widgets.state.study import Question, Study

_OWN = "own"  # in the list of data sets: the user's latest file or object
_FORMATS = (
    "CSV or other text, Excel, OpenDocument, Parquet, GSLIB, Geosoft, Surfer or ESRI grid, NetCDF, "
    "GeoJSON, GeoPackage, GeoTIFF, or a shapefile with its .dbf and .prj"
)


class Opener(Part):
    def __init__(self, study: Study, status: Status) -> None:
        self._study, self._status = study, status
        self._own: Source | None = None
        self._asked: Question | None = None
        # An upload that failed may yet open with other options, until the study moves on.
        self._refused: tuple[File, dict[str, Any], Source | None] | None = None
        self._sheets: tuple[File | None, list[str]] = None, []
        self.worker = Worker(status.reporter(), self._failed)
        self.examples = Choice("Data set", {}, self._pick, width=170)
        self.upload = self._uploader("Upload a file", _FORMATS, "mod-primary gn-upload")
        self.open_study = self._uploader("Open study", "A file made with Save study", "gn-open")
        labels = {"x": "x (east)", "y": "y (north)", "z": "z (up), for 3D"}
        self.axes = {
            axis: Choice(text, {}, self._axis_picked, 112) for axis, text in labels.items()
        }
        self.back = button("Keep the earlier data", self._withdraw)
        self.reading = ReadingDrawer(lambda o: self._run(lambda: self.reread(o)), status.fail)

    def show(self) -> None:
        """Bring the controls into line with the study."""
        source, question = self._study._source, self._study._question
        if self._refused and self._refused[2] is not source:
            self._refused = None
        if source is not None and source.example is None:
            self._own = source
        titles = {name: example.title for name, example in EXAMPLES.items()}
        self.examples.offer(titles | ({_OWN: f"Yours: {self._own.title}"} if self._own else {}))
        self.examples.show(None if question or not source else source.example or _OWN)
        visible(self.back, bool((question or self._refused) and source))
        self._show_reading()
        if question and question is self._asked:
            return  # keep the answers given so far
        self._asked = question
        columns = question.error.columns if question else self._study._opened().columns
        for axis, choice in self.axes.items():
            blank = (
                {None: "(none)" if axis == "z" else "(choose)"} if question or axis == "z" else {}
            )
            choice.offer(blank | {name: name for name in columns})
            choice.show(source.axes[axis] if source and not question else None)

    def raise_question(self) -> None:
        """Ask for the coordinates, if a file is waiting for them."""
        if question := self._study._question:
            as_grid = " If it is a grid, give its size under “How it was read”."
            as_grid *= "grid=" in str(question.error)
            raise GeonbError(
                f"Which columns of {question.file.name} are the coordinates? geonb cannot tell "
                f"from their names. Choose x and y above.{as_grid}"
            )

    def use_axes(self, x: str | None, y: str | None, z: str | None) -> None:
        study = self._study
        if x is None or y is None:
            return
        if question := study._question:
            chosen = question.options | {"x": x, "y": y, "z": z}
            study._adopt(sources.from_file(question.file, **chosen))
        else:
            # Picking for one axis the column of the other swaps the two.
            before = study._opened().axes
            if x == y:
                x, y = (x, str(before["x"])) if x != before["x"] else (str(before["y"]), y)
            study._adopt(study._opened().with_axes(x, y, z), study.variable)

    def reread(self, options: dict[str, Any]) -> None:
        """Read the file in hand again, with these arguments to `gn.read`."""
        file, _, source = self._in_hand()
        if file is None:
            raise GeonbError("These samples did not come from a file, so they cannot be re-read.")
        if source is None:
            self._open(file, options)
        else:
            self._study._open_file(file, options, self._study.variable)

    def _in_hand(self) -> tuple[File | None, dict[str, Any], Source | None]:
        """The file that the user is working on, its options, and its source once it is open."""
        if waiting := self._refused or self._study._question:
            return waiting[0], waiting[1], None
        source = self._study._opened()
        source = source.original or source
        return (source.file if source.is_read else None), source.options, source

    def _show_reading(self) -> None:
        file, options, source = self._in_hand()
        if file is None:
            self.reading.hide()
            return
        if source is not None:
            self._sheets = file, str(source.samples.attrs.get("sheets", "")).splitlines()
        elif self._sheets[0] is not file:
            self._sheets = file, file.sheets()
        self.reading.show(file.title, options, source.samples if source else None, self._sheets[1])

    def _uploader(self, label: str, tip: str, classes: str) -> Uploader:
        def arrived(files: dict[str, bytes]) -> None:
            self._run(lambda: self._open(File.of(files), {}))

        return Uploader(arrived, self._failed, label=label, tip=tip, classes=classes)

    def _open(self, file: File, options: dict[str, Any]) -> None:
        self._refused = None
        try:
            self._study.open(file, **options)
        except GeonbError as error:
            if not isinstance(error, CoordinateError):
                self._refused = file, options, self._study._source
            raise

    def _axis_picked(self, _: object) -> None:
        x, y, z = (choice.value for choice in self.axes.values())
        self._run(lambda: self.use_axes(x, y, z))

    def _pick(self, name: str | None) -> None:
        if name is not None:
            self._refused = None
            self._run(lambda: self._study.open(self._own if name == _OWN else name))

    def _withdraw(self) -> None:
        self._study._question = self._refused = None
        self._study._announce()

    def _run(self, action: Callable[[], None]) -> None:
        self.worker.submit(action, lambda _: None)

    def _failed(self, error: Exception) -> None:
        question = self._study._question
        if not (question and question.error is error):
            self.show()
            kept = isinstance(error, GeonbError) and self._study._source and not question
            self._status.fail(GeonbError(f"{error} The earlier data are kept.") if kept else error)
