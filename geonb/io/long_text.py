"""The long middle of a large text file, which pandas parses in pieces, on several threads.

A piece counts as parsed only if it proves to be nothing but full rows. Any other is left to the
slower code for the first and last rows, which reports the lines.
"""

import io
import re
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geonb.arrays import Integers
from geonb.compute.pool import map_chunks
from geonb.data.columns import is_label
from geonb.io import column_types
from geonb.io.layout import Layout
from geonb.io.numbers import MISSING_WORDS, is_number
from geonb.io.table import Column, text_run

WORTH_IT = 2_000_000  # bytes; fewer take under a second without pandas
_PIECE = 4_000_000
_BLANKS = frozenset({"", "NA", "NaN"})
# Before 3.1, pandas might miss a number's last binary digit unless asked not to.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACTLY: dict[str, Any] = {} if _IS_EXACT else {"float_precision": "round_trip"}

Span = tuple[int, int]
Parsed = tuple[Integers, Column, int]  # the line of each row, a run of each column, and all lines


def after_lines(text: bytes, start: int, count: int, quoted: bool = True) -> int:
    """Where the text goes on after so many lines from `start`, and not inside quotation marks."""
    end = start
    for _ in range(count):
        end = text.find(b"\n", end) + 1
        if end == 0:
            return len(text)
    return _outside_quotes(text, start, end) if quoted else end


def before_lines(text: bytes, count: int, start: int) -> int:
    """Where about the last `count` lines begin, at or after `start`."""
    end = len(text)
    while count > 0 or (count > -100 and text.count(b'"', end) % 2):
        end, count = text.rfind(b"\n", start, end - 1) + 1, count - 1
        if end <= start:
            return start
    return end


class Form(NamedTuple):
    """How the rows are written."""

    separator: str
    mark: str  # the decimal mark
    is_text: list[bool]  # of each column
    blanks: list[str]  # the words for "missing" that are expected; any other costs only time


def judge(head: Column, names: list[str], separator: str, decimal: str | None, likely: str) -> Form:
    """The form that the first rows show."""
    proven, in_file = column_types.decimal_marks([[run] for run in head], decimal)
    mark, is_text = in_file or likely, []
    for k, run in enumerate(head):
        written = [cell for cell in run[:40] if cell.lower() not in MISSING_WORDS]
        is_text.append(
            10 * sum(map(is_number, written)) < 9 * len(written)
            or column_types.holds_names("".join(names[k : k + 1]), written)
            or proven[k] not in (None, mark)
        )
    blanks = {cell for run in head for cell in run if cell.lower() in MISSING_WORDS}
    return Form(separator, mark, is_text, sorted(_BLANKS | blanks))


def parse(
    text: bytes, start: int, stop: int, layout: Layout, form: Form
) -> list[tuple[Span, Parsed | None]]:
    """Each piece of `text[start:stop]`, with its lines numbered from 0, or None if it is odd."""
    cuts = [start]
    while cuts[-1] < stop:
        end = text.find(b"\n", cuts[-1] + _PIECE, stop) + 1
        cuts.append(min(_outside_quotes(text, cuts[-1], end), stop) if end else stop)
    spans = list(pairwise(cuts))

    def pieces(form: Form) -> list[Parsed | None]:
        def work(one: slice) -> Parsed | None:
            return _piece(text[slice(*spans[one.start])], layout, form)

        return map_chunks(work, len(spans), 1)

    parsed = pieces(form)
    # A column that proves to be mostly text must keep its numbers as they were written: 007.
    runs = [piece[1] for piece in parsed if piece]
    shares = np.mean([[run.dtype == object for run in each] for each in runs or [[]]], axis=0)
    if any(0.5 <= share < 1 for share in shares):
        parsed = pieces(form._replace(is_text=(shares >= 0.5).tolist()))
    return list(zip(spans, parsed, strict=True))


def _outside_quotes(text: bytes, start: int, end: int) -> int:
    if text.find(b'"', start, end) < 0:
        return end
    quotes, later = text.count(b'"', start, end), end
    for _ in range(100):
        if quotes % 2 == 0:
            return later
        before, later = later, text.find(b"\n", later) + 1 or len(text)
        quotes += text.count(b'"', before, later)
    return end  # a mark for inches or seconds, which opens nothing


def _piece(piece: bytes, layout: Layout, form: Form) -> Parsed | None:
    separator, is_text = form.separator, form.is_text
    if separator not in ",;:|\t " or not piece.endswith(b"\n") or _has_notes(piece, layout):
        return None
    if (frame := _frame(piece, form)) is None:
        return None
    names = [*layout.names, *[""] * layout.width]
    altered = [
        not is_text[k] and _is_altered(frame[k], names[k], piece) for k in range(layout.width)
    ]
    if any(altered):
        return _piece(
            piece, layout, form._replace(is_text=np.logical_or(is_text, altered).tolist())
        )

    spaces = b" \t".replace(separator.encode(), b"") if b'"' not in piece else b" \t"
    is_padded = any(is_text) and (not piece.isascii() or any(space in piece for space in spaces))
    runs = [_run(column, is_padded) for _, column in frame.items()]
    has_number = np.zeros(len(frame), dtype=bool)
    for run in runs:
        has_number |= run.dtype != object and ~np.isnan(run)
    if not has_number.all():  # such a row may be a header
        return None
    codes = np.frombuffer(piece, np.uint8)
    feeds = int(np.count_nonzero(codes == ord("\n")))
    lines = np.arange(feeds) if feeds == len(frame) else _filled_lines(codes)
    if lines.size != len(frame):  # a cell goes on over several lines
        return None
    # pandas fills up a short row, and says nothing.
    is_whole = runs[-1].dtype != object and not np.isnan(runs[-1]).any()
    if not is_whole and _count_cells(codes, separator, len(frame)) != frame.size:
        return None
    return lines, runs, feeds


def _has_notes(piece: bytes, layout: Layout) -> bool:
    """Whether a line may be a comment, or GMT's mark between two lines of a survey."""
    signs = bytes(sign for sign in (b">" if layout.hash_names else b">#/%!`") if sign in piece)
    return bool(signs and re.search(rb'\n[ \t"]*[%s]' % signs, b"\n" + piece))


def _frame(piece: bytes, form: Form) -> pd.DataFrame | None:
    separator, mark, is_text, blanks = form
    columns = range(len(is_text))
    missing: Any = {k: blanks for k in columns if not is_text[k]}
    try:
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(piece),
            sep=r"\s+" if separator == " " else separator,
            decimal=mark,
            header=None,
            dtype={k: object for k in columns if is_text[k]},
            na_values=missing,
            keep_default_na=False,
            skipinitialspace=b" " in piece,  # which slows it
            low_memory=False,
            **_EXACTLY,
        )
    except (ValueError, IndexError, OverflowError):  # a row that is too long, or an open quote
        return None
    return frame if frame.shape[1] == len(is_text) else None


def _is_altered(column: "pd.Series[Any]", name: str, piece: bytes) -> bool:
    """Whether a column is better read as text: it has words, or inf, or 0 for -0, or 7 for 007."""
    if column.dtype.kind not in "fiu":
        return True
    values = column.to_numpy()
    is_whole = column.dtype.kind != "f"
    if np.isinf(values).any() or (is_whole and np.abs(values).max() >= 1e15):
        return True
    if is_whole and not values.all() and re.search(rb"-0+(?![\d.])", piece):
        return True
    return is_label(name) and bool(re.search(rb'0(?<![^\n\t ,;:|"]0)\d', piece))


def _run(column: "pd.Series[Any]", is_padded: bool) -> NDArray[Any]:
    if column.dtype.kind in "fiu":
        return column.to_numpy(float)
    cells = column.to_numpy()
    return text_run(list(map(str.strip, cells))) if is_padded else cells


def _filled_lines(codes: NDArray[np.uint8]) -> Integers:
    ends = np.flatnonzero(codes == ord("\n"))
    return np.flatnonzero(np.diff(ends, prepend=-1) > 1 + (codes[ends - 1] == ord("\r")))


def _count_cells(codes: NDArray[np.uint8], separator: str, rows: int) -> int:
    between = codes <= ord(" ") if separator == " " else codes == ord(separator)
    if (quotes := codes == ord('"')).any():
        between &= ~np.logical_xor.accumulate(quotes)
    if separator == " ":
        return int(np.count_nonzero(between[1:] & ~between[:-1]))
    return rows + int(np.count_nonzero(between))
