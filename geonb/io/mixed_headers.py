"""A header that was typed by hand, with other separators than the rows below it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from geonb.data.columns import CoordinateError, axis_words, find_axes, names_axes
from geonb.errors import GeonbError, collect_warnings, warn
from geonb.io.layout import COMMENT, LOOK_AHEAD, Row, numbers_in_row
from geonb.io.numbers import is_unit, is_value
from geonb.io.options import Options


def recut_header(rows: list[Row], lines: Sequence[str], separator: str, options: Options) -> None:
    """Cut the header anew, if that gives a name for each column where the separator does not."""
    start = rows[:LOOK_AHEAD]
    first = next((k for k, (_, cells) in enumerate(start) if numbers_in_row(cells) >= 2), 0)
    if not first or options.header == 0:
        return
    body = [cells for _, cells in start[first:]]
    width = Counter(map(len, body)).most_common(1)[0][0]
    if width > 1 and not any(any(cells[width - 1 :]) for cells in body):
        width -= 1  # each row ends in a separator
    above = [k for k in range(first) if options.header in (None, rows[k][0])]
    if any(_fits(rows[k][1], body, width) for k in above):
        return
    for k in reversed(above):
        number, cells = rows[k]
        line = lines[number - 1].strip()
        line = line.lstrip("#/%! ") if line.startswith(COMMENT) else line
        for names in _cuts(line, separator):
            is_meant = options.header or options.x in names or _name_coordinates(names)
            if len(names) == width and names != cells and is_meant:
                warn(f"The header on line {number} has other separators than the rows below it.")
                rows[k] = number, names
                return
    if above and options.x is None and len((row := rows[above[-1]])[1]) == 1:
        _refuse_unmatched(row, width)


def _refuse_unmatched(row: Row, width: int) -> None:
    """Were such a header skipped as a title, the first columns would pass for the coordinates."""
    words = row[1][0].split()
    is_header = width < len(words) <= 2 * width and not row[1][0].startswith(COMMENT)
    if is_header and names_axes(words) and not axis_words(words[0]):
        raise GeonbError(
            f"Line {row[0]} names the coordinates, but has {len(words)} words for {width} columns. "
            "Separate its names as the rows are separated. If it is a title, give header=0."
        )


def _fits(cells: list[str], body: list[list[str]], width: int) -> bool:
    """Whether a row is a header as it stands. R leaves the column of the rows' names unnamed."""
    if sum(cell.endswith((",", ";")) for cell in cells) > 1:
        return False
    if len(cells) >= width:
        return names_axes(cells) or sum(map(bool, cells)) >= width
    firsts = [row[0] for row in body]
    are_names = firsts == [str(k + 1) for k in range(len(body))] or not any(map(is_value, firsts))
    return len(cells) == width - 1 and are_names and names_axes(cells)


def _cuts(line: str, separator: str) -> Iterator[list[str]]:
    """Ways to cut a line, from the one that keeps most words together."""
    own = "" if separator == " " else f"|{re.escape(separator)}"
    cells = [cell.strip('" ') for cell in re.split(rf"[\t,;|]{own}| {{2,}}", line) if cell.strip()]
    yield cells
    yield [word for c in cells for word in (c.split() if names_axes(c.split()) else [c])]
    words = with_units_joined([word.strip('"') for cell in cells for word in cell.split()])
    yield words
    joined = words[:1]
    for word in words[1:]:  # as in "Zn ppm" and "Site name"
        is_ending = is_unit(word) or word.lower() in ("id", "name", "no", "no.", "number")
        joined[-1:] = [f"{joined[-1]} {word}"] if is_ending else [joined[-1], word]
    yield joined


def with_units_joined(words: Sequence[str]) -> list[str]:
    """Between spaces, "Depth (m)" falls into two names. Put a bracketed unit back with its name."""
    names: list[str] = []
    for word in words:
        if names and re.fullmatch(r"[(\[].*[)\]]", word):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _name_coordinates(names: list[str]) -> bool:
    try:
        with collect_warnings():
            find_axes(names)
    except CoordinateError:
        return names_axes(names)  # several pairs are as good
    return True
