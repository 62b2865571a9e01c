"""From columns of text to columns of numbers, with a warning for each repair."""

import math
import re
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geonb.arrays import Floats, Integers
from geonb.data.columns import axis_words, counts_backwards, is_german, is_named_as_angle
from geonb.errors import counted, listing, warn
from geonb.io import column_types
from geonb.io.missing_codes import blank_missing
from geonb.io.numbers import (
    MISSING_WORDS,
    Exact,
    decimal_mark,
    is_angle,
    is_number,
    parse_angle,
    parse_number,
    unbracketed,
)
from geonb.io.options import BELOW_LIMIT, Options
from geonb.io.table import Column, Table, cell_of, plain_text, text_run

DEGREES = "°"
_LIMIT = re.compile(r"([<≤>≥])=? ?(.*)")
_BELOW = "below a detection limit"
_ABOVE = "above a limit became the limit"
_MIXED = "with the other decimal mark became a number all the same"
_STRAY = "that could not be read as a number became missing"
# Among words, "none" or "Na" may mean just that.
_NO_TEXT = frozenset({"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "<Null>"})


class Cleaner:
    """Makes each column numbers where most of its cells are numbers, and otherwise text."""

    def __init__(self, table: Table, options: Options) -> None:
        self._table, self._options = table, options
        self._words = MISSING_WORDS | {str(w).strip().lower() for w in options.missing or ()}
        self._below: dict[str, int] = {}
        self._first_below = ""
        self._has_both_marks = False

    def frame(self) -> pd.DataFrame:
        """The cleaned table. What was decided on the way goes into the table's own records."""
        table, options = self._table, self._options
        proven, in_file = column_types.decimal_marks(table.columns, options.decimal)
        self._has_both_marks = {".", ","} <= set(proven)
        blanks = _NO_TEXT | {str(code) for code in options.missing or ()}
        cleaned, codes = [], []
        for name, column, mark in zip(table.names, table.columns, proven, strict=True):
            numbers = self._numbers(name, column, mark, in_file)
            if numbers is None:
                cleaned.append(pd.Series(_text(column, blanks), dtype=object, copy=False))
                continue
            if table.blanks:
                numbers[np.isin(numbers, table.blanks)] = np.nan
            is_position = name in (options.x, options.y, options.z) or bool(axis_words(name))
            codes += blank_missing(name, numbers, options.missing, is_position)
            if is_named_as_angle(name):
                self._count_forwards(name, numbers)
            cleaned.append(pd.Series(numbers, copy=False))
        self._report_below()
        table.decisions["decimal"] = in_file or table.likely_decimal
        codes = [*table.blanks, *(options.missing or codes)]
        written = (code if isinstance(code, str) else f"{code:.10g}" for code in codes)
        table.decisions["missing"] = " ".join(dict.fromkeys(written))
        frame = pd.DataFrame(dict(enumerate(cleaned)), copy=False)
        frame.columns = pd.Index(table.names, dtype=object)
        return frame

    def _numbers(
        self, name: str, column: Column, mark: str | None, in_file: str | None
    ) -> Floats | None:
        written = [
            cell for cell in column_types.some_cells(column) if cell.lower() not in self._words
        ]
        is_parsed = _is_mostly_parsed(column)
        is_angular = not is_parsed and column_types.holds_angles(name, written)
        unit = None if is_parsed or is_angular else column_types.common_unit(written)
        is_chosen = name in (self._options.x, self._options.y, self._options.z)
        if not (is_angular or is_chosen) and column_types.holds_names(name, written):
            return None
        has_brackets = not is_angular and column_types.brackets_negatives(column)
        written = list(map(unbracketed, written)) if has_brackets else written
        if not (is_parsed or is_angular or unit or column_types.holds_numbers(name, written)):
            return None

        numbers, rows, cells, which = _split(column)
        if unit:
            cells = text_run([c.removesuffix(unit).rstrip() or c for c in cells])
            self._table.attrs.setdefault(name, {})["units"] = unit
            warn(f"The values of {name!r} end in {unit!r}, which was taken as their unit.")
        if has_brackets:
            example = next(cell for cell in cells if unbracketed(cell) != cell)
            cells = text_run(list(map(unbracketed, cells)))
            warn(
                f"In {name!r}, numbers in brackets such as {example} were read as negative, as "
                "spreadsheets show them. If they mean something else, remove the brackets."
            )
        if is_angular:
            mark, values = ".", np.array(self._angles(name, cells))
        else:
            mark = mark or decimal_mark(cells) or self._assumed_mark(name, column, cells, in_file)
            values = _parsed(cells, mark)
        self._repair(name, values, cells, rows, which, mark)
        numbers[rows] = values[which]
        return numbers

    def _angles(self, name: str, cells: NDArray[Any]) -> list[float]:
        west = "W" if is_german(name) or any("W" in cell for cell in cells) else "WO"
        if any("O" in cell and is_angle(cell) for cell in cells):
            side = "east (Ost)" if west == "W" else "west (oeste, ouest)"
            warn(f"In {name!r}, O was read as {side}. If that is wrong, write E or W instead.")
        self._table.attrs.setdefault(name, {})["units"] = DEGREES
        return [float(c) if isinstance(c, Exact) else parse_angle(c, west) for c in cells]

    def _count_forwards(self, name: str, degrees: Floats) -> None:
        """Make degrees negative where the row of units says °W or °S."""
        attrs = self._table.attrs.get(name, {})
        unit = attrs.get("units")
        if unit and counts_backwards(f"{name} {unit}") and not np.any(degrees < 0):
            warn(f"{name!r} is in {unit}, so its degrees were taken as negative.")
            degrees *= -1
            attrs["units"] = DEGREES

    def _assumed_mark(
        self, name: str, column: Column, cells: NDArray[Any], in_file: str | None
    ) -> str:
        """The decimal mark of a column whose own cells, such as 1,234, could have either."""
        table = self._table
        mark = in_file or table.likely_decimal
        doubtful = "," if mark == "." else "."
        if mark != table.parsed_decimal and any(map(_has_fractions, column)):
            mark = doubtful = table.parsed_decimal  # as the rest of the column was read
        elif self._has_both_marks or column_types.may_be_grouped(cells[:1000]):
            doubtful = ",."
        elif not in_file:
            # Semicolons go with decimal commas. Without them, a point is beyond fair doubt.
            doubtful = ",." if table.decisions.get("separator") == ";" else ","
        for cell in cells:
            if any(s in cell for s in doubtful) and not isinstance(cell, Exact) and is_number(cell):
                warn(
                    f"In {name!r}, {cell!r} was read as {parse_number(cell, mark):.12g}. "
                    f"If that is wrong, give decimal={',' if mark == '.' else '.'!r}."
                )
                break
        return mark

    def _repair(
        self,
        name: str,
        values: Floats,
        cells: NDArray[Any],
        rows: Integers,
        which: Integers,
        mark: str,
    ) -> None:
        """Give `values` for the `cells` that are not plain numbers. `which` is each row's cell."""
        share = BELOW_LIMIT[self._options.below_limit or "half"][0]
        found: dict[str, list[int]] = {_BELOW: [], _ABOVE: [], _MIXED: [], _STRAY: []}
        for k in np.flatnonzero(~np.isfinite(values)).tolist():
            cell, values[k] = cells[k], np.nan
            if cell.lower() in self._words:
                continue
            match = _LIMIT.fullmatch(cell)
            limit = _either(match[2], mark) if match else math.nan
            if cell[0] in "<≤" and 0 < limit < math.inf:
                values[k], repair = share * limit, _BELOW
            elif cell[0] in ">≥" and math.isfinite(limit):
                values[k], repair = limit, _ABOVE
            elif math.isfinite(other := _either(cell, mark)):
                values[k], repair = other, _MIXED
            else:
                repair = _STRAY
            found[repair].append(k)
        for repair in filter(found.get, found):
            hits = np.flatnonzero(np.isin(which, found[repair]))
            examples = [
                f"{cells[which[k]][:30]!r} on {self._table.place} {self._table.lines[rows[k]]}"
                for k in hits[:3]
            ]
            if repair == _BELOW:  # told once for the whole table
                self._below[name] = hits.size
                self._first_below = self._first_below or examples[0]
            else:
                listed = ", ".join(examples + ["…"] * (hits.size > 3))
                warn(f"In {name!r}, {counted(hits.size, 'value')} {repair}: {listed}.")

    def _report_below(self) -> None:
        if not self._below:
            return
        choice = self._table.decisions["below_limit"] = self._options.below_limit or "half"
        for name, count in self._below.items():
            self._table.attrs.setdefault(name, {})["below_limit"] = str(count)
        if self._options.below_limit is None:
            warn(
                f"In {listing(self._below, 8)}, {counted(sum(self._below.values()), 'value')} "
                f"{_BELOW}, such as {self._first_below}, became "
                f"{BELOW_LIMIT[choice][1]}. To choose otherwise, give below_limit='limit', 'zero' "
                "or 'missing'."
            )


def _either(cell: str, mark: str) -> float:
    """The number in `cell` under the decimal `mark` or, failing that, under the other."""
    number = parse_number(cell, mark)
    return parse_number(cell, "," if mark == "." else ".") if math.isnan(number) else number


def _is_mostly_parsed(column: Column) -> bool:
    """Whether more of the cells are numbers already than are still text."""
    left = sum(len(run) for run in column if run.dtype == object)
    counts = (np.count_nonzero(~np.isnan(run)) for run in column if run.dtype != object)
    return any(parsed > left for parsed in accumulate(counts))


def _has_fractions(run: NDArray[Any]) -> bool:
    return run.dtype != object and bool(np.any(run % 1 > 0))


def _split(column: Column) -> tuple[Floats, Integers, NDArray[Any], Integers]:
    """The numbers so far, the rows that are still text, their cells, and which is each row's."""
    numbers, start = np.empty(sum(map(len, column))), 0
    rows, cells = [np.empty(0, np.int64)], [text_run([])]
    for run in column:
        if run.dtype == object:
            rows.append(np.arange(start, start + len(run)))
            cells.append(run)
        else:
            numbers[start : start + len(run)] = run
        start += len(run)
    texts = np.concatenate(cells)
    # A long text repeats its cells. In a workbook's one run, equal cells may differ by being Exact.
    which, distinct = pd.factorize(texts) if len(column) > 1 else (np.arange(len(texts)), texts)
    return numbers, np.concatenate(rows), distinct, which


def _parsed(cells: NDArray[Any], mark: str) -> Floats:
    def quickly(cell: str) -> float:
        # Python's own parser is many times faster, but it would read 1_2 as 12.
        if "_" not in cell and (mark == "." or "." not in cell):
            try:
                return float(cell if mark == "." else cell.replace(",", "."))
            except ValueError:
                pass
        return parse_number(cell, mark)

    return np.fromiter(map(quickly, cells), float, len(cells))


def _text(column: Column, blanks: frozenset[str]) -> NDArray[Any]:
    runs = [
        run
        if run.dtype == object
        else text_run(["" if math.isnan(v) else cell_of(v) for v in run.tolist()])
        for run in column
    ]
    for k, run in enumerate(runs):
        cells = run.tolist()
        some = set(cells) if len(set(cells[:100])) < 50 else cells
        # A workbook's one run may hold Exact cells. The many runs of a long text seldom need work.
        if len(runs) == 1 or "'" in "".join(some) or not blanks.isdisjoint(some):
            runs[k] = text_run(["" if cell in blanks else plain_text(cell) for cell in cells])
    return np.concatenate(runs)
