"""The Python in the README and the manual runs as written."""

import re
from pathlib import Path

import pytest
from ipywidgets.widgets.widget import _instances

from geonb.widgets import Workbench
from geonb.widgets.parts.panel import Panel
from tests.widgets.contract import live_widgets, settled

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language="python"):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = live_widgets()
    exec("\n".join(blocks(page)), {})
    made = [_instances[key] for key in live_widgets() - before]
    for panel in (widget for widget in made if isinstance(widget, Panel)):
        settled(panel)
    for widget in (widget for widget in made if isinstance(widget, Panel | Workbench)):
        widget.close()
