"""Cutting text into rows of cells, at the separator that it proves to have."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from geonb.data.columns import names_axes
from geonb.data.point_columns import is_wkt
from geonb.errors import GeonbError
from geonb.io.layout import COMMENT, LOOK_AHEAD, Row, numbers_in_row, values_in
from geonb.io.numbers import is_value
from geonb.io.text import start_of, with_line_feeds

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)


def lines_of(text: bytes) -> list[str]:
    return with_line_feeds(text.decode()).split("\n")


def rows_of(lines: Sequence[str], separator: str, first: int) -> Iterator[Row]:
    """The rows that hold anything. `first` is the number of the first line."""
    if separator == SPACES:
        lines = [line.replace("\t", " ").strip() for line in lines]
    # A comment's stray quote must not swallow the lines after it.
    source = ((line.replace('"', "") if _is_note(line) else line) + "\n" for line in lines)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            stripped = [cell.strip() for cell in cells]
            if reader.line_num > done + 1 and _swallows_rows(stripped, separator):
                raise csv.Error
            if any(stripped):
                yield first + done, stripped
            done = reader.line_num
    except csv.Error:
        fault = "is never closed. Close it, or remove it" if '"' in lines[done] else ""
        raise GeonbError(
            f"A quotation mark on line {first + done} {fault}."
            if fault
            else f"Line {first + done} is too long to be a row of a table. Check the separator."
        ) from None


def _is_note(line: str) -> bool:
    return line.startswith(COMMENT) and line.count('"') % 2 == 1


def _swallows_rows(cells: list[str], separator: str) -> bool:
    inner = (line for cell in cells for line in cell.split("\n")[1:])
    return any(values_in(line.split(separator)) >= 2 for line in inner)


def unwrapped(text: bytes) -> bytes:
    """A CSV that Excel opened into one column and saved: each line is quoted, or ends in ";"."""
    start = [line for line in start_of(text, 5000).splitlines()[:-1] if line.strip(";")]
    wrapped = r'"(?:[^"]|"")*[,;](?:[^"]|"")*"[,;]*|[^;]*,[^;]*;+'
    if len(start) < 2 or not all(re.fullmatch(wrapped, line) for line in start):
        return text
    text = re.sub(rb'(?m)(?:;+|(?<="),+)?\r?$', b"", text)
    return re.sub(rb'(?m)^"((?:[^"\n]|"")*)"$', lambda line: line[1].replace(b'""', b'"'), text)


def find_separator(lines: Sequence[str]) -> str:
    """The separator that cuts most lines into two or more numbers."""
    start = list(islice((line[:4000] for line in lines if line.strip()), LOOK_AHEAD))
    start = start if len(start) < 50 else start[:25] + start[-25:]

    def merit(separator: str) -> tuple[int, int]:
        if separator != SPACES and not any(separator in line for line in start):
            return 0, 0
        try:
            counts = [numbers_in_row(cells) for _, cells in rows_of(start, separator, 1)]
        except GeonbError:
            counts = [values_in(line.split(separator)) for line in start]
        return sum(count >= 2 for count in counts), sum(counts)

    if start and is_wkt(start[-1].strip('" ')):  # a table of one column
        return ","
    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(rows for rows, _ in merits.values())
    if best == 0:
        for separator in _SEPARATORS:  # a header alone, or coordinates that are not numbers
            if any(names_axes(line.split(separator)) for line in start):
                return separator
        raise GeonbError(
            "No line of the file holds two numbers, so it has no coordinates. geonb reads tables "
            "with a row for each sample, and with x and y in columns of their own, separated by "
            "commas, semicolons, tabs or spaces."
        )
    separator = next(key for key, (rows, _) in merits.items() if rows >= 0.6 * best)
    # "1,5 2,5 3,5" also falls into numbers at its commas.
    if separator == "," and merits[SPACES][0] >= best and re.search(r"\d +-?\d+,\d", start[-1]):
        is_named = any(names_axes(line.split(",")) for line in start)
        return SPACES if not is_named and all(map(is_value, start[-1].split()[-2:])) else separator
    # Columns lined up with a mix of tabs and spaces.
    if separator == "\t" and merits[SPACES][1] > merits["\t"][1] and _lined_up(start):
        return SPACES
    return separator


def _lined_up(lines: Sequence[str]) -> bool:
    def widths(separator: str | None) -> int:
        return len({len(line.split(separator)) for line in lines if values_in(line.split()) > 1})

    return widths(None) == 1 < widths("\t")
