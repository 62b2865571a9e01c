"""OpenDocument spreadsheets (.ods), as LibreOffice saves them."""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any
from xml.etree import ElementTree

from geonb.errors import GeonbError
from geonb.io.limits import check_cells
from geonb.io.merged_cells import Merge, Sheet

MIME_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}"
    for space in ("table", "office", "text")
)

Stored = list[tuple[int, list[object]]]  # each row that holds anything, after its number from 1


def sheets_of(xml: bytes) -> dict[str, Sheet]:
    """The sheets in a document's content.xml."""
    if b"<!DOCTYPE" in xml[:2000]:
        raise GeonbError("This sheet defines XML of its own. Save it again from LibreOffice.")
    sheets = {}
    rows: Stored = []
    merges: list[Merge] = []
    number, count = 1, 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TABLE}table-row":
            cells, repeats = _cells(element, number, merges), _count(element, "rows-repeated")
            if cells:
                check_cells(count := count + repeats * len(cells))
                rows += [(number + k, cells) for k in range(repeats)]
            number += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")] = Sheet(partial(iter, rows), merges.copy)
            rows, merges, number = [], [], 1
    return sheets


def _cells(row: Any, number: int, merges: list[Merge]) -> list[object]:
    """A row's values. Empty cells are repeated to the edge of the sheet, and left off."""
    cells: list[object] = []
    column = 0
    for cell in row:
        is_covered = cell.tag != f"{_TABLE}table-cell"
        value, repeats = None if is_covered else _value(cell), _count(cell, "columns-repeated")
        if value is not None:
            check_cells(column + repeats)
            cells += [None] * (column - len(cells)) + [value] * repeats
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                merges.append(Merge(number, number + down - 1, column, column + across - 1))
        column += repeats
    return cells


def _count(element: Any, name: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{name}", 1)))


def _value(cell: Any) -> object:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join("".join(_words(line)) for line in cell.iterfind(f"{_TEXT}p"))
    # An error is stored as 0, and a format may show 0.5 as <0.5, or 7 as 007.
    if kind in ("float", "percentage", "currency") and not re.match(
        r"#[A-Z]|Err:|[<>]|0\d+$", text
    ):
        return float(cell.get(f"{_OFFICE}value"))
    if kind == "date":
        return datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
    if kind == "boolean":
        return bool(cell.get(f"{_OFFICE}boolean-value") == "true")
    return text or None


def _words(element: Any) -> Iterator[str]:
    is_space = element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
    yield " " if is_space else element.text or ""
    for child in element:
        yield from _words(child)
        yield child.tail or ""
