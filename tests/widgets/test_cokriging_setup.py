import io
import re

import numpy as np
import pytest
import xarray as xr

import geonb as gn
from geonb.widgets import CokrigingSetup, Study
from tests.fields import AWKWARD
from tests.kriging.simulated import coregionalized
from tests.widgets.contract import (
    assert_code_gives_result,
    downloaded,
    error_of,
    held,
    page_html,
    settled,
)


def linked(correlation, names=("a", "b")):
    sills = [[1, correlation], [correlation, 1]]
    return gn.Coregionalization(names, [(gn.Nugget(0.1) + gn.Spherical(0.9, 40), sills)])


def field(correlation, kept=90, names=("a", "b")):
    generator = np.random.default_rng(0)
    samples = coregionalized(
        linked(correlation, names), generator.uniform(0, 100, (90, 2)), generator
    )
    return samples.assign({names[0]: samples[names[0]].where(np.arange(90) < kept)})


def test_it_opens_on_a_gain_and_its_code_gives_the_map(make):
    widget = settled(make(CokrigingSetup, spacing=10))
    assert widget._status.sentence.startswith("With V, cokriging U lowers the variance by")
    assert "the true error" in widget._status.sentence
    assert_code_gives_result(widget)
    assert xr.load_dataset(io.BytesIO(downloaded(widget, "Map (NetCDF)")[1])).equals(widget.result)
    assert b"other" in downloaded(widget, "Variograms (CSV)")[1]
    assert b"estimate" in downloaded(widget, "Map (CSV)")[1]


@pytest.mark.parametrize(
    ("correlation", "kept", "model", "words"),
    [
        (0.9, 25, linked(0.9), "With b, cokriging a lowers the variance by"),
        (0.9, 90, linked(0.9), "gains nothing.*variograms are proportional. Where b is known"),
        (0.0, 25, linked(0.05), "gains nothing.*weak, at most 0.05"),
        (0.9, 25, linked(-0.9), "gains nothing.*above kriging's.*is known, it raises the error"),
    ],
)
def test_it_says_what_cokriging_gains_or_why_not(make, correlation, kept, model, words):
    widget = settled(
        make(
            CokrigingSetup,
            field(correlation, kept),
            variable="a",
            coregionalization=model,
            spacing=5,
        )
    )
    assert re.search(words, widget._status.sentence)


def test_dragging_and_typing_stay_within_the_valid_models(make, tmp_path):
    samples = field(0.9, 40)
    study = Study(samples, variable="a", coregionalization=linked(0.5), spacing=20)
    widget = settled(make(CokrigingSetup, study, view="model"))
    view = widget._on_show
    with held(view._chart.handles[1]):
        view._dragged(1, 30.0, 99.0)
        assert settled(widget)._status.sentence.startswith("Let go")
    model = settled(widget).coregionalization
    assert "cokriging a lowers" in widget._status.sentence
    assert (model.structures[1].range, model.matrices[1, 0, 1]) == (30, pytest.approx(0.9))
    widget.pair = ("b", "b")
    settled(widget)._on_show._sills[1].box.value = "0.1"
    assert settled(widget).coregionalization.matrices[1] == pytest.approx(
        np.array([[0.9, 0.3], [0.3, 0.1]])
    )
    view._ranges[1].box.value = "-3"
    assert "range must be greater than 0" in error_of(widget)
    assert_code_gives_result(widget, samples=samples)

    study.save(tmp_path / "study.nc")
    assert Study.load(tmp_path / "study.nc").coregionalization == widget.coregionalization
    widget.intrinsic = True
    assert study.coregionalization is None
    assert settled(widget)._on_show._shown[1].is_intrinsic
    widget.structures = "two"
    assert "structures=[gn.Spherical, gn.Spherical]" in settled(widget).code
    assert_code_gives_result(widget, samples=samples)


def test_a_point_shows_both_estimates_and_the_weights_on_each_variable(make):
    samples, model = field(0.9, 25), linked(0.9)
    widget = make(
        CokrigingSetup, samples, variable="a", coregionalization=model, point=(40, 60), spacing=20
    )
    expected = gn.Cokriging(model).fit(samples).explain(40, 60).estimate[0]
    assert f"cokriging {float(expected):.4g} ±" in settled(widget)._status.sentence
    assert "<td>a</td><td>1.00</td>" in page_html(widget)
    assert "<td>b</td><td>0.00</td>" in page_html(widget)
    widget._at.boxes[0].value = ""
    assert settled(widget).point is None


def test_the_choice_of_variables(make):
    widget = settled(make(CokrigingSetup, "jura", variable="Cd", view="variables", spacing=0.5))
    assert len(widget._chips.chosen) == 2
    assert "Zn" in widget._chips.chosen
    assert "both: 259" in page_html(widget)
    for name in widget._chips.chosen:
        widget._toggle(name)
    assert "Switch one on" in error_of(widget)
    widget._toggle("Pb")
    assert "samples[['Cd', 'Pb']]" in settled(widget).code
    widget.study.open(field(0.9)[["a"]])
    assert "These data have no other" in error_of(widget)


@pytest.mark.parametrize("view", ["variables", "model", "maps"])
def test_names_stay_text(make, view):
    names = ("<img src=x>'", '"><script>')
    samples = field(0.9, 40, names)
    widget = settled(
        make(CokrigingSetup, samples, variable=names[0], view=view, point=(5, 5), spacing=20)
    )
    assert "<img" not in page_html(widget)
    assert "<script" not in page_html(widget)
    assert_code_gives_result(widget, samples=samples)


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_get_a_result_or_a_plain_reason(make, case):
    samples = AWKWARD[case].to_dataset()
    samples["w"] = samples["v"] * 2 + np.random.default_rng(0).normal(size=samples["v"].size)
    widget = make(CokrigingSetup, samples, variable="v", secondary=["w"], view="model", spacing=10)
    if samples["v"].count() < 8:
        assert re.search(r"'v' has \d", error_of(widget))
        return
    assert "nan" not in settled(widget)._status.sentence
    widget.view = "maps"
    assert settled(widget).result["estimate"].notnull().all()


def test_measurements_are_offered_before_labels(make):
    widget = settled(make(CokrigingSetup, view="variables", spacing=20))
    assert widget._chips.names == ["V", "T", "Id"]
