"""Sorting the samples of a text file or a sheet from its comments, totals and footers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from geonb.arrays import Booleans, Integers
from geonb.data.columns import names_axes
from geonb.data.point_columns import is_point, is_wkt
from geonb.errors import GeonbError, counted, listing, warn
from geonb.io.numbers import MISSING_WORDS, is_value
from geonb.io.table import Column, Table, text_run

Row = tuple[int, list[str]]  # the line number, and the cells
Block = tuple[Integers, Column]  # some line numbers, and a run of each column

LOOK_AHEAD = 300  # rows that the layout is judged by
COMMENT = ("#", "//", "%", "!", "```")
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|soma|suma|somme|summe|gesamt|mean|average|avg|m[eé]dia"
    r"|promedio|moyenne|mittelwert|m[eé]dian[ae]?|m[ií]n(?:imum|imo)?|m[aá]x(?:imum|imo)?|count"
    r"|contagem|anzahl|std?\.? ?dev\w*|std|s\.?d|standard ?(?:deviation|abweichung)|[eé]cart.type"
    r"|desv(?:io|iación|\.)?[ -]?(?:padrão|pad|estándar|típica)?|vari[aâ]n(?:ce|cia|za?))[.:]?",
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
    long: list[int] = field(default_factory=list)  # by empty cells alone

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
        if shifted := self._shifted(blocks, lines):
            warn(
                f"{counted(len(shifted), 'row')} went on past the last named column: line "
                f"{listing(shifted, 8)}. If a value there contains the separator, such as a "
                "decimal comma, those after it are in the wrong columns: put it in quotation marks."
            )
        table = Table([], [], lines, self.place, decisions={"header": self.header_line})
        for k in range(self.width):
            name, column = "".join(self.names[k : k + 1]), [runs[k] for _, runs in blocks]
            if name or any(_filled(run).any() for run in column):
                table.names.append(name or f"column_{k + 1}")
                table.columns.append(column)
                if unit := "".join(self.units[k : k + 1]).strip("()[]"):
                    table.attrs[table.names[-1]] = {"units": unit}
        return table

    def _shifted(self, blocks: Sequence[Block], lines: Integers) -> list[int]:
        """The lines that are longer than others, as when 4,5 falls into two cells."""
        found = self.long if len(self.long) + len(self.short) < lines.size else []
        if self.place == "line" and any(self.names) and not self.names[-1]:
            spare = max(k for k, name in enumerate(self.names) if name) + 1
            filled = lines[np.concatenate([_filled(runs[spare]) for _, runs in blocks])]
            found = found + (filled.tolist() if filled.size < lines.size else [])
        return sorted(set(found))

    def _is_note(self, cells: list[str]) -> bool:
        first = cells[0]
        if first.startswith(COMMENT) and not self.hash_names and not _is_error(first):
            return True
        if first == ">":  # GMT's mark between two lines of a survey
            return True
        if len(cells) < self.width and values_in(cells) < min(2, self.width):
            # Numbers that have run together, as Fortran leaves them, are a damaged row.
            return len(cells) < 2 or not all(re.fullmatch(r"[-+.\deE]*\d", c) for c in cells)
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
        labels = [label_of(cells) for _, cells in rows[-LOOK_AHEAD:]]
        found = statistics_among(labels)
        if not found or not found[0] or len({labels[k] for k in found}) < len(found):
            return
        # Among two or more statistics may stand others that are not known by name.
        count = len(labels) - found[0]
        is_block = count == len(found) or 2 * len(found) >= max(count, 4)
        if is_block and not any(map(is_value, labels[-count:])):
            self.skipped += [line for line, _ in rows[-count:]]
            del rows[-count:]

    def _fit(self, line: int, cells: list[str]) -> None:
        if any(cells[self.width :]) or not self.is_aligned:
            raise GeonbError(
                f"Line {line} has {counted(len(cells), 'value')}, but the table has "
                f"{counted(self.width, 'column')}. Give every row one value for each column, with "
                "NA where it is missing, and put quotation marks around any name or value that "
                "contains the separator, such as a decimal comma."
            )
        if len(cells) < self.width and (not self.names or any(self.names[len(cells) :])):
            self.short.append(line)
        elif len(cells) > self.width:
            self.long.append(line)
        cells[:] = cells[: self.width] + [""] * (self.width - len(cells))


def statistics_among(labels: Sequence[str]) -> list[int]:
    """Which labels name a statistic. By itself, SD is rather a state, and STD a standard."""
    found = [k for k, label in enumerate(labels) if _SUMMARY.fullmatch(label)]
    return found if any(labels[k].lower() not in ("sd", "std") for k in found) else []


def label_of(cells: Sequence[str]) -> str:
    """The first cell of a row that holds anything."""
    return next(filter(None, cells))


def values_in(cells: Sequence[str]) -> int:
    """How many cells are numbers. A wide row is judged by its start."""
    return sum(is_value(cell.strip()) for cell in cells[:60] if cell)


def numbers_in_row(cells: Sequence[str]) -> int:
    """The same, with two for a cell that holds a whole position."""
    is_position = is_point if len(cells) > 1 else is_wkt  # or the row has another separator
    return values_in(cells) + 2 * any(
        is_position(cell.strip()[:100]) for cell in cells[:60] if cell
    )


def _filled(run: "np.ndarray") -> Booleans:
    return np.asarray(run != "" if run.dtype == object else ~np.isnan(run))


def _is_error(cell: str) -> bool:
    """Whether `cell` is a spreadsheet's error, such as #DIV/0!, which starts like a comment."""
    return cell.lower() in MISSING_WORDS or bool(re.fullmatch(r"#[A-Z/0]+[!?]", cell))
