"""Numbers and calls written for people: round steps, short figures, Python that can be re-run."""

import math

import numpy as np
import xarray as xr


def round_step(length: float) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten."""
    power = math.floor(math.log10(length))
    steps = [float(f"{digit}e{power}") for digit in (1, 2, 2.5, 5, 10)]
    return min(steps, key=lambda step: abs(math.log(step / length)))


def significant(number: float, digits: int = 3) -> float:
    """`number` rounded to so many significant digits."""
    return float(f"{number:.{digits}g}")


def significant_within(number: float, spread: float, digits: int = 3) -> float:
    """The same, with more digits if `number` is one of several that differ by only `spread`."""
    if 0 < spread < abs(number):
        digits += math.floor(math.log10(abs(number) / spread))
    return significant(number, digits)


def figure(number: float, digits: int = 4) -> str:
    """A number as a report would print it: 0.586, 435.3, 89,738."""
    if not math.isfinite(number):
        return "–"
    if 1000 <= abs(number) < 1e10:
        return f"{number:,.0f}"
    return f"{number + 0.0:.{digits}g}"


class Name(str):
    """Source text to write into a call as it stands, such as the name of a variable."""

    def __repr__(self) -> str:
        return str(self)


def literal(value: object) -> str:
    """Python source for an argument. Data are named, not spelled out."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, np.ndarray | list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))}{',' * (len(value) == 1)})"
    if isinstance(value, type):
        return "gn." * value.__module__.startswith("geonb.") + value.__name__
    if isinstance(value, xr.DataArray):
        return f"samples[{value.name!r}]"
    if isinstance(value, xr.Dataset):
        return "samples"
    return repr(value)


def call(function: str, /, *arguments: object, **keywords: object) -> str:
    """Python source for a call. Keywords that are None are left out."""
    words = [literal(argument) for argument in arguments]
    words += [f"{key}={literal(value)}" for key, value in keywords.items() if value is not None]
    return f"{function}({', '.join(words)})"
