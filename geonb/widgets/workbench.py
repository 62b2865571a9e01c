"""All the steps of a study in one dashboard."""

from html import escape
from typing import Any

import ipywidgets as w
import traitlets as t

from geonb.errors import collect_warnings
from geonb.widgets.data import DataExplorer
from geonb.widgets.declustering import DeclusteringComparison
from geonb.widgets.mapping import MapExplorer
from geonb.widgets.parts.bridge import Bridge
from geonb.widgets.parts.controls import button
from geonb.widgets.parts.lifetime import close_all
from geonb.widgets.parts.panel import USUAL_WIDTH, Panel, study_of
from geonb.widgets.state.notebook import chapters_of, notebook_of
from geonb.widgets.state.steps import script
from geonb.widgets.validation import ValidationPlots
from geonb.widgets.variogram.explorer import VariogramExplorer

STEPS: dict[str, type[Panel]] = {
    "Data": DataExplorer,
    "Declustering": DeclusteringComparison,
    "Variogram": VariogramExplorer,
    "Map": MapExplorer,
    "Validation": ValidationPlots,
}


class Workbench(w.VBox):  # type: ignore[misc]
    """A whole study, from the data to the validated map, with a tab for each step.

    `data` is a `Study`, or anything that makes one. `result` is the kriged map, and `code` repeats
    every step. `workbench["Map"]` is the widget of one step.

    Attributes
    ----------
    step
        The title of the step on show.
    """

    step = t.Enum(list(STEPS), "Data")

    def __init__(self, data: Any = None, *, step: str = "Data", **settings: Any) -> None:
        study = study_of(data, settings)
        super().__init__(_dom_classes=["gn-workbench"], step=step)
        self.study = study
        self._panels: dict[str, Panel] = {}
        self._bridge = Bridge(_dom_classes=["gn-bridge"])
        self._title = w.HTML(_dom_classes=["gn-title"])
        self._export = button("Download the study as a notebook", self._download_notebook)
        self._next = button("Next", self._advance, button_style="primary")
        self._tabs = w.Tab(
            [w.Box() for _ in STEPS], titles=[f"{k}  {n}" for k, n in enumerate(STEPS, 1)]
        )
        header = w.HBox([self._title, self._export, self._next], _dom_classes=["gn-header"])
        self.children = [self._bridge, header, self._tabs]
        self._tabs.observe(self._tab_clicked, "selected_index")
        self.observe(lambda _: self._open_step(), "step")
        study._listeners.append(self._retitle)
        self._retitle()
        self._open_step()

    def __getitem__(self, step: str) -> Panel:
        """The widget of one step. Each is built when it is first needed."""
        if step not in self._panels:
            self._panels[step] = STEPS[step](self.study, _host=self._bridge.width or USUAL_WIDTH)
            self._tabs.children[list(STEPS).index(step)].children = [self._panels[step]]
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
        return script(recipe.map(), [s for steps in chapters_of(recipe).values() for s in steps])

    def close(self) -> None:
        """Stop all work, leave the study, and free every part."""
        if getattr(self, "comm", None) is not None and hasattr(self, "_tabs"):
            self.study._listeners.remove(self._retitle)
            for panel in self._panels.values():
                panel.close()
            close_all(self)

    def _tab_clicked(self, change: Any) -> None:
        if change["new"] is not None:
            self.step = list(STEPS)[change["new"]]

    def _advance(self) -> None:
        self._tabs.selected_index = min(self._tabs.selected_index + 1, len(STEPS) - 1)

    def _open_step(self) -> None:
        names, shown = list(STEPS), self[self.step]
        for panel in self._panels.values():
            panel._set_shown(panel is shown)
        index = self._tabs.selected_index = names.index(self.step)
        self._next.disabled = index + 1 == len(names)
        self._next.description = "Last step" if self._next.disabled else f"Next: {names[index + 1]}"

    def _retitle(self) -> None:
        source = self.study._source
        subject = f"{source.title} · {self.study.variable}" if source else ""
        self._title.value = f"<b>geonb</b>{escape(subject)}"

    def _download_notebook(self) -> None:
        def content() -> bytes:
            with collect_warnings():
                return notebook_of(self.study._recipe())

        name = f"{self.study.variable}_study.ipynb"
        self[self.step]._saver.submit(content, lambda notebook: self._bridge.save(name, notebook))
