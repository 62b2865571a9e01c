"""Calls to the library that can be both run and printed, so that code and result cannot differ."""

import copy
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geonb as gn
from geonb.compute.progress import report
from geonb.errors import collect_warnings
from geonb.notation import call

_KEPT = 2  # values remembered for each name and function


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """One line of a script: `name = text`. `function` computes it from the values of `needs`."""

    name: str
    text: str
    function: Callable[..., Any]
    needs: tuple["Step", ...] = ()
    tag: Any = None  # tells apart the values that the same text may stand for

    def __repr__(self) -> str:
        return self.name

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return (self.text, self.tag, *(step.key for step in self.needs))

    def then(self, name: str, method: str, /, *arguments: Any, **keywords: Any) -> "Step":
        """The step that calls a method of this step's value."""

        def function(owner: Any, /, *given: Any, **named: Any) -> Any:
            return getattr(owner, method)(*given, **named)

        text = call(f"{self.name}.{method}", *arguments, **keywords)
        return _bound(name, text, function, (self, *arguments), keywords)

    def item(self, name: str, key: str) -> "Step":
        return Step(name, f"{self.name}[{key!r}]", lambda owner: owner[key], (self,))


def calling(name: str, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Step:
    """The step that calls a public function. Arguments may be other steps; None is left out."""
    return _bound(
        name, call(_public_name(function), *arguments, **keywords), function, arguments, keywords
    )


def given_method(method: Any) -> Step:
    """The step for a method that exists already. It gives a copy, since a fit changes a method."""
    return Step("method", repr(method), lambda: copy.copy(method))


def fitted(name: str, method: Step, *data: Step) -> Step:
    """The step that fits a method. It makes a new one, since other threads may be using the old."""

    def fit(*values: Any) -> Any:
        return method.function(*values[len(data) :]).fit(*values[: len(data)])

    return Step(name, f"{method.text}.{call('fit', *data)}", fit, (*data, *method.needs))


def _public_name(function: Callable[..., Any]) -> str:
    for prefix, module in (
        ("gn", gn),
        ("gn.declustering", gn.declustering),
        ("gn.datasets", gn.datasets),
    ):
        if getattr(module, function.__name__, None) is function:
            return f"{prefix}.{function.__name__}"
    raise LookupError(f"{function.__name__} is not public, so a widget's code cannot call it.")


def _bound(
    name: str,
    text: str,
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
    keywords: dict[str, Any],
) -> Step:
    needs = tuple(item for item in (*arguments, *keywords.values()) if isinstance(item, Step))

    def run(*values: Any) -> Any:
        known = dict(zip(needs, values, strict=True))

        def value(item: Any) -> Any:
            return known[item] if isinstance(item, Step) else item

        named = {key: value(item) for key, item in keywords.items() if item is not None}
        return function(*map(value, arguments), **named)

    return Step(name, text, run, needs)


def lines_of(steps: Iterable[Step], written: set[Any] | None = None) -> list[str]:
    """The lines that compute `steps`, each after what it needs, but for those already `written`."""
    written = set() if written is None else written
    lines = []
    for step in steps:
        if (step.name, step.key) not in written:
            written.add((step.name, step.key))
            lines += lines_of(step.needs, written)
            if step.text != step.name:  # what the user handed in is there already
                lines.append(f"{step.name} = {step.text}")
    return lines


def script(result: Step, before: Iterable[Step] = ()) -> str:
    """Python that leaves the value of a step in `result`."""
    lines = lines_of([*before, result])
    if lines and lines[-1] == f"{result.name} = {result.text}":
        lines[-1] = f"result = {result.text}"
    else:
        lines.append(f"result = {result.name}")
    return "\n".join([*imports_for(lines), "", *lines])


def imports_for(lines: list[str]) -> list[str]:
    return [
        "import geonb as gn",
        *["import xarray as xr"] * any(" = xr." in line for line in lines),
    ]


@dataclass
class _Entry:
    lock: threading.Lock = field(default_factory=threading.Lock)
    outcome: tuple[Any, list[str]] | None = None  # the value, and the warnings on the way to it


class Cache:
    """The latest values of the steps on one set of samples. A new sill needs no new pairs."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: dict[Any, OrderedDict[Any, _Entry]] = defaultdict(OrderedDict)

    def evaluate(self, step: Step) -> tuple[Any, list[str]]:
        with self._lock:
            entries = self._entries[step.name, step.text.partition("(")[0]]
            entry = entries.setdefault(step.key, _Entry())
            entries.move_to_end(step.key)
            while len(entries) > _KEPT:
                entries.popitem(last=False)
        # If another widget is computing this very step, wait for it, but stay open to cancelling.
        while not entry.lock.acquire(timeout=0.05):
            report(0.0)
        try:
            if entry.outcome is None:
                inputs = [self.evaluate(need) for need in step.needs]
                with collect_warnings() as own:
                    value = step.function(*(value for value, _ in inputs))
                inherited = [warning for _, warnings in inputs for warning in warnings]
                entry.outcome = value, list(dict.fromkeys(inherited + own))
            return entry.outcome
        finally:
            entry.lock.release()
