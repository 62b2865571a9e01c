"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

MISSING_WORDS = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "*", "?", "na", "n/a", "n.a.", "#n/a", "#na", "<na>"}
    | {"nan", "-nan", "null", "none", "nil", "miss", "missing", "nodata", "no data", "unknown"}
)


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{grouping} \u00a0\u202f\u2009'’]\d{{3}})+|\d+"
    number = rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+]?\d+)?"
    return re.compile(number, re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_number(cell: str, decimal: str) -> float:
    """The number in `cell`, or NaN if it is not one."""
    cell = cell.replace("−", "-")
    if not _NUMBER[decimal].fullmatch(cell):
        return math.nan
    kept = re.sub(rf"[^-+\deEdD{decimal}]", "", cell)
    return float(kept.replace(",", ".").lower().replace("d", "e"))


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    cell = cell.replace("−", "-")
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells prove. 1,234 proves nothing, but 1,23 and 1.234,5 do."""
    votes = dict.fromkeys(_NUMBER, 0)
    for cell in cells:
        if "," in cell or "." in cell:
            plain = cell.lstrip("<>≤≥ ").replace("−", "-")
            fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(plain)]
            if len(fitting) == 1:
                votes[fitting[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None
