"""Remakes report.png, the picture of the demo's report: python docs/report_picture.py"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import verifdb
from verifdb.demo.build import build_demo
from verifdb.demo.data import DEMO_EVENTS, DEMO_MAIN_EVENT
from verifdb.observer import Observer

_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_OFFLINE += ["--disable-gpu", "--disable-quic", "--no-first-run"]
_WIDTH = 1240


def main() -> None:
    chromium = os.environ.get("VERIFDB_CHROMIUM") or shutil.which("chromium")
    if not chromium:
        sys.exit("Put chromium on PATH, or name it in VERIFDB_CHROMIUM.")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        database, report = Path(folder, "demo.duckdb"), Path(folder, "demo.html")
        build_demo(database, Observer())
        verifdb.open(database).report(
            report, event=[DEMO_MAIN_EVENT, *DEMO_EVENTS], title="The demo: synthetic forecasts"
        )
        browser = playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)
        page = browser.new_page(viewport={"width": _WIDTH, "height": 900}, device_scale_factor=0.8)
        page.goto(report.as_uri())
        page.add_style_tag(content="html { scrollbar-gutter: auto; }")
        page.evaluate("dispatchEvent(new Event('resize'))")
        page.wait_for_selector("body[aria-busy=false]")
        last = page.locator(".chosen [data-kind=performance]").bounding_box()
        clip = {"x": 0, "y": 0, "width": _WIDTH, "height": last["y"] + last["height"] + 12}
        page.screenshot(path=Path(__file__).with_name("report.png"), full_page=True, clip=clip)


if __name__ == "__main__":
    main()
