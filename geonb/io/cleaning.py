"""From columns of text to columns of numbers, with a warning for each repair."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geonb.arrays import Floats, Integers
from geonb.data.columns import axis_words, is_label, is_named_as_angle
from geonb.errors import counted, listing, warn
from geonb.io.numbers import (
    MISSING_WORDS,
    Exact,
    decimal_mark,
    is_angle,
    is_number,
    is_value,
    parse_angle,
    parse_number,
)
from geonb.io.options import BELOW_LIMIT, Options
from geonb.io.sentinels import blank_missing
from geonb.io.table import Column, Table, cell_of, text_run

DEGREES = "°"
_WITH_UNIT = re.compile(r"(.*\d) ?(%|‰|pp[mb]|[mµu]?g/(?:t|kg|[lL])|[ck]?m|mm|ft|nT|mGal|°C)")
_LIMIT = re.compile(r"([<≤>≥])=? ?(.*)")
_NOT_DETECTED = re.compile(r"[<≤].*|n\.?d\.?|b\.?d\.?l?\.?|lo[dq]|tr(?:ace)?", re.IGNORECASE)
# Among words, "none" or "Na" may mean just that.
_NO_TEXT = frozenset({"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null"})
_DISARMED = re.compile(r"'(?=\s*[=+\-@])")  # as gn.write guards text from a spreadsheet


class Cleaner:
    """Makes each column numbers where most of its cells are numbers, and otherwise text."""

    def __init__(self, table: Table, options: Options) -> None:
        self._table, self._options = table, options
        self._words = MISSING_WORDS | {str(w).strip().lower() for w in options.missing or ()}
        self._below: dict[str, int] = {}
        self._first_below = ""

    def frame(self) -> pd.DataFrame:
        """The cleaned table. What was decided on the way goes into the table's own records."""
        table, options = self._table, self._options
        proven = [options.decimal or decimal_mark(_some(column)) for column in table.columns]
        in_file = max(".,", key=proven.count) if any(proven) else None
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
        written = [cell for cell in _some(column) if cell.lower() not in self._words]
        is_parsed = any(run.dtype != object for run in column)
        is_angular = not is_parsed and _holds_angles(name, written)
        unit = None if is_parsed or is_angular else _common_unit(written)
        if not (is_parsed or is_angular or unit or _holds_numbers(name, written)):
            return None

        numbers, rows, cells = _split(column)
        if unit:
            cells = text_run([c.removesuffix(unit).rstrip() or c for c in cells])
            self._table.attrs.setdefault(name, {})["units"] = unit
            warn(f"The values of {name!r} end in {unit!r}, which was taken as their unit.")
        if is_angular:
            mark, numbers[rows] = ".", self._angles(name, cells)
        else:
            mark = mark or decimal_mark(cells) or self._assumed_mark(name, cells, in_file)
            numbers[rows] = _parsed(cells, mark)
        unread = ~np.isfinite(numbers[rows])
        numbers[rows[unread]] = np.nan
        self._repair(name, numbers, rows[unread], cells[unread], mark)
        return numbers

    def _angles(self, name: str, cells: NDArray[Any]) -> list[float]:
        is_german = bool(axis_words(name) & {"lange", "laenge", "langengrad", "laengengrad"})
        west = "W" if is_german or any("W" in cell for cell in cells) else "WO"
        if any("O" in cell and is_angle(cell) for cell in cells):
            side = "east (Ost)" if west == "W" else "west (oeste, ouest)"
            warn(f"In {name!r}, O was read as {side}. If that is wrong, write E or W instead.")
        self._table.attrs.setdefault(name, {})["units"] = DEGREES
        return [float(c) if isinstance(c, Exact) else parse_angle(c, west) for c in cells]

    def _assumed_mark(self, name: str, cells: NDArray[Any], in_file: str | None) -> str:
        """The decimal mark of a column whose own cells, such as 1,234, could have either."""
        mark = in_file or self._table.likely_decimal
        if in_file:
            doubtful = "," if mark == "." else "."
        else:  # semicolons go with decimal commas; without them, a point is beyond fair doubt
            doubtful = ",." if self._table.decisions.get("separator") == ";" else ","
        for cell in cells:
            if any(s in cell for s in doubtful) and not isinstance(cell, Exact) and is_number(cell):
                warn(
                    f"In {name!r}, {cell!r} was read as {parse_number(cell, mark):.12g}. "
                    f"If that is wrong, give decimal={',' if mark == '.' else '.'!r}."
                )
                break
        return mark

    def _repair(
        self, name: str, numbers: Floats, rows: Integers, cells: NDArray[Any], mark: str
    ) -> None:
        """Deal with the cells that are not plain numbers."""
        share = BELOW_LIMIT[self._options.below_limit or "half"][0]
        above, mixed, strays = [], [], []
        for row, cell in zip(rows.tolist(), cells, strict=True):
            if cell.lower() in self._words:
                continue
            match = _LIMIT.fullmatch(cell)
            limit = parse_number(match[2], mark) if match else math.nan
            if cell[0] in "<≤" and 0 < limit < math.inf:
                numbers[row] = share * limit
                self._below[name] = self._below.get(name, 0) + 1
                self._first_below = self._first_below or self._where(row, cell)
            elif cell[0] in ">≥" and math.isfinite(limit):
                numbers[row] = limit
                above.append((row, cell))
            elif math.isfinite(other := parse_number(cell, "," if mark == "." else ".")):
                numbers[row] = other
                mixed.append((row, cell))
            else:
                strays.append((row, cell))
        for found, repair in (
            (above, "above a limit became the limit"),
            (mixed, "with the other decimal mark became a number all the same"),
            (strays, "that could not be read as a number became missing"),
        ):
            if found:
                examples = ", ".join(self._where(*each) for each in found[:3])
                more = ", …" if len(found) > 3 else ""
                warn(f"In {name!r}, {counted(len(found), 'value')} {repair}: {examples}{more}.")

    def _where(self, row: int, cell: str) -> str:
        return f"{cell[:30]!r} on {self._table.place} {self._table.lines[row]}"

    def _report_below(self) -> None:
        if not self._below:
            return
        choice = self._table.decisions["below_limit"] = self._options.below_limit or "half"
        for name, count in self._below.items():
            self._table.attrs.setdefault(name, {})["below_limit"] = str(count)
        if self._options.below_limit is None:
            warn(
                f"In {listing(self._below, 8)}, {counted(sum(self._below.values()), 'value')} "
                f"below a detection limit, such as {self._first_below}, became "
                f"{BELOW_LIMIT[choice][1]}. To choose otherwise, give below_limit='limit', 'zero' "
                "or 'missing'."
            )


def _some(column: Column) -> list[str]:
    """A few hundred of the unparsed cells that hold anything, from all along the column."""
    runs = [run for run in column if run.dtype == object]
    step = max(1, sum(map(len, runs)) // 300)
    some = [cell for run in runs for cell in run[::step] if cell]
    return some if len(some) > 50 or step == 1 else [c for run in runs for c in run if c][:500]


def _holds_numbers(name: str, written: Sequence[str]) -> bool:
    words = [cell for cell in written if not is_value(cell) and not _NOT_DETECTED.fullmatch(cell)]
    if is_label(name) and (words or any(re.match(r"0\d|\d{16}", cell) for cell in written)):
        return False  # 12A and 007 are names, and would be lost as numbers
    numbers = sum(is_number(cell.lstrip("<>≤≥= ")) for cell in written)
    if numbers > 2 and 2 * len(set(words)) > numbers and len(set(words)) > 2:
        warn(f"{name!r} mixes numbers with words such as {words[0][:30]!r}, and was kept as text.")
        return False
    return not written or (numbers > 0 and 2 * len(set(words)) <= numbers + 1)


def _holds_angles(name: str, written: Sequence[str]) -> bool:
    def counts(cell: str) -> bool:
        return not is_number(cell) and not math.isnan(parse_angle(cell))

    if is_named_as_angle(name):
        return any(map(counts, written)) and all(not is_number(c) or _is_small(c) for c in written)
    return 2 * sum(map(is_angle, written)) > len(written)


def _is_small(cell: str) -> bool:
    return not math.isnan(parse_angle(cell)) or isinstance(cell, Exact)


def _common_unit(written: Sequence[str]) -> str | None:
    """The unit that most cells end in, as 12.5% does, if no cell ends in another."""
    matches = [m for cell in written if (m := _WITH_UNIT.fullmatch(cell)) and is_value(m[1])]
    units = {match[2] for match in matches}
    return units.pop() if len(units) == 1 and 2 * len(matches) > len(written) else None


def _split(column: Column) -> tuple[Floats, Integers, NDArray[Any]]:
    """The numbers so far, the rows that are still text, and their cells."""
    numbers, start = np.empty(sum(map(len, column))), 0
    rows, cells = [np.empty(0, np.int64)], [text_run([])]
    for run in column:
        if run.dtype == object:
            rows.append(np.arange(start, start + len(run)))
            cells.append(run)
        else:
            numbers[start : start + len(run)] = run
        start += len(run)
    return numbers, np.concatenate(rows), np.concatenate(cells)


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
        distinct = set(run.tolist())
        # A workbook's one run may hold Exact cells. The many runs of a long text seldom need work.
        if len(runs) == 1 or "'" in "".join(distinct) or not blanks.isdisjoint(distinct):
            runs[k] = text_run(["" if cell in blanks else plain_text(cell) for cell in run])
    return np.concatenate(runs)


def plain_text(cell: str) -> str:
    """A cell's text, without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if _DISARMED.match(cell) else str(cell)
