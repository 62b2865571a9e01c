"""Jupyter Server as Binder starts it: through binder/start, under a URL prefix, with a token."""

import re
import sys

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser.driving import DASHBOARDS, ROOT, Dashboard, copy_dashboards, free_port, running

pytestmark = pytest.mark.browser

PREFIX = "user/a-student/"


def test_the_landing_page_links_every_dashboard():
    page = nbformat.read(ROOT / "widgets/index.ipynb", 4).cells[0].source
    assert sorted(re.findall(r"\]\((\w+)\.ipynb\)", page)) == DASHBOARDS


def test_a_dashboard_opens_from_the_landing_page_under_a_prefix(browser, tmp_path):
    port = free_port()
    # start asks for code that runs on any processor, and compiling that would take a minute.
    command = ["sh", ROOT / "binder/start", "env", "-u", "NUMBA_CPU_NAME", sys.executable]
    command += ["-m", "jupyter_server", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    command += [f"--ServerApp.base_url=/{PREFIX}", "--IdentityProvider.token=test"]
    with running(command, port, tmp_path, copy_dashboards(tmp_path / "widgets")) as address:
        board = Dashboard(browser, f"{address}{PREFIX}voila/render/widgets/index.ipynb?token=test")
        board.page.wait_for_function("window.jupyterapp?.widgetManager")
        loaded = "images => images.filter(image => image.naturalWidth).length"
        board.until(lambda: board.page.locator("li img").evaluate_all(loaded) == len(DASHBOARDS))
        board.page.get_by_role("link", name="Workbench").click()
        board.settle("470 samples")

        with (tmp_path / "large.csv").open("wb") as file:
            file.truncate(6_000_000)
        board.upload(tmp_path / "large.csv")
        expect(board.sentence).to_contain_text("the limit for an upload is 5 MB")

        kernels = board.page.request.get(f"{address}{PREFIX}api/kernels").json()
        assert len(kernels) == 1  # the landing page stopped its own
        board.close()
    assert board.problems == []
    assert "Culling kernels with idle durations > 180" in (tmp_path / "server.log").read_text()
