"""What the two ways of fitting a model share: their arguments, and the last look at the result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geonb.errors import GeonbError, warn
from geonb.models.structures import Model, Nested, Nugget, Structure, checked_model
from geonb.notation import significant

Kinds = tuple[type[Structure], ...]


def checked_kinds(structures: Sequence[type[Structure]]) -> Kinds:
    """The kinds of structure asked for. A nugget is always fitted, so it need not be listed."""
    if not isinstance(structures, list | tuple) or not all(
        kind is Nugget or (isinstance(kind, type) and issubclass(kind, Structure))
        for kind in structures
    ):
        raise GeonbError("structures lists kinds of structure, as in [gn.Spherical, gn.Gaussian].")
    kinds = tuple(kind for kind in structures if issubclass(kind, Structure))
    if len(kinds) > 4:
        raise GeonbError(f"No variogram can tell {len(kinds)} structures apart. Ask for up to 4.")
    for kind in kinds:
        checked_model(kind())
    return kinds


def checked_anisotropy(anisotropy: object, has_structures: bool) -> bool | None:
    if anisotropy not in (None, True, False):
        raise GeonbError(f"anisotropy is True, False or None, not {anisotropy!r}.")
    if anisotropy and not has_structures:
        warn("anisotropy has no effect on a nugget alone. List a kind in structures.")
    return None if anisotropy is None else bool(anisotropy)


def constant_model(name: str) -> Model:
    warn(f"{name} is constant, so its model is a pure nugget of 0 and its map is flat.")
    return Nugget(0.0)


def fitted_model(
    terms: Sequence[Nugget | Structure], name: str, spacing: float, tidy: bool = True
) -> Model:
    """The fitted terms, rounded for reading if `tidy`, with a warning if they give a flat map.

    `spacing` is the shortest distance about which the data say anything.
    """
    total = sum(term.sill for term in terms)
    kept = [term for term in terms if term.sill > 1e-7 * total] or [Nugget(0.0)]
    if tidy:
        kept = sorted(map(rounded, kept), key=lambda term: np.max(getattr(term, "range", 0)))
    model = kept[0] if len(kept) == 1 else Nested(tuple(kept))
    longest = getattr(kept[-1], "azimuth", 0.0)
    nearest = min(model.variogram(spacing, longest), model.variogram(spacing, 0, 90))
    if nearest > 0.9 * model.total_sill:
        warn(
            f"The model fitted to {name} is a pure nugget, or nearly: neighbouring samples are "
            "hardly more alike than distant ones. Away from the samples, a kriged map will be "
            "flat, at the mean. Look for outliers; the samples may also be too few or far apart."
        )
    return model


def rounded(term: Nugget | Structure) -> Nugget | Structure:
    sill = significant(term.sill, 4)
    if isinstance(term, Nugget):
        return Nugget(sill)
    if term._parameter:
        field = term._parameter[0]
        term = replace(term, **{field: significant(getattr(term, field))})
    ranges = [significant(length, 4) for length in np.atleast_1d(term.range)]
    if len(set(ranges)) == 1:
        return replace(term, sill=sill, range=ranges[0], azimuth=0.0)
    turn = 90 if ranges[0] < ranges[1] else 0  # so that the longer range comes first
    azimuth = round((term.azimuth + turn) % 180, 1) % 180 if ranges[0] != ranges[1] else 0.0
    ranges[:2] = sorted(ranges[:2], reverse=True)
    return replace(term, sill=sill, range=tuple(ranges), azimuth=azimuth)
