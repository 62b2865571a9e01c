"""The quantiles and the chances of exceedance that a user asks for, and their place in a result."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from geonb.data.targets import Targets
from geonb.errors import GeonbError
from geonb.estimator.distributions import Distribution
from geonb.statistics.weighted import numbers, probabilities_of


@dataclass(frozen=True)
class Questions:
    probabilities: tuple[float, ...] = ()
    cutoffs: tuple[float, ...] = ()

    @classmethod
    def of(cls, probabilities: Any, cutoffs: Any) -> Self:
        levels = [] if probabilities is None else probabilities_of(probabilities).tolist()
        if 0 in levels or 1 in levels:
            raise GeonbError(
                "A distribution may have no least or greatest value, so probabilities must lie "
                "between 0 and 1, as in [0.01, 0.99]."
            )
        limits = [] if cutoffs is None else numbers("cutoffs", cutoffs).tolist()
        return cls(tuple(levels), tuple(limits))

    def __len__(self) -> int:
        return len(self.probabilities) + len(self.cutoffs)

    @property
    def keywords(self) -> dict[str, Any]:
        """As they are given to `predict`."""
        given = {"probabilities": self.probabilities, "cutoffs": self.cutoffs}
        return {name: list(values) for name, values in given.items() if values}


def with_answers(
    result: xr.Dataset, targets: Targets, law: Distribution, asked: Questions, like: xr.DataArray
) -> xr.Dataset:
    """`result` with `quantiles` and `exceedance`, for the variable `like`."""
    maps = [dim for dim in result["estimate"].dims if dim not in targets.sizes]
    maps = maps if law.estimate.ndim > 1 else []
    shape = (*(result.sizes[dim] for dim in maps), len(targets.positions))
    name = "the variable" if maps else like.attrs.get("long_name", like.name or "the value")
    units = {key: like.attrs[key] for key in ("units",) if key in like.attrs and not maps}
    kinds = [
        ("quantiles", "probability", asked.probabilities, law.quantile, "quantile of"),
        ("exceedance", "cutoff", asked.cutoffs, law.exceedance, "probability above the cut-off of"),
    ]
    for variable, dim, labels, answer, title in kinds:
        if labels:
            values = np.array([answer(label).reshape(shape) for label in labels])
            attrs = {"long_name": f"{title} {name}"} | (units if dim == "probability" else {})
            result = result.drop_vars(dim, errors="ignore").assign_coords({dim: list(labels)})
            result[variable] = targets.shaped(values, attrs, dim, *map(str, maps))
    return result
