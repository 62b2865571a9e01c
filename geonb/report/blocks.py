"""What a chapter of the report is made of. All text is plain: the template escapes it."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from geonb.figures.charts import Sheet
from geonb.widgets.parts.markup import cell_text

_DPI = 200


@dataclass
class Chapter:
    blocks: list[dict[str, Any]] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)  # for the opening of the report
    cautions: list[str] = field(default_factory=list)  # likewise
    notes: list[str] = field(default_factory=list)  # the warnings met on the way
    facts: dict[str, Any] = field(default_factory=dict)  # for the paragraph on methods
    verdict: str = ""
    failure: str = ""

    def say(self, *sentences: str) -> None:
        self.blocks.append({"kind": "text", "text": " ".join(filter(None, sentences))})

    def bullets(self, heading: str, items: Sequence[str]) -> None:
        self.blocks.append({"kind": "list", "heading": heading, "entries": items})

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        cells = [list(map(cell_text, row)) for row in rows]
        self.blocks.append({"kind": "table", "header": header, "rows": cells})

    def figure(self, sheet: Sheet, caption: str) -> None:
        from geonb.figures.paper import content_of, figure_of  # matplotlib takes a second to import

        drawn = figure_of(sheet)
        picture = base64.b64encode(content_of(drawn, "png", _DPI)).decode()
        width = round(drawn.get_figwidth(), 2)
        self.blocks.append({"kind": "figure", "png": picture, "inches": width, "caption": caption})
