"""Choosing among factors, structures or variables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geonb.errors import GeonbError, listing


def chosen(argument: str, given: Any, offered: Sequence[Any]) -> list[Any]:
    """One or several of the labels on offer, as a list. None gives them all."""
    wanted = list(offered) if given is None else np.ravel(given).tolist()
    if not wanted or any(label not in offered for label in wanted):
        raise GeonbError(f"{argument} takes some of {listing(offered)}, not {given!r}.")
    return [offered[offered.index(label)] for label in wanted]
