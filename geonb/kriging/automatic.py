"""A variogram model chosen and fitted by restricted likelihood."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import optimize

from geonb.arrays import Floats
from geonb.data.drift import checked_degree, checked_names
from geonb.data.points import Points, Sites, neighbour_distance
from geonb.errors import GeonbError, warn
from geonb.kriging.likelihood import Likelihood
from geonb.kriging.problem import Problem
from geonb.kriging.system import undetermined_drift
from geonb.models import (
    Exponential,
    Gaussian,
    Model,
    Nested,
    Nugget,
    Spherical,
    Structure,
)
from geonb.models.covariance import warn_if_invalid
from geonb.models.structures import tabulate
from geonb.notation import significant
from geonb.variography.fitted_model import Kinds, checked_kinds, constant_model, fitted_model

_SURE = 1.645  # standard errors: a one-sided test at 5%
_NUGGETS = (-12.0, 4.0)  # logarithms, beside a sill of 1
_SHARES = (-9.0, 5.0)
_STRETCHES = (-1.15, 1.15)  # half the logarithm of a ratio of ranges: 10 to 1, in each component
_FLATTENINGS = (-5.0, 2.3)


def fit_likelihood(
    data: xr.DataArray | xr.Dataset,
    *,
    structures: Sequence[type[Structure]] | None = None,
    anisotropy: bool | None = None,
    drift: int | None = None,
    external: str | Sequence[str] | None = None,
) -> Model:
    """The model under which the samples are most probable. `gn.Kriging()` uses it.

    Restricted likelihood (Patterson & Thompson 1971) needs no lags, and gives most weight to the
    short distances that matter to kriging. It begins with a nugget plus a spherical or an
    exponential structure. A Gaussian structure, anisotropy or a second structure is taken only if
    its gain, less 2 for each added parameter, is clear by Vuong's (1989) test. That test asks for
    the gain to be spread over many samples. Where one outlier holds over a quarter of the variance,
    any direction that suits it seems to gain at every sample, so anisotropy is not tried.

    Of more than 1,500 samples, that many are predicted, each from its neighbours among all. They
    are drawn with a fixed seed.

    Parameters
    ----------
    structures
        The kinds of structure to fit beside the nugget, as in `[gn.Spherical, gn.Spherical]`.
    anisotropy
        True or False to decide it. By default the data do. In 3D it has a vertical range, but no
        dip. A smoothness or an exponent keeps its default.
    drift, external
        As in `gn.Kriging`. The model is then that of the residuals, without the bias of a
        variogram of least-squares residuals.
    """
    problem = Problem(data, checked_degree(drift), checked_names(external))
    kinds = None if structures is None else checked_kinds(structures)
    return most_likely(problem.points, problem.sites, problem.columns, kinds, anisotropy)


def most_likely(
    points: Points,
    sites: Sites,
    drift: Floats | None = None,
    kinds: Kinds | None = None,
    anisotropy: bool | None = None,
) -> Model:
    if len(sites.values) < 2:
        raise GeonbError(
            f"A model cannot be fitted to {points.name} at a single position. Add samples, or give "
            "a model."
        )
    if np.ptp(sites.values) == 0:
        return constant_model(points.name)
    if drift is None or drift.shape[1] == 0:
        drift = np.ones((len(sites.values), 1))
    centred = sites.values - sites.values.mean()
    residuals = centred - drift @ np.linalg.lstsq(drift, centred)[0]
    if len(residuals) <= drift.shape[1] or np.linalg.matrix_rank(drift, rtol=1e-7) < drift.shape[1]:
        raise undetermined_drift()
    if np.abs(residuals).max() < 1e-10 * np.abs(centred).max():
        warn(f"The drift explains {points.name} exactly, so the model is a nugget of almost 0.")
        return Nugget(significant(1e-20 * centred.var()))
    search = _Search(sites.positions, drift, residuals)
    if anisotropy is None and _has_ruling_outlier(residuals):
        anisotropy = False
    if kinds is None:
        best = min(search.isotropic((Spherical,)), search.isotropic((Exponential,)))
        if not anisotropy and search.isotropic(()).deviance <= best.deviance + 4:
            best = search.isotropic(())
        else:
            best = _richest(search, best, anisotropy)
    else:
        best = search.isotropic(kinds)
        if kinds and anisotropy is not False:
            stretched = search.anisotropic(best)
            best = stretched if anisotropy or stretched.beats(best) else best
    terms = [replace(t, sill=t.sill * best.factor) for t in best.form.model().structures]
    model = fitted_model(terms, points.name, search.spacing)
    warn_if_invalid(tabulate(model), sites.positions)
    return model


def _has_ruling_outlier(residuals: Floats) -> bool:
    """Whether one sample is over 4 standard deviations out, and holds a quarter of the variance."""
    squares = residuals**2
    return bool(squares.max() > max(16 * squares.mean(), squares.sum() / 4))


@dataclass(frozen=True)
class _Form:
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
class _Fit:
    form: _Form
    terms: Floats  # each sample's part of the deviance
    factor: float

    @property
    def deviance(self) -> float:
        return float(self.terms.sum())

    def __lt__(self, other: "_Fit") -> bool:
        return self.deviance < other.deviance

    def beats(self, simpler: "_Fit") -> bool:
        gains = simpler.terms - self.terms
        added = len(self.form.numbers) - len(simpler.form.numbers)
        return bool(gains.sum() - 2 * added > _SURE * gains.std() * math.sqrt(gains.size))


def _richest(search: "_Search", rough: _Fit, anisotropy: bool | None) -> _Fit:
    """Try each richer form in turn against the best so far."""
    best, smooth = rough, search.isotropic((Gaussian,))
    if smooth.beats(best):
        best = smooth
    if anisotropy is not False:
        stretched = search.anisotropic(rough)
        # A smooth field may show as smooth only once its anisotropy is allowed for.
        rival = search.anisotropic(smooth, like=stretched)
        stretched = rival if rival.beats(stretched) else stretched
        best = stretched if anisotropy or stretched.beats(best) else best
    nested = search.nested(best, Exponential if Gaussian in best.form.kinds else Spherical)
    if Gaussian not in best.form.kinds and not best.form.numbers[2:]:
        nested = min(nested, search.nested(smooth, Exponential))  # smooth, with roughness on top
    return nested if nested.beats(best) else best


class _Search:
    """Finds the best numbers for each form."""

    def __init__(self, positions: Floats, drift: Floats, values: Floats) -> None:
        self._likelihood = Likelihood(positions, drift, values)
        extents = np.ptp(positions, axis=0)
        self._is_3d = bool(extents[2] > 0)
        self.spacing = neighbour_distance(positions)
        self._lengths = math.log(self.spacing), math.log(3 * float(np.linalg.norm(extents)))

    def isotropic(self, kinds: Kinds) -> _Fit:
        if not kinds:
            return self._judge(_Form((), ()))
        lengths = np.linspace(*self._lengths, 7)[1:-1]
        starts = [_Form(kinds[-1:], (nugget, length)) for nugget in (-5, -1) for length in lengths]
        fit = self._polish(min(map(self._judge, starts)).form)
        for kind in kinds[:-1]:
            fit = self.nested(fit, kind)
        return fit

    def anisotropic(self, fit: _Fit, like: _Fit | None = None) -> _Fit:
        shapes = [(0.0,) * (2 + self._is_3d)]
        if like is not None:
            shapes.append(like.form.numbers[2 * len(like.form.kinds) :])
        starts = [replace(fit.form, numbers=fit.form.numbers + shape) for shape in shapes]
        return self._polish(min(map(self._judge, starts)).form)

    def nested(self, fit: _Fit, kind: type[Structure]) -> _Fit:
        count, numbers = len(fit.form.kinds), fit.form.numbers
        before, sills, shape = (
            numbers[: count + 1],
            numbers[count + 1 : 2 * count],
            numbers[2 * count :],
        )
        starts = [
            _Form((*fit.form.kinds, kind), (*before, numbers[1] + step, *sills, share, *shape))
            for step, share in ((-4, 0), (-2, -3), (-1, -1.5), (1.2, -0.5), (3.5, -0.5))
        ]
        return self._polish(min(map(self._judge, starts)).form)

    def _judge(self, form: _Form) -> _Fit:
        return _Fit(form, *self._likelihood.deviance(tabulate(form.model())))

    def _polish(self, form: _Form) -> _Fit:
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
