import shutil
import sys

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser.driving import ROOT, Dashboard, free_port, running, write_notebook

pytestmark = pytest.mark.browser


def lab(folder, theme="JupyterLab Light"):
    """JupyterLab, with settings of its own, on the notebooks in `folder`."""
    settings = {
        "apputils-extension/themes": f'{{"theme": "{theme}"}}',
        "apputils-extension/notification": '{"fetchNews": "false"}',
        # Otherwise only the cells in view are on the page.
        "notebook-extension/tracker": '{"windowingMode": "none"}',
    }
    for name, text in settings.items():
        path = folder / ".settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    port = free_port()
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    options += ["--IdentityProvider.token=test", "--LabApp.extension_manager=readonly"]
    places = {"JUPYTERLAB_SETTINGS_DIR": ".settings", "JUPYTERLAB_WORKSPACES_DIR": ".workspaces"}
    environment = {name: str(folder / place) for name, place in places.items()}
    return running([sys.executable, "-m", "jupyterlab", *options], port, folder, environment)


def run_all(browser, address, path):
    """Open a notebook, run it from the menu, and wait for its last cell."""
    cells = nbformat.read(path, 4).cells
    count = sum(cell.cell_type == "code" and bool(cell.source) for cell in cells)
    board = Dashboard(browser, f"{address}lab/tree/{path.name}?token=test&reset")
    board.page.get_by_text("| Idle").wait_for()
    board.page.get_by_role("menuitem", name="Run", exact=True).click()
    board.page.get_by_text("Run All Cells", exact=True).click()
    last = board.page.locator(".jp-InputPrompt", has_text=f"[{count}]")
    errors = board.page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')
    expect(last.or_(errors).first).to_be_attached()
    assert errors.all_inner_texts() == []
    return board


def test_a_lesson_runs_and_its_widget_follows_the_mouse(browser, tmp_path):
    lesson = tmp_path / "03_variograms.ipynb"
    shutil.copy(ROOT / "notebooks" / lesson.name, lesson)
    with lab(tmp_path, "JupyterLab Dark") as address:
        board = run_all(browser, address, lesson)
        page, sentences = board.page, board.sentence
        expect(sentences).to_contain_text(["values of Co", "is a pair of samples", "dark valley"])

        board.panel, board.sentence = board.panel.first, sentences.first
        board.panel.scroll_into_view_if_needed()
        board.settle()
        board.until(lambda: not board.scrolls_sideways())
        board.until(
            lambda: board.figure(0).bounding_box()["y"] < board.figure(1).bounding_box()["y"] + 60
        )
        before, (x, y) = board.sentence.inner_text(), board.handle(0)
        board.drag((x, y), (x, y - 40))
        expect(board.sentence).not_to_have_text(before)

        answer = page.get_by_text("Most of the correlation is gone").filter(visible=True)
        expect(answer).to_have_count(0)
        page.locator("summary").first.click()
        expect(answer).to_have_count(1)
        expect(page.locator(".jp-MarkdownOutput mjx-container").first).to_be_visible()
        assert page.locator("mjx-merror, .gn-error").all_inner_texts() == []
        assert board.problems == []
        page.close()


def test_widgets_with_two_lines_of_controls_fit_a_notebook(browser, tmp_path):
    names, path = "DriftExplorer, EquivalentLayerExplorer, MethodComparison", tmp_path / "a.ipynb"
    write_notebook(path, f"from geonb.widgets import {names}\nfor W in {names}: display(W())")
    with lab(tmp_path) as address:
        board = run_all(browser, address, path)
        expect(board.sentence).to_contain_text(["linear drift", "readings", "best method"])
        room = board.page.locator(".jp-WindowedPanel-outer").bounding_box()["height"]
        for panel in board.panel.all():
            expect(panel.locator(".bqplot.figure").first).to_be_attached()
            board.until(lambda panel=panel: panel.bounding_box()["height"] <= room)
        board.page.close()


def test_a_drag_is_still_there_when_the_notebook_is_opened_with_no_kernel(browser, tmp_path):
    path = tmp_path / "work.ipynb"
    model = "gn.Nugget(1) + gn.Spherical(12, 1.2)"
    write_notebook(
        path,
        "import geonb as gn\nfrom geonb.widgets import *\n"
        f"display(VariogramExplorer('jura', variable='Co', model={model}), KrigingSandbox())",
    )
    with lab(tmp_path) as address:
        board = run_all(browser, address, path)
        page, pictures = board.page, board.page.locator('[class^="gn-picture"] img')
        board.panel, board.sentence = board.panel.first, board.sentence.first
        board.settle("about 1.2 km apart")
        expect(pictures).to_have_count(2)
        expect(pictures.filter(visible=True)).to_have_count(0)
        board.panel.scroll_into_view_if_needed()
        first, (x, y) = pictures.first.get_attribute("src"), board.handle(1)
        board.drag((x, y), (x - 120, y))
        expect(board.sentence).not_to_contain_text("about 1.2 km apart")
        board.settle()
        sentence = board.sentence.inner_text()
        expect(pictures.first).to_have_attribute("alt", sentence)
        with page.expect_response(
            lambda response: response.request.method == "PUT" and "/api/contents/" in response.url
        ):
            page.keyboard.press("Control+s")
        assert board.problems == []
        page.close()
    assert nbformat.read(path, 4).cells[0].outputs[1].data["text/plain"] == sentence
    with lab(tmp_path) as address:
        page = Dashboard(browser, f"{address}lab/tree/{path.name}?token=test&reset").page
        pictures = page.locator('[class^="gn-picture"] img')
        expect(pictures.filter(visible=True)).to_have_count(2)
        expect(page.get_by_text(sentence).filter(visible=True)).to_have_count(1)
        assert pictures.first.get_attribute("src") != first
        expect(page.get_by_text("model not found").filter(visible=True)).to_have_count(0)
        page.close()
