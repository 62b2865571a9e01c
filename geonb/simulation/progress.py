"""One progress bar for work that has several parts."""

from contextlib import AbstractContextManager
from contextvars import copy_context

from geonb.compute.pool import monitored, report


def portion(start: float, stop: float) -> AbstractContextManager[None]:
    """Count the progress reported within as the stretch from `start` to `stop` of the whole."""
    outside, reached = copy_context(), 0.0

    def relay(fraction: float) -> None:
        nonlocal reached
        reached = max(reached, fraction)
        outside.run(report, min(start + reached * (stop - start), stop))

    return monitored(relay)
