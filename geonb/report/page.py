"""The report as one HTML file, with nothing to fetch."""

import datetime
from importlib.resources import files

import geonb as gn
from geonb.errors import collect_warnings
from geonb.report.blocks import Chapter
from geonb.report.chapters import WRITERS
from geonb.report.methods import methods_of
from geonb.widgets.parts.advice import without_code
from geonb.widgets.parts.status import explain
from geonb.widgets.state.chapters import CHAPTERS, code_of
from geonb.widgets.state.recipe import Recipe


def report_of(recipe: Recipe) -> bytes:
    import jinja2

    chapters: dict[str, Chapter] = {}
    for title, write in WRITERS.items():
        known = list(recipe.warnings)
        chapters[title] = chapter = Chapter()
        with collect_warnings() as loose:
            try:
                write(recipe, chapter)
            except Exception as error:  # the other steps are still worth reading
                chapter.failure = explain(error)
        new = [warning for warning in recipe.warnings + loose if warning not in known]
        chapter.notes += dict.fromkeys(map(without_code, new))
    done = [title for title in CHAPTERS if not chapters[title].failure]
    with collect_warnings():
        methods, references = methods_of(recipe, done, chapters["Validation"].facts)
        side = chapters["Validation"].facts.get("blocks")
        code = code_of(recipe, done, [recipe.block_errors(side)] if side else [])
    if file := recipe.source.file:  # its folder is nobody else's business
        code = code.replace(repr(file.name), repr(file.title))
    template = (files(__package__) / "page.html.j2").read_text(encoding="utf-8")
    page = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        template
    )
    return page.render(
        variable=recipe.settings.variable,
        source=recipe.source.title,
        date=datetime.date.today().isoformat(),
        version=gn.__version__,
        chapters=chapters,
        methods=methods,
        references=references,
        code=code,
    ).encode()
