"""Cells that a sheet merges. Only the first of them holds the value that all of them show."""

from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

from geonb.data.columns import axis_words, names_axes
from geonb.errors import counted, listing, warn
from geonb.io.layout import Row, values_in
from geonb.io.numbers import is_unit


class Merge(NamedTuple):
    top: int  # rows count from 1
    bottom: int
    left: int  # columns count from 0
    right: int


class Sheet(NamedTuple):
    rows: Callable[[], Iterable[tuple[int, Iterable[object]]]]  # the number and the values of each
    merges: Callable[[], list[Merge]]


def with_one_header(rows: list[Row], merges: list[Merge]) -> list[Row]:
    """A header of several rows, which names merged down them tie together, as one row.

    Any units among them follow in a second.
    """
    cells = dict(rows)
    spans = {(merge.top, merge.bottom) for merge in merges if 0 < merge.bottom - merge.top < 6}
    for top, bottom in sorted(spans, key=lambda span: (span[0], -span[1]))[:10]:
        block = {n: list(cells[n]) for n in range(top, bottom + 1) if n in cells}
        words = [cell for row in block.values() for cell in row]
        if top in block and len(block) > 1 and values_in(block[top]) < 2 and names_axes(words):
            break
    else:
        return rows
    for merge in merges:
        if merge.top in block and merge.left < len(row := block[merge.top]):
            for column in range(merge.left, min(merge.right + 1, len(row))):
                row[column] = row[merge.left]
    columns = [
        list(dict.fromkeys(filter(None, parts))) for parts in zip(*block.values(), strict=True)
    ]
    units = [parts.pop() if len(parts) > 1 and is_unit(parts[-1]) else "" for parts in columns]
    lowest = Counter(parts[-1] for parts in columns if parts)
    has_groups = not names_axes(cells[top])  # its top row is not needed to tell the columns apart

    def name(parts: list[str]) -> str:
        if axes := [part for part in parts if axis_words(part)]:
            return axes[-1]
        is_enough = has_groups and parts and lowest[parts[-1]] == 1 and parts[-1][0].isalpha()
        return parts[-1] if is_enough else " ".join(parts)

    warn(f"The columns' names were put together from rows {top} to {max(block)}.")
    header = [(top, list(map(name, columns))), *([(max(block), units)] * any(units))]
    return sorted([row for row in rows if row[0] not in block] + header)


def fill_down(samples: list[Row], merges: list[Merge], names: list[str]) -> None:
    """Give each sample the value of a cell that is merged down over it, as a well's name may be."""
    cells, filled = dict(samples), Counter[str]()
    numbers = list(cells)
    for top, bottom, column, _ in merges:
        if top in cells and 0 <= column < len(cells[top]) and cells[top][column]:
            for number in numbers[bisect(numbers, top) : bisect(numbers, bottom)]:
                cells[number][column] = cells[top][column]
                filled["".join(names[column : column + 1]) or f"column_{column + 1}"] += 1
    if filled:
        warn(
            f"In {listing(filled, 8)}, {counted(filled.total(), 'cell')} merged with the one above "
            "took its value."
        )
