"""What the user has settled about a file. None leaves the matter to the reader."""

import codecs
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from geonb.arguments import whole
from geonb.data.projection import declared_crs
from geonb.errors import GeonbError, listing

# For each choice: the share of the detection limit that stands in for the value, and its wording.
BELOW_LIMIT = {
    "half": (0.5, "half the limit"),
    "limit": (1.0, "the limit"),
    "zero": (0.0, "zero"),
    "missing": (float("nan"), "missing"),
}


@dataclass
class Options:
    x: str | None = None
    y: str | None = None
    z: str | None = None
    line: str | None = None
    crs: Any = None
    missing: Any = None
    below_limit: str | None = None
    sheet: str | int | None = None
    header: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    grid: Any = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise GeonbError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        separator = self.separator
        if separator is not None and (
            not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n'
        ):
            raise GeonbError(f"separator must be one character, such as ';', not {separator!r}.")
        if self.below_limit not in (None, *BELOW_LIMIT):
            raise GeonbError(
                f"below_limit must be one of {listing(BELOW_LIMIT)}, not {self.below_limit!r}."
            )
        if self.header is not None:
            self.header = whole("header", self.header, 0)
        if isinstance(self.missing, str | Real):
            self.missing = [self.missing]
        elif isinstance(self.missing, Iterable):
            self.missing = list(self.missing)
        elif self.missing is not None:
            raise GeonbError("missing must be a code or a list of codes, as in [-999, 'bdl'].")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise GeonbError(
                    f"{self.encoding!r} is not an encoding. Try 'utf-8' or 'cp1252'."
                ) from None

    def declared(self, text: str) -> Any:
        """The system that a file declares. One that cannot be made out may be overruled."""
        try:
            return declared_crs(text)
        except GeonbError:
            if self.crs is None:
                raise
            return None

    def pick(self, names: list[str], noun: str) -> str | None:
        """The sheet, layer or file among `names` that `sheet` asks for, by name or from 0."""
        if self.sheet is None:
            return None
        if isinstance(self.sheet, int) and 0 <= self.sheet < len(names):
            return names[self.sheet]
        wanted = str(self.sheet).strip().casefold()
        for name in sorted(names, key=lambda name: name != self.sheet):
            if name.strip().casefold() == wanted:
                return name
        raise GeonbError(f"There is no {noun} {self.sheet!r}. Choose among {listing(names)}.")
