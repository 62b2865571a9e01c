"""What every step's widget has in common: a study, a worker, a status line and a footer."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import ipywidgets as w

from geonb.arguments import whole
from geonb.compute.progress import report
from geonb.errors import GeonbError, collect_warnings, counted
from geonb.figures.charts import Sheet, arranged, name_of
from geonb.figures.layout import charts_in
from geonb.io.writing import to_bytes
from geonb.widgets.parts.bridge import Bridge
from geonb.widgets.parts.canvas import canvases_in
from geonb.widgets.parts.controls import (
    Choice,
    Control,
    LengthsBox,
    NumberBox,
    Tick,
    drawing,
    is_drawing,
)
from geonb.widgets.parts.footer import Footer
from geonb.widgets.parts.lifetime import close_all
from geonb.widgets.parts.saved_picture import SavedPicture
from geonb.widgets.parts.status import Status
from geonb.widgets.parts.worker import Worker, draw_before_voila_sends_the_page
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import VariableSetting
from geonb.widgets.state.steps import Step, script
from geonb.widgets.state.study import SETTINGS, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

C = TypeVar("C", bound=Control)

USUAL_WIDTH = 940  # pixels: a JupyterLab cell on a small laptop, until the page says otherwise


def study_of(data: Any, settings: dict[str, Any]) -> Study:
    if not isinstance(data, Study):
        return Study(data, **settings)
    data.set(**settings)
    return data


class Panel(w.VBox, VariableSetting):  # type: ignore[misc]
    """The frame of a widget.

    A subclass makes its controls and canvases in `_build` and sizes them in `_resize`. After each
    change, `_compute` gets values from the library on the worker's thread, and `_draw` shows them.
    """

    _how: str  # the text of "How it works"
    _own: tuple[str, ...] = ()  # traits of this widget alone that call for a redraw
    _live: ClassVar[bool] = False  # whether it follows a drag

    def __init__(self, data: Any = None, **settings: Any) -> None:
        host = settings.pop("_host", None)
        own = {name: settings.pop(name) for name in self._own if name in settings}
        study = study_of(data, settings)
        super().__init__(_dom_classes=["gn-panel", *["gn-live"] * self._live], **own)
        self.study = study
        self._is_hosted, self._is_shown, self._is_behind = host is not None, True, False
        self._drawing_lock = threading.RLock()
        self._failure = ""  # why the charts are out of date, if they are
        self._controls: dict[str, Control] = {}
        self._status = Status(self._cancel, self._refresh)
        self._worker = Worker(self._status.reporter(), self._failed, self._live)
        self._saver = Worker(self._status.reporter(), self._status.fail)
        self._bridge = Bridge(_dom_classes=["gn-bridge"])
        self._picture = SavedPicture(self._bridge, lambda: self)

        with drawing():
            toolbar, self._body = self._build()
            self._resize(host or USUAL_WIDTH)
        self._dimmed = self._body
        downloads = {
            label: partial(self._download, name, step)
            for label, (name, step) in self._downloads().items()
        }
        self._footer = Footer(self._how, downloads, self._download_figure, self._refresh)
        tools = w.HBox([getattr(c, "box", c) for c in toolbar], _dom_classes=["gn-toolbar"])
        status = self._status
        # bqplot misses changes made while a figure is being put on the page, so the figures go
        # there only once they have been drawn.
        self._stage = w.VBox()
        self.children = [
            self._bridge,
            tools,
            status.line,
            self._stage,
            status.notes,
            self._footer.box,
        ]

        self._shared = [name for name in SETTINGS if self.has_trait(name) and name not in self._own]
        self.observe(self._pass_on, self._shared)
        self.observe(lambda _: None if is_drawing() else self._refresh(), list(self._own))
        self._bridge.observe(self._measured, "width")
        study._listeners.append(self._refresh)
        self._status.say("Working… The very first run also compiles geonb's fast code.")
        draw_before_voila_sends_the_page()
        self._refresh()

    @property
    def result(self) -> Any:
        """What is on show. It waits for work that is running."""
        self._worker.wait()
        recipe = self.study._recipe()
        return recipe.value(self._result(recipe))

    @property
    def code(self) -> str:
        """Python that leaves the same thing in `result`."""
        return self._script(self.study._recipe())

    def figure(self, panel: int | None = None) -> "Figure":
        """The charts on show, as a figure to keep. It needs no browser, and waits for any work.

        Parameters
        ----------
        panel
            The number of one chart, from 0. By default all are drawn.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with `savefig`, as in `widget.figure().savefig("map.pdf")`.
        """
        from geonb.figures.paper import figure_of  # matplotlib takes a second to import

        if self._is_behind:  # in a hidden tab
            self._is_behind = False
            self._worker.submit(self._work, self._show)
        self._worker.wait()
        with self._drawing_lock:
            error, sheet = self._failure, self._sheet()
        charts = charts_in(sheet)
        if error or not charts:
            raise GeonbError(f"There is no figure to keep. {error or 'Nothing has been drawn.'}")
        if panel is not None:
            sheet = [[charts[whole("panel", panel, 0, len(charts) - 1)]]]
        return figure_of(sheet, self._title())

    def close(self) -> None:
        """Stop all work, leave the study, and free every part."""
        if getattr(self, "comm", None) is not None and hasattr(self, "_shared"):
            self.study._listeners.remove(self._refresh)
            self._picture.close()
            for worker in self._workers():
                worker.cancel()
            with self._drawing_lock:
                close_all(self)

    def _ipython_display_(self) -> None:
        self._picture.display_with(self)

    # What a subclass supplies.

    def _build(self) -> tuple[Sequence[Any], Any]:
        """The controls of the toolbar, and the box of figures."""
        raise NotImplementedError

    def _resize(self, width: int) -> None:
        raise NotImplementedError

    def _result(self, recipe: Recipe) -> Step:
        raise NotImplementedError

    def _compute(self, recipe: Recipe) -> Any:
        raise NotImplementedError

    def _draw(self, recipe: Recipe, view: Any) -> str:
        """Show what `_compute` returned, and say in one sentence what it means."""
        raise NotImplementedError

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        """For each button's label, the end of the file's name and the step that it saves."""
        raise NotImplementedError

    def _sheet(self) -> Sheet:
        """The charts of the figure: by default, those on the page."""
        return arranged([canvas.chart for canvas in canvases_in(self._body) if canvas.chart])

    def _title(self) -> str:
        """Of the figure."""
        title = self.study._opened().title
        return str(self.variable) if title == "samples" else f"{title}: {self.variable}"

    def _respond(self) -> None:
        """Anything quick that should follow a change at once, without waiting for the worker."""

    # Controls that are bound to a trait.

    def _bound(self, name: str, control: C) -> C:
        self._controls[name] = control
        return control

    def _setter(self, name: str) -> Callable[[Any], None]:
        def set_trait(value: Any) -> None:
            with self._guarded():
                setattr(self, name, value)

        return set_trait

    def _number(self, name: str, label: str, **options: Any) -> NumberBox:
        return self._bound(name, NumberBox(label, self._setter(name), self._status.fail, **options))

    def _lengths(self, name: str, label: str, **options: Any) -> LengthsBox:
        return self._bound(
            name, LengthsBox(label, self._setter(name), self._status.fail, **options)
        )

    def _choice(self, name: str, label: str, choices: dict[Any, str], **options: Any) -> Choice:
        return self._bound(name, Choice(label, choices, self._setter(name), **options))

    def _tick(self, name: str, label: str) -> Tick:
        return self._bound(name, Tick(label, self._setter(name)))

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Show any error on the page. Raised in a callback, it would vanish."""
        try:
            yield
        except Exception as error:
            self._status.fail(error)

    # The round from a change to a drawing.

    def _pass_on(self, change: Any) -> None:
        if not is_drawing():
            try:
                setattr(self.study, change["name"], change["new"])
            finally:
                self._mirror()

    def _mirror(self) -> None:
        with drawing():
            for name in self._shared:
                setattr(self, name, getattr(self.study, name))

    def _set_shown(self, shown: bool) -> None:
        """A widget in a hidden tab does no work until it is seen again."""
        self._is_shown = shown
        if not shown and self._worker.cancel():
            self._is_behind = True
        elif shown and self._is_behind:
            self._refresh()

    def _refresh(self) -> None:
        self._mirror()
        self._is_behind = not self._is_shown
        if self._is_behind:
            return
        with drawing(), self._guarded():
            self._respond()
            for name, control in self._controls.items():
                control.show(getattr(self, name))
        self._worker.submit(self._work, self._show)
        self._picture.renew()

    @property
    def _is_3d(self) -> bool:
        return self.study._source is not None and "z" in self.study.samples.coords

    @property
    def _is_held(self) -> bool:
        return any(canvas.is_held for canvas in canvases_in(self._body))

    def _work(self) -> tuple[Recipe, Any, str]:
        recipe = self.study._recipe()
        with collect_warnings() as loose:
            view = self._compute(recipe)
            code = self._script(recipe) if self._footer.is_code_open else ""
        recipe.warnings += loose
        if left_out := len(recipe.settings.left_out):
            where = "See the cloud in the Variogram step."
            recipe.warnings.append(f"{counted(left_out, 'sample')} left out by hand. {where}")
        return recipe, view, code

    def _show(self, outcome: tuple[Recipe, Any, str]) -> None:
        recipe, view, code = outcome
        with self._drawing_lock, drawing():
            if self.comm is None:
                return
            self._status.say(self._draw(recipe, view))
            self._status.warn(([] if self._is_hosted else recipe.source.repairs) + recipe.warnings)
            self._failure = ""
            self._footer.show_code(code)
            self._footer.offer_charts([name_of(chart) for chart in charts_in(self._sheet())])
            self._dimmed.remove_class("gn-stale")
            self._stage.children = [self._body]

    def _draw_early(self, draw: Callable[[], None]) -> None:
        """From within `_compute`, show a part that is ready before the rest."""
        report(0.0)  # stops here if the work is stale
        with self._drawing_lock, drawing():
            if self.comm is not None:
                draw()
                self._body.remove_class("gn-stale")

    def _failed(self, error: Exception) -> None:
        self._status.fail(error)
        self._failure = self._status.error
        self._status.warn([])
        self._dimmed.remove_class("gn-stale")
        self._dimmed = self._dimmable().add_class("gn-stale")
        if self._dimmed is not self._body:
            self._stage.children = [self._body]

    def _dimmable(self) -> Any:
        """What an error leaves out of date."""
        return self._body

    def _script(self, recipe: Recipe) -> str:
        return script(self._result(recipe))

    def _workers(self) -> list[Worker]:
        return [self._worker, self._saver]

    def _cancel(self) -> None:
        if sum(worker.cancel() for worker in self._workers()):
            self._status.cancelled()

    def _measured(self, change: Any) -> None:
        with self._drawing_lock, drawing(), self._guarded():
            self._resize(max(change["new"], 480))

    def _download(self, name: str, step: Callable[[Recipe], Step]) -> None:
        def content() -> bytes:
            recipe = self.study._recipe()
            with collect_warnings() as warnings:
                saved = to_bytes(recipe.value(step(recipe)), f".{name.rpartition('.')[2]}")
            self._status.warn(self._status.warnings + warnings)
            return saved

        self._saver.submit(content, partial(self._bridge.save, f"{self.variable}_{name}"))

    def _download_figure(self, panel: int | None, kind: str) -> None:
        def content() -> bytes:
            from geonb.figures.paper import content_of

            return content_of(self.figure(panel), kind)

        name = f"{self.variable}_{type(self).__name__}{'' if panel is None else f'_{panel + 1}'}"
        self._saver.submit(content, partial(self._bridge.save, f"{name}.{kind}"))
