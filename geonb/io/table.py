"""A table as its file holds it, before its cells are understood."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geonb.arrays import Floats, Integers
from geonb.errors import GeonbError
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


def features(positions: Floats, fields: dict[str, Iterable[object]], crs: Any) -> Table:
    """The table of a GIS layer: rows of x, y and perhaps z, and the attributes of each point."""
    axes = ["longitude", "latitude"] if crs is not None and crs.is_geographic else ["x", "y"]
    axes += ["z"] if np.any(np.nan_to_num(positions[:, 2:])) else []
    columns = {name: [text_run([cell_of(v) for v in values])] for name, values in fields.items()}
    geometry: dict[str, Column] = {}
    for name, values in zip(axes, positions.T, strict=False):
        while name in columns:
            name = f"geometry_{name}"
        geometry[name] = [values.copy()]
    x, y = list(geometry)[:2]
    columns = geometry | columns
    lines = np.arange(1, len(positions) + 1)
    return Table(list(columns), list(columns.values()), lines, "feature", axes=(x, y), crs=crs)


def refuse_shape(kind: object) -> GeonbError:
    return GeonbError(
        f"Samples must be points, and this layer holds a {str(kind)[:30]}. In a GIS, turn its "
        "shapes into centroids or vertices, and export those."
    )
