"""What a model and a fitted method show as the last line of a cell."""

import numpy as np

import geonb as gn
from tests.fields import scattered


def test_a_model_shows_its_curve_its_formula_and_its_numbers():
    model = gn.Nugget(2) + gn.Spherical(30, (60, 20), azimuth=166)
    html = model._repr_html_()
    assert "data:image/png" in html
    assert model.structures[1].formula.replace("<", "&lt;").replace(">", "&gt;")[:20] in html
    assert "c = 30, r = 60 × 20, azimuth = 166°" in html
    assert eval(repr(model)) == model


def test_a_fitted_method_shows_what_it_chose_and_a_users_name_stays_text():
    method = gn.Kriging()
    assert method._repr_html_() is None  # so its repr is shown
    html = method.fit(scattered(0).rename("<b>zinc"))._repr_html_()
    assert repr(method.model_) in html
    assert "likelihood" in html
    assert "&lt;b&gt;zinc" in html
    assert "<b>" not in html
    assert repr(method) == "gn.Kriging()"
    assert "degree_" in gn.TrendSurface().fit(scattered(0))._repr_html_()


def test_a_coregionalization_shows_its_sills():
    model = gn.Coregionalization(
        ["<a>", "b"], [(gn.Spherical(1, 5), np.array([[4, 1.25], [1.25, 1]]))]
    )
    html = model._repr_html_()
    assert html.count(">1.25<") == 2
    assert "<a>" not in html
