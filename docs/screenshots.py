"""Remakes the pictures of the manual: `make screenshots`."""

import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driving import Dashboard, launch, serving

IMAGES = Path(__file__).with_name("images")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder)) as address,
        sync_playwright() as playwright,
    ):
        board = Dashboard(launch(playwright), address)
        for step in ("Data", "Declustering", "Variogram", "Map", "Validation"):
            board.step(step)
            if step == "Map":
                board.page.mouse.click(*board.spot(0, 0.45, 0.45))
                board.settle("At (")
            board.page.screenshot(path=IMAGES / f"{step.lower()}.png")


if __name__ == "__main__":
    main()
