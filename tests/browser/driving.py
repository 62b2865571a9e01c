"""Starting servers and a real Chromium, and working a widget's page as a user would."""

import inspect
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
DASHBOARDS = sorted({path.stem for path in (ROOT / "widgets").glob("*.ipynb")} - {"index"})
LAPTOP = {"width": 1366, "height": 768}
PATIENCE = 90_000  # milliseconds; the tests wait for events, and time nothing

# Ends once no widget is at work, and the page has not changed for a while.
QUIET = """([calm, patience]) => new Promise((resolve, reject) => {
    let timer;
    const end = () => document.querySelector(".gn-busy") ? wait() : (watch.disconnect(), resolve());
    const wait = () => { clearTimeout(timer); timer = setTimeout(end, calm); };
    const watch = new MutationObserver(wait);
    const everything = { subtree: true, childList: true, attributes: true, characterData: true };
    document.querySelectorAll(".gn-panel").forEach(panel => watch.observe(panel, everything));
    setTimeout(() => reject(new Error("The page never came to rest")), patience);
    wait();
})"""

LOADING = """(allowed) => {
    const timeout = AbortSignal.timeout.bind(AbortSignal);
    AbortSignal.timeout = (wait) => timeout(wait === 2000 ? allowed : wait);
}"""

expect.set_options(timeout=PATIENCE)


def launch(playwright):
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
    found = os.environ.get("GEONB_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return playwright.chromium.launch(
        executable_path=found, args=["--disable-background-networking", "--disable-gpu", offline]
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def running(command, port, folder, environment=None):
    """A server on loopback, stopped on leaving. Its output goes to server.log in `folder`."""
    log = folder / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            command, cwd=folder, stdout=output, stderr=output, env=os.environ | (environment or {})
        )
    try:
        for _ in range(2400):
            assert process.poll() is None, log.read_text()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}/"
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()


def serving(folder, *arguments, python=sys.executable):
    port = free_port()
    command = [python, "-m", "geonb", "serve", *arguments, "--no-browser", "--port", str(port)]
    return running(command, port, folder)


def serving_code(folder, code):
    """A dashboard of the widget that `code` ends in."""
    port = free_port()
    program = f"from geonb.widgets.server import serve; serve({code!r}, '127.0.0.1', {port}, False)"
    return running([sys.executable, "-c", program], port, folder)


def copy_dashboards(folder):
    """Copy widgets/, and return the environment in which Voilà finds the checkout's template."""
    shutil.copytree(ROOT / "widgets", folder, dirs_exist_ok=True)
    shutil.copytree(ROOT / "geonb/widgets/template", folder / "share/voila/templates/geonb")
    return {"JUPYTER_PATH": str(folder / "share")}


def serving_dashboards(folder):
    """Plain Voilà, with no settings of geonb's, on a copy of widgets/ in `folder`."""
    port = free_port()
    options = ["--no-browser", "--Voila.ip=127.0.0.1", f"--port={port}"]
    return running([sys.executable, "-m", "voila", *options], port, folder, copy_dashboards(folder))


def write_notebook(path, code):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_code_cell(code)]
    metadata = {"kernelspec": kernel, "voila": {"template": "geonb"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), path)


class Dashboard:
    """One page. `problems` gathers its console errors and its requests to other hosts.

    `loading` is the milliseconds that anywidget allows a script, in place of its own two seconds.
    """

    def __init__(self, browser, address, loading=PATIENCE):
        self.page = browser.new_page()
        self.page.add_init_script(f"({LOADING})({loading})")
        self.page.set_viewport_size(LAPTOP)
        self.page.set_default_timeout(PATIENCE)
        self.problems = []
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", lambda m: m.type == "error" and self.problems.append(m.text))
        self.page.on("request", self._requested)
        self.page.goto(address)
        self.panel = self.page.locator(".gn-panel:visible")
        self.sentence = self.panel.locator(".gn-sentence")

    def close(self):
        """Leave as a user would, so that Voilà stops the kernel."""
        with self.page.expect_request(lambda request: "/api/shutdown/" in request.url) as leaving:
            self.page.evaluate("window.dispatchEvent(new Event('beforeunload'))")
        assert leaving.value.response().ok
        self.page.close()

    def _requested(self, request):
        if request.url.startswith("http") and "//127.0.0.1" not in request.url:
            self.problems.append(request.url)

    def settle(self, text=None):
        """Wait for the work and the drawing to end, and for the status line to hold `text`."""
        expect(self.sentence).not_to_contain_text("Working…")
        if text:
            expect(self.sentence).to_contain_text(text)
        self.page.evaluate(QUIET, [500, PATIENCE])

    def until(self, holds):
        """Wait for something that the page will come to, however slow the machine is."""
        end = time.monotonic() + PATIENCE / 1000
        while not holds():
            assert time.monotonic() < end, inspect.getsource(holds)
            self.page.wait_for_timeout(100)

    def number(self, label):
        """What a box holds, or NaN while it is blank."""
        return float(self.field(label).first.input_value() or "nan")

    def step(self, title, text=None):
        self.page.get_by_role("tab", name=title).click()
        expect(self.page.get_by_role("tab", name=title)).to_have_attribute("aria-selected", "true")
        self.settle(text)

    def upload(self, path):
        with self.page.expect_file_chooser() as chooser:
            self.panel.locator(".gn-upload").click()
        chooser.value.set_files(path)

    def field(self, label):
        return self.panel.get_by_label(label, exact=True)

    def type(self, label, text):
        self.field(label).first.fill(text)
        self.field(label).first.press("Enter")

    def press(self, label):
        self.page.get_by_role("button", name=label).filter(visible=True).click()

    def view(self, title):
        self.panel.locator(".gn-views").get_by_role("button", name=title).click()

    def download(self, label, folder):
        with self.page.expect_download() as download:
            self.press(label)
        path = folder / download.value.suggested_filename
        download.value.save_as(path)
        return path

    def figure(self, number):
        return self.panel.locator(".bqplot.figure").nth(number)

    def spot(self, number, across, down):
        """The pixel that lies so far across and down a figure."""
        box = self.figure(number).bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def handle(self, number):
        """The centre of a draggable handle."""
        box = (
            self.panel.locator('.object_grp path[style*="stroke-width: 2"]')
            .nth(number)
            .bounding_box()
        )
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, start, end, release=True):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=8)
        if release:
            self.page.mouse.up()

    def fits(self):
        """Whether the widget, down to its footer, is on the screen without scrolling."""
        footer = self.panel.locator(".gn-footer").last.bounding_box()
        is_in_view = footer and footer["y"] + footer["height"] <= LAPTOP["height"]
        return bool(is_in_view) and not self.scrolls_sideways()

    def scrolls_sideways(self):
        return self.panel.evaluate(
            """panel => {
                for (let e = panel; e; e = e.parentElement)
                    if (e.scrollWidth > e.clientWidth + 1 && e.clientWidth) return true;
                return false;
            }"""
        )
