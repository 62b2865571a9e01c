import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import launch


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = launch(playwright)
        yield chromium
        chromium.close()
