"""The methods that can be chosen from a list, and what each is called."""

from typing import Any

import traitlets as t

import geonb as gn
from geonb.errors import GeonbError, listing

MOST_METHODS = 4
LISTED: dict[str, Any] = gn.methods()


class Methods(t.TraitType[Any, Any]):
    """A few methods, each an object or a name in `LISTED`."""

    def validate(self, owner: Any, value: Any) -> tuple[Any, ...]:
        methods = tuple(value) if isinstance(value, list | tuple) else (value,)
        if not 1 <= len(methods) <= MOST_METHODS:
            raise GeonbError(f"Compare from 1 to {MOST_METHODS} methods, not {len(methods)}.")
        for method in methods:
            if isinstance(method, str) and method not in LISTED:
                raise GeonbError(f"{method!r} is no method. The names are {listing(LISTED)}.")
            if not isinstance(method, str):
                gn.as_method(method)  # refuses what is none
        return methods


def title_of(method: Any) -> str:
    if isinstance(method, str):
        return method
    listed = (title for title, each in LISTED.items() if repr(each) == repr(method))
    text = repr(method).replace("gn.", "")
    return next(listed, text if len(text) <= 30 else f"{text[:29]}…")


def named(methods: tuple[Any, ...]) -> dict[str, Any]:
    """The objects, each under a title of its own."""
    result: dict[str, Any] = {}
    for place, method in enumerate(methods, 1):
        title = title_of(method)
        result[f"{title} ({place})" if title in result else title] = (
            LISTED[method] if isinstance(method, str) else gn.as_method(method)
        )
    return result
