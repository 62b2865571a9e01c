"""The frame of a specialist widget, which can open data of its own."""

from typing import Any, ClassVar

from geonb.widgets.opener import Opener
from geonb.widgets.parts.controls import visible
from geonb.widgets.parts.panel import Panel
from geonb.widgets.parts.worker import Worker
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.study import Study


class StandalonePanel(Panel):
    """With no data it opens on an example, and offers other sets and an upload."""

    _example: ClassVar[tuple[str, str | None]]  # a bundled set, and any variable but its usual one

    def __init__(self, data: Any = None, **settings: Any) -> None:
        self._is_alone, self._is_shared = data is None, isinstance(data, Study)
        if data is None:
            data, variable = self._example
            settings = ({"variable": variable} if variable else {}) | settings
        super().__init__(data, **settings)

    def _data_controls(self) -> list[Any]:
        self._opener = opener = Opener(self.study, self._status)
        self._variables = self._choice("variable", "Variable", {}, width=110)
        opener.examples.box.layout.width = "120px"
        opening = [opener.examples, opener.upload, opener.axes["x"], opener.axes["y"], opener.back]
        return [*(opening if self._is_alone else []), self._variables]

    def _respond(self) -> None:
        super()._respond()
        self._opener.show()
        for choice in self._opener.axes.values():
            visible(choice.box, self.study._question is not None)
        self._variables.offer({name: name for name in self._offered()})

    def _offered(self) -> list[str]:
        source = self.study._source
        return list(source.measurements_first) if source else []

    def _work(self) -> tuple[Recipe, Any, str]:
        if self._is_alone:
            self._opener.raise_question()
        return super()._work()

    def _workers(self) -> list[Worker]:
        return [self._opener.worker, *super()._workers()]
