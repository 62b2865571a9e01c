"""The report says what the library finds, and is frank about it."""

import html
import re

import nbformat
import numpy as np
import pytest

import geonb as gn
from geonb import cli
from geonb.errors import collect_warnings
from geonb.report import blocks, verdict
from geonb.widgets import Study
from tests.fields import AWKWARD, scattered

MODEL = gn.Nugget(0.2) + gn.Spherical(0.8, 30)


@pytest.fixture
def undrawn(monkeypatch):
    """The charts are decided as usual, but matplotlib is spared from drawing them."""
    monkeypatch.setattr(blocks.Chapter, "figure", lambda self, sheet, caption: self.say(caption))


def report(study, folder):
    study.report(folder / "site.html")
    return (folder / "site.html").read_text(encoding="utf-8")


def words(page):
    return html.unescape(re.sub(r"<[^>]+>", " ", page.partition("<body>")[2]))


@pytest.mark.filterwarnings("ignore::geonb.GeonbWarning")
def test_the_command_writes_a_page_that_stands_alone_and_whose_code_repeats_it(
    tmp_path, monkeypatch
):
    name = "<script>alert(1)</script> $a_"
    frame = scattered(0).to_dataframe().rename(columns={"v": name}).astype(object)
    frame.loc[3, name] = "<0.5"
    frame.assign(first=1.5).to_csv(tmp_path / "site.csv", index=False)
    monkeypatch.chdir(tmp_path)
    assert cli.main(["report", str(tmp_path / "site.csv"), "--variable", name]) == 0
    page = (tmp_path / "site_report.html").read_text(encoding="utf-8")
    headings = [
        "Findings",
        "Data",
        "Declustering",
        "Variogram",
        "Map",
        "Validation",
        "Methods",
        "Code",
    ]
    assert re.findall("<h2>(.*)</h2>", page) == headings
    assert page.count("<figure>") == 6
    assert not re.search(r'<script|(src|href)="(?!data:)|url\(|@import', page)
    assert str(tmp_path) not in page
    text, names = words(page), {}
    assert "below a detection limit" in text
    assert "below_limit=" not in text
    exec(html.unescape(re.search("<code>(.*)</code>", page, re.DOTALL)[1]), names)
    assert f"root mean square error of {names['scores']['rmse'].item():.3g}" in text
    assert f"the mean is about {names['statistics']['mean'].item():.4g}" in text
    for cited in re.findall(
        r"[(;] ?([A-Z][^();]*) (\d{4})", text.partition("Methods")[2].partition("References")[0]
    ):
        assert re.search(rf"{cited[0].split()[0]}, .*\({cited[1]}\)", text)


@pytest.mark.usefixtures("undrawn")
def test_a_step_that_fails_is_explained_and_the_others_appear(tmp_path):
    text = words(report(Study(scattered(0).to_dataset(), model=MODEL, min_samples=500), tmp_path))
    assert text.count("This step could not be done") == 2
    assert "at least 500 samples" in text
    assert "It was set by hand" in text
    assert "Values were estimated" not in text


@pytest.mark.usefixtures("undrawn")
def test_an_outlier_is_named_and_then_listed_as_left_out(tmp_path):
    samples = scattered(1).to_dataset()
    samples["v"][17] = 900
    samples["Well ID"] = "sample", [f"MW-{k}" for k in range(samples.sizes["sample"])]
    study = Study(samples, model=MODEL, spacing=10)
    assert re.search(
        r"all the variation: 900 at .*\(Well ID MW-17\)", words(report(study, tmp_path))
    )
    study.left_out = [17]
    text = words(report(study, tmp_path))
    assert re.search(r"Left out by hand: 900 at .*MW-17", text)
    assert "all the variation" not in text


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize(
    ("case", "settings"),
    [
        *((case, {}) for case in AWKWARD),
        ("with gaps", {"transform": "indicator", "declustering": "none", "folds": 4}),
        ("with gaps", {"transform": "log", "kriging": "linear_drift", "declustering": "richmond"}),
        ("with gaps", {"method": gn.Spline(), "declustering": "polygon"}),
    ],
)
def test_awkward_studies_are_reported_without_a_fault(tmp_path, case, settings):
    text = words(report(Study(AWKWARD[case].to_dataset(), **settings), tmp_path))
    assert "could not be done" not in text
    assert not re.search(r"\bnan\b|\bNone\b(?!:)", text)


def test_the_verdict_tells_noise_from_a_pattern_over_seeds():
    def verdicts(signal):
        for seed in range(20):
            generator = np.random.default_rng(seed)
            x, y = generator.uniform(0, 100, (2, 80))
            values = signal * np.sin(x / 15) + generator.normal(size=80)
            v = gn.as_samples({"x": x, "y": y, "v": values})["v"]
            errors = gn.cross_validate(gn.Kriging(gn.Nugget(1) + gn.Gaussian(10, 50)), v)
            yield verdict.verdict_of(v, errors, False)

    assert sum(said.startswith("Do not rely") for said in verdicts(0)) >= 19
    assert sum("good guide" in said for said in verdicts(6)) >= 19


@pytest.mark.usefixtures("undrawn")
def test_twinned_samples_do_not_flatter_the_verdict(tmp_path):
    generator = np.random.default_rng(0)
    x, y, values = np.repeat(generator.uniform(0, 100, (3, 60)), 3, axis=1)
    samples = gn.as_samples({"x": x + generator.uniform(0, 0.1, x.size), "y": y, "v": values})
    study = Study(samples, model=gn.Nugget(1) + gn.Spherical(800, 5), spacing=5)
    with collect_warnings():
        assert gn.scores(gn.cross_validate(gn.Kriging(study.model), samples["v"]))["r2"] > 0.9
    text = words(report(study, tmp_path))
    assert "That test flatters the map" in text
    assert "Do not rely on this map" in text


def test_the_notebook_of_a_study_has_its_figures_before_it_is_run(tmp_path):
    Study(scattered(0).to_dataset(), model=MODEL, spacing=10).write_notebook(tmp_path / "a.ipynb")
    notebook = nbformat.read(tmp_path / "a.ipynb", 4)
    nbformat.validate(notebook)
    plots = [cell for cell in notebook.cells if "gn.plot(" in cell.source]
    assert [len(cell.outputs[0].data["image/png"]) > 5000 for cell in plots] == [True] * 7


def test_bad_arguments_to_the_command_name_their_cure(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("p,q,r\n1,2,3\n4,5,7\n2,9,1\n")
    axes = ["--x", "p", "--y", "q"]
    for more, message in (
        ([], "--x and --y, among 'p', 'q', 'r'"),
        ([*axes, "--variable", "s"], "Choose among 'r'"),
        ([*axes, "-o", str(tmp_path / "a.csv")], "in .html"),
    ):
        assert cli.main(["report", str(tmp_path / "a.csv"), *more]) == 1
        assert message in capsys.readouterr().err
