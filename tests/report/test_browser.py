"""The page in real headless Chromium."""

import csv

import pytest

import verifdb
from tests.report.weather import load_weather

QUICK = {"resamples": 100}
HEADINGS = {"ETS": "ets", "HSS": "hss", "PSS": "pss", "Bias": "bias", "POD": "pod", "FAR": "far"}
COUNTS = {"Cases": "n", "Hits": "hits", "Misses": "misses", "False alarms": "false_alarms"}


@pytest.fixture(scope="module")
def demo_report(demo_file, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "demo.html"
    verifdb.open(demo_file).report(path, event=["precip>=10", "precip>=1", "temp<0"], **QUICK)
    return path


@pytest.fixture(scope="module")
def weather_report(weather, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "weather.html"
    weather.report(path, categories="rain>=1,5", event="rain>=1", by="terrain", **QUICK)
    return path


def assert_shows(reader, leaderboard):
    shown = reader.table()
    assert [row["Model"] for row in shown] == leaderboard.column("model")
    for row, expected in zip(shown, leaderboard, strict=True):
        is_tied = expected["tied_with_leader"] and expected["rank"] != 1
        assert row["Rank"] == "≈ " * bool(is_tied) + str(expected["rank"] or "-")
        for heading, name in COUNTS.items():
            assert row[heading] == f"{expected[name]:,}"
        for heading, score in HEADINGS.items():
            numbers = [expected[score + end] for end in ("", "_low", "_high")]
            texts = [f"{each:z.3f}" for each in numbers if each is not None]
            assert row[heading].replace(" to", "").split() == (texts or ["-"])


def test_the_demo_answers_first_and_every_chart_draws(demo, demo_report, read):
    reader = read(demo_report)
    board = demo.leaderboard("precip>=10", scores="pod,far", ci=True, **QUICK)
    first, second = list(board)[:2]
    for words in (
        "lowland_ace leads Its ETS",
        f"{first['ets'] - second['ets']:.3f} better than all_rounder's {second['ets']:.3f}",
        "Is the lead real? Yes",
        "First in 3 of 4 regions Its worst rank is 4, in Mountains",
        f"{first['n']:,} cases",
        "Latest data 2025-12-31",
    ):
        assert words in reader.answer()
    assert_shows(reader, board)
    assert "'skips_hard_days' lacks" in reader.find(".board").inner_text()

    assert reader.kinds() == [
        "ranking", "performance", "lead", "threshold", "month", "regions", "map", "scorecard",
        "reliability", "roc", "cutoff", "value", "coverage",
    ]  # fmt: skip
    colours = set()
    for kind in reader.kinds():
        marks = reader.marks(
            kind, "rect" if kind in ("regions", "scorecard", "coverage") else "symbol"
        )
        assert len(marks) >= 4, kind
        if kind not in ("regions", "scorecard", "coverage", "map"):
            colours |= {(each["model"], each["fill"]) for each in marks}
    assert len(colours) == len(dict(colours)) == len(set(dict(colours).values())) == 5

    by_lead = demo.leaderboard("precip>=10", by="lead", ci=True, **QUICK)
    assert {
        (m["model"], m["lead_hours"], m["ets"], m["ets_low"]) for m in reader.marks("lead")
    } == {
        (row["model"], row["lead_hours"], round(row["ets"], 3), round(row["ets_low"], 3))
        for row in by_lead
    }
    reader.find("[data-kind=ranking] .role-mark.mark-symbol > path").first.hover()
    hint = " ".join(reader.page.locator("#vg-tooltip-element").inner_text().split())
    assert f"ETS {first['ets']:.3f} ({first['ets_low']:.3f} to {first['ets_high']:.3f})" in hint
    assert f"Hits {first['hits']:,} Misses {first['misses']:,}" in hint
    assert reader.overflow() == {}
    assert reader.find(".board .scroll").evaluate("it => it.scrollWidth - it.clientWidth") == 0


def test_the_controls_change_what_is_shown(demo, demo_report, read):
    reader = read(demo_report, address="#event=precip%3E%3D10+mm&score=far")
    board = demo.leaderboard("precip>=10", score="far", scores="pod", ci=True, **QUICK)
    assert any(board.column("tied_with_leader")[1:])
    assert_shows(reader, board)
    assert "leads, but not clearly Its FAR" in reader.answer()
    assert "It may be chance" in reader.answer()
    assert reader.find("[data-kind=lead] h3").inner_text() == "FAR by lead"
    # A model that never says yes has no false alarm ratio: a gap, and not 0.
    assert {each["model"] for each in reader.marks("lead")} == {*board.column("model")} - {
        "always_dry"
    }

    reader.choose("event", label="temp<0 degC")
    reader.choose("score", value="bias")
    assert_shows(
        reader, demo.leaderboard("temp<0", score="bias", scores="pod,far", ci=True, **QUICK)
    )
    assert "reliability" not in reader.kinds()
    assert reader.page.url.endswith("#event=temp%3C0+degC&score=bias")

    reader.choose("focus", value="all_rounder")
    reader.page.wait_for_selector(".chosen [data-kind=ranking] .mark-symbol > [opacity='0.12']")
    assert reader.find("tr.focus th").inner_text() == "all_rounder"


def test_a_phone_and_a_keyboard_reach_everything(weather, weather_report, read, tmp_path):
    reader = read(weather_report, width=375)
    assert reader.overflow() == {}
    keys = reader.page.keyboard

    # Past the three controls is the download, then the table and its headings.
    for _ in range(4):
        keys.press("Tab")
    with reader.page.expect_download() as download:
        keys.press("Enter")
    download.value.save_as(tmp_path / "board.csv")
    rows = list(csv.DictReader((tmp_path / "board.csv").read_text().splitlines()))
    expected = weather.leaderboard("rain>=1", ci=True, **QUICK)
    for name in ("ets", "ets_low", "hits"):
        assert [float(row[name]) for row in rows] == expected.column(name)

    for _ in range(3):
        keys.press("Tab")
    for order in (["fair", "good", "late"], ["late", "good", "fair"]):
        keys.press("Enter")
        assert [row["Model"] for row in reader.table()] == order

    reader.find("[data-kind=month] summary").press("Enter")
    reader.find("[data-kind=month] details table").wait_for()
    months = {(row["Model"], row["Month"]): row["ETS"] for row in reader.table("[data-kind=month]")}
    for row in weather.leaderboard("rain>=1", by="month"):
        assert months.pop((row["model"], row["month"])) == f"{row['ets']:.3f}"
    assert months == {("late", "2025-02"): "-"}
    lines = reader.find("[data-kind=month] .role-mark.mark-line > path").evaluate_all(
        "all => all.map(each => [each.__data__.datum.model, each.getAttribute('d')])"
    )
    assert {model: path.count("M") for model, path in lines} == {"good": 1, "fair": 1, "late": 2}

    reader.page.focus("#event")
    keys.press("ArrowDown")
    reader.wait()
    assert "rain>=1,5 mm, by HSS" in reader.answer()
    cells = [each for each in reader.marks("categories", "rect") if each["fill"]]
    assert sorted(each["n"] for each in cells) == sorted(
        weather.table("categories", categories="rain>=1,5").column("n")
    )
    assert reader.overflow() == {}


def test_print_keeps_the_charts_within_the_paper(weather_report, read):
    reader = read(weather_report)
    reader.page.emulate_media(media="print")
    reader.page.add_style_tag(content="body { width: 186mm; }")
    assert not reader.page.locator("nav").is_visible()
    edges = reader.find(":is(.chart svg, .board table)").evaluate_all(
        "all => all.map(each => each.getBoundingClientRect().right)"
    )
    assert len(edges) > 10
    assert max(edges) <= 186 / 25.4 * 96 + 1


def test_the_tables_show_without_javascript(weather, weather_report, read):
    reader = read(weather_report, scripts=False)
    assert_shows(reader, weather.leaderboard("rain>=1", scores="pod,far", ci=True, **QUICK))
    by_terrain = weather.leaderboard("rain>=1", by="terrain")
    assert [row["ETS"] for row in reader.table(".grouped")] == [
        f"{each:.3f}" for each in by_terrain.column("ets")
    ]
    assert [row[""] for row in reader.table("[data-kind=scorecard]")] == ["fair", "late"]
    assert reader.page.locator("[data-kind=categories] table:visible").count() == 3
    assert reader.page.locator(".answer h2:visible").count() == 2
    assert reader.page.locator(":is(.chart, select):visible").count() == 0


def test_names_stay_text(db, tmp_path, read):
    names = ["<script>alert(1)</script>", "</script>", "北京", "constructor", "<!--'\"\\{score}"]
    load_weather(db, tmp_path, names, days=40, leads=(24,))
    db.report(tmp_path / "names.html", event="rain>=1", title=names[0], **QUICK)
    reader = read(tmp_path / "names.html")
    assert reader.page.title() == reader.page.inner_text("h1") == names[0]
    assert {row["Model"] for row in reader.table()} == set(names)
    assert set(reader.page.locator("#focus option").all_inner_texts()) == {"None", *names}
    for kind in ("ranking", "regions", "map", "coverage"):
        labels = reader.find(f"[data-kind={kind}] .chart text").all_text_contents()
        assert set(names) <= set(labels), kind
    place = [each["model"] for each in reader.marks("ranking")].index(names[0])
    reader.find("[data-kind=ranking] .role-mark.mark-symbol > path").nth(place).hover()
    assert names[0] in reader.page.locator("#vg-tooltip-element").inner_text()


def test_met_output_draws_by_region_with_fss(db, reference, tmp_path, read):
    db.ingest(reference / "data/met/grid_stat_APCP_12_120000L_20050807_120000V.stat")
    event = "APCP_12/A12/MC_PCP>=5"
    db.report(tmp_path / "met.html", event=event, **QUICK)
    reader = read(tmp_path / "met.html")
    reader.choose("event", label=f"{event} mm in DTC166")
    (row,) = db.leaderboard(event, region="DTC166")
    assert reader.table()[0]["ETS"] == f"{row['ets']:.3f}"
    assert [each["fss"] for each in reader.marks("fss")] == [
        round(each, 3) for each in db.leaderboard(event, region="DTC166", score="fss").column("fss")
    ]
