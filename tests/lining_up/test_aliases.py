import shlex

import pytest

import verifdb
from tests.lining_up.rows import SAID, SEEN, at
from tests.rows import everything
from verifdb.store.lookalikes import lookalikes


@pytest.mark.parametrize("declared", ["before", "after"])
def test_other_names_meet_with_their_places_regions_and_labels(db, load, write, declared):
    def data():
        load("t", SAID, f"m,ENGM,{at('00:00')},12,5", f"m,Oslo,{at('00:00')},24,5")
        load("t", SEEN, f"18700,{at('12:00')},5", f"18700,{at('00:00', 2)},0")
        db.ingest(write("s.csv", "site,lat,lon,region,terrain", "18700,60,11,East,flat"))

    db.add_events("t>=1")
    steps = [lambda: db.add_aliases("Oslo", "18700", ["ENGM"]), data]
    for step in steps if declared == "before" else reversed(steps):
        step()
    db.add_region("North", box=(55, 90, 0, 20))
    board = db.leaderboard(by=["site", "terrain"], region="East")
    assert [(row["site"], row["terrain"], row["n"]) for row in board] == [("Oslo", "flat", 2)]
    assert db.leaderboard(region="East").column("n") == [2]
    assert db.sites().rows == [("Oslo", "18700, ENGM", 60, 11, None, "East, North")]
    db.remove_aliases("18700", "ENGM")
    assert db.sites().column("site") == ["18700", "ENGM", "Oslo"]
    assert db.sql("from pairs").rows == []


def test_names_that_disagree_are_refused_or_else_warned_of(db, load):
    load("t", SEEN, f"A,{at('12:00')},5", f"B,{at('12:00')},5", f"C,{at('12:00')},6")
    db.add_aliases("A", "B")
    before = everything(db)
    for site, alias, message in (
        ("B", "C", "cannot be one site: they give 5 and 6 for 't'"),
        ("B", "A", "circle"),
        ("D", "B", "verifdb site unalias B"),
    ):
        with pytest.raises(verifdb.VerifdbError, match=message):
            db.add_aliases(site, alias)
    assert everything(db) == before
    with pytest.warns(match="disagree on 1 value of 't'"):
        load("t", SEEN, f"B,{at('12:00')},7")
    assert db.sql("select site, observed from observations order by 1").rows == [("A", 7), ("C", 6)]


def test_the_warning_about_alike_names_offers_an_alias_that_works(db, load, run):
    load("t", SAID, f"m,01001,{at('00:00')},12,5")
    with pytest.warns(match="leading zeros") as caught:
        load("t", SEEN, f"1001,{at('12:00')},5")
    run(*shlex.split(str(caught[0].message).partition("as in: verifdb")[2]))
    assert db.sql("select site from pairs").rows == [("01001",)]


@pytest.mark.parametrize(
    ("one", "other", "is_alike"),
    [
        ("St. John's", "st johns", True),
        ("USW00094728", "USW-94728", True),
        ("ＫＪＦＫ０１", "KJFK1", True),
        ("725650-03017", "725650 3017", True),
        ("1_11", "11_1", False),
        ("10.5,-20", "10.5,20", False),
        ("1.05", "1.5", False),
        ("100", "10", False),
        ("東京", "京都", False),
        ("कल", "काल", False),
    ],
)
def test_which_names_are_alike(one, other, is_alike):
    assert bool(lookalikes([one], [other])) == is_alike


def test_an_alias_may_be_the_first_thing_in_a_database(tmp_path):
    new = verifdb.open(tmp_path / "new.duckdb")
    new.add_aliases("Oslo", "18700")
    assert new.sites().column("aliases") == ["18700"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_parquet_backup_keeps_which_of_two_names_came_last(db, load, tmp_path):
    db.add_aliases("A", "B")
    for site, value in (("A", 1), ("B", 2)):
        load("t", SEEN, f"{site},{at('12:00')},{value}")
    db.backup(tmp_path / "out", parquet=True)
    verifdb.sync(tmp_path / "out/verifdb.toml")
    restored = verifdb.open(tmp_path / "out/verif.duckdb")
    assert restored.sql("select site, observed from observations").rows == [("A", 2)]
    restored.remove_aliases("B")
    assert len(restored.sql("from observations")) == 2
