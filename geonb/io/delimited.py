"""Delimited text: finding the separator, the header and the rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from geonb.data.columns import names_axes
from geonb.errors import GeonbError, counted, listing, warn
from geonb.io.cleaning import Table
from geonb.io.numbers import MISSING_WORDS, is_number

Row = tuple[int, list[str]]  # the line number, and the cells

SPACES = " "
_LOOK_AHEAD = 300  # rows that the layout is judged by
_COMMENT = ("#", "//", "%", "!")


def parse(text: str, separator: str | None = None) -> tuple[Table, str]:
    """The table in `text`, and its separator."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):  # Excel's own hint
        separator, lines[0] = separator or declared[1], ""
    if not any(line.strip() for line in lines):
        raise GeonbError("The file is empty. It needs a header, and a row for each sample.")
    if separator is not None and (not isinstance(separator, str) or len(separator) != 1):
        raise GeonbError(f"separator must be one character, such as ';', not {separator!r}.")
    separator = separator or _find_separator(lines)
    rows = list(_rows(lines, separator))
    above, body = _split_at_data(rows)
    names, units, notes = _header(above, _usual_width(body))
    body = _data_rows(body, names, notes)
    if notes:
        warn(
            f"Skipped {counted(len(notes), 'line')} of titles, totals or comments: "
            f"line {listing(sorted(notes), 10)}."
        )
    columns = _columns(body, names, separator)
    if not names:
        warn("The file has no header, so its columns were named column_1, column_2 and so on.")
    names += [""] * (len(columns) - len(names))
    kept = [k for k, column in enumerate(columns) if names[k] or any(column)]
    names = [name or f"column_{k + 1}" for k, name in enumerate(names)]
    return Table(
        [names[k] for k in kept],
        [columns[k] for k in kept],
        [line for line, _ in body],
        "," if separator == ";" and any("," in "".join(column) for column in columns) else ".",
        {name: unit.strip("()[]") for name, unit in zip(names, units, strict=False) if unit},
    ), separator


def _rows(lines: Sequence[str], separator: str) -> Iterator[Row]:
    """The rows that hold anything."""
    if separator == SPACES:
        lines = [line.replace("\t", " ").strip() for line in lines]
    # A comment's stray quote must not swallow the lines after it.
    source = ((line.replace('"', "") if _is_note(line) else line) + "\n" for line in lines)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            stripped = [cell.strip() for cell in cells]
            if reader.line_num > line and _swallows_rows(stripped, separator):
                raise csv.Error
            if any(stripped):
                yield line, stripped
            line = reader.line_num + 1
    except csv.Error:
        raise GeonbError(
            f"A quotation mark on line {line} is never closed. Close it, or remove it."
        ) from None


def _is_note(line: str) -> bool:
    return line.startswith(_COMMENT) and line.count('"') % 2 == 1


def _swallows_rows(cells: list[str], separator: str) -> bool:
    inner = (line for cell in cells for line in cell.split("\n")[1:])
    return any(_numbers_in(line.split(separator)) >= 2 for line in inner)


def _numbers_in(cells: Sequence[str]) -> int:
    return sum(is_number(cell.strip()) for cell in cells)


def _find_separator(lines: Sequence[str]) -> str:
    """The separator that cuts most lines into two or more numbers."""
    start = list(islice((line for line in lines if line.strip()), _LOOK_AHEAD))

    def merit(separator: str) -> tuple[int, int]:
        try:
            counts = [_numbers_in(cells) for _, cells in _rows(start, separator)]
        except GeonbError:
            counts = [_numbers_in(line.split(separator)) for line in start]
        return sum(count >= 2 for count in counts), sum(counts)

    merits = {separator: merit(separator) for separator in ("\t", ";", "|", ",", SPACES)}
    best = max(rows for rows, _ in merits.values())
    if best == 0:
        raise GeonbError(
            "No line of the file holds two numbers, so it has no coordinates. geonb reads tables "
            "with a row for each sample, separated by commas, semicolons, tabs or spaces."
        )
    separator = next(key for key, (rows, _) in merits.items() if rows >= 0.6 * best)
    # "1,5 2,5 3,5" also falls into numbers at its commas, but its header has none.
    if separator == "," and merits[SPACES][1] > merits[","][1] and "," not in start[0]:
        return SPACES
    return separator


def _usual_width(rows: Sequence[Row]) -> int:
    return Counter(len(cells) for _, cells in rows[:_LOOK_AHEAD]).most_common(1)[0][0]


def _split_at_data(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows above the first sample, and the rest."""
    start = rows[:_LOOK_AHEAD]
    numeric = [row for row in start if _numbers_in(row[1]) >= 2 and not names_axes(row[1])]
    numeric = [row for row in numeric if not row[1][0].startswith(_COMMENT)] or numeric
    if not numeric:
        raise GeonbError("The file has no rows of numbers. Check its separator.")
    width = _usual_width(numeric)
    headed = next((k for k, (_, cells) in enumerate(start) if names_axes(cells)), len(start))
    if headed < len(start) and len(start[headed][1]) >= width - 1 and start[headed] < numeric[-1]:
        first = headed + 1
        while start[first][1][0].startswith(_COMMENT) and start[first] not in numeric:
            first += 1
        first += _numbers_in(start[first][1]) == 0 and start[first] < numeric[-1]  # units
    else:
        first = start.index(next(row for row in numeric if 2 * len(row[1]) > width))
        # A sample whose row is mostly blank or misspelt is still a sample.
        while first > 1 and len(start[first - 1][1]) == width and _numbers_in(start[first - 1][1]):
            first -= 1
    return rows[:first], rows[first:]


def _header(above: list[Row], width: int) -> tuple[list[str], list[str], list[int]]:
    """The names, the units, and the lines that are neither."""
    rows = [(line, _uncommented(cells)) for line, cells in above]
    full = [row for row in rows if sum(map(bool, row[1])) >= max(2, width / 2)]
    plain = [row for row in full if row in above and len(row[1]) >= width - 1]
    exact = [row for row in plain if len(row[1]) == width]
    commented = [row for row in full if len(row[1]) == width]
    named = [row for row in full if names_axes(row[1])]
    header = next(iter(named[-1:] or exact[-2:] or plain[-1:] or commented[-1:]), None)
    if header is None:
        return [], [], [line for line, _ in above]
    names = [re.sub(r"\s+", " ", name) for name in header[1]]
    units = above[-1] if above[-1][0] > header[0] and above[-1] == rows[-1] else (0, [])
    if units[0]:
        warn(f"Line {units[0]} holds no numbers, and was taken as the units of the columns.")
    return names, units[1], [line for line, _ in above if line not in (header[0], units[0])]


def _uncommented(cells: list[str]) -> list[str]:
    """The cells of a header that was written as a comment, as numpy writes them."""
    if not cells[0].startswith((*_COMMENT, "/")):
        return cells
    first = cells[0].lstrip("#/%! ")
    return [first, *cells[1:]] if first else cells[1:]


def _data_rows(body: list[Row], names: list[str], notes: list[int]) -> list[Row]:
    """Set aside comments, footers and repeats of the header, adding their lines to `notes`."""
    width = _usual_width(body)
    # "#12" may be a sample's name. It is a comment only where the other rows do not start so.
    marked = sum(cells[0].startswith(_COMMENT) for _, cells in body[:_LOOK_AHEAD])
    hash_names = 2 * marked > len(body[:_LOOK_AHEAD])
    kept = []
    for line, cells in body:
        first = cells[0]
        is_comment = first.startswith(_COMMENT) and first.lower() not in MISSING_WORDS
        is_short_text = len(cells) < width and _numbers_in(cells) < 2
        if cells == names or (is_comment and not hash_names) or is_short_text:
            notes.append(line)
        else:
            kept.append((line, cells))
    if not kept:
        raise GeonbError("The file has a header but no samples below it.")
    return kept


def _columns(body: list[Row], names: list[str], separator: str) -> list[Sequence[str]]:
    width = len(names) or _usual_width(body)
    short = []
    for line, cells in body:
        if len(cells) == width:
            continue
        # Between spaces, nothing shows which value is the absent one.
        if any(cells[width:]) or separator == SPACES:
            raise GeonbError(
                f"Line {line} has {counted(len(cells), 'value')}, but the table has "
                f"{counted(width, 'column')}. Give every row one value for each column, with NA "
                "where it is missing, and put quotation marks around any name or value that "
                "contains the separator, such as a decimal comma."
            )
        if len(cells) < width:
            short.append(line)
        cells[:] = cells[:width] + [""] * (width - len(cells))
    if short:
        warn(
            f"{counted(len(short), 'row')} ended early, and the last columns were taken as "
            f"missing: line {listing(short, 8)}."
        )
    return list(zip(*(cells for _, cells in body), strict=True))
