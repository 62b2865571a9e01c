"""Numbers, angles and units as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING_WORDS = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "*", "?", "na", "n/a", "n.a.", "#n/a", "#na", "<na>"}
    | {"nan", "-nan", "null", "none", "nil", "miss", "missing", "nodata", "no data", "unknown"}
    | {"#n/d", "#nv", "s/d", "s.d.", "sem dados", "sin datos", "manquant", "k.a.", "fehlt"}
    | {"<null>", "(null)", "\\n"}  # ArcGIS and databases
)


class Exact(str):
    """A cell that its file stored as a number, so that its point is a decimal point."""


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{grouping} '’]\d{{3}})+|\d+"
    number = rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+|[dD][-+]\d+)?"
    return re.compile(number, re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_THREE_PARTS = re.compile(r"-?\d{1,3}([: ])\d\d\1\d\d(?:[.,]\d+)?")
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEWOL])? ?([-+])?{_PART}"
    rf"(?:(?: ?[°º˚d:] ?| ){_PART}(?:(?: ?['′’´m:] ?| ){_PART} ?(?:[\"″”]|['′’´]{{2}})?| ?['′’´])?"
    r"| ?[°º˚])? ?([NSEWOL])?",
    re.IGNORECASE | re.ASCII,
)

_UNIT = re.compile(
    r"(?:wt\.? ?|vol\.? ?)?%|‰|[°º] ?[CFNSEWO]?|pp[mbt]|pct|[ckmµu]?m[²³23]?|ft|feet"
    r"|met(?:er|re|ro)s?|deg(?:rees)?|graus|grados|nT|m[Gg]al|m[DV]|[kM]Pa|NTU|gpt|[kmµ]g|[Oo]hm.?m"
    r"|[^\W\d]{1,5}/[^\W\d]{1,3}[23]?|\(.+\)|\[.+\]"
)


def is_unit(cell: str) -> bool:
    """Whether `cell` is a usual unit, or is in brackets as units are. Cu/Zn is a ratio."""
    is_ratio = re.fullmatch(r"[A-Z]\w*/[A-Z]\w*", cell)
    return bool(_UNIT.fullmatch(cell)) and not is_ratio and cell.lower() not in MISSING_WORDS


def _plain(cell: str) -> str:
    """With ordinary digits, spaces and minus signs, and with the minus in front."""
    if not cell.isascii() and not re.search("[⁰¹²³⁴-⁹₀-₉]", cell):  # 10² is not 102
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    return f"-{cell[:-1]}" if cell[-1:] == "-" and cell[:1].isdigit() else cell


def parse_number(cell: str, decimal: str) -> float:
    """The number in `cell`, or NaN if it is not one."""
    if isinstance(cell, Exact):
        return float(cell)
    cell = _plain(cell)
    if not _NUMBER[decimal].fullmatch(cell):
        return math.nan
    kept = re.sub(rf"[^-+\deEdD{decimal}]", "", cell)
    return float(kept.replace(",", ".").lower().replace("d", "e"))


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    if cell.isascii() and cell.replace(".", "", 1).isdigit():  # most are, and this is quick
        return True
    cell = _plain(cell)
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def unbracketed(cell: str) -> str:
    """-2.00 for (2.00), as accountants write it. Any other cell is left as it is."""
    inner = cell[1:-1].strip() if cell[:1] == "(" and cell[-1] == ")" else ""
    return f"-{inner}" if inner[:1] not in "+-" and is_number(inner) else cell


def is_value(cell: str) -> bool:
    """Whether `cell` is a number, a limit such as <0.8, or perhaps an angle."""
    if cell.isalpha():
        return False
    return is_number(cell.lstrip("<>≤≥= ")) or bool(_THREE_PARTS.fullmatch(cell)) or is_angle(cell)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells prove. 1,234 proves nothing, but 1,23 and 1.234,5 do."""
    votes = dict.fromkeys(_NUMBER, 0)
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, Exact):
            plain = _plain(cell.lstrip("<>≤≥= "))
            fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(plain)]
            if len(fitting) == 1:
                votes[fitting[0]] += 1
                if abs(votes["."] - votes[","]) >= 25:
                    break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def is_angle(cell: str) -> bool:
    """Whether `cell` can only be an angle. 12:30:00 may be a time, and S12 a sample's name."""
    marked = re.search(r"[°º˚]|\d[ :.,]\d.*[NSEWOL]$|^[NSEWOL] ?\d+[ :.,]\d", cell[:40])
    return bool(marked) and not math.isnan(parse_angle(cell))


def parse_angle(cell: str, west: str = "WO") -> float:
    """Degrees from 23°33'12.5"S, S 23 33.2, -23:33:12 or 23,55°, or else NaN.

    `west` are the letters for west. O is oeste and ouest, but also Ost.
    """
    match = _ANGLE.fullmatch(" ".join(cell.replace("−", "-").split()))
    if not match or (match[1] and match[6]):
        return math.nan
    parts = [float(part.replace(",", ".")) for part in match.group(3, 4, 5) if part]
    if parts[0] > 360 or any(p > 60 for p in parts[1:]) or any(p % 1 for p in parts[:-1]):
        return math.nan
    letter = (match[1] or match[6] or "N").upper()
    sign = -1 if match[2] == "-" or letter in f"S{west}" else 1
    return sign * sum(part / 60**k for k, part in enumerate(parts))
