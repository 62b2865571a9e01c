"""Numbers that stand for "no value"."""

from collections.abc import Sequence

import numpy as np

from geonb.arrays import Floats
from geonb.errors import counted, listing, warn
from geonb.io.numbers import parse_number

_NINES = [-float(f"{'9' * whole}.{'9' * part}") for whole in range(2, 10) for part in range(6)]
_OTHERS = [9999, 9999.9, 9999.99, 99999, 99999.9, 999999, -777, -7777, -888, -8888]
_OF_PROGRAMS = [-999.25, -32767, -32768, -9966699]  # well logs, rasters, SGeMS
_SENTINELS = np.array([*_NINES, *_OTHERS, *_OF_PROGRAMS])
_HUGE = 1e20


def blank_missing(
    name: str, numbers: Floats, missing: Sequence[object] | None, is_position: bool = False
) -> list[float]:
    """Put NaN in place of the codes in `missing` or, with None, the usual ones it returns."""
    if missing is None:
        codes = _usual_codes(name, numbers, is_position)
        if codes:
            blank = np.isin(numbers, codes)
            numbers[blank] = np.nan
            warn(
                f"In {name!r}, {counted(int(blank.sum()), 'value')} of {_listed(codes)} became "
                "missing. To keep them, give missing=[]."
            )
        return codes
    codes = [parse_number(str(code), ".") for code in missing]
    with np.errstate(over="ignore"):  # many grids hold -999.9 in single precision
        blank = np.isin(numbers, [*codes, *np.array(codes, np.float32).tolist()])
    if is_position and blank.any() and (others := numbers[~blank & ~np.isnan(numbers)]).size:
        # Where 0 means "not measured", a sample at x = 0 is still a sample.
        blank &= np.abs(numbers - (others.min() + others.max()) / 2) > 2 * np.ptp(others)
    numbers[blank] = np.nan
    # Whoever names one code may not know that this turns off the usual ones.
    if missing and (kept := _usual_codes(name, numbers, is_position)):
        warn(f"In {name!r}, {_listed(kept)} was kept. If it means 'missing', add it to missing=.")
    return []


def _listed(codes: list[float]) -> str:
    return listing((float(f"{code:.10g}") for code in codes), 4)


def _usual_codes(name: str, numbers: Floats, is_position: bool) -> list[float]:
    """The codes, such as −999 and 1E31, that stand apart from the real values."""
    least, most = np.fmin.reduce(numbers, axis=None), np.fmax.reduce(numbers, axis=None)
    suspect = np.zeros(numbers.shape, dtype=bool)
    if max(-least, most) >= _HUGE:
        suspect |= np.abs(numbers) >= _HUGE
    for code in _SENTINELS[(least <= _SENTINELS) & (most >= _SENTINELS)]:
        suspect |= numbers == code
    if not suspect.any():
        return []
    others = numbers[~suspect & ~np.isnan(numbers)]
    low, high = (float(others.min()), float(others.max())) if others.size else (0.0, 0.0)
    found, counts = np.unique(numbers[suspect], return_counts=True)
    if np.sum(np.abs(found) >= _HUGE) > 3:  # a variable that really is so large
        found, counts = found[np.abs(found) < _HUGE], counts[np.abs(found) < _HUGE]
    codes = []
    for code, count in zip(found.tolist(), counts.tolist(), strict=True):
        if code < 0:
            is_outside = low >= 0 or low - code > 0.5 * (high - low)
            stands_apart = is_outside and low > 0.75 * code  # -99 beside -98.9 is a longitude
        else:
            stands_apart = code > 1e6 * high or (code < _HUGE and code - high > 3 * (high - low))
            is_outside = stands_apart
        if stands_apart:
            codes.append(code)
        elif count > max(2, 0.02 * numbers.size) or (is_outside and not is_position):
            warn(
                f"In {name!r}, {code:.10g} occurs {counted(count, 'time')}, but lies near the "
                f"other values and was kept. If it means 'missing', give missing=[{code:.10g}]."
            )
    return codes
