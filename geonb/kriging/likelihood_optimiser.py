"""The search for the nugget, the sills and the ranges that make the samples most probable."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from geonb.arrays import Floats
from geonb.data.points import neighbour_distance
from geonb.kriging.likelihood import likelihood_of
from geonb.models import Model, Nested, Nugget, Structure
from geonb.models.structures import tabulate
from geonb.variography.fitted_model import Kinds
from geonb.variography.orientation import rectangle_axes, shuffled

_SURE = 1.645  # standard errors: a one-sided test at 5%
_NUGGETS = (-12.0, 4.0)  # logarithms, beside a sill of 1
_SHARES = (-9.0, 5.0)
_STRETCHES = (-1.15, 1.15)  # half the logarithm of a ratio of ranges: 10 to 1, in each component
_FLATTENINGS = (-5.0, 2.3)


@dataclass(frozen=True)
class Form:
    """A model up to a factor, as numbers that an optimiser may vary freely within bounds."""

    kinds: Kinds
    # Logarithms of: the nugget, each range, and each sill after the first. Then, if anisotropic,
    # the stretch in the plane as a vector at twice the azimuth, and in 3D the vertical ratio.
    numbers: tuple[float, ...]

    def model(self) -> Model:
        count = len(self.kinds)
        if count == 0:
            return Nugget(1.0)
        nugget, *logs = (math.exp(number) for number in self.numbers[: 2 * count])
        ratios, azimuth = [1.0], 0.0
        if shape := self.numbers[2 * count :]:
            stretch = math.hypot(shape[0], shape[1])
            ratios = [math.exp(number) for number in (stretch, -stretch, *shape[2:])]
            azimuth = math.degrees(math.atan2(shape[1], shape[0]) / 2)
        terms = [
            kind(sill, tuple(length * ratio for ratio in ratios) if shape else length, azimuth)
            for kind, length, sill in zip(self.kinds, logs, [1.0, *logs[count:]], strict=False)
        ]
        return Nested((Nugget(nugget), *terms))


@dataclass(frozen=True)
class Fit:
    form: Form
    terms: Floats  # each sample's part of the deviance
    factor: float

    @property
    def deviance(self) -> float:
        return float(self.terms.sum())

    @property
    def is_anisotropic(self) -> bool:
        return len(self.form.numbers) > 2 * len(self.form.kinds)

    def model(self) -> Model:
        terms = self.form.model().structures
        return Nested(tuple(replace(term, sill=term.sill * self.factor) for term in terms))

    def __lt__(self, other: "Fit") -> bool:
        return self.deviance < other.deviance

    def beats(self, simpler: "Fit") -> bool:
        gains = simpler.terms - self.terms
        added = len(self.form.numbers) - len(simpler.form.numbers)
        return bool(gains.sum() - 2 * added > _SURE * gains.std() * math.sqrt(gains.size))


class Optimiser:
    """Finds the best numbers for each form."""

    def __init__(self, positions: Floats, drift: Floats, values: Floats) -> None:
        self._likelihood = likelihood_of(positions, drift, values)
        extents = np.ptp(positions @ rectangle_axes(positions).T, axis=0)
        self._is_3d = bool(extents[2] > 0)
        self.spacing = neighbour_distance(positions[shuffled(positions)])
        self._lengths = math.log(self.spacing), math.log(3 * float(np.linalg.norm(extents)))

    def isotropic(self, kinds: Kinds) -> Fit:
        if not kinds:
            return self._judge(Form((), ()))
        # A spherical's likelihood has several peaks along the range, so the start must be close.
        lengths = np.linspace(*self._lengths, 14)[1:-1]
        starts = [(-2.5, length) for length in lengths] + [(-6, length) for length in lengths[1::2]]
        best = min(self._judge(Form(kinds[-1:], start)) for start in starts)
        others = [Form(kinds[-1:], (nugget, best.form.numbers[1])) for nugget in (-4, -1, 0.5)]
        fit = self._polish(min(best, *map(self._judge, others)).form)
        for kind in kinds[:-1]:
            fit = self.nested(fit, kind)
        return fit

    def anisotropic(self, fit: Fit, like: Fit | None = None) -> Fit:
        shapes = [(0.0,) * (2 + self._is_3d)]
        if like is not None:
            shapes.append(like.form.numbers[2 * len(like.form.kinds) :])
        starts = [replace(fit.form, numbers=fit.form.numbers + shape) for shape in shapes]
        return self._polish(min(map(self._judge, starts)).form)

    def nested(self, fit: Fit, kind: type[Structure]) -> Fit:
        count, numbers = len(fit.form.kinds), fit.form.numbers
        before, sills, shape = (
            numbers[: count + 1],
            numbers[count + 1 : 2 * count],
            numbers[2 * count :],
        )
        starts = [
            Form((*fit.form.kinds, kind), (*before, numbers[1] + step, *sills, share, *shape))
            for step, share in ((-4, 0), (-2, -3), (-1, -1.5), (1.2, -0.5), (3.5, -0.5))
        ]
        return self._polish(min(map(self._judge, starts)).form)

    def _judge(self, form: Form) -> Fit:
        return Fit(form, *self._likelihood.deviance(tabulate(form.model())))

    def _polish(self, form: Form) -> Fit:
        count = len(form.kinds)
        bounds = [_NUGGETS, *[self._lengths] * count, *[_SHARES] * (count - 1)]
        bounds = [*bounds, _STRETCHES, _STRETCHES, _FLATTENINGS][: len(form.numbers)]
        found = optimize.minimize(
            lambda numbers: self._judge(replace(form, numbers=tuple(numbers))).deviance,
            np.clip(form.numbers, *np.transpose(bounds)),
            method="L-BFGS-B",
            bounds=bounds,
            options={
                "eps": 1e-4,
                "ftol": 0.02 / (1 + abs(self._judge(form).deviance)),
                "maxfun": 120,
            },
        )
        return self._judge(replace(form, numbers=tuple(found.x)))
