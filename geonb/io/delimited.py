"""Delimited text, such as CSV."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr

from geonb.data import projection
from geonb.data.columns import names_axes
from geonb.data.points import has_elevation
from geonb.errors import GeonbError, collect_warnings, warn
from geonb.io import limits, long_text
from geonb.io.flattening import flatten
from geonb.io.headers import find_layout
from geonb.io.layout import LOOK_AHEAD, Block, Layout, Row
from geonb.io.mixed_headers import recut_header, with_units_joined
from geonb.io.numbers import is_value
from geonb.io.options import Options
from geonb.io.splitting import SPACES, find_separator, lines_of, rows_of, unwrapped
from geonb.io.table import Table
from geonb.io.text import with_line_feeds

_SYSTEM_COLUMNS = ("xy_crs", "xyz_crs")
_TAIL = 30  # lines at the end, where totals and footers are


def read(text: bytes, options: Options) -> Table:
    """The table in some UTF-8."""
    # pandas takes Windows' line ends as they are, which spares a copy of a long text.
    if re.search(rb"\r(?!\n)", text[:100_000].rstrip(b"\r")):
        text = with_line_feeds(text.decode()).encode()
    separator = options.separator
    if declared := re.match(rb'"?sep=([ -~\t])"?\r?\n', text, re.IGNORECASE):  # Excel's own hint
        separator, text = separator or declared[1].decode(), text[declared.end() - 1 :]
    text = unwrapped(text)
    cut = long_text.after_lines(text, 0, 2 * LOOK_AHEAD + (options.header or 0))
    lines = lines_of(text[:cut])
    if cut == len(text) and not any(map(str.strip, lines)):
        raise GeonbError("The file is empty. It needs a header, and a row for each sample.")
    separator = separator or find_separator(lines)
    rows = list(rows_of(lines, separator, 1))
    recut_header(rows, lines, separator, options)
    layout, first = find_layout(rows, options.header)
    layout.is_aligned = separator != SPACES
    if layout.names:
        _allow_row_names(layout, rows[first:], lines[rows[first][0] - 1], separator)
    if separator == SPACES and layout.names:
        _join_names(layout, rows[first:])
    table = read_body(text, cut, rows[first:], layout, separator, options.decimal)
    if layout.short == [table.lines[-1]] and not text.endswith(b"\n"):
        raise GeonbError(
            f"The file stops in the middle of line {table.lines[-1]}, so it seems cut short. "
            "Copy it again, or complete that line."
        )
    table.decisions["separator"] = separator
    _take_system(table, options)
    return table


def read_columns(content: str, skip: int, names: list[str], options: Options) -> Table:
    """The rows that follow a header of `skip` lines, in a format that names its own columns."""
    text = content.encode()
    start = long_text.after_lines(text, 0, skip, quoted=False)
    cut = long_text.after_lines(text, start, LOOK_AHEAD)
    lines = lines_of(text[start:cut])
    first = next((line for line in lines if line.strip()), "")
    with_commas = len(names) > 1 and first.count(",") == len(names) - 1 != len(first.split()) - 1
    separator = options.separator or ("," if with_commas or ", " in first else SPACES)
    layout = Layout(names, len(names), is_aligned=False)
    rows = list(rows_of(lines, separator, skip + 1))
    table = read_body(text, cut, rows, layout, separator, options.decimal)
    del table.decisions["header"]
    return table


def read_body(
    text: bytes, cut: int, head: list[Row], layout: Layout, separator: str, decimal: str | None
) -> Table:
    """The table whose first rows are `head`, and which goes on at `text[cut:]`."""
    if len(text) > min(limits.MOST_ROWS * layout.width, 10**8):  # less is not worth counting
        limits.check_table(text.count(b"\n"), layout.width)

    def carefully(piece: bytes, line: int, is_last: bool = False) -> Block:
        return layout.block(rows_of(lines_of(piece), separator, line), is_last)

    has_commas = separator == ";" and any("," in cell for _, cells in head for cell in cells)
    likely = "," if has_commas else "."
    line = text.count(b"\n", 0, cut) + 1
    if len(text) - cut < long_text.WORTH_IT or not head:
        rest = rows_of(lines_of(text[cut:]), separator, line)
        return replace(layout.table([layout.block([*head, *rest])]), likely_decimal=likely)

    blocks = [layout.block(head, is_last=False)]
    tail = long_text.before_lines(text, _TAIL, cut)
    form = long_text.judge(blocks[0][1], layout.names, separator, decimal, likely)
    pieces = long_text.parse(text, cut, tail, layout, form)
    for (start, stop), parsed in pieces:
        if parsed is None:
            blocks.append(carefully(text[start:stop], line))
            line += text.count(b"\n", start, stop)
        else:
            blocks.append((parsed[0] + line, parsed[1]))
            line += parsed[2]
    table = layout.table([*blocks, carefully(text[tail:], line, is_last=True)])
    return replace(table, likely_decimal=likely, parsed_decimal=form.mark)


def write(data: xr.Dataset, is_alone: bool = False) -> bytes:
    """A CSV. One that will have no .prj and .csvt beside it names its system in a last column."""
    frame, crs, is_3d = flatten(data), projection.crs_of(data), has_elevation(data)
    if is_alone and (crs or is_3d) and {"x", "y"} <= set(frame.columns) and len(frame):
        code = projection.code_of(crs) if crs else "local"
        rest = code if len(code) < 20 else ""  # a whole definition is given once
        frame[_SYSTEM_COLUMNS[is_3d]] = [code] + [rest] * (len(frame) - 1)
    for name in frame.columns:
        if not pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = frame[name].map(_inert)
    return frame.rename(columns=_inert).to_csv(index=False, lineterminator="\n").encode()


def _take_system(table: Table, options: Options) -> None:
    """Read the column in which `write` names the system, and take it out of the table."""
    for is_3d, name in enumerate(_SYSTEM_COLUMNS):
        if name in table.names and {"x", "y"} <= set(table.names):
            column = table.columns.pop(table.names.index(name))
            table.names.remove(name)
            codes = {cell for run in column if run.dtype == object for cell in run} - {"", "local"}
            if len(codes) > 1:
                raise GeonbError(
                    f"The rows are in different coordinate systems, as {name!r} says. Read each "
                    "part by itself, and bring them together with gn.reproject."
                )
            table.axes, table.crs = ("x", "y"), options.declared(codes.pop()) if codes else None
            table.z = "z" if is_3d and "z" in table.names else None


def types_of(data: xr.Dataset) -> bytes | None:
    """The .csvt file by which GDAL and QGIS know a CSV for points, if it has a system or a z."""
    is_3d = has_elevation(data)
    if not {"x", "y"} <= set(data.coords) or not (is_3d or projection.crs_of(data)):
        return None
    with collect_warnings():
        frame = flatten(data)
    roles = {"x": "CoordX", "y": "CoordY"} | ({"z": "CoordZ"} if is_3d else {})
    kinds = {"f": "Real", "i": "Integer64", "u": "Integer64"}
    types = (roles.get(str(n)) or kinds.get(t.kind, "String") for n, t in frame.dtypes.items())
    return ",".join(types).encode() + b"\n"


def take_types(described: bytes, table: Table) -> None:
    """Believe a .csvt file about z, unless columns have since been added or moved."""
    types = [word.strip('" \r\n') for word in described.decode("latin-1").split(",")]
    roles = dict(zip(types, table.names, strict=False))
    if [roles.get(f"Coord{axis}") for axis in "XYZ"] == ["x", "y", "z"]:
        table.axes, table.z = ("x", "y"), "z"


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def _allow_row_names(layout: Layout, body: list[Row], first_line: str, separator: str) -> None:
    """R's write.table gives each row a name, and the header none for that column."""
    firsts = [cells[0] for _, cells in body]
    if {len(cells) for _, cells in body} != {layout.width + 1} or len(set(firsts)) < len(firsts):
        return
    if not any(cells[-1] for _, cells in body):
        return  # each row ends in a separator
    if not first_line.startswith('"'):
        # One value too many may also be a decimal comma between commas, or a date with its time.
        is_count = len(firsts) > 2 and firsts == [str(k + 1) for k in range(len(firsts))]
        if separator == "," or not (is_count or not any(map(is_value, firsts))):
            return
        warn("The header is one name short, so the first column was taken as the rows' names.")
    layout.names, layout.units = ["", *layout.names], ["", *layout.units]
    layout.width += 1


def _join_names(layout: Layout, body: list[Row]) -> None:
    """Fit a header between spaces to its rows, or find that it is none."""
    names = with_units_joined(layout.names)
    if len(names) == len(body[0][1]) != layout.width:
        layout.names, layout.width = names, len(names)
    elif {len(cells) for _, cells in body} == {len(body[0][1])} != {layout.width}:
        if layout.width < len(body[0][1]) or names_axes(layout.names):
            return  # the first row will be refused, with its line
        warn(f"Line {layout.header_line} has more words than the table has columns: not a header.")
        layout.names, layout.width, layout.header_line = [], len(body[0][1]), 0
