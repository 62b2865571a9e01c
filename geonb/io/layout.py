"""Finding the header and the samples among the rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from geonb.arrays import Integers
from geonb.data.columns import names_axes
from geonb.errors import GeonbError, counted, listing, warn
from geonb.io.cleaning import plain_text
from geonb.io.limits import check_table
from geonb.io.numbers import MISSING_WORDS, is_value
from geonb.io.table import Column, Table, text_run

Row = tuple[int, list[str]]  # the line number, and the cells
Block = tuple[Integers, Column]  # some line numbers, and a run of each column

LOOK_AHEAD = 300  # rows that the layout is judged by
COMMENT = ("#", "//", "%", "!", "```")
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|soma|suma|somme|summe|gesamt|mean|average|avg|m[eé]dia"
    r"|promedio|moyenne|mittelwert|median|mediana|m[ií]n(?:imum|imo)?|m[aá]x(?:imum|imo)?|count"
    r"|std?\.? ?dev|std|standard deviation|desvio padrão|variance)[.:]?",
    re.IGNORECASE,
)


@dataclass
class Layout:
    """The shape of one table. It gathers what was skipped, to be reported once."""

    names: list[str]  # empty where there is no header
    width: int
    place: str = "line"
    header_line: int = 0
    units: list[str] = field(default_factory=list)
    is_aligned: bool = True  # False between spaces, where nothing shows which value is absent
    hash_names: bool = False  # whether "#12" is a sample's name here, and not a comment
    skipped: list[int] = field(default_factory=list)
    short: list[int] = field(default_factory=list)

    def block(self, rows: Iterable[Row], is_last: bool = True) -> Block:
        """The samples among `rows`, without comments, totals and repeats of the header."""
        kept = []
        for row in rows:
            if self._is_note(row[1]):
                self.skipped.append(row[0])
            else:
                self._refuse_header(*row)
                kept.append(row)
        if is_last:
            self._drop_summaries(kept)
        for line, cells in kept:
            if len(cells) != self.width:
                self._fit(line, cells)
        columns = list(zip(*(cells for _, cells in kept), strict=True)) or [()] * self.width
        return np.array([line for line, _ in kept], dtype=np.int64), list(map(text_run, columns))

    def table(self, blocks: Sequence[Block]) -> Table:
        lines = np.concatenate([lines for lines, _ in blocks])
        if not lines.size:
            raise GeonbError("The file has a header but no samples below it.")
        if self.skipped:
            warn(
                f"Skipped {counted(len(self.skipped), self.place)} of titles, totals or comments: "
                f"{self.place} {listing(sorted(self.skipped), 10)}."
            )
        if self.short and self.place == "line":
            warn(
                f"{counted(len(self.short), 'row')} ended early, and the last columns were taken "
                f"as missing: line {listing(sorted(self.short), 8)}."
            )
        table = Table([], [], lines, self.place, decisions={"header": self.header_line})
        for k in range(self.width):
            name, column = "".join(self.names[k : k + 1]), [runs[k] for _, runs in blocks]
            if name or any(_holds_anything(run) for run in column):
                table.names.append(name or f"column_{k + 1}")
                table.columns.append(column)
                if unit := "".join(self.units[k : k + 1]).strip("()[]"):
                    table.attrs[table.names[-1]] = {"units": unit}
        return table

    def _is_note(self, cells: list[str]) -> bool:
        first = cells[0]
        if first.startswith(COMMENT) and not self.hash_names and not _is_error(first):
            return True
        if len(cells) < self.width and values_in(cells) < min(2, self.width):
            return True
        return bool(self.names) and first == self.names[0] and cells == self.names[: len(cells)]

    def _refuse_header(self, line: int, cells: list[str]) -> None:
        """The rows below another header would be taken for columns that they are not."""
        is_wordy = not any(cell[-1:].isdigit() for cell in cells[:3])
        if is_wordy and self.names and not values_in(cells) and names_axes(cells):
            raise GeonbError(
                f"Another table starts on {self.place} {line}, with other columns. Keep each "
                "table in a file or on a sheet of its own."
            )

    def _drop_summaries(self, rows: list[Row]) -> None:
        """A last row called "Mean" has coordinates like any sample's, and must not pass for one."""
        start = len(rows)
        while start > 1 and _SUMMARY.fullmatch(next(filter(None, rows[start - 1][1]))):
            start -= 1
        others = (next(filter(None, cells)) for _, cells in rows[:start][-LOOK_AHEAD:])
        if start < len(rows) and not any(map(_SUMMARY.fullmatch, others)):
            self.skipped += [line for line, _ in rows[start:]]
            del rows[start:]

    def _fit(self, line: int, cells: list[str]) -> None:
        if any(cells[self.width :]) or not self.is_aligned:
            raise GeonbError(
                f"Line {line} has {counted(len(cells), 'value')}, but the table has "
                f"{counted(self.width, 'column')}. Give every row one value for each column, with "
                "NA where it is missing, and put quotation marks around any name or value that "
                "contains the separator, such as a decimal comma."
            )
        if len(cells) < self.width:
            self.short.append(line)
        cells[:] = cells[: self.width] + [""] * (self.width - len(cells))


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
        named, first = (header, _uncommented(rows[at][1])), _after_header(rows, at)
    body = rows[first : first + LOOK_AHEAD]
    if not body:
        raise GeonbError("The file has a header but no samples below it.")

    names = [plain_text(" ".join(name.split())) for name in named[1]] if named else []
    widths = {len(cells) for _, cells in body}
    if names and widths == {len(names) + 1} and _starts_with_row_numbers(body):
        names.insert(0, "")  # as R's write.table leaves them
    layout = Layout(names, len(names) or _usual_width(body), place, named[0] if named else 0)
    check_table(1, layout.width)
    layout.hash_names = 2 * sum(cells[0].startswith(COMMENT) for _, cells in body) > len(body)
    between = [row for row in rows[:first] if named and row[0] > named[0]]
    units = next((row for row in between if _could_be_units(row[1], layout.width)), (0, []))
    if units[0]:
        layout.units = units[1]
        warn(f"{place.title()} {units[0]} holds no numbers, and was taken as the columns' units.")
    layout.skipped = [n for n, _ in rows[:first] if n not in (layout.header_line, units[0])]
    return layout, first


def values_in(cells: Sequence[str]) -> int:
    """How many cells are numbers. A wide row is judged by its start."""
    return sum(is_value(cell.strip()) for cell in cells[:60] if cell)


def _holds_anything(run: "np.ndarray") -> bool:
    return any(run) if run.dtype == object else not np.isnan(run).all()


def _is_error(cell: str) -> bool:
    """Whether `cell` is a spreadsheet's error, such as #DIV/0!, which starts like a comment."""
    return cell.lower() in MISSING_WORDS or bool(re.fullmatch(r"#[A-Z/0]+[!?]", cell))


def _usual_width(rows: Sequence[Row]) -> int:
    return Counter(len(cells) for _, cells in rows).most_common(1)[0][0] if rows else 0


def _first_sample(rows: list[Row]) -> int:
    counts: list[int] = []
    for _, cells in rows:
        counts.append(values_in(cells))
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
    if full and len(rows[full - 1][1]) == width and not counts[full - 1]:
        return full  # any numbers above that header belong to a preamble
    first = next(k for k in numeric if 2 * len(rows[k][1]) > width)
    # A sample whose row is mostly blank or misspelt is still a sample.
    while first > 1 and len(rows[first - 1][1]) == width and counts[first - 1]:
        first -= 1
    return first


def _after_header(rows: list[Row], at: int) -> int:
    """The first row below a header that is not a comment, its units or the like."""
    for k in range(at + 1, min(len(rows), at + LOOK_AHEAD)):
        cells = rows[k][1]
        if values_in(cells) >= (2 if cells[0].startswith(COMMENT) else 1):
            return k
    return at + 1


def _header_among(above: list[Row], width: int) -> Row | None:
    rows = [(line, _uncommented(cells)) for line, cells in above]
    full = [row for row in rows if sum(map(bool, row[1])) >= max(2, width / 2)]
    plain = [row for row in full if row in above and len(row[1]) >= width - 1]
    exact = [row for row in plain if len(row[1]) == width]
    commented = [row for row in full if len(row[1]) == width]
    named = [row for row in rows if names_axes(row[1]) and len(row[1]) >= width - 1]
    # Of two full rows, the upper may name groups and the lower may hold units: both have gaps.
    fullest = sorted(exact[-3:], key=lambda row: -len(set(filter(None, row[1]))))
    return next(iter(named[-1:] or fullest or plain[-1:] or commented[-1:] or full[-1:]), None)


def _could_be_units(cells: list[str], width: int) -> bool:
    is_rule = not any(cell.strip("-=_:/ ") for cell in cells)
    return len(cells) >= width and not is_rule and not cells[0].startswith(COMMENT)


def _starts_with_row_numbers(rows: list[Row]) -> bool:
    firsts = [cells[0] for _, cells in rows]
    return len(firsts) > 2 and firsts == [str(k + 1) for k in range(len(firsts))]


def _uncommented(cells: list[str]) -> list[str]:
    """The cells of a header that was written as a comment, as numpy writes them."""
    if not cells[0].startswith((*COMMENT, "/")) or (cells[0][0] == "%" and cells[0][1:2].isupper()):
        return cells
    first = cells[0].lstrip("#/%! ")
    return [first, *cells[1:]] if first else cells[1:] or cells
