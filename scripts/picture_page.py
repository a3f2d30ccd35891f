"""Take the manual's picture of the page, in the Chromium on PATH."""

import shutil
import sys

from playwright.sync_api import sync_playwright
from try_page import served

with served() as address, sync_playwright() as playwright:
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
    page = browser.new_page(viewport={"width": 1360, "height": 960}, locale="en-GB")
    page.goto(address)
    page.get_by_role("button", name="Ebola, 2018").click()
    page.wait_for_selector("#answer .chart", timeout=120_000)
    page.wait_for_selector("#progress", state="hidden")
    page.screenshot(path=sys.argv[1], animations="disabled")
