"""The page in real headless Chromium, against a real server."""

import csv

import pytest

from tests.web.serving import serving
from verifdb import access
from verifdb.web import limits


@pytest.fixture
def visit(browser):
    """Open an address. The test fails on a request elsewhere, or a complaint in the console."""
    pages, complaints = [], []

    def visit(client, path="", width=1280):
        page = browser.new_page(viewport={"width": width, "height": 900})
        pages.append(page)
        page.set_default_timeout(60_000)
        page.on("request", lambda e: e.url.startswith(client.address) or complaints.append(e.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda each: complaints.append(str(each)))
        page.goto(client.address + path)
        return page

    yield visit
    for page in pages:
        page.context.close()
    assert [each for each in complaints if "503" not in each] == []


def shows(page, text, *, drawn=False):
    page.locator("body:not(.loading) main", has_text=text).wait_for()
    if drawn:
        page.wait_for_selector("body[aria-busy=false]")


def count(page, model, column):
    place = page.locator(f"th[data-column={column}]").evaluate("it => it.cellIndex")
    return page.locator(f"tbody tr:has(th[data-value={model}]) > *").nth(place).locator("a")


def sticks_out(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def test_choose_narrow_drill_down_download_and_go_back(client, weather, visit, tmp_path):
    page = visit(client)
    shows(page, "rain>=1 mm, by ETS")
    page.select_option("#show", label="rain>=5 mm")
    shows(page, "rain>=5 mm, by ETS", drawn=True)
    assert page.locator(".board .scroll").evaluate("it => it.scrollWidth - it.clientWidth") == 0
    assert page.locator("figure:not(:has(.chart svg))").count() == 0
    assert page.locator("[data-kind=map] .role-mark.mark-line path").count() > 0

    cells = page.locator("[data-kind=regions] .role-mark.mark-rect > path")
    place = cells.evaluate_all("all => all.findIndex(it => it.__data__.datum.group === 'North')")
    cells.nth(place).click(position={"x": 30, "y": 20})
    shows(page, "rain>=5 mm (North), by ETS")
    assert page.url == f"{client.address}?event=rain%3E%3D5&region=North"
    board = {row["model"]: row for row in weather.leaderboard("rain>=5", region="North")}
    misses = board["fair"]["misses"]
    assert count(page, "fair", "misses").inner_text() == str(misses)

    count(page, "fair", "misses").click()
    shows(page, f"{misses} misses of 'fair'")
    with page.expect_download() as download:
        page.get_by_text("Download CSV").click()
    download.value.save_as(tmp_path / "cases.csv")
    rows = list(csv.DictReader((tmp_path / "cases.csv").read_text().splitlines()))
    assert [row["outcome"] for row in rows] == ["miss"] * misses

    page.locator(".board td a").first.click()
    shows(page, f"Observed: {rows[0]['observed']} mm", drawn=True)
    assert page.locator("[data-kind=same_lead] .role-mark.mark-symbol > path").count() > 10
    page.go_back()
    shows(page, f"{misses} misses of 'fair'")
    page.go_back()
    shows(page, "rain>=5 mm (North), by ETS")
    assert page.locator("[name=region][value=North]").is_checked()


def test_a_keyboard_on_a_phone(client, visit):
    page = visit(client, "cases?event=rain>%3D1&limit=5", width=375)
    shows(page, "the worst 5 of", drawn=True)
    keys = page.keyboard

    def tab_to(selector):
        for _ in range(60):
            keys.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        raise AssertionError(selector)

    tab_to("#model")
    keys.press("ArrowDown")
    shows(page, "of 'fair'")
    assert page.evaluate("document.activeElement.id") == "model"
    tab_to("#opens-3")
    keys.press("Enter")
    assert not sticks_out(page)
    tab_to("#lead")
    keys.type("48\n")
    shows(page, "lead 48 h")
    tab_to(".board td a")
    keys.press("Enter")
    shows(page, "Forecasts made 48 h ahead", drawn=True)
    assert not sticks_out(page)
    tab_to("summary")
    keys.press("Enter")
    page.locator("figure details table").wait_for()

    page.get_by_role("link", name="Compare").press("Enter")
    shows(page, "good less fair", drawn=True)
    assert page.locator("[data-kind=scorecard] .role-mark.mark-rect > path").count() == 3 * 2
    assert not sticks_out(page)


def test_the_page_waits_for_a_writer_and_sees_a_load_arrive(own, visit, write, monkeypatch):
    monkeypatch.setattr(limits, "PATIENCE_SECONDS", 0.1)
    with serving(own) as client:
        with access.writing(access.Location(own.path)):
            page = visit(client, "feeds")
            page.get_by_role("status").get_by_text("Trying again").wait_for()
        shows(page, "forecasts.csv", drawn=True)
        head = "model,variable,site,valid_time,lead_hours,forecast"
        own.ingest(write("tonight.csv", head, "newcomer,rain,s0,2025-01-01,24,1"))
        shows(page, "tonight.csv")
        shows(page, "newcomer", drawn=True)
        page.close()
