"""The parameters that a fit is told to hold fixed."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from geonb.errors import GeonbError, listing
from geonb.models import Nugget, structure_kinds
from geonb.variography.fitted_model import Kinds


@dataclass(frozen=True)
class FixedParameters:
    nugget: float | None
    structures: tuple[dict[str, Any], ...]  # for each, its fixed fields


def checked_fixed(fixed: object) -> dict[str, Any]:
    """The entries that hold something. None leaves a parameter free."""
    if fixed is None:
        return {}
    names = dict.fromkeys(["nugget", *(f.name for kind in structure_kinds() for f in fields(kind))])
    if not isinstance(fixed, Mapping) or not set(fixed) <= set(names):
        raise GeonbError(f"fixed is a dict whose keys are among {listing(names)}.")
    return {name: value for name, value in fixed.items() if value is not None}


def structures_asked(fixed: Mapping[str, Any]) -> int | None:
    """How many structures `fixed` has values for, if it says."""
    counts = {len(value) for value in fixed.values() if isinstance(value, list)}
    if len(counts) > 1:
        raise GeonbError(
            "Each list in fixed needs one entry for each structure. Use None for free."
        )
    return counts.pop() if counts else 1 if {"sill", "range"} & set(fixed) else None


def fixed_parameters(fixed: Mapping[str, Any], kinds: Kinds) -> FixedParameters:
    """`fixed`, checked and shared out among the structures."""
    asked = structures_asked(fixed)
    if asked not in (None, len(kinds)):
        raise GeonbError(
            f"fixed has values for {asked} of the {len(kinds)} structures. Give a list with one "
            "entry for each, as in {'range': [30, None]}."
        )
    structures = []
    for k, kind in enumerate(kinds):
        own = {name: v[k] if isinstance(v, list) else v for name, v in fixed.items()}
        own = {f.name: own[f.name] for f in fields(kind) if own.get(f.name) is not None}
        checked = kind(**own)
        structures.append({name: getattr(checked, name) for name in own})
    known = {"nugget", "azimuth", "dip", "rake"} | {f.name for kind in kinds for f in fields(kind)}
    unused = set(fixed) - known
    if unused:
        raise GeonbError(f"No structure has {listing(unused)}. Name one that does in structures=.")
    nugget = fixed.get("nugget")
    return FixedParameters(None if nugget is None else Nugget(nugget).sill, tuple(structures))
