"""A table as its file holds it, before its cells are understood."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geonb.arrays import Integers
from geonb.io.numbers import Exact

# A column comes in runs of rows. Each holds floats if it is parsed already, and otherwise text.
Column = list[NDArray[Any]]


@dataclass
class Table:
    names: list[str]
    columns: list[Column]
    lines: Integers  # the line of the file that each row is on
    place: str = "line"  # what the file's own program calls one
    likely_decimal: str = "."  # for when the numbers themselves do not tell
    parsed_decimal: str = "."  # the mark that the runs of floats were read with
    blanks: tuple[float, ...] = ()  # codes that the file itself declares to mean "missing"
    attrs: dict[str, dict[str, str]] = field(default_factory=dict)  # of each column
    axes: tuple[str, str] | None = None  # the coordinates, where the format says which they are
    z: str | None = None
    line: str | None = None
    crs: Any = None
    decisions: dict[str, Any] = field(default_factory=dict)


def text_run(cells: Sequence[str]) -> NDArray[Any]:
    run = np.empty(len(cells), dtype=object)
    run[:] = cells
    return run


def plain_text(cell: str) -> str:
    """A cell's text, without the apostrophe by which `gn.write` guards it from a spreadsheet."""
    return cell[1:] if re.match(r"'\s*[=+\-@]", cell) else str(cell)


def cell_of(value: object) -> str:
    """A value from a workbook or a database, as a cell."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return Exact(int(value))
    if isinstance(value, int | float):
        return Exact(repr(value).removesuffix(".0"))
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, date | time):
        return value.isoformat()
    return unicodedata.normalize("NFC", str(value).strip())
