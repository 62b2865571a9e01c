"""A widget that has several views of one subject, and shows one at a time."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import ipywidgets as w

from geonb.compute.progress import report
from geonb.figures.charts import Sheet
from geonb.widgets.parts.controls import Views, drawing, visible
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.panel import Panel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, script


class View(Part):
    """One set of charts. It is built when first asked for, so that the widget opens quickly."""

    title: ClassVar[str]
    tools: ClassVar[tuple[str, ...]] = ()  # of the toolbar; those that no view names are for all
    box: Any

    def __init__(self, panel: Any) -> None:
        self.panel = panel

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> Mapping[Any, Step]:
        """The calls behind the charts, which the widget's code shows as well."""
        return {}

    def compute(self, recipe: Recipe) -> Any:
        return {key: recipe.peek(step) for key, step in self.steps(self.panel, recipe).items()}

    def draw(self, recipe: Recipe, values: Any) -> str:
        """Show what `compute` returned, and say in one sentence what it means."""
        raise NotImplementedError

    def resize(self, width: int) -> None:
        raise NotImplementedError

    def sheet(self) -> Sheet | None:
        """The charts of the widget's figure, if they are not those on the page."""
        return None


class ViewPanel(Panel):
    """A subclass lists its `_kinds`, names one in the trait `view`, and builds their `_tools`."""

    _kinds: ClassVar[Mapping[str, type[View]]]
    view: Any

    def _tools(self) -> dict[str, Any]:
        """The toolbar: each control, or list of them, under a name. One is `_view_buttons`."""
        raise NotImplementedError

    def _view_buttons(self) -> Views:
        titles = {name: kind.title for name, kind in self._kinds.items()}
        return self._bound("view", Views(titles, self._setter("view")))

    def _build(self) -> tuple[Sequence[Any], Any]:
        self._built: dict[type[View], View] = {}
        self._on_show: View | None = None
        self._tool = self._tools()
        groups = (tool if isinstance(tool, list) else [tool] for tool in self._tool.values())
        return [tool for group in groups for tool in group], w.VBox()

    def _resize(self, width: int) -> None:
        self._width = width
        for view in self._built.values():
            view.resize(width)

    def _respond(self) -> None:
        super()._respond()
        for name in {name for kind in self._kinds.values() for name in kind.tools}:
            visible(self._tool[name], self._offers(name))

    def _offers(self, tool: str) -> bool:
        return tool in self._kinds[self.view].tools

    def _compute(self, recipe: Recipe) -> tuple[View, Any]:
        kind = self._kinds[self.view]
        with self._drawing_lock, drawing():
            report(0.0)  # a widget that has been closed stops here
            if kind not in self._built:
                self._built[kind] = kind(self)
                self._built[kind].resize(self._width)
        return self._built[kind], self._built[kind].compute(recipe)

    def _draw(self, recipe: Recipe, view: tuple[View, Any]) -> str:
        sentence = view[0].draw(recipe, view[1])
        self._put_up(view[0])
        return sentence

    def _put_up(self, view: View) -> None:
        self._on_show, self._body.children = view, [view.box]

    def _sheet(self) -> Sheet:
        return (self._on_show and self._on_show.sheet()) or super()._sheet()

    def _script(self, recipe: Recipe) -> str:
        return script(self._result(recipe), self._kinds[self.view].steps(self, recipe).values())
