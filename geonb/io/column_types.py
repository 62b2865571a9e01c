"""What a column holds, judged by some of its cells: numbers, angles, names or other text."""

import math
import re
from collections.abc import Iterable, Sequence

from geonb.data.columns import is_label, is_named_as_angle
from geonb.errors import warn
from geonb.io.numbers import (
    Exact,
    decimal_mark,
    is_angle,
    is_number,
    is_value,
    parse_angle,
    unbracketed,
)
from geonb.io.table import Column

_WITH_UNIT = re.compile(r"(.*\d) ?(%|‰|pp[mb]|[mµu]?g/(?:t|kg|[lL])|[ck]?m|mm|ft|nT|mGal|°C)")
_NOT_DETECTED = re.compile(r"[<≤].*|n\.?d\.?|b\.?d\.?l?\.?|lo[dq]|tr(?:ace)?", re.IGNORECASE)
_ALMOST_NUMBER = re.compile(r"\(\d[\d.,]*\)|[-+]?\d[\d.,]* ?(?:±.*|\+/?-.*|%|pp[mb]|\w?g/\w+)")


def some_cells(column: Column) -> list[str]:
    """A few hundred of the unparsed cells that hold anything, from all along the column."""
    runs = [run for run in column if run.dtype == object]
    step = max(1, sum(map(len, runs)) // 300)
    some = [cell for run in runs for cell in run[::step] if cell]
    return some if len(some) > 50 or step == 1 else [c for run in runs for c in run if c][:500]


def decimal_marks(
    columns: Sequence[Column], given: str | None
) -> tuple[list[str | None], str | None]:
    """The mark that each column proves, and the one that most of them do."""
    proven = [given or decimal_mark(some_cells(column)) for column in columns]
    return proven, max(".,", key=proven.count) if any(proven) else None


def may_be_grouped(cells: Iterable[str]) -> bool:
    """Whether a mark before three digits may set off thousands, as in 1.234 beside 980.

    As decimals, those would be far below the whole numbers. And what keeps the zeros of 1.200
    would have written 980.000.
    """
    written = [cell.removeprefix("-") for cell in cells if not isinstance(cell, Exact)]
    marked = [cell for cell in written if re.fullmatch(r"[0-9]{1,3}[.,][0-9]{3}", cell)]
    wholes = [int(cell) for cell in written if re.fullmatch(r"[1-9][0-9]{0,2}", cell)]
    if not (marked and wholes):
        return False
    is_below = max(wholes) >= max(100, 2 * min(int(cell[:-4]) for cell in marked))
    return is_below or any(cell.endswith("0") for cell in marked)


def holds_names(name: str, written: Sequence[str]) -> bool:
    """Whether a column has identifiers that numbers would spoil, such as 12A, 007, 1E5 or 1.10."""
    if not is_label(name):
        return False
    spoilt = (not is_value(c) or re.match(r"0\d|\d{16}|\d+[eE]\d", c) for c in written)
    decimals = {cell for cell in written if re.fullmatch(r"\d+[.,]\d+", cell)}
    return any(spoilt) or len({cell.rstrip("0") for cell in decimals}) < len(decimals)


def holds_numbers(name: str, written: Sequence[str]) -> bool:
    words = [cell for cell in written if not is_value(cell) and not _NOT_DETECTED.fullmatch(cell)]
    numbers = sum(is_number(cell.lstrip("<>≤≥= ")) for cell in written)
    if not written or (numbers > 0 and 2 * len(set(words)) <= numbers + 1):
        return True
    almost = [word for word in words if _ALMOST_NUMBER.fullmatch(word)]
    if words and (numbers > 2 or 2 * len(almost) > len(words)):
        warn(
            f"{name!r} was kept as text, for values such as {(almost or words)[0][:30]!r}. "
            "To study it, write them as plain numbers."
        )
    return False


def brackets_negatives(column: Column) -> bool:
    """Whether a column writes (2.00) for -2. One that also has minus signs means something else."""
    texts = [run for run in column if run.dtype == object]
    if not any("(" in "".join(run) for run in texts):
        return False
    cells = {cell for run in texts for cell in run}
    bracketed = [cell for cell in cells if unbracketed(cell) != cell]
    parsed = [run for run in column if run.dtype != object]
    numbers = [cell for cell in cells if is_number(cell)]
    if any((run < 0).any() for run in parsed) or any(cell[0] in "-−" for cell in numbers):
        return False
    # With no other number beside them, (1) and (2) are footnotes.
    return bool(bracketed and (parsed or numbers or re.search("[.,]", "".join(bracketed))))


def holds_angles(name: str, written: Sequence[str]) -> bool:
    def counts(cell: str) -> bool:
        return not is_number(cell) and not math.isnan(parse_angle(cell))

    if is_named_as_angle(name):
        return any(map(counts, written)) and all(not is_number(c) or _is_small(c) for c in written)
    return 2 * sum(map(is_angle, written)) > len(written)


def _is_small(cell: str) -> bool:
    return not math.isnan(parse_angle(cell)) or isinstance(cell, Exact)


def common_unit(written: Sequence[str]) -> str | None:
    """The unit that most cells end in, as 12.5% does, if no cell ends in another."""
    matches = [m for cell in written if (m := _WITH_UNIT.fullmatch(cell)) and is_value(m[1])]
    units = {match[2] for match in matches}
    return units.pop() if len(units) == 1 and 2 * len(matches) > len(written) else None
