"""Remakes the manual's pictures: `make screenshots`, or `ARGS="drift drag"` for some of them."""

import base64
import io
import math
import re
import sys
import tempfile
from pathlib import Path

import nbformat
from PIL import Image
from playwright.sync_api import sync_playwright

from geonb.widgets import Study
from tests.browser.driving import DASHBOARDS, ROOT, Dashboard, launch, serving_dashboards

IMAGES = Path(__file__).with_name("images")
ANIMATION, REPORT = "drag", "report"
FRAMES = 12

# A screenshot has no mouse pointer, so the page is given one.
POINTER = """() => {
    const ring = document.body.appendChild(document.createElement("div"));
    ring.style.cssText = `position: fixed; width: 30px; height: 30px; margin: -15px; z-index: 99;
        border-radius: 50%; background: #d55e0055; pointer-events: none`;
    const follow = e => Object.assign(ring.style, { left: e.x + "px", top: e.y + "px" });
    addEventListener("mousemove", follow, true);
}"""


def picture(board: Dashboard) -> Image.Image:
    """The page, down to the foot of its widget."""
    page = Image.open(io.BytesIO(board.page.screenshot())).convert("RGB")
    panel = board.panel.bounding_box()
    return page.crop((0, 0, page.width, min(page.height, round(panel["y"] + panel["height"]) + 6)))


def still(board: Dashboard, name: str) -> None:
    if name == "kriging":
        board.page.mouse.click(*board.spot(0, 0.5, 0.55))
        board.settle("At (")
    picture(board).save(IMAGES / f"{name}.webp", quality=70, method=6)


def animation(board: Dashboard) -> None:
    """The variogram's range, dragged to and fro."""
    board.page.evaluate(POINTER)
    x, y = board.handle(1)
    board.page.mouse.move(x, y)
    board.page.mouse.down()
    frames = []
    for step in range(FRAMES + 1):
        swing = -math.cos(math.pi * step / FRAMES)
        board.page.mouse.move(x + 50 + 240 * swing, y)
        board.settle()
        frames.append(picture(board))
    width, height = frames[0].size
    top = round(board.panel.bounding_box()["y"])
    size = 960, round((height - top) * 960 / width)
    frames = [frame.crop((0, top, width, height)).resize(size, Image.LANCZOS) for frame in frames]
    # With one palette and no dithering, each frame stores only what has changed.
    palette = frames[0].quantize(96, Image.Quantize.FASTOCTREE)
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    later = frames[1:] + frames[-2:0:-1]
    frames[0].save(IMAGES / "drag.gif", save_all=True, append_images=later, duration=160, loop=0)


def report(browser, folder: Path) -> None:
    """The opening of a report, beside its map."""
    Study("meuse", variable="zinc", transform="log").report(folder / "report.html")
    page, sheet = browser.new_page(), Image.new("RGB", (1520, 800), "#cccccc")
    page.set_viewport_size({"width": 756, "height": 800})
    page.goto((folder / "report.html").as_uri())
    for left, heading in ((0, "body"), (764, "h2:text-is('Map')")):
        page.locator(heading).evaluate("e => scrollTo(0, e.offsetTop - 30)")
        sheet.paste(Image.open(io.BytesIO(page.screenshot())), (left, 0))
    sheet.save(IMAGES / f"{REPORT}.webp", quality=70, method=6)


def landing_page() -> None:
    """Put a small copy of each picture in the notebook itself, since Voilà serves no files."""
    path = ROOT / "widgets" / "index.ipynb"
    notebook = nbformat.read(path, 4)
    cell = notebook.cells[0]
    cell["attachments"] = {}
    for name in re.findall(r"attachment:(\w+)\.jpg", cell.source):
        whole, stream = Image.open(IMAGES / f"{name}.webp"), io.BytesIO()
        whole.crop((0, 32, 1366, min(whole.height, 672))).resize((410, 192), Image.LANCZOS).save(
            stream, "JPEG", quality=70
        )
        cell.attachments[f"{name}.jpg"] = {
            "image/jpeg": base64.b64encode(stream.getvalue()).decode()
        }
    nbformat.write(notebook, path)


def main(names: list[str]) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving_dashboards(Path(folder)) as address,
        sync_playwright() as playwright,
    ):
        browser = launch(playwright).new_context()
        for name in names or [*DASHBOARDS, ANIMATION, REPORT]:
            if name == REPORT:
                report(browser, Path(folder))
                continue
            notebook = "variogram" if name == ANIMATION else name
            board = Dashboard(browser, f"{address}voila/render/{notebook}.ipynb")
            board.settle()
            if name == ANIMATION:
                animation(board)
            else:
                still(board, name)
            print(name, *board.problems, "" if board.fits() else "does not fit the screen")
            board.close()
    landing_page()


if __name__ == "__main__":
    main(sys.argv[1:])
