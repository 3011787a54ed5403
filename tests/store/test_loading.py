import gzip
import itertools
import random
import shutil

import duckdb
import pytest

import verifdb
from tests.rows import COUNTS, FORECASTS, OBSERVATIONS, cells_by_model, everything, tally
from verifdb import LoadError, VerifdbError


def observed(db):
    return db.sql("select observed from observations order by site, valid_time").column("observed")


def test_each_value_read_is_tallied_once_and_the_tally_is_stored(db, write):
    day = "rain,A,2025-01-0{},{}".format
    db.ingest(write("a.csv", OBSERVATIONS, day(1, 1), day(2, 2), day(3, 3)))
    rows = [day(1, 1), day(2, 9), day(3, ""), day(4, 4), day(4, 4), day(5, 5), day(5, 6)]
    second = write("b.csv", OBSERVATIONS, *rows, day(6, "1..2"))
    (load,) = db.ingest(second, on_duplicate="last", skip_bad=True)
    expected = {"new": 2, "changed": 1, "unchanged": 2, "missing": 1, "skipped": 1, "rejected": 1}
    assert (tally(load), load.read) == (expected, 8)
    assert list(db.loads())[1].items() >= (expected | {"read": 8}).items()
    assert observed(db) == [1, 9, 3, 4, 6]
    assert db.sql("select line, content from rejected").rows == [(9, "1..2")]


def test_the_same_file_again_changes_nothing_even_after_a_correction(db, write):
    first = write("a.csv", OBSERVATIONS, "rain,A,2025-01-01,1")
    db.ingest(first, write("b.csv", OBSERVATIONS, "rain,A,2025-01-01,2"))
    moved = shutil.copy(first, first.with_name("moved.csv"))
    assert [(each.status, each.id) for each in db.ingest(first, moved)] == [
        ("already loaded", 1)
    ] * 2
    assert (observed(db), len(db.loads())) == ([2], 2)


def test_a_copy_in_the_same_command_is_loaded_once(db, write):
    paths = [write(name, OBSERVATIONS, "rain,A,2025-01-01,1") for name in ("a.csv", "b.csv")]
    assert [each.status for each in db.ingest(paths)] == ["loaded", "already loaded"]


def test_a_file_that_is_edited_and_put_back_corrects_the_edit(db, write):
    for value in (1, 2, 1):
        (load,) = db.ingest(write("latest.csv", OBSERVATIONS, f"rain,A,2025-01-01,{value}"))
    assert (load.id, observed(db)) == (3, [1])


def test_equal_files_that_differ_in_options_or_captures_both_load(db, write):
    paths = [write(f"{site}.csv", "valid_time,observed", "2025-01-01,0") for site in "AB"]
    db.ingest(paths, path="{site}.csv")
    db.ingest(paths[0], set={"site": "C"})
    assert db.sql("select site from observations order by site").column("site") == ["A", "B", "C"]


def test_values_that_agree_in_single_precision_are_the_same(db, write):
    day = "rain,A,2025-01-01,{}".format
    (first,) = db.ingest(write("a.csv", OBSERVATIONS, day(0.2), day(0.199999999999999)))
    (second,) = db.ingest(write("b.csv", OBSERVATIONS, day(0.200000001)))
    assert (tally(first), tally(second)) == ({"new": 1, "unchanged": 1}, {"unchanged": 1})


def test_two_values_for_one_key_name_both_lines(db, write):
    rows = ["m,rain,A,2025-01-01,24,1", "m,rain,B,2025-01-01,24,1", "m,rain,A,2025-01-01,24,7"]
    path = write("f.csv", FORECASTS, *rows)
    with pytest.raises(LoadError, match=r"line 2\b.* and line 4\b.*1\.0 and 7\.0.*site 'A'.*24 h"):
        db.ingest(path)
    db.ingest(path, on_duplicate="first")
    assert db.sql("select forecast from forecasts").column("forecast") == [1, 1]


def test_a_repeat_is_found_among_many_sites(db, write):
    rows = [f"rain,S{site:03},2025-01-01,1" for site in range(200)]
    for site in (0, 61, 62, 63, 64, 199):
        path = write("o.csv", OBSERVATIONS, *rows, f"rain,S{site:03},2025-01-01,2")
        with pytest.raises(LoadError, match=f"S{site:03}"):
            db.ingest(path)


def test_bad_files_hold_back_no_good_one_and_leave_nothing_behind(db, write, tmp_path):
    good = [write(f"{day}.csv", OBSERVATIONS, f"rain,A,2025-01-0{day},{day}") for day in (1, 2, 3)]
    unreadable = write("x.csv", OBSERVATIONS, "rain,X,2025-01-01,1", "rain,X,2025-01-02,1o")
    conflicting = write("y.csv", OBSERVATIONS, "snow,Y,2025-01-01,1", "snow,Y,2025-01-01,2")
    cut = tmp_path / "z.csv.gz"
    cut.write_bytes(gzip.compress(good[0].read_bytes())[:-9])
    with pytest.raises(LoadError) as refusal:
        db.ingest(good[0], unreadable, good[1], conflicting, "absent.csv", cut, good[2])
    assert [each.id for each in refusal.value.loads] == [1, None, 2, None, None, None, 3]
    assert observed(db) == [1, 2, 3]
    assert db.sql("select name from sites union all select name from variables").rows == [
        ("A",),
        ("rain",),
    ]


def test_a_dry_run_shows_the_tally_and_stores_nothing(db, write):
    db.ingest(write("a.csv", OBSERVATIONS, "rain,A,2025-01-01,1"))
    before = db.path.read_bytes()
    correction = write("b.csv", "variable,Station,date,obs", "rain,A,2025-01-01,2")
    (load,) = db.ingest(correction, dry_run=True)
    assert (load.status, tally(load)) == ("would load", {"changed": 1})
    columns, rows = load.preview
    assert dict(columns.rows)["Station"] == "site"
    assert rows.column("value") == [2]
    assert db.path.read_bytes() == before


def test_any_order_of_the_same_files_gives_the_same_database(empty_file, write, tmp_path):
    rows = [f"{model},t,{site},2025-01-01,24,272" for model, site in ("aA", "aB", "bB")]
    steps = [
        write("f.csv", f"{FORECASTS},units", *(f"{row},K" for row in rows)),
        write("o.csv", f"{OBSERVATIONS},units", "t,A,2025-01-01,-1,degC", "t,B,2025-01-01,1,degC"),
        write("s.csv", "site,region", "A,North", "A,Coast", "B,Coast"),
        "t<0",
    ]
    results = []
    for order in random.Random(0).sample([*itertools.permutations(steps)], 10):
        db = verifdb.open(shutil.copy(empty_file, tmp_path / "order.duckdb"))
        for step in order:
            db.add_events(step) if isinstance(step, str) else db.ingest(step)
        results.append(everything(db))
    assert all(each == results[0] for each in results)
    assert cells_by_model(db.leaderboard(sample="own")) == {"a": (1, 0, 1, 0), "b": (0, 0, 1, 0)}


def test_a_correction_recounts_only_its_own_days(db, write):
    days = [f"2025-01-0{day}" for day in (1, 2, 3)]
    db.add_events("rain>=1")
    db.ingest(write("p.csv", f"{FORECASTS},observed", *(f"m,rain,A,{day},0,5,5" for day in days)))
    with duckdb.connect(db.path) as connection:
        connection.execute("update daily_counts set hits = 100")
    values = zip(days, (0, 5, 0), strict=True)
    db.ingest(write("o.csv", OBSERVATIONS, *(f"rain,A,{day},{value}" for day, value in values)))
    assert db.sql("select hits from contingency order by day").column("hits") == [0, 100, 0]


def test_an_edited_file_of_sites_replaces_its_regions_and_another_adds_to_them(db, write):
    db.add_events("rain>=1")
    db.ingest(write("p.csv", f"{FORECASTS},observed", "m,rain,A,2025-01-01,0,5,5"))

    def regions():
        return db.sql("select region from contingency order by region").column("region")

    db.ingest(write("sites.csv", "site,region", "A,North", "A,South"))
    db.ingest(write("more.csv", "site,region", "A,Coast"))
    assert regions() == ["Coast", "North", "South", "all"]
    db.ingest(write("sites.csv", "site,region", "A,South"))
    assert regions() == ["Coast", "South", "all"]
    db.undo(4)
    assert regions() == ["Coast", "North", "South", "all"]


def test_names_that_differ_only_in_case_or_spaces_are_warned_of(db, write):
    db.ingest(write("a.csv", OBSERVATIONS, "rain,New York,2025-01-01,1"))
    with pytest.warns(UserWarning, match="'newyork' and 'New York'"):
        db.ingest(write("b.csv", OBSERVATIONS, "rain,newyork,2025-01-01,1"))


def test_counts_are_matched_on_region_time_and_lead_and_replaced_by_key(db, write):
    db.ingest(write("a.csv", COUNTS, "m,x,N,2025-01-01,1,2,3,4", "m,x,S,2025-01-01,5,6,7,8"))
    rows = ["m,x,N,2025-01-01,1,2,3,4", "m,x,S,2025-01-01,0,6,7,8"]
    (load,) = db.ingest(write("b.csv", COUNTS, *rows))
    assert tally(load) == {"changed": 1, "unchanged": 1}
    assert db.sql("select region, hits from scores_overall order by all").rows == [
        ("N", 1),
        ("S", 0),
    ]


def test_a_faulty_event_in_a_file_names_its_line(db, write):
    with pytest.raises(VerifdbError, match=r"line 3.*several thresholds"):
        db.ingest(
            write("c.csv", COUNTS, "m,x>1,N,2025-01-01,1,2,3,4", 'm,"x>0,5",N,2025-01-01,1,2,3,4')
        )
