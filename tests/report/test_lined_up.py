"""Values that declarations line up give the same answers as those loaded ready to pair."""

import random
import shutil
from datetime import datetime, timedelta

import pytest

import verifdb

START = datetime(2025, 1, 1)
DAYS = range(1, 41)
SAID = "model,variable,site,issue_time,lead_hours,forecast"
SEEN = "variable,site,valid_time,observed"


@pytest.fixture
def twins(db, empty_file, tmp_path, write):
    """Daily totals: one has them from halves that are reported at :53 under other names."""
    draw = random.Random(3).choice
    halves, totals = {SAID: [], SEEN: []}, {SAID: [], SEEN: []}
    for site, day in ((site, day) for site in "AB" for day in DAYS):
        end, parts = START + timedelta(day), [draw([0, 0, 1, 4]) for _ in range(2)]
        totals[SEEN].append(f"rain,{site},{end},{sum(parts)}")
        for early, part in zip((727, 7), parts, strict=True):
            halves[SEEN].append(f"gauge,{site}-id,{end - timedelta(minutes=early)},{part}")
        for model, lead in ((model, lead) for model in "mn" for lead in (24, 48)):
            issue = end - timedelta(hours=lead)
            said = [draw([each, each, 0, 2]) for each in parts]
            totals[SAID].append(f"{model},rain,{site},{issue},{lead},{sum(said)}")
            for early, part in zip((12, 0), said, strict=True):
                halves[SAID].append(f"{model},half,{site},{issue},{lead - early},{part}")
    plain = verifdb.open(shutil.copy(empty_file, tmp_path / "plain.duckdb"))
    db.set_variable("gauge", period="12h", within="10min")
    db.set_variable("half", period="12h")
    db.derive_variable("rain", ["half", "gauge"], sum="24h")
    for site in "AB":
        db.add_aliases(site, f"{site}-id")
    for database, tables, suffix in ((db, halves, "-id"), (plain, totals, "")):
        files = [write(f"{len(head)}{suffix}.csv", head, *rows) for head, rows in tables.items()]
        places = write(f"sites{suffix}.csv", "site,lat,lon", f"A{suffix},60,10", f"B{suffix},61,9")
        database.ingest(*files, places)
        database.add_events("rain>=1")
    return db, plain


def test_tables_plots_and_the_report_are_the_same(twins, tmp_path):
    for question in (
        lambda db: db.leaderboard(ci=True, baseline="persistence", last=30),
        lambda db: db.leaderboard(categories="rain>=1,4", by="site"),
        lambda db: db.compare("m", "n", by="lead"),
        lambda db: db.cutoffs(),
        lambda db: db.table("categories", categories="rain>=1,4"),
    ):
        lined_up, plain = map(question, twins)
        assert plain.rows
        assert (lined_up.title, lined_up.notes) == (plain.title, plain.notes)
        assert lined_up.rows == [pytest.approx(row) for row in plain.rows]
    for kind, options in (("map", {}), ("groups", {"by": "issue_hour,lead"})):
        lined_up, plain = (db.plot(kind, **options).to_dict()["datasets"] for db in twins)
        assert lined_up == plain
    twins[0].report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "160 cases" in page
    assert "Warning:" not in page
    assert twins[0].status().notes == []
