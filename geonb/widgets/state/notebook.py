"""A study written out as a notebook."""

import base64
import gzip
from collections.abc import Iterable
from typing import Any

from geonb.errors import GeonbError, collect_warnings
from geonb.figures.results import drawing_of
from geonb.io.writing import to_bytes
from geonb.notation import Name, call
from geonb.widgets.state.chapters import CHAPTERS, plot_lines
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import Settings
from geonb.widgets.state.sources import Source
from geonb.widgets.state.steps import Step, lines_of


def notebook_of(recipe: Recipe) -> bytes:
    """A notebook that runs anywhere that geonb is installed, and leaves the map in `result`."""
    # Importing nbformat can take seconds, which every widget would otherwise wait for.
    from nbformat import writes
    from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

    cells = [
        new_markdown_cell(
            "# A geostatistical study\n\nRun all the cells to repeat the study made in geonb."
        ),
        new_code_cell("import geonb as gn"),
    ]
    source = recipe.source.original or recipe.source
    written: set[Any] = set()
    if source.example is None:
        lines_of([source.load], written)
        cells += _embedded(source)
    if recipe.scheme() == "truth" and recipe.given_truth is not None:
        lines_of([recipe.given_truth], written)
        cells += [
            new_markdown_cell("The folded cell holds a copy of the true values."),
            _packed(to_bytes(recipe.peek(recipe.given_truth), ".nc")),
            new_code_cell("truth = gn.read(io.BytesIO(content))"),
        ]
    for title, chapter in CHAPTERS.items():
        contents = chapter(recipe)
        lines = lines_of(contents.steps, written)
        lines += ["result = kriged", "result"] if title == "Map" else [contents.steps[-1].name]
        cells += [new_markdown_cell(f"## {title}"), new_code_cell("\n".join(lines))]
        for steps, lines in zip(contents.figures, plot_lines(contents, written), strict=True):
            cells.append(new_code_cell("\n".join(lines) + ";", outputs=_drawn(recipe, steps)))
    cells += [
        new_markdown_cell(
            "## Go on from here\n\nSave the map with `gn.write(result, 'map.nc')`, or explore it:"
        ),
        new_code_cell(f"from geonb.widgets import MapExplorer\n\n{_explorer(recipe)}"),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    return str(writes(notebook)).encode()


def _drawn(recipe: Recipe, steps: Iterable[Step | None]) -> list[Any]:
    """The output of a cell that plots these steps, so that it is there before the cell is run."""
    from nbformat.v4 import new_output

    from geonb.figures.paper import content_of, figure_of

    try:
        with collect_warnings():
            figure = figure_of(drawing_of(*(recipe.peek(step) for step in steps if step)).sheet)
    except GeonbError:  # running the cell will say why
        return []
    picture = base64.b64encode(content_of(figure, "png", 110)).decode()
    return [new_output("display_data", {"image/png": picture, "text/plain": "A figure"})]


def _explorer(recipe: Recipe) -> str:
    source, defaults = recipe.source, Settings()
    settings = {name: getattr(recipe.settings, name) for name in defaults.trait_names()}
    changed = {name: value for name, value in settings.items() if value != getattr(defaults, name)}
    # By its name, a bundled set brings its outline too.
    data = source.example if source.example and not source.original else Name("samples")
    return call("MapExplorer", data, **changed)


def _embedded(source: Source) -> list[Any]:
    """Cells that carry the data, since the notebook will be opened far from the file."""
    from nbformat.v4 import new_code_cell, new_markdown_cell

    opened = Name("io.BytesIO(content)")
    content = to_bytes(source.samples, ".nc") if source.file is None else source.file.content
    return [
        new_markdown_cell(
            "The folded cell holds a copy of the data. To work from a file instead, load it below "
            "with `gn.read('name.csv')`."
        ),
        _packed(content),
        new_code_cell(f"samples = {source.reading(opened)}"),
    ]


def _packed(content: bytes) -> Any:
    """A folded cell that leaves these bytes in `content`."""
    from nbformat.v4 import new_code_cell

    packed = base64.encodebytes(gzip.compress(content, 6)).decode()
    cell = new_code_cell(
        "import base64\nimport gzip\nimport io\n\n"
        f'content = gzip.decompress(base64.b64decode("""\n{packed}"""))'
    )
    cell.metadata["jupyter"] = {"source_hidden": True}
    return cell
