"""The changes that a user can make to a model, by dragging or by typing."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geonb import Model, Nested, Nugget, Spherical, Structure
from geonb.figures.variograms import ranged
from geonb.notation import significant


def assembled(nugget: float, structures: list[Structure]) -> Model:
    terms: list[Nugget | Structure] = [Nugget(nugget)] if nugget or not structures else []
    terms += structures
    return terms[0] if len(terms) == 1 else Nested(tuple(terms))


def with_structure(model: Model, index: int, structure: Structure | None) -> Model:
    """Replace a structure. With None, remove it and leave its sill to the one before."""
    structures, nugget = ranged(model), model.nugget
    if structure is not None:
        structures[index] = structure
    elif len(structures) == 1:
        nugget += structures.pop().sill
    else:
        freed, heir = structures.pop(index).sill, max(index - 1, 0)
        structures[heir] = replace(structures[heir], sill=_short(structures[heir].sill + freed))
    return assembled(_short(nugget) if nugget != model.nugget else nugget, structures)


def with_another(model: Model, reach: float) -> Model:
    """Add a structure, with a share of the last sill, so that the total stays the same."""
    structures = ranged(model)
    if not structures:
        half = _short(model.nugget / 2)
        return assembled(half, [Spherical(half, significant(reach / 2, 2))])
    last = structures.pop()
    longest = float(np.max(last.range))
    length = significant((longest + reach) / 2 if longest < 0.7 * reach else reach / 3, 2)
    structures += [
        replace(last, sill=_short(0.7 * last.sill)),
        Spherical(_short(0.3 * last.sill), length),
    ]
    return assembled(model.nugget, sorted(structures, key=lambda term: np.max(term.range)))


def with_range(structure: Structure, axis: int, length: float | None) -> Structure:
    """Set the range along the azimuth (0), across it (1) or upwards (2). None is the one before."""
    given = [float(each) for each in np.atleast_1d(structure.range)]
    ranges = (given + given[-1:] * 2)[: max(len(given), axis + 1)]
    ranges[axis] = ranges[max(axis - 1, 0)] if length is None else length
    while length is None and len(ranges) > 1 and ranges[-1] == ranges[-2]:
        ranges.pop()
    return replace(structure, range=tuple(ranges) if len(ranges) > 1 else ranges[0])


@dataclass(frozen=True)
class Grip:
    """Where a handle sits for one model, and what moving it from there does.

    A structure's handle is at its range, as high as the sills up to its own. If that is off the
    chart, the handle sits on the structure's curve instead, and stretches it in proportion.
    """

    model: Model
    index: int  # of the structure, or −1 for the nugget
    axis: int
    x: float
    y: float
    floor: float  # the height at which its sill would be 0

    def moved(self, x: float, y: float, shortest: float) -> Model:
        structures = ranged(self.model)
        sills = [self.model.nugget, *(term.sill for term in structures)]
        own = self.index + 1
        stretch = sills[own] / (self.y - self.floor) if self.y > self.floor else 1.0
        sill = _short(max(y - self.floor, 0) * stretch)
        if own + 1 < len(sills):  # the handles above stay where they are
            sills[own + 1] = _short(max(sills[own + 1] + sills[own] - sill, 0))
        sills[own] = sill
        structures = [replace(s, sill=v) for s, v in zip(structures, sills[1:], strict=True)]
        if self.index >= 0:
            length = (
                np.atleast_1d(structures[self.index].range)[self.axis] * max(x, shortest) / self.x
            )
            structures[self.index] = with_range(structures[self.index], self.axis, _short(length))
        return assembled(sills[0], structures)


def grips_of(model: Model, right: float, top: float) -> list[Grip]:
    """The nugget's grip, and then one for each range of each structure."""
    grips, below = [Grip(model, -1, 0, 0.0, model.nugget, 0.0)], model.nugget
    for index, structure in enumerate(ranged(model)):
        for axis, length in enumerate(np.atleast_1d(structure.range).tolist()):
            if math.isinf(length):
                continue
            x, y = length, below + structure.sill
            if x > right or y > top:
                distances = np.linspace(0.02, 0.85, 84) * min(right, length)
                heights = below + replace(structure, range=length).variogram(distances)
                last = max(int(np.searchsorted(heights, 0.9 * top)) - 1, 0)
                x, y = float(distances[last]), float(heights[last])
            grips.append(Grip(model, index, axis, x, y, below))
        below = grips[-1].y
    return grips


def _short(number: float) -> float:
    return significant(number, 3)
