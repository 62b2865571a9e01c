"""Workbooks: Excel's two formats, and through `opendocument`, LibreOffice's."""

import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd
import xarray as xr

from geonb.compute.progress import report
from geonb.data import projection
from geonb.data.columns import names_axes
from geonb.errors import GeonbError, listing, warn
from geonb.io import limits, opendocument
from geonb.io.flattening import flatten
from geonb.io.headers import find_layout
from geonb.io.layout import Row, numbers_in_row
from geonb.io.merged_cells import Merge, Sheet, fill_down, with_one_header
from geonb.io.options import Options
from geonb.io.packing import ZIP, checked_zip, damage_refused
from geonb.io.table import Table, cell_of

Sheets = dict[str, Sheet]

_CRS_SHEET = "Coordinate system"
_MOST_ROWS, _MOST_COLUMNS = 1_048_575, 16_384  # Excel's own, below the header


def read(content: bytes, options: Options) -> Table:
    with damage_refused("workbook"):
        sheets = sheets_of(content)
        crs = None
        if _CRS_SHEET in sheets and len(sheets) > 1:
            texts = [cells[0] for _, cells in islice(_rows(sheets.pop(_CRS_SHEET)), 3)]
            crs = texts[1] if len(texts) == 2 else None
        name = options.pick(list(sheets), "sheet") or _likeliest(sheets)
        rows, merges = list(_rows(sheets[name])), sheets[name].merges()
    if not any(numbers_in_row(cells) >= 2 for _, cells in rows):
        raise GeonbError(
            f"No row of the sheet {name!r} holds two numbers, so it has no coordinates. "
            + (f"Choose among {listing(sheets)} with sheet=." if len(sheets) > 1 else "")
            + "If they are formulas, open the workbook in Excel and save it, to compute them."
            * (len(sheets) == 1)
        )
    if len(sheets) > 1 and options.sheet is None:
        others = listing((other for other in sheets if other != name), 6)
        warn(f"Read the sheet {name!r}. The workbook also has {others}: choose with sheet=.")
    width = max(len(cells) for _, cells in rows)
    limits.check_cells(len(rows) * width)
    # A table may start anywhere on its sheet.
    margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in rows)
    rows = [(number, cells[margin:] + [""] * (width - len(cells))) for number, cells in rows]
    merges = [m._replace(left=m.left - margin, right=m.right - margin) for m in merges]
    merges = [merge for merge in merges if merge.left >= 0]
    if options.header is None:
        rows = with_one_header(rows, merges)
    layout, first = find_layout(rows, options.header, "row")
    fill_down(rows[first:], merges, layout.names)
    layout.names += [""] * (width - margin - len(layout.names)) if layout.names else []
    layout.width = width - margin
    table = layout.table([layout.block(rows[first:])])
    table.crs = crs
    table.decisions |= {"sheet": name, "sheets": "\n".join(sheets)}
    return table


def sheets_of(content: bytes) -> Sheets:
    with damage_refused("workbook"):
        return _modern(content) if content.startswith(ZIP) else _legacy(content)


def write(data: xr.Dataset) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    frame = flatten(data)
    if len(frame) > _MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
        raise GeonbError(
            f"That is {len(frame):,} rows by {frame.shape[1]:,} columns, and an Excel sheet holds "
            f"{_MOST_ROWS:,} by {_MOST_COLUMNS:,}. Write it as .nc or .csv."
        )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Data")

    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        if isinstance(value, int) or value is pd.NaT or value == "":
            return value if isinstance(value, int) else None
        if isinstance(value, datetime):
            value = cell_of(value)
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        text.data_type = "s"  # or "=SUM(A1)" would be stored as a formula
        return text

    sheet.freeze_panes = "A2"
    sheet.append([cell(name) for name in frame.columns])
    for number, row in enumerate(frame.itertuples(index=False, name=None)):
        if number % 2000 == 0:
            report(number / len(frame))
        sheet.append([cell(value) for value in row])
    if crs := projection.crs_of(data):
        about = book.create_sheet(_CRS_SHEET)
        about.append([cell(crs.name)])
        about.append([cell(projection.code_of(crs))])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _modern(content: bytes) -> Sheets:
    import openpyxl
    from openpyxl.utils.cell import range_boundaries

    with checked_zip(content) as archive:
        if "content.xml" in archive.namelist() and archive.read("mimetype").startswith(
            opendocument.MIME_TYPE
        ):
            return opendocument.sheets_of(archive.read("content.xml"))
        if "xl/workbook.xml" not in archive.namelist():
            raise GeonbError(
                "This is an office document, but not a workbook. Save the table as Excel "
                "(.xlsx) or CSV, and open that."
            )
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as stream:
                    if re.search(rb"</f>(?:</c>|<v ?/></c>|<v></v>)", _without_texts(stream)):
                        warn(
                            "The workbook has formulas that were never computed, and they were "
                            "read as missing. Open it in Excel and save it."
                        )
                        break
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles, which do not matter here
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )

    def rows_of(sheet: Any) -> Iterable[tuple[int, Iterable[object]]]:
        sheet.reset_dimensions()  # some programs declare too few rows, and others a million
        if re.search(rb'formatCode="(?:[^"]*(?:&[lg]t;|>)|00+")', styles):
            return enumerate(([_shown(c.value, c.number_format) for c in r] for r in sheet.rows), 1)
        return enumerate(sheet.iter_rows(values_only=True), 1)

    def merges_of(sheet: Any) -> list[Merge]:
        # openpyxl lists them only for a sheet that it holds whole, which takes far more memory.
        with checked_zip(content) as archive:
            xml = archive.read(sheet._worksheet_path)
        areas = re.findall(rb"mergeCell ref=[\"']([A-Z]+\d+:[A-Z]+\d+)", xml)
        corners: Any = (range_boundaries(area.decode()) for area in areas)
        return [Merge(top, bottom, left - 1, right - 1) for left, top, right, bottom in corners]

    shown_first = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    return {s.title: Sheet(partial(rows_of, s), partial(merges_of, s)) for s in shown_first}


def _shown(value: object, form: str | None) -> object:
    """A number whose format says more than it does: 0.5 shown as <0.5, or 7 as 007."""
    if not form or isinstance(value, bool) or not isinstance(value, int | float):
        return value
    if re.fullmatch("00+", form) and value >= 0 and value % 1 == 0:
        return str(int(value)).zfill(len(form))
    sections = form.split(";")  # for positive numbers, and then for negative ones
    section = sections[value < 0 and len(sections) > 1]
    if "[<" not in form and "[>" not in form and (sign := re.match(r'["\\]?([<>])', section)):
        digits = repr(abs(value))
        return sign[1] + digits + "0" * bool(re.search(r"\.\d{3}$", digits))  # not thousands
    return value


def _without_texts(stream: Any) -> bytes:
    """The start of a sheet's XML, without formulas whose result is text, which may be empty."""
    return re.sub(rb'<c [^>]*t="str"[^>]*>.*?</c>', b"", stream.read(1_000_000))


def _legacy(content: bytes) -> Sheets:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise GeonbError("The workbook has a password. Save a copy without one, and open that.")
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _shown(cell.value, form and form.format_str)

    def rows_of(sheet: Any) -> Iterable[tuple[int, Iterable[object]]]:
        return enumerate((map(value, row) for row in sheet.get_rows()), 1)

    def merges_of(sheet: Any) -> list[Merge]:
        return [Merge(top + 1, end, left, stop - 1) for top, end, left, stop in sheet.merged_cells]

    return {s.name: Sheet(partial(rows_of, s), partial(merges_of, s)) for s in book.sheets()}


def _rows(sheet: Sheet) -> Iterator[Row]:
    count = 0
    for number, row in sheet.rows():
        cells = [cell_of(value) for value in row]
        count += len(cells) + 1
        limits.check_cells(count)
        if number % 2000 == 0:
            report(count / limits.MOST_SHEET_CELLS)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _likeliest(sheets: Sheets) -> str:
    """The first sheet that names coordinates or, failing that, the first with rows of numbers."""

    def merit(name: str) -> tuple[bool, bool]:
        start = [cells for _, cells in islice(_rows(sheets[name]), 50)]
        return any(numbers_in_row(cells) >= 2 for cells in start), any(map(names_axes, start))

    return max(sheets, key=merit) if len(sheets) > 1 else next(iter(sheets))
