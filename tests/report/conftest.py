import os
import shutil

import pytest

import verifdb
from tests.report.reader import Reader
from tests.report.weather import load_weather

_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_OFFLINE += ["--disable-gpu", "--disable-quic", "--no-first-run"]


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("VERIFDB_CHROMIUM") or shutil.which("chromium")
    if not chromium:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("The browser tests need chromium on PATH, or its path in VERIFDB_CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def read(browser):
    """Open a report. The test fails on any request, dialog, or complaint in the console."""
    readers = []

    def read(path, **options):
        readers.append(Reader(browser, path, **options))
        return readers[-1]

    yield read
    for reader in readers:
        reader.page.context.close()
        assert reader.complaints == []


@pytest.fixture(scope="session")
def weather(empty_file, tmp_path_factory):
    """Three models in January to March, of which `late` has no February. Only to be read."""
    folder = tmp_path_factory.mktemp("weather")
    return load_weather(
        verifdb.open(shutil.copy(empty_file, folder / "weather.duckdb")),
        folder,
        ["good", "fair", "late"],
        days=90,
        skips=lambda model, day: model == "late" and day.month == 2,
    )
