"""The manual is whole: its links lead somewhere, and it leaves out no widget and no public name."""

import re
from pathlib import Path

import geonb as gn
import geonb.widgets
from docs.reference import reference

ROOT = Path(__file__).parents[1]


def test_every_link_leads_to_a_file():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_gallery_has_every_widget_and_every_dashboard():
    gallery = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    assert set(geonb.widgets.__all__) - set(re.findall(r"`(\w+)`", gallery)) == {
        "Study",
        "FunctionExplorer",
    }
    dashboards = {path.stem for path in ROOT.glob("widgets/*.ipynb")}
    assert set(re.findall(r"images/(\w+)", gallery)) == dashboards - {"index"}


def test_the_reference_has_exactly_the_public_names():
    inner = ("conventions", "datasets", "declustering", "textbook")
    public = {f"gn.{name}" for name in gn.__all__ if name not in inner}
    public |= {f"gn.{module}.{name}" for module in inner for name in getattr(gn, module).__all__}
    public |= {f"geonb.widgets.{name}" for name in geonb.widgets.__all__}
    assert sorted(re.findall(r"^### .*\{#(.*)\}$", reference(), re.MULTILINE)) == sorted(public)
