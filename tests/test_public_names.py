"""What a release offered must stay. Run this module to print what is offered now."""

import inspect
from pathlib import Path

import ipywidgets

import geonb as gn
import geonb.widgets

PROMISED = Path(__file__).with_name("public_names.txt")


def arguments_of(function):
    """Each name, after its place if it can be given by position, and with ! if it is required."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return {
        "**"
        if p.kind is p.VAR_KEYWORD
        else f"{place}:" * (p.kind is not p.KEYWORD_ONLY) + p.name + "!" * (p.default is p.empty)
        for place, p in enumerate(given)
        if p.kind is not p.VAR_POSITIONAL
    }


def offered():
    names = {}
    for module in (gn, gn.datasets, gn.declustering, gn.conventions, gn.textbook, geonb.widgets):
        for name in module.__all__:
            item, title = getattr(module, name), f"{module.__name__}.{name}"
            names[title] = arguments_of(item) if inspect.isfunction(item) else set()
            if not inspect.isclass(item) or issubclass(item, Exception):
                continue
            names[title] = arguments_of(item.__init__)
            for member in set(dir(item)) - set(dir(ipywidgets.VBox)):
                if inspect.isroutine(value := getattr(item, member)) and member[0] != "_":
                    names[f"{title}.{member}"] = arguments_of(value)
                elif member[0] != "_":
                    names[title].add(f".{member}")
    return names


def test_the_public_names_are_those_promised():
    """Add to the list on purpose. Nothing may leave it, or move, or become required."""
    lines = [line.split() for line in PROMISED.read_text(encoding="utf-8").splitlines()]
    assert offered() == {name: set(parts) for name, *parts in lines}


if __name__ == "__main__":
    for name, parts in sorted(offered().items()):
        print(name, *sorted(parts))
