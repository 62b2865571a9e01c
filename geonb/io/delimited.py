"""Delimited text, such as CSV."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import pandas as pd
import xarray as xr

from geonb.data.columns import names_axes
from geonb.errors import GeonbError, warn
from geonb.io import bulk, limits
from geonb.io.flattening import flatten
from geonb.io.layout import COMMENT, LOOK_AHEAD, Block, Layout, Row, find_layout, values_in
from geonb.io.numbers import decimal_mark, is_value
from geonb.io.options import Options
from geonb.io.table import Table
from geonb.io.text import with_line_feeds

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_TAIL = 30  # lines at the end, where totals and footers are


def read(text: str, options: Options) -> Table:
    # The fast parser takes Windows' line ends as they are, which spares a copy of a long text.
    if re.search(r"\r(?!\n)", text[:100_000].rstrip("\r")):
        text = with_line_feeds(text)
    separator = options.separator
    if declared := re.match(r'"?sep=(.)"?\r?\n', text, re.IGNORECASE):  # Excel's own hint
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    cut = bulk.after_lines(text, 0, 2 * LOOK_AHEAD + (options.header or 0))
    lines = _lines(text[:cut])
    if cut == len(text) and not text.strip():
        raise GeonbError("The file is empty. It needs a header, and a row for each sample.")
    separator = separator or _find_separator(lines)
    rows = list(_rows(lines, separator, 1))
    layout, first = find_layout(rows, options.header)
    layout.is_aligned = separator != SPACES
    if separator == SPACES and layout.names:
        _join_names(layout, rows[first:])
    table = read_body(text, cut, rows[first:], layout, separator, options.decimal)
    if layout.short == [table.lines[-1]] and not text.endswith("\n"):
        raise GeonbError(
            f"The file stops in the middle of line {table.lines[-1]}, so it seems cut short. "
            "Copy it again, or complete that line."
        )
    if separator == ";" and any("," in cell for _, cells in rows[first:] for cell in cells):
        table.likely_decimal = ","
    table.decisions["separator"] = separator
    return table


def read_columns(text: str, skip: int, names: list[str], options: Options) -> Table:
    """The rows that follow a header of `skip` lines, in a format that names its own columns."""
    start = bulk.after_lines(text, 0, skip, quoted=False)
    cut = bulk.after_lines(text, start, LOOK_AHEAD)
    lines = text[start:cut].split("\n")
    first = next((line for line in lines if line.strip()), "")
    with_commas = len(names) > 1 and first.count(",") == len(names) - 1 != len(first.split()) - 1
    separator = options.separator or ("," if with_commas or ", " in first else SPACES)
    layout = Layout(names, len(names), is_aligned=False)
    rows = list(_rows(lines, separator, skip + 1))
    table = read_body(text, cut, rows, layout, separator, options.decimal)
    del table.decisions["header"]
    return table


def read_body(
    text: str, cut: int, head: list[Row], layout: Layout, separator: str, decimal: str | None
) -> Table:
    """The table whose first rows are `head`, and which goes on at `text[cut:]`."""
    if len(text) > limits.MOST_ROWS * layout.width:
        limits.check_table(text.count("\n"))

    def carefully(piece: str, line: int, is_last: bool = False) -> Block:
        return layout.block(_rows(_lines(piece), separator, line), is_last)

    line = text.count("\n", 0, cut) + 1
    if len(text) - cut < bulk.WORTH_IT or not head:
        rest = _rows(_lines(text[cut:]), separator, line)
        return layout.table([layout.block([*head, *rest])])

    blocks = [layout.block(head, is_last=False)]
    tail = bulk.before_lines(text, _TAIL, cut)
    marks = {decimal or decimal_mark(run) for run in blocks[0][1]}
    mark = "," if "," in marks and "." not in marks and separator != "," else "."
    pieces = bulk.parse(text, cut, tail, layout, blocks[0][1], separator, mark)
    for (start, stop), parsed in pieces:
        if parsed is None:
            blocks.append(carefully(text[start:stop], line))
            line += text.count("\n", start, stop)
        else:
            blocks.append((parsed[0] + line, parsed[1]))
            line += len(parsed[0])
    return layout.table([*blocks, carefully(text[tail:], line, is_last=True)])


def write(data: xr.Dataset) -> bytes:
    frame = flatten(data)
    for name in frame.columns:
        if not pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = frame[name].map(_inert)
    return frame.rename(columns=_inert).to_csv(index=False, lineterminator="\n").encode()


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def _lines(text: str) -> list[str]:
    return with_line_feeds(text).split("\n")


def _rows(lines: Sequence[str], separator: str, first: int) -> Iterator[Row]:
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


def _find_separator(lines: Sequence[str]) -> str:
    """The separator that cuts most lines into two or more numbers."""
    start = list(islice((line[:4000] for line in lines if line.strip()), LOOK_AHEAD))
    start = start if len(start) < 50 else start[:25] + start[-25:]

    def merit(separator: str) -> tuple[int, int]:
        if separator != SPACES and not any(separator in line for line in start):
            return 0, 0
        try:
            counts = [values_in(cells) for _, cells in _rows(start, separator, 1)]
        except GeonbError:
            counts = [values_in(line.split(separator)) for line in start]
        return sum(count >= 2 for count in counts), sum(counts)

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
        return SPACES if all(map(is_value, start[-1].split()[-2:])) else separator
    # Columns lined up with a mix of tabs and spaces.
    if separator == "\t" and merits[SPACES][1] > merits["\t"][1] and _lined_up(start):
        return SPACES
    return separator


def _lined_up(lines: Sequence[str]) -> bool:
    def widths(separator: str | None) -> int:
        return len({len(line.split(separator)) for line in lines if values_in(line.split()) > 1})

    return widths(None) == 1 < widths("\t")


def _join_names(layout: Layout, body: list[Row]) -> None:
    """Between spaces, "Depth (m)" falls into two names. Put a bracketed unit back with its name."""
    names: list[str] = []
    for name in layout.names:
        if names and re.fullmatch(r"[(\[].*[)\]]", name):
            names[-1] += f" {name}"
        else:
            names.append(name)
    if len(names) == len(body[0][1]) != layout.width:
        layout.names, layout.width = names, len(names)
    elif {len(cells) for _, cells in body} == {len(body[0][1])} != {layout.width}:
        if layout.width < len(body[0][1]) or names_axes(layout.names):
            return  # the first row will be refused, with its line
        warn(f"Line {layout.header_line} has more words than the table has columns: not a header.")
        layout.names, layout.width, layout.header_line = [], len(body[0][1]), 0
