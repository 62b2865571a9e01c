"""The drawer that shows how a file was read, and lets the user read it otherwise."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import ipywidgets as w
import xarray as xr

from geonb.data.projection import crs_of
from geonb.errors import GeonbError, counted
from geonb.io import formats
from geonb.io.options import BELOW_LIMIT
from geonb.widgets.parts import markup
from geonb.widgets.parts.controls import Choice, NumberBox, visible
from geonb.widgets.parts.lifetime import Part

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "spaces", "|": "bar"}
_DECIMALS = {".": "point", ",": "comma"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp850": "DOS",
    "mac_roman": "old Macintosh",
    "gb18030": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
# These change what the columns are, so the choice of columns starts again.
_RESHAPING = {"sheet", "header", "separator", "encoding", "grid"}


class _CrsBox(NumberBox):
    def _format(self, value: Any) -> str:
        return str(value)

    def _parse(self, text: str) -> Any:
        return f"EPSG:{text}" if text.isdecimal() else text or None


class _CodesBox(NumberBox):
    """Codes between spaces, or the word "none"."""

    def _format(self, value: Any) -> str:
        codes = value if isinstance(value, list | tuple) else [value]
        return " ".join(map(str, codes)) or "none"

    def _parse(self, text: str) -> Any:
        if not text or text.lower() in ("none", "[]"):
            return [] if text else None
        words = re.split(r"[;\s]+|,(?!\d)", text.strip("[]").replace("−", "-"))
        return [word.replace(",", ".") for word in words if word]


class _SizeBox(NumberBox):
    """Nodes east × north × up, kept in the order of an array's shape."""

    def _format(self, value: Any) -> str:
        return " × ".join(map(str, reversed(value))) if isinstance(value, tuple | list) else "given"

    def _parse(self, text: str) -> Any:
        words = re.split(r"[\sx×*,]+", text.lower())
        if text and not (len(words) in (2, 3) and all(map(str.isdecimal, words))):
            raise GeonbError(f"Give the grid's nodes east and north, as in 50 x 40, not {text!r}.")
        return tuple(map(int, reversed(words))) if text else None


class ReadingDrawer(Part):
    """Each control is an argument of `gn.read`. `reread` gets all of them after any change."""

    def __init__(
        self, reread: Callable[[dict[str, Any]], None], fail: Callable[[Exception], None]
    ) -> None:
        self._reread = reread
        self._options: dict[str, Any] = {}

        def choice(name: str, label: str, width: int = 130) -> Choice:
            return Choice(label, {}, partial(self._changed, name), width, f"{name}= in gn.read")

        def box(kind: type[NumberBox], name: str, label: str, tip: str, **more: Any) -> NumberBox:
            return kind(label, partial(self._changed, name), fail, tip=f"{name}=: {tip}", **more)

        self.choices = {
            "sheet": choice("sheet", "Sheet", 190),
            "separator": choice("separator", "Separator"),
            "decimal": choice("decimal", "Decimal mark", 115),
            "encoding": choice("encoding", "Encoding"),
            "below_limit": choice("below_limit", "Below limit (<0.8)", 150),
            "line": choice("line", "Survey line", 120),
        }
        self.boxes = {
            "header": box(NumberBox, "header", "Header line", "0 for none", width=80, whole=True),
            "missing": box(_CodesBox, "missing", "Missing codes", "-999 bdl, or none", width=130),
            "crs": box(_CrsBox, "crs", "CRS of the file", "EPSG:31983, or local", width=190),
            "grid": box(_SizeBox, "grid", "Grid size, east × north", "50 x 40", width=140),
        }
        self.summary = w.HTML()
        controls = [c.box for c in (*self.choices.values(), *self.boxes.values())]
        self.box = w.VBox(
            [self.summary, w.HBox(controls, _dom_classes=["gn-toolbar"])],
            _dom_classes=["gn-drawer"],
            layout={"width": "100%", "display": "none"},
        )
        self.toggle = w.ToggleButton(description="How it was read")
        self.toggle.observe(lambda change: visible(self.box, change["new"]), "value")

    def hide(self) -> None:
        self.toggle.value = False
        visible(self.toggle, False)

    def show(
        self, name: str, options: dict[str, Any], samples: xr.Dataset | None, sheets: list[str]
    ) -> None:
        """Show the reading of one file. `samples` is None if it has not been read yet."""
        self._options = options
        found: Mapping[Any, Any] = {} if samples is None else samples.attrs
        is_unread, kind = samples is None, found.get("format")
        is_table = is_unread or "decimal" in found
        is_text = is_unread or "text_encoding" in found
        lines = [] if samples is None else [found.get("line_column"), *samples.data_vars]
        offers: dict[str, tuple[bool, dict[Any, str], Any]] = {
            "sheet": (len(sheets) > 1, {sheet: sheet for sheet in sheets}, found.get("sheet")),
            "separator": (is_unread or "separator" in found, _SEPARATORS, found.get("separator")),
            "decimal": (is_table, _DECIMALS, found.get("decimal")),
            "encoding": (is_text, _ENCODINGS, found.get("text_encoding")),
            "below_limit": (
                "below_limit" in found,
                {key: words for key, (_, words) in BELOW_LIMIT.items()},
                "half",
            ),
            "line": (
                not is_unread and is_table and options.get("grid") is None,
                {column: str(column) for column in lines if column},
                found.get("line_column", "none"),
            ),
        }
        for key, (is_shown, labels, used) in offers.items():
            given = options.get(key)
            automatic = "auto" if used is None or given else f"auto: {labels.get(used, used)}"
            extra = {} if given is None or given in labels else {given: str(given)}
            self.choices[key].offer({None: automatic} | labels | extra)
            self.choices[key].show(given)
            visible(self.choices[key].box, is_shown)
        hints = {
            "header": (is_unread or "header" in found, found.get("header")),
            "missing": (True, found.get("missing") or "none"),
            "crs": (True, found.get("source_crs", "not known")),
            "grid": (is_unread or kind == formats.GSLIB, None),
        }
        for key, (is_shown, used) in hints.items():
            self.boxes[key].show(options.get(key))
            self.boxes[key].box.placeholder = (
                "auto" if is_unread or used is None else f"auto: {used}"
            )
            visible(self.boxes[key].box, is_shown)
        self.summary.value = markup.paragraphs([_summary(name, samples)], "summary")
        visible(self.toggle, True)

    def _changed(self, name: str, value: Any) -> None:
        stale = {"x", "y", "z", "line"} if name in _RESHAPING else set()
        stale |= {"header"} if name == "sheet" else set()
        options = {k: v for k, v in self._options.items() if k not in stale} | {name: value}
        self._reread({key: given for key, given in options.items() if given is not None})


def _summary(name: str, samples: xr.Dataset | None) -> str:
    if samples is None:
        return f"{name} is not open yet. Change anything here to try it again."
    crs = crs_of(samples)
    return (
        f"{name}: {samples.attrs['format']}, with {counted(samples.sizes['sample'], 'sample')} of "
        f"{counted(len(samples.data_vars), 'variable')}{f', in {crs.name}' if crs else ''}. "
        "Change anything here to read it again."
    )
