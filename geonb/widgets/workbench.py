"""All the steps of a study in one dashboard."""

from collections.abc import Callable
from html import escape
from typing import TYPE_CHECKING, Any

import ipywidgets as w
import traitlets as t

from geonb.errors import GeonbError, collect_warnings, listing
from geonb.widgets.cokriging.setup import CokrigingSetup
from geonb.widgets.data import DataExplorer
from geonb.widgets.declustering.comparison import DeclusteringComparison
from geonb.widgets.factors.explorer import FactorExplorer
from geonb.widgets.layer.explorer import EquivalentLayerExplorer
from geonb.widgets.mapping.explorer import MapExplorer
from geonb.widgets.parts.bridge import Bridge
from geonb.widgets.parts.controls import Views, button, drawing, on_input, visible
from geonb.widgets.parts.lifetime import close_all
from geonb.widgets.parts.panel import USUAL_WIDTH, Panel, study_of
from geonb.widgets.parts.saved_picture import SavedPicture
from geonb.widgets.sandbox import KrigingSandbox
from geonb.widgets.simulation.explorer import SimulationExplorer
from geonb.widgets.simulation.lab import SamplingLab
from geonb.widgets.state.chapters import CHAPTERS
from geonb.widgets.state.notebook import notebook_of
from geonb.widgets.state.steps import script
from geonb.widgets.surfaces.comparison import MethodComparison
from geonb.widgets.surfaces.drift import DriftExplorer
from geonb.widgets.validation.plots import ValidationPlots
from geonb.widgets.variogram.explorer import VariogramExplorer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STEPS: dict[str, type[Panel]] = {
    "Data": DataExplorer,
    "Declustering": DeclusteringComparison,
    "Variogram": VariogramExplorer,
    "Map": MapExplorer,
    "Validation": ValidationPlots,
}
TOOLS: dict[str, type[Panel]] = {
    "Sandbox": KrigingSandbox,
    "Sampling": SamplingLab,
    "Simulation": SimulationExplorer,
    "Drift": DriftExplorer,
    "Methods": MethodComparison,
    "Cokriging": CokrigingSetup,
    "Factors": FactorExplorer,
    "Equivalent layer": EquivalentLayerExplorer,
}
_ALL = STEPS | TOOLS
_NOTEBOOK = "The whole study as Python, with its data and its figures"
_REPORT = "The findings on one page, which opens in any browser and prints to A4"


class Workbench(w.VBox):  # type: ignore[misc]
    """A whole study, from the data to the validated map, with a tab for each step.

    `result` is the kriged map, and `code` repeats every step. `workbench["Map"]` is the widget of
    one step.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    step
        The title of the step, or of the tool under the last tab, that is on show. It is a trait.
    **settings
        Values to open on: any setting of the study.

    See Also
    --------
    Study : The state that its steps share, and its report.

    Examples
    --------
    >>> widget = Workbench("wells36", step="Map")
    >>> list(widget.result)
    ['estimate', 'variance']
    """

    step = t.Enum(list(_ALL), "Data")

    def __init__(self, data: Any = None, *, step: str = "Data", **settings: Any) -> None:
        study = study_of(data, settings)
        super().__init__(_dom_classes=["gn-workbench"], step=step)
        self.study = study
        self._panels: dict[str, Panel] = {}
        self._bridge = Bridge(_dom_classes=["gn-bridge"])
        self._picture = SavedPicture(self._bridge, lambda: self[self.step])
        self._title = w.HTML(_dom_classes=["gn-title"])
        self._export = button("Download the notebook", self._download_notebook, tooltip=_NOTEBOOK)
        self._report = button("Download the report", self._download_report, tooltip=_REPORT)
        self._next = button("Next", self._advance, button_style="primary")
        self._tool = Views({name: name for name in TOOLS}, self._go)
        self._tool.show(next(iter(TOOLS)))
        titles = [*(f"{k}  {name}" for k, name in enumerate(STEPS, 1)), "More tools"]
        self._tabs = w.Tab([w.Box() for _ in titles], titles=titles)
        header = [self._title, self._tool.box, self._report, self._export, self._next]
        self.children = [self._bridge, w.HBox(header, _dom_classes=["gn-header"]), self._tabs]
        on_input(self._tabs, "selected_index", self._tab_clicked)
        self.observe(lambda _: self._open_step(), "step")
        study._listeners.append(self._retitle)
        self._retitle()
        self._open_step()

    def __getitem__(self, step: str) -> Panel:
        """The widget of one step. Each is built when it is first needed."""
        if step not in _ALL:
            raise GeonbError(f"There is no step {step!r}. Choose among {listing(_ALL)}.")
        if step not in self._panels:
            self._panels[step] = _ALL[step](self.study, _host=self._bridge.width or USUAL_WIDTH)
            self._panels[step]._picture = self._picture
            self._panels[step]._set_shown(step == self.step)
        return self._panels[step]

    @property
    def result(self) -> Any:
        """The kriged map. It waits for work that is running."""
        self[self.step]._worker.wait()
        recipe = self.study._recipe()
        return recipe.value(recipe.map())

    @property
    def code(self) -> str:
        """Python that repeats the study, and leaves the map in `result`."""
        recipe = self.study._recipe()
        return script(recipe.map(), [s for part in CHAPTERS.values() for s in part(recipe).steps])

    def figure(self, panel: int | None = None) -> "Figure":
        """The charts of the step on show, as a figure to keep.

        Parameters
        ----------
        panel
            The number of one chart, from 0. By default all are drawn.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self[self.step].figure(panel)

    def close(self) -> None:
        """Stop all work, leave the study, and free every part."""
        if getattr(self, "comm", None) is not None and hasattr(self, "_tabs"):
            self.study._listeners.remove(self._retitle)
            for panel in self._panels.values():
                panel.close()
            close_all(self)

    def _ipython_display_(self) -> None:
        self._picture.display_with(self)

    def _go(self, step: str) -> None:
        before = self.step
        try:
            self.step = step
        except Exception as error:  # raised in a callback, it would leave a blank tab
            self.step = before
            self[before]._status.fail(error)

    def _tab_clicked(self) -> None:
        if self._tabs.selected_index is not None:
            self._go([*STEPS, self._tool.box.value][self._tabs.selected_index])

    def _advance(self) -> None:
        self._tabs.selected_index = min(self._tabs.selected_index + 1, len(STEPS) - 1)

    def _open_step(self) -> None:
        names, shown = list(STEPS), self[self.step]
        index = names.index(self.step) if self.step in STEPS else len(names)
        for panel in self._panels.values():
            panel._set_shown(panel is shown)
        with drawing():
            self._tabs.children[index].children = [shown]
            self._tabs.selected_index = index
        if self.step in TOOLS:
            self._tool.show(self.step)
        visible(self._tool.box, self.step in TOOLS)
        self._picture.renew()
        visible(self._next, index + 1 < len(names))
        self._next.description = f"Next: {names[min(index + 1, len(names) - 1)]}"

    def _retitle(self) -> None:
        source = self.study._source
        subject = f"{source.title} · {self.study.variable}" if source else ""
        self._title.value = f"<b>geonb</b>{escape(subject)}"

    def _download_notebook(self) -> None:
        self._download("study.ipynb", lambda: notebook_of(self.study._recipe()))

    def _download_report(self) -> None:
        self._download("report.html", self.study._report)

    def _download(self, ending: str, write: Callable[[], bytes]) -> None:
        def content() -> bytes:
            with collect_warnings():
                return write()

        name = f"{self.study.variable}_{ending}"
        self[self.step]._saver.submit(content, lambda made: self._bridge.save(name, made))
