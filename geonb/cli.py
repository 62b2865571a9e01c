"""The `geonb` command."""

import argparse
import contextlib
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import geonb as gn
from geonb.course import FIRST_LESSON, copy_course
from geonb.data.columns import CoordinateError
from geonb.errors import GeonbError, collect_warnings, counted, listing

_PREPARING = "Preparing geonb. The first start compiles its fast code, which takes a little while."


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except GeonbError as error:
        print(f"geonb: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _serve(options: argparse.Namespace) -> None:
    from geonb.widgets import server  # slow to import, and --help should be quick

    dashboard = path = options.path
    if path is not None and (path.is_dir() or path.suffix == ".ipynb"):
        server.check_dashboards(path)
    else:
        if path is not None:
            _check(path)
        dashboard = server.workbench_code(path)
    print(_PREPARING)
    warm_up()
    server.serve(dashboard, options.host, options.port, not options.no_browser)


def _report(options: argparse.Namespace) -> None:
    from geonb.widgets.state.study import Study

    axes = {axis: column for axis in "xyz" if (column := getattr(options, axis)) is not None}
    page = options.output or Path(f"{options.path.name.partition('.')[0]}_report.html")
    with collect_warnings():  # the report lists them
        study = Study("fourteen_points")
        try:
            study.open(options.path, **axes)
        except CoordinateError as error:
            raise GeonbError(
                f"Which columns are the coordinates? Name them with --x and --y, among "
                f"{listing(error.columns)}."
            ) from None
        chosen = {"variable": options.variable, "transform": options.transform}
        study.set(**{name: value for name, value in chosen.items() if value is not None})
        study.report(page)
    print(f"Wrote the report on {study.variable} to {page}.")


def _warm(_: argparse.Namespace) -> None:
    print(_PREPARING)
    warm_up()
    warm_the_rest()


def _course(options: argparse.Namespace) -> None:
    folder = options.folder
    copied = copy_course(folder)
    print(f"Copied {counted(len(copied.new), 'file')} to {folder}.")
    if copied.kept:
        print("These differ from geonb's, and were kept. For a fresh one, rename yours and repeat:")
        print(*(f"  {name}" for name in copied.kept), sep="\n")
    if find_spec("jupyterlab") is None:
        print("The lessons need JupyterLab: python -m pip install jupyterlab")
    print(f'To begin:            jupyter lab "{folder / FIRST_LESSON}"')
    print(f'For the dashboards:  geonb serve "{folder / "widgets"}"')


def warm_up() -> None:
    """Run the main path once, so that it is compiled and stored before a user waits for it."""
    v = gn.datasets.fourteen_points()["elevation"]
    gn.variogram(v)
    gn.declustering.cell(v, size=2)
    for search in (gn.Search(), gn.Search(max_samples=4)):
        gn.Kriging(gn.Spherical(1, 5), search=search).fit(v).predict(v)


def warm_the_rest() -> None:
    """The same for the methods that the first page of a study does not need."""
    v = gn.datasets.fourteen_points()["elevation"]
    grid = gn.grid(v, shape=(40, 40))
    with collect_warnings():
        gn.simulate(v, grid, gn.Spherical(1, 5), seed=0)
        for method in (gn.LocalPolynomial(1), gn.MinimumCurvature()):
            method.fit(v).predict(grid)
        survey = gn.datasets.prism_survey()
        layer = gn.EquivalentLayer("dipole", 15_000, 0.001, 0.5).fit(survey["anomaly"])
        for derivative in (None, "x"):
            layer.predict(survey, derivative=derivative)
        layer.reduce_to_pole(survey, inclination=60, declination=0)
        local = gn.EquivalentLayer("dipole", 15_000, 0.001, 0.5, cell=20_000)
        local.fit(survey["anomaly"]).predict(survey)
        gn.variogram(gn.datasets.wells36()[["V1", "V2"]])
        import_module("geonb.figures.paper")  # matplotlib lists the fonts, once


def _check(file: Path) -> None:
    """Fail here, in the terminal, on a file that the dashboard could not use either."""
    with collect_warnings(), contextlib.suppress(CoordinateError):  # the dashboard will ask
        gn.read(file)


def _port(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 1 to 65535")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="geonb", description="Geostatistics that you can touch.")
    parser.add_argument("--version", action="version", version=f"geonb {gn.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser("serve", help="open the Workbench or your dashboards")
    serve.set_defaults(run=_serve)
    serve.add_argument(
        "path",
        nargs="?",
        type=Path,
        help="samples for the Workbench (default: Walker Lake), a notebook, or a folder of them",
    )
    serve.add_argument("--port", type=_port, help="default: 8866, or the next free one")
    serve.add_argument("--no-browser", action="store_true", help="only print the address")
    serve.add_argument(
        "--host",
        default="127.0.0.1",
        help="the address to listen on; any but this machine's own is protected by a token",
    )
    report = commands.add_parser("report", help="study a file, and write the findings as one page")
    report.set_defaults(run=_report)
    report.add_argument("path", type=Path, help="a file of samples, or a saved study")
    report.add_argument(
        "-o", "--output", type=Path, help="default: FILE_report.html, in this folder"
    )
    report.add_argument(
        "--variable", help="default: the first column that looks like a measurement"
    )
    report.add_argument(
        "--transform", choices=["log", "normal_score"], help="to krige skewed values"
    )
    for axis, note in (
        ("x", "if its name is unusual"),
        ("y", "likewise"),
        ("z", "for a study in 3D"),
    ):
        report.add_argument(f"--{axis}", metavar="COLUMN", help=f"the column of {axis}, {note}")
    course = commands.add_parser("course", help="copy the lessons and the dashboards to a folder")
    course.set_defaults(run=_course)
    course.add_argument("folder", type=Path, help="files that are already there are never changed")
    warm = commands.add_parser("warm", help="compile the fast code now, and not on first use")
    warm.set_defaults(run=_warm)
    return parser
