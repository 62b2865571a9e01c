"""What every widget promises, as checks that need no browser."""

from contextlib import contextmanager

import xarray as xr
from ipywidgets.widgets import widget as widget_module


def settled(widget):
    """The widget, once its work is done and drawn. It fails if the page shows an error."""
    for worker in widget._workers():
        worker.wait()
    widget._worker.wait()
    assert widget._status.error == ""
    return widget


def error_of(widget):
    """The error on the page, once the work is done."""
    for worker in [*widget._workers(), widget._worker]:
        worker.wait()
    return widget._status.error


@contextmanager
def held(handle):
    """As if the mouse were down on a handle."""
    handle.mark._handle_custom_msg({"event": "drag_start"}, [])
    yield
    handle.mark._handle_custom_msg({"event": "drag_end"}, [])


def assert_code_gives_result(widget, **names):
    exec(widget.code, names)
    if isinstance(widget.result, xr.Dataset | xr.DataArray):
        xr.testing.assert_equal(names["result"], widget.result)
    else:
        assert names["result"] == widget.result


def live_widgets():
    return set(widget_module._instances)


def page_html(widget):
    """Everything that the widget hands to the page as HTML."""
    own = getattr(widget, "value", "") if "HTML" in type(widget).__name__ else ""
    return own + "".join(map(page_html, getattr(widget, "children", ())))


def downloaded(widget, label):
    """The name and the content of the file that a button of the footer saves."""
    saved = []
    widget._bridge.send = lambda message, buffers: saved.append((message["save"], buffers[0]))
    widget._footer.buttons[label].click()
    settled(widget)
    return saved[0]


def drawn(canvas, name):
    """The bqplot mark that the page has for one of a chart's marks."""
    return next(each.mark for (key, _), each in canvas.drawn.items() if key == name and each.shown)
