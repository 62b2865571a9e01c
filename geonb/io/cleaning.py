"""From columns of text to columns of numbers, with a warning for each repair."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geonb.arrays import Floats
from geonb.errors import counted, listing, warn
from geonb.io.numbers import MISSING_WORDS, decimal_mark, is_number, parse_number

_SENTINELS: tuple[float, ...] = (
    -99,
    -99.9,
    -99.99,
    -999,
    -999.25,
    -999.9,
    -999.99,
    -999.999,
    -999.9999,
    -9999,
)
_SENTINELS += (-9999.9, -9999.99, -99999, -999999, -32768, 9999, 99999, 999999)


@dataclass
class Table:
    """The cells of a file, still as text."""

    names: list[str]
    columns: list[Sequence[str]]
    lines: Sequence[int]  # the line of the file that each row is on
    likely_decimal: str = "."  # for when the numbers themselves do not tell
    units: dict[str, str] = field(default_factory=dict)


def clean(table: Table, missing: Sequence[object] | None, decimal: str | None) -> pd.DataFrame:
    """Each column as numbers where most of its cells are numbers, and otherwise as text."""
    words = MISSING_WORDS | {str(word).strip().lower() for word in missing or ()}
    proven = [decimal or decimal_mark(_spread(column)) for column in table.columns]
    in_file = max(".,", key=proven.count) if any(proven) else None
    cleaned = []
    for name, cells, mark in zip(table.names, table.columns, proven, strict=True):
        mark = mark or decimal_mark(cells) or in_file
        numbers = _numbers(name, cells, table.lines, mark or table.likely_decimal, words)
        if numbers is None:
            cleaned.append(np.array(cells, dtype=object))
            continue
        if mark is None:
            _warn_if_ambiguous(name, cells, table.likely_decimal)
        if missing is None:
            _blank_sentinels(name, numbers)
        else:
            numbers[np.isin(numbers, [parse_number(str(code), ".") for code in missing])] = np.nan
        cleaned.append(numbers)
    return pd.DataFrame(dict(enumerate(cleaned))).set_axis(table.names, axis="columns")


def _spread(cells: Sequence[str]) -> Sequence[str]:
    return cells[:: max(1, len(cells) // 2000)]


def _numbers(
    name: str, cells: Sequence[str], lines: Sequence[int], mark: str, missing: frozenset[str]
) -> NDArray[Any] | None:
    if mark == "." and "_" not in "".join(cells):  # Python would read 1_2 as 12
        try:
            numbers = np.array([cell or "nan" for cell in cells], dtype=float)
        except ValueError:
            pass
        else:
            if not np.isinf(numbers).any():
                return numbers
    written = [cell for cell in _spread(cells) if cell.lower() not in missing]
    if written and 2 * sum(is_number(cell.lstrip("<>≤≥ ")) for cell in written) <= len(written):
        return None

    numbers = np.array([parse_number(cell, mark) for cell in cells])
    below, above, strays = [], [], []
    for row in np.flatnonzero(~np.isfinite(numbers)).tolist():
        cell, numbers[row] = cells[row], np.nan
        limit = parse_number(cell[1:].strip(), mark)
        if cell.lower() in missing:
            continue
        if cell[0] in "<≤" and limit > 0:
            numbers[row] = limit / 2
            below.append(row)
        elif cell[0] in ">≥" and math.isfinite(limit):
            numbers[row] = limit
            above.append(row)
        else:
            strays.append(row)
    for rows, repair in (
        (below, "below a detection limit became half the limit"),
        (above, "above a limit became the limit"),
        (strays, "that could not be read as a number became missing"),
    ):
        if rows:
            examples = ", ".join(f"{cells[row][:30]!r} on line {lines[row]}" for row in rows[:3])
            more = ", …" if len(rows) > 3 else ""
            warn(f"In {name!r}, {counted(len(rows), 'value')} {repair}: {examples}{more}.")
    return numbers


def _warn_if_ambiguous(name: str, cells: Sequence[str], mark: str) -> None:
    # A point in a file with no decimal comma anywhere is a decimal point, beyond fair doubt.
    doubtful = "," if mark == "." else ",."
    example = next((c for c in cells if any(s in c for s in doubtful) and is_number(c)), None)
    if example:
        other = "," if mark == "." else "."
        warn(
            f"In {name!r}, {example!r} was read as {parse_number(example, mark):.12g}. "
            f"If that is wrong, give decimal={other!r}."
        )


def _blank_sentinels(name: str, numbers: Floats) -> None:
    """Codes such as −999 and 1E31 become NaN, where they stand apart from the real values."""
    suspect = np.isin(numbers, _SENTINELS) | (np.abs(numbers) >= 1e20)
    others = numbers[~suspect & ~np.isnan(numbers)]
    if not suspect.any():
        return
    low, high = (others.min(), others.max()) if others.size else (0.0, 0.0)
    codes = []
    for code in np.unique(numbers[suspect]):
        if code < 0:
            stands_apart = low >= 0 or low - code > 0.5 * (high - low)
        else:
            stands_apart = code > 1e6 * high or (code < 1e20 and code - high > 3 * (high - low))
        count = int(np.sum(numbers == code))
        if stands_apart:
            codes.append(code)
        elif count > max(2, 0.02 * numbers.size):
            warn(
                f"In {name!r}, {code:g} occurs {count:,} times, but lies among the other values "
                f"and was kept. If it means 'missing', give missing=[{code:g}]."
            )
    if codes:
        blank = np.isin(numbers, codes)
        numbers[blank] = np.nan
        warn(
            f"In {name!r}, {counted(int(blank.sum()), 'value')} of "
            f"{listing((float(f'{code:.10g}') for code in codes), 4)} became missing. "
            "To keep them, give missing=[]."
        )
