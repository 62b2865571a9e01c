import pytest

from tests.widgets.contract import live_widgets


@pytest.fixture
def make():
    """Makes widgets and, after the test, checks that closing them frees every part."""
    before, made = live_widgets(), []

    def make_widget(kind, *arguments, **settings):
        made.append(kind(*arguments, **settings))
        return made[-1]

    yield make_widget
    for widget in made:
        widget.close()
    assert live_widgets() <= before
