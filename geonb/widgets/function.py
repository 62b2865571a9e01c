"""A widget made from a function of the user's own."""

import inspect
import textwrap
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import traitlets as t
import xarray as xr

from geonb.errors import GeonbError, listing
from geonb.figures.captions import capital
from geonb.figures.charts import Sheet
from geonb.figures.layout import charts_in
from geonb.figures.results import drawing_of
from geonb.notation import Name, call
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import Control, Slider, row
from geonb.widgets.parts.panel import Panel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step

_FILES = {"CSV": "csv", "NetCDF": "nc"}
# What a function is given for each argument that has no default, after its first.
_FROM_STUDY: dict[str, Callable[[Recipe], Step | None]] = {
    "samples": lambda recipe: recipe.source.load,
    "weights": Recipe.weights,
    "model": Recipe.model,
    "method": Recipe.fitted,
    "grid": Recipe.grid,
    "outline": Recipe.outline,
}


class FunctionExplorer(Panel):
    """A widget of your own, made from one function. It draws whatever the function returns.

    Each argument with a default becomes a control, and a trait of the same name. The widget brings
    the rest: work in the background, errors on the page, `result`, `code`, `figure`, downloads and
    the picture in a saved notebook. The function's docstring is its "How it works".

    Parameters
    ----------
    function
        Its first argument is given the study's variable. Others with no default are given by name:
        `samples`, `weights`, `model`, `method` (fitted), `grid` and `outline`. It returns anything
        that `gn.plot` draws, or a tuple of that and the things to draw on it.
    data
        A `Study`, or anything that makes one.
    controls
        For any argument, `(least, most)` or `(least, most, step)` to have a slider, or a list to
        choose from. Otherwise a number gets a box, and True or False a tick box.
    sentence
        A function of the result, which says what it means.
    **settings
        Values to open on: of the function's arguments, or of the study's settings.

    See Also
    --------
    Study : What keeps your widget in step with the others.

    Examples
    --------
    >>> def weighted_histogram(v, weights, bins=10):
    ...     return gn.histogram(v, weights, bins=bins)
    >>> widget = FunctionExplorer(weighted_histogram, "meuse", controls={"bins": (4, 40)})
    >>> widget.bins = 20
    >>> widget.result.sizes["bin"]
    20
    >>> widget.close()
    """

    _live = True

    def __init__(
        self,
        function: Callable[..., Any],
        data: Any = None,
        *,
        controls: Mapping[str, Any] | None = None,
        sentence: Callable[[Any], str] | None = None,
        **settings: Any,
    ) -> None:
        self._function, self._sentence, self._ranges = function, sentence, dict(controls or {})
        self._wanted, self._defaults = _arguments_of(function, self._ranges)
        self._opening = {name: settings.pop(name) for name in self._defaults if name in settings}
        self._how = markup.paragraphs((inspect.getdoc(function) or "").split("\n\n"), "how")
        super().__init__(data, **settings)

    def _build(self) -> tuple[Sequence[Any], Any]:
        self.add_traits(**{name: t.Any() for name in self._defaults})
        for name, value in (self._defaults | self._opening).items():
            setattr(self, name, value)
        self._own = tuple(self._defaults)
        self._canvases: list[Canvas] = []
        return list(map(self._control, self._defaults)), row()

    def _control(self, name: str) -> Control:
        label, allowed, usual = (
            capital(name.replace("_", " ")),
            self._ranges.get(name),
            self._defaults[name],
        )
        if isinstance(allowed, tuple):
            return self._bound(name, Slider(label, allowed, self._setter(name)))
        if allowed is not None:
            return self._choice(name, label, {each: str(each) for each in allowed})
        if isinstance(usual, bool):
            return self._tick(name, label)
        box = self._number(name, label, whole=isinstance(usual, int))
        box.hint(usual)
        return box

    def _resize(self, width: int) -> None:
        self._width, count = width, len(self._body.children) if self._canvases else 1
        across = 2 if count == 4 else min(count, 3)
        for canvas in self._canvases:
            canvas.resize(min(width // across - 8, 760), 450 if count == across else 230)

    def _call(self, recipe: Recipe) -> Step:
        given = {name: _FROM_STUDY[name](recipe) for name in self._wanted}
        steps = {name: step for name, step in given.items() if step is not None}
        values = {name: getattr(self, name) for name in self._defaults}
        values = {n: v for n, v in values.items() if v is not None} | dict.fromkeys(
            given.keys() - steps
        )

        def run(v: xr.DataArray, *needed: Any) -> Any:
            try:
                # A copy, since the study's other widgets use the same variable.
                return self._function(v.copy(), **dict(zip(steps, needed, strict=True)), **values)
            except GeonbError:
                raise
            except Exception as error:
                raise GeonbError(
                    f"{self._name} failed with {type(error).__name__}: {error}"
                ) from error

        written = {name: Name("None") if value is None else value for name, value in values.items()}
        text = call(self._name, recipe.variable(), **steps, **written)
        return Step("shown", text, run, (recipe.variable(), *steps.values()), self._function)

    @property
    def _name(self) -> str:
        name = getattr(self._function, "__name__", "")
        return name if name.isidentifier() else "function"

    def _result(self, recipe: Recipe) -> Step:
        shown = self._call(recipe)
        if not isinstance(recipe.peek(shown), tuple):
            return shown
        return Step("first", "shown[0]", lambda things: things[0], (shown,))

    def _script(self, recipe: Recipe) -> str:
        imports, _, lines = super()._script(recipe).partition("\n\n")
        try:
            source = textwrap.dedent(inspect.getsource(self._function))
        except (OSError, TypeError):  # as for one that was typed at a prompt
            source = ""
        return "\n\n".join(filter(None, [imports, source * source.startswith("def "), lines]))

    def _compute(self, recipe: Recipe) -> tuple[Sheet, str]:
        shown = recipe.value(self._call(recipe))
        things = shown if isinstance(shown, tuple) else (shown,)
        sentence = f"This is what {self._name} makes of {recipe.data.name}."
        return drawing_of(*things).sheet, self._sentence(things[0]) if self._sentence else sentence

    def _draw(self, recipe: Recipe, view: tuple[Sheet, str]) -> str:
        charts = charts_in(view[0])
        self._canvases += [Canvas(titled=True, keyed=True) for _ in charts[len(self._canvases) :]]
        for canvas, chart in zip(self._canvases, charts, strict=False):
            canvas.show(chart)
        self._body.children = self._canvases[: len(charts)]
        self._resize(self._width)
        return str(view[1])

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {f"Result ({kind})": (f"result.{end}", self._result) for kind, end in _FILES.items()}


def _arguments_of(function: Any, controls: dict[str, Any]) -> tuple[list[str], dict[str, Any]]:
    """The names of those to take from the study, and the defaults of the others."""
    if not callable(function) or not (parameters := inspect.signature(function).parameters):
        raise GeonbError(
            "Give a function first, whose first argument is to be the study's variable."
        )
    others = [each for each in list(parameters.values())[1:] if each.kind.name[:3] != "VAR"]
    wanted = [each.name for each in others if each.default is each.empty]
    defaults = {each.name: each.default for each in others if each.default is not each.empty}
    if unknown := [name for name in wanted if name not in _FROM_STUDY]:
        raise GeonbError(
            f"Give {listing(unknown)} a default. A study supplies {listing(_FROM_STUDY)}."
        )
    if unknown := [name for name in controls if name not in defaults]:
        raise GeonbError(f"controls names {listing(unknown)}, which is no argument with a default.")
    for name, usual in defaults.items():
        allowed = controls.get(name)
        if hasattr(FunctionExplorer, name) or name == "study" or name.startswith("_"):
            raise GeonbError(
                f"A widget has a {name!r} of its own. Give that argument another name."
            )
        if isinstance(allowed, tuple):
            is_range = len(allowed) in (2, 3) and all(
                isinstance(v, Real) for v in (*allowed, usual)
            )
            if not is_range or not allowed[0] <= usual <= allowed[1] or allowed[0] == allowed[1]:
                raise GeonbError(f"The slider of {name!r} takes (least, most), around its default.")
        elif not isinstance(allowed, list) and not (
            allowed is None and isinstance(usual, Real | None)
        ):
            raise GeonbError(f"List the choices for {name!r}, as in controls={{{name!r}: [...]}}.")
    return wanted, defaults
