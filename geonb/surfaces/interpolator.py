"""The base class that the manual of version 0.1.0 offered. New methods derive from `Estimator`."""

from typing import Any

from geonb.data.targets import Targets
from geonb.estimator import Estimator
from geonb.estimator.groups import members_of

__all__ = ["Interpolator", "members_of"]


class Interpolator(Estimator):
    """Its children write `_fit(points, sites)` and `_estimate(positions, variance)`."""

    _estimate: Any

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if (fit := vars(cls).get("_fit")) is not None:

            def either_way(self: Interpolator, *given: Any) -> None:
                fit(self, *(given if len(given) == 2 else (self._points, *given)))

            cls._fit = either_way  # type: ignore[assignment, method-assign]

    def _predict(self, targets: Targets, variance: bool) -> Any:
        return self._estimate(targets.positions, variance)
