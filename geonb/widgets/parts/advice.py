"""The library's warnings advise on Python. On a page, they should speak of its controls."""

import re

_READING = "Choose otherwise in the Data step, under “How it was read”."
_CONTROLS = {
    "below_limit=": _READING,
    "missing=": _READING,
    "decimal=": _READING,
    "sheet=": _READING,
    "transform=": "The transform “Normal score” keeps the map within the range of the data.",
    ".clip(min=0), or": "Read those as 0.",
    "max_distance=": "“Blank beyond”, under More in the Map step, hides places far from samples.",
}
_CODE = re.compile(r"\w=|\bgn\.|\w\(")


def for_a_widget(message: str) -> str:
    """Advice that no control can follow is left as it is."""
    first, *rest = _sentences(message)
    cures = [[cure for word, cure in _CONTROLS.items() if word in each] or [each] for each in rest]
    return " ".join(dict.fromkeys([first, *(cure for some in cures for cure in some)]))


def without_code(message: str) -> str:
    """For a reader who has neither Python nor controls."""
    first, *rest = _sentences(message)
    return " ".join([first, *(each for each in rest if not _CODE.search(each))])


def _sentences(message: str) -> list[str]:
    return re.split(r"(?<=[.?]) (?=[A-Z])", message)
