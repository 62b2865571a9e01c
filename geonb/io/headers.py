"""Finding the header, its units and the first sample among the first rows of a table."""

import re
from collections import Counter
from collections.abc import Sequence

from geonb.data.columns import axis_words, names_axes
from geonb.errors import GeonbError, warn
from geonb.io.layout import COMMENT, LOOK_AHEAD, Layout, Row, label_of, numbers_in_row, values_in
from geonb.io.limits import check_table
from geonb.io.numbers import MISSING_WORDS, is_unit, is_value
from geonb.io.table import plain_text

# What a laboratory calls the rows that describe its columns. Some of them hold numbers.
_DESCRIBES = re.compile(
    r"(?:(?:analysis )?(?:units?(?: symbol)?|method(?: code)?)|unidade?s?|unités?|einheit(?:en)?"
    r"|m[eé]th?od[eo]s?|scheme|description|analyte|lo[dqr]|[lmu]?dl|l[dq]|ll[dq]|nachweisgrenze"
    r"|(?:(?:lower|upper|det\.?|reporting)[ _]?)*(?:detection|(?:detection[ _]?)?limits?)"
    r"|l[ií]m(?:ite?s?|\.) .*)"
    r"[.:]?",
    re.IGNORECASE,
)


def find_layout(rows: list[Row], header: int | None, place: str = "line") -> tuple[Layout, int]:
    """The layout that the first rows show, and how many of them come before the samples."""
    start = rows[:LOOK_AHEAD]
    if header is None:
        first = _first_sample(start)
        named = _header_among(start[:first], _usual_width(start[first:]))
    elif header == 0:
        first, named = _first_sample(start), None
    else:
        at = next((k for k, (line, _) in enumerate(rows) if line == header), None)
        if at is None:
            raise GeonbError(f"header={header}, but {place} {header} is empty or past the end.")
        first = _after_header(rows, at)
        named = header, _uncommented(rows[at][1], _usual_width(rows[first : first + LOOK_AHEAD]))
    body = rows[first : first + LOOK_AHEAD]
    if not body:
        raise GeonbError("The file has a header but no samples below it.")

    line, names = named or (0, [])
    layout = Layout(list(names), len(names) or _usual_width(body), place, line)
    check_table(1, layout.width)
    layout.hash_names = 2 * sum(cells[0].startswith(COMMENT) for _, cells in body) > len(body)
    others = {
        n: cells
        for n, cells in rows[:first]
        if n != line and len(cells) >= layout.width and not cells[0].startswith(COMMENT)
    }
    used = {line, *(_complete_header(layout, others) if named else ())}
    layout.names = [plain_text(" ".join(name.split())) for name in layout.names]
    layout.skipped = [n for n, _ in rows[:first] if n not in used]
    return layout, first


def _complete_header(layout: Layout, others: dict[int, list[str]]) -> list[int]:
    """Take units, and the rest of the names, from the rows around the header. Returns those."""
    line, width, used = layout.header_line, layout.width, []
    described = [n for n, cells in others.items() if n > line or _describes(cells)]
    counts = {n: sum(map(is_unit, others[n])) for n in described}
    units = max(counts, key=counts.__getitem__) if any(counts.values()) else None
    layout.units = [""] * width
    if units:
        layout.units = [c * (not _DESCRIBES.fullmatch(c)) for c in others[units][:width]]
        warn(f"{layout.place.title()} {units} was taken as the columns' units.")
        used.append(units)
    for n, join in ((line - 1, _join_above), (line + 1, _join_below)):
        before = list(layout.names)
        if n in others and not _describes(others[n]):
            join(layout, others[n][:width])
        if layout.names != before:
            warn(f"The columns' names were put together from {layout.place}s {line} and {n}.")
            used.append(n)
    return used


def _join_above(layout: Layout, upper: list[str]) -> None:
    """The row above names a column whose header is blank, a bare unit, or like another's."""
    if not any(upper[1:]):
        return  # a title
    counts, group = Counter(layout.names), ""
    for k, (above, name) in enumerate(zip(upper, layout.names, strict=True)):
        group = above or group
        if above and (not name or is_unit(name)):
            layout.names[k], layout.units[k] = above, name or layout.units[k]
        elif group and name and counts[name] > 1 and not axis_words(name):
            layout.names[k] = f"{group} {name}"


def _join_below(layout: Layout, lower: list[str]) -> None:
    """A name merged across several columns stands in the first, and the row below parts them."""
    upper, group = [*layout.names, "end"], ""
    for k, below in enumerate(lower):
        group = upper[k] or (group if below else "")
        is_shared = not upper[k] or (not upper[k + 1] and lower[k + 1])
        if below and is_shared:
            layout.names[k] = below if axis_words(below) else f"{group} {below}"


def _describes(cells: list[str]) -> bool:
    return bool(_DESCRIBES.fullmatch(label_of(cells)))


def _usual_width(rows: Sequence[Row]) -> int:
    return Counter(len(cells) for _, cells in rows).most_common(1)[0][0] if rows else 0


def _first_sample(rows: list[Row]) -> int:
    counts: list[int] = []
    for _, cells in rows:
        counts.append(numbers_in_row(cells))
        if len(counts) >= 60 and min(counts[-60:]) >= 2 and not cells[0].startswith(COMMENT):
            break  # well into the samples
    rows = rows[: len(counts)]
    # A header may hold numbers, such as years. Below one, a row with numbers is a sample, even if
    # it says "East" and "North".
    is_header = [False] * len(rows)
    for k, (_, cells) in enumerate(rows[:100]):
        could_be = counts[k] <= len(cells) - 2 and not (counts[k] >= 2 and any(is_header))
        is_header[k] = could_be and names_axes(cells)
    numeric = [k for k, count in enumerate(counts) if count >= 2 and not is_header[k]]
    numeric = [k for k in numeric if not rows[k][1][0].startswith(COMMENT)] or numeric
    if not numeric:
        if any(is_header):
            raise GeonbError(
                "The file has a header, but no row below it holds two numbers. Give each sample a "
                "row, with its coordinates as plain numbers."
            )
        raise GeonbError("The file has no rows of numbers. Check its separator.")
    width = _usual_width([rows[k] for k in numeric])
    for k in range(numeric[-1]):
        if is_header[k] and len(rows[k][1]) >= width - 1:
            later = [n for n in range(k, numeric[-1]) if is_header[n] and not any(counts[k:n])]
            return _after_header(rows, later[-1])
    full = next(k for k in numeric if len(rows[k][1]) == width)
    if _names_columns(rows[full][1], [cells for _, cells in rows[full + 1 : full + 6]]):
        return full + 1
    if full and len(rows[full - 1][1]) == width and not counts[full - 1]:
        return full  # any numbers above that header belong to a preamble
    first = next(k for k in numeric if 2 * len(rows[k][1]) > width)
    # A sample whose row is mostly blank or misspelt is still a sample.
    while first > 1 and len(rows[first - 1][1]) == width and counts[first - 1]:
        first -= 1
    return first


def _names_columns(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a row such as "E, N, 2019, 2020" opens with two words where the next have numbers."""
    is_numeric = [all(map(is_value, column)) for column in zip(*below, strict=False)]
    tops = [cell for cell, numeric in zip(cells, is_numeric, strict=False) if numeric][:2]
    words = {cell for cell in tops if cell[:1].isalpha() and cell.lower() not in MISSING_WORDS}
    return len(words) == 2 and not any(map(is_value, words))


def _after_header(rows: list[Row], at: int) -> int:
    """The first row below a header that is not a comment, its units or the like."""
    for k in range(at + 1, min(len(rows), at + LOOK_AHEAD)):
        cells = rows[k][1]
        below = list(zip(rows[at][1], cells, strict=False))
        is_placed = any(cell for name, cell in below if axis_words(name))
        if _describes(cells) and (len(label_of(cells)) > 2 or not is_placed):  # DL may be a site
            continue
        if k == at + 1 and not (is_placed or cells[0]) and any(c for name, c in below if not name):
            continue  # the header's lower half, with years, say, under one merged name
        if values_in(cells) >= (2 if cells[0].startswith(COMMENT) else 1):
            return k
    return at + 1


def _header_among(above: list[Row], width: int) -> Row | None:
    rows = [(line, _uncommented(cells, width)) for line, cells in above]
    full = [row for row in rows if sum(map(bool, row[1])) >= max(2, width / 2)]
    plain = [row for row in full if row in above and len(row[1]) >= width - 1]
    exact = [row for row in plain if len(row[1]) == width]
    commented = [row for row in full if len(row[1]) == width]
    named = [row for row in rows if names_axes(row[1]) and len(row[1]) >= width - 1]
    # Of two full rows, the upper may name groups and the lower may hold units: both have gaps.
    fullest = sorted(exact[-3:], key=lambda row: -len(set(filter(None, row[1]))))
    return next(iter(named[-1:] or fullest or plain[-1:] or commented[-1:] or full[-1:]), None)


def _uncommented(cells: list[str], width: int) -> list[str]:
    """The cells of a header that was written as a comment, as numpy writes them."""
    if not cells[0].startswith((*COMMENT, "/")) or (cells[0][0] == "%" and cells[0][1:2].isupper()):
        return cells
    if first := cells[0].lstrip("#/%! "):
        return [first, *cells[1:]]
    # A column of running numbers may be called "#".
    return cells if len(cells) in (1, width) else cells[1:]
