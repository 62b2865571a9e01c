"""How geonb reports bad input, and the repairs that it makes on the user's behalf."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class GeonbError(ValueError):
    """Input that geonb cannot use. The message names the cause and the cure.

    It is a `ValueError`.

    See Also
    --------
    GeonbWarning : For input that geonb could repair.

    Examples
    --------
    >>> try:
    ...     gn.grid((0, 10, 0, 10), spacing=0)
    ... except gn.GeonbError as error:
    ...     print(error)
    spacing must be greater than 0, not 0.
    """


class GeonbWarning(UserWarning):
    """A repair made on your behalf, or a result that needs a second look.

    It is a `UserWarning`. Filter it to silence these warnings, or to turn them into errors.

    See Also
    --------
    GeonbError : For input that geonb cannot use.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=gn.GeonbWarning):
    ...     gn.grid((0, 10, 0, 10), spacing=4).x.values
    array([ 0.,  5., 10.])
    """


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_PASSED_OVER = ("geonb", "contextlib")  # the second stands between the user and any `long_call`


def warn(message: str) -> None:
    """Issue a `GeonbWarning` that points at the user's line, not at one of geonb's."""
    collected = _collected.get()
    if collected is not None:
        collected.append(message)
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, GeonbWarning, stacklevel=level)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list. `warnings.catch_warnings` is not thread-safe."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def listing(items: Iterable[object], most: int = 50) -> str:
    """Items for a message, cut short after `most` of them."""
    words = [repr(str(item)) if isinstance(item, str) else str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(count: int, noun: str) -> str:
    """'1 sample', '2,000 samples'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
