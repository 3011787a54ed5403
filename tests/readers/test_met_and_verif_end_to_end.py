"""Real MET and verif files, from `ingest` to the views and the leaderboard."""

from collections import Counter

import pytest

import verifdb
from tests.readers.tool_files import five_digits, pair_line, stat_line, stat_lines

CELLS = "hits, false_alarms, misses, correct_negatives"
# Where GSS, HK and HSS stand in a CTS line.
CTS = {"ets": 44, "pss": 47, "hss": 52}


@pytest.fixture
def database(tmp_path):
    return verifdb.open(tmp_path / "verif.duckdb")


@pytest.fixture(scope="module")
def met(reference, tmp_path_factory):
    """A database of all the MET files, and their loads."""
    database = verifdb.open(tmp_path_factory.mktemp("met") / "verif.duckdb")
    return database, database.ingest(reference / "data/met")


def rows(table, *columns):
    return list(zip(*map(table.column, columns or table.columns), strict=True))


def ctc_cells(line):
    return line.mask, *map(float, line.values[1:5])


def real_lines(reference, pattern="*"):
    paths = (reference / "data/met").glob(pattern)
    return [line for path in paths for line in stat_lines(path).values()]


def test_every_met_file_loads_or_says_that_it_holds_nothing(met, reference):
    _, loads = met
    assert len(loads) == len(list((reference / "data/met").iterdir()))
    for load in loads:
        lines = real_lines(reference, load.file.rpartition("/")[2])
        assert load.read == sum(1 + (line.type == "MPR") for line in lines)
        assert (load.status, load.changed, load.warnings) == ("loaded", 0, [])
        assert load.new or "nothing to load" in load.notes[-1]


def test_each_ctc_line_is_one_row_of_contingency(met, reference):
    database, _ = met
    # Less a file of FHO lines, the probabilities, and one file's pairs at another's threshold.
    stored = database.sql(f"""
        select region, {CELLS} from contingency
        where event not like 'TMP/Z2/ANALYS%' and model not like '%:prob'
            and not (model like 'WRF@%' and event like '%>=2.572')""")
    lines = [line for line in real_lines(reference) if line.type == "CTC"]
    assert len(lines) == 203
    assert Counter(rows(stored)) == Counter(map(ctc_cells, lines))


def test_scores_agree_with_mets_own(met, reference):
    database, _ = met
    scored = ", ".join(f"{name}(hits, misses, false_alarms, correct_negatives)" for name in CTS)
    found = rows(database.sql(f"select region, {CELLS}, {scored} from contingency"))
    ours = {row[:5]: list(row[5:]) for row in found}
    lines = real_lines(reference)
    tables = {line.settings: ctc_cells(line) for line in lines if line.type == "CTC"}
    scores = [line for line in lines if line.type == "CTS"]
    assert len(scores) == 189
    for line in scores:
        assert ours[tables[line.settings]] == [five_digits(line.values[at]) for at in CTS.values()]


@pytest.mark.parametrize("name", ["DUP_NONE", "MASK_SID", "NCPINT"])
def test_pairs_recount_to_their_ctc_lines_and_are_not_added_to_them(
    reference, database, tmp_path, name
):
    (path,) = (reference / "data/met").glob(f"*{name}*")
    query = f"select model, event, region, {CELLS} from contingency order by all"
    whole = verifdb.open(tmp_path / "whole.duckdb")
    whole.ingest(path)
    tables = rows(whole.sql(query))
    assert len(tables) == sum(line.type == "CTC" for line in stat_lines(path).values())

    pairs = tmp_path / "pairs.stat"
    pairs.write_text("".join(each for each in path.read_text().splitlines(True) if " MPR " in each))
    database.ingest(pairs)
    database.add_events(*{event for _, event, *_ in tables})
    assert [row for row in rows(database.sql(query)) if row[2] != "all"] == tables


def test_a_folder_gives_a_leaderboard(met, reference):
    board = met[0].leaderboard("APCP_03/A3/MC_PCP>0.254", region="CONUS")
    lines = [
        ctc_cells(line)[1:]
        for line in real_lines(reference, "*_03h_*")
        if (line.type, line.mask, line.settings[-2]) == ("CTC", "CONUS", ">0.254")
    ]
    assert len(lines) == 4
    assert rows(board, "model", *CELLS.split(", ")) == [
        ("AFWAv3.4_Noahv3.3", *map(sum, zip(*lines, strict=True)))
    ]


def test_models_and_leads_in_separate_files_meet_on_their_pairs(database, tmp_path):
    runs = {"GFS": ("240000", 281, {}), "NAM": ("240000", 279, {"fcst_var": "T2"})}
    runs["GFS2"] = "480000", 281, {}
    for name, (lead, fcst, columns) in runs.items():
        lines = [
            pair_line(fcst=fcst, obs=obs, model=name[:3], fcst_lead=lead, **columns)
            for obs in (282, 282, 278)
        ]
        (tmp_path / f"{name}.stat").write_text("".join(lines))
    loads = database.ingest(*(tmp_path / f"{name}.stat" for name in runs))
    assert [(load.new, load.unchanged, load.changed) for load in loads] == [
        (6, 0, 0), (3, 3, 0), (3, 3, 0),
    ]  # fmt: skip
    board = database.leaderboard("TMP/Z2/ADPSFC>280")
    assert sorted(rows(board, "model", *CELLS.split(", "))) == [
        ("GFS", 2, 1, 0, 0), ("NAM:T2/Z2", 0, 0, 2, 1),
    ]  # fmt: skip


def test_a_table_of_zeros_is_kept_with_no_scores(database, tmp_path):
    (tmp_path / "run.stat").write_text(stat_line("CTC 0 0 0 0 0 0.5", vx_mask="all"))
    database.ingest(tmp_path / "run.stat")
    assert rows(database.sql("select region, n, ets from scores_overall")) == [
        ("mask:all", 0, None)
    ]


def test_verifs_netcdf_files_give_verifs_scores(database, reference):
    database.ingest(
        *(reference / f"data/verif/{name}.nc" for name in ("raw", "cal")), set="units=mm"
    )
    printed = {0.5: (0.519375, 0.534537), 1: (0.497529, 0.526464), 5: (0.328193, 0.420237)}
    for threshold, (raw, cal) in printed.items():
        board = database.leaderboard(f"6h precipitation>={threshold}", model=["raw", "cal"])
        assert rows(board, "model", "n", "ets") == [
            ("cal", 70_480, pytest.approx(cal, abs=1e-6)),
            ("raw", 70_480, pytest.approx(raw, abs=1e-6)),
        ]


def test_verifs_text_files_give_verifs_scores(database, reference):
    database.ingest(reference / "data/verif/raw.txt", reference / "data/verif/kf.txt")
    assert rows(database.leaderboard("T<0", model=["raw", "kf"]), "model", "ets") == [
        ("kf", pytest.approx(0.738639, abs=1e-6)),
        ("raw", pytest.approx(0.467988, abs=1e-6)),
    ]


def test_a_cumulative_probability_answers_its_event_and_the_opposite(database, tmp_path):
    path = tmp_path / "cal.txt"
    path.write_text(
        "# variable: T\ndate obs p0\n20250101 -1 0.9\n20250102 -1 0.8\n20250103 1 0.7\n"
    )
    database.ingest(path)
    for event, cells in {"T<=0": (2, 1, 0, 0), "T>0": (0, 0, 1, 2)}.items():
        assert rows(database.leaderboard(event), "model", *CELLS.split(", ")) == [
            ("cal:prob", *cells)
        ]
