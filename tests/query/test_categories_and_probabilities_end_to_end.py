"""Public data and MET's own scores, from the commands that users type."""

import csv
import io
import shutil

import pytest

import verifdb
from tests.query.random_cases import by_model, pick
from tests.readers.tool_files import five_digits, stat_lines
from tests.rows import CELLS

WIDE = ["--path", "{site}_{lead_days}.csv", "--set", "variable=precip"]
WIDE += ["--map", "valid_time=date", "--map", "observed=obs"]
CATEGORY_SCORES = ("accuracy", "hss", "pss", "gerrity")
PROBABILITY_SCORES = ("brier", "bss", "roc_area")


def printed(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


def expected(reference, name):
    return list(csv.DictReader((reference / "expected" / name).read_text().splitlines()))


def numbers(row, columns):
    return pytest.approx([float(row[each]) for each in columns], abs=1e-9)


def test_the_airports_categories(db, run, reference):
    files = sorted((reference / "data/airports").glob("*.csv"))
    run("ingest", *files, *WIDE, "--map", "forecast={model:hres|ctr}")
    rows = printed(run("leaderboard", "--categories", "precip>=0.2,5", "--format", "csv"))
    assert list(rows[0]) == ["event", "rank", "model", "n", *CATEGORY_SCORES]
    assert [(row["rank"], row["model"]) for row in rows] == [("1", "hres"), ("2", "ctr")]
    db.add_events("precip>=0.2,5")
    view = by_model(db.sql("from category_scores where region = 'all'"))
    columns = ("n", *CATEGORY_SCORES)
    for row, right in zip(rows, expected(reference, "airports_categories.csv"), strict=True):
        assert [float(row[each]) for each in columns] == numbers(right, columns)
        assert [view[right["model"]][each] for each in columns] == numbers(right, columns)

    grid = run("table", "categories", "--model", "hres").stdout.splitlines()
    assert grid[1].split("  ")[-1] == ">=5"
    assert sum(int(cell) for line in grid[3:] for cell in line.split()[-3:]) == 8493


def test_the_airports_ensemble(db, run, reference):
    files = sorted((reference / "data/airports").glob("*.csv"))
    run("ingest", *files, *WIDE, "--set", "model=ens", "--map", r"forecast=p{member:\d+}")
    answers = expected(reference, "airports_ensemble.csv")
    assert len(answers) == 4
    columns = (*CELLS, "ets", "hss", "pss", *PROBABILITY_SCORES)

    def check_leaderboards(rights):
        for right in rights:
            (row,) = db.leaderboard(right["event"], cutoff=float(right["cutoff"]), scores="all")
            assert [row[each] for each in columns] == numbers(right, columns)

    check_leaderboards(answers[:1])
    db.add_events("precip>=1", "precip>=10")
    check_leaderboards(answers)
    listed = {
        (row["event"], row["cutoff"]): row for row in printed(run("cutoffs", "--format", "csv"))
    }
    view = {row["event"]: row for row in db.sql("from probability_scores where region = 'all'")}
    for right in answers:
        row = listed[right["event"], right["cutoff"]]
        assert [float(row[each]) for each in columns[:7]] == numbers(right, columns[:7])
        scores = [view[right["event"]][each] for each in PROBABILITY_SCORES]
        assert scores == numbers(right, PROBABILITY_SCORES)

    # 7 of 50 members meets 0.14, though 0.14 * 50 is above 7 in floating point.
    (seven,) = db.sql("""
        select countif(wet >= 7) as warnings from (
            select countif(meets(forecast, '>=', 1)) as wet from pairs
            group by site, valid_time, lead_hours)""").column("warnings")
    done = run("leaderboard", "--event", "precip>=1", "--cutoff", "0.14", "--format", "csv")
    for row in (*printed(done), listed["precip>=1", "0.14"]):
        assert int(row["hits"]) + int(row["false_alarms"]) == seven
    assert "at least 0.14" in done.stderr


def test_bostons_chance_of_rain(db, run, reference):
    options = ["--set", "site=boston", "--set", "variable=rain", "--set", "event=rain"]
    options += ["--map", "valid_time=date", "--map", "observed=actual"]
    options += ["--map", "probability={lead_days}_days_out"]
    files = {"nws": "boston_nws_forecast_log.csv", "open_meteo": "boston_precip_forecast_log.csv"}
    for model, name in files.items():
        command = ["ingest", reference / "data/rain_chance" / name, "--set", f"model={model}"]
        if model == "nws":
            assert "--percent" in run(*command, *options, status=1).stderr
        run(*command, *options, "--percent")
    done = run("leaderboard", "--score", "brier", "--format", "csv")
    assert [
        (row["model"], row["n"], *(int(row[each]) for each in CELLS), round(float(row["brier"]), 6))
        for row in printed(done)
    ] == [
        ("open_meteo", "2386", 415, 859, 19, 1093, 0.242402),
        ("nws", "2386", 364, 910, 17, 1095, 0.263477),
    ]
    assert "at least 0.5" in done.stderr


@pytest.fixture(scope="module")
def met(reference, empty_file, tmp_path_factory):
    """A database of the MET files that have MCTC or PCT lines, and all their lines."""
    patterns = ("*mpr_to_mct*", "grid_stat_GRIB1_NAM*", "*GTG*", "*POP_12*")
    paths = [path for each in patterns for path in (reference / "data/met").glob(each)]
    database = verifdb.open(shutil.copy(empty_file, tmp_path_factory.mktemp("met") / "met.duckdb"))
    database.ingest(*paths)
    return database, [line for path in paths for line in stat_lines(path).values()]


def test_mctc_lines_give_mets_own_scores(met):
    database, lines = met
    # TOTAL, ACC, HSS, HK and GER. Each is given again for each ALPHA.
    theirs = {
        (int(line.values[0]), *(line.values[at] for at in (2, 10, 7, 13)))
        for line in lines
        if line.type == "MCTS"
    }
    assert len(theirs) == 5
    wanted = [(n, *map(five_digits, scores)) for n, *scores in sorted(theirs)]
    for table in (database.leaderboard(score="gerrity"), database.sql("from category_scores")):
        assert sorted(pick(table, "n", *CATEGORY_SCORES)) == wanted


def test_an_mctc_lines_cells_keep_their_places(met):
    table = met[0].table("categories", region="LMV")
    assert pick(table, "forecast_category", "observed_category", "n")[:6] == [
        ("<=1", "<=1", 49519),
        ("<=1", ">1 to 2", 225),
        ("<=1", ">2 to 5", 294),
        ("<=1", ">5", 184),
        (">1 to 2", "<=1", 69),
        (">1 to 2", ">1 to 2", 19),
    ]


def test_pct_lines_give_mets_own_scores(met):
    database, lines = met
    (event,) = database.sql(
        "select distinct event from probability_scores where model like '%:prob'"
    ).column("event")
    board = database.leaderboard(event, score="brier", scores="bss,roc_area")
    assert any("midpoint" in note for note in board.notes)
    # BRIER, BSS_SMPL and ROC_AUC.
    theirs = {
        line.mask: [five_digits(line.values[at]) for at in (9, 16, 8)]
        for line in lines
        if line.type == "PSTD"
    }
    assert len(theirs) == 2
    for table in (board, database.sql("from probability_scores where model like '%:prob'")):
        ours = {row["region"]: [row[each] for each in PROBABILITY_SCORES] for row in table}
        assert ours == theirs

    # Each PRC point is at the upper edge of a bin, and so has the next bin's midpoint as cutoff.
    (points,) = (line.values for line in lines if line.type == "PRC" and line.mask == "DTC165")
    curve = pick(database.table("roc", event=event, region="DTC165"), "pod", "pofd")
    assert curve[1:] == [tuple(map(five_digits, points[at : at + 2])) for at in (3, 6, 9, 12)]
    listed = database.cutoffs(event=event, region="DTC165")
    assert pick(listed, "cutoff", "hits") == [(0.05, 1009), (0.15, 658), (0.25, 322), (0.35, 97)]
    reliability = database.table("reliability", event=event, region="DTC165")
    assert pick(reliability, "probability", "n") == [
        (0.05, 1378),
        (0.15, 858),
        (0.25, 349),
        (0.35, 113),
    ]
