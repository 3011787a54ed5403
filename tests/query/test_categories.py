import shutil

import duckdb
import numpy as np
import pytest
import xarray as xr
import xskillscore
from hypothesis import given, settings
from hypothesis import strategies as st

import verifdb
from tests.query.random_cases import as_forecasts, by_model, pick, weather
from tests.readers.tool_files import pair_line, stat_line
from verifdb.errors import UsageError, VerifdbError
from verifdb.families.categories import scored_categories
from verifdb.schema.definitions import with_needs
from verifdb.sqltext import values_clause

SCORES = ("accuracy", "hss", "pss", "gerrity")


@pytest.fixture(scope="module")
def macros():
    with duckdb.connect() as connection:
        names = ["category_tables", "all_scores", *(f"category_{each}" for each in SCORES)]
        connection.execute("\n".join(each.text for each in with_needs(names)))
        yield connection


def score(macros, table):
    """The scores of a table whose rows are forecast categories. Empty cells are left out."""
    cells = [
        (0, said, seen, len(table), True, int(n))
        for said, row in enumerate(table, 1)
        for seen, n in enumerate(row, 1)
        if n or said == seen == 1
    ]
    columns = "k, forecast_index, observed_index, category_count, is_ordered, n"
    relation = f"({values_clause(cells)}) as cells ({columns})"
    ((_, _, *scores),) = macros.execute(scored_categories(relation, ["k"], SCORES)).fetchall()
    return dict(zip(SCORES, scores, strict=True))


def peer(forecast, observed, edges):
    edges = np.array([-np.inf, *edges, np.inf])
    arrays = (xr.DataArray(np.asarray(each, float), dims="case") for each in (observed, forecast))
    table = xskillscore.Contingency(*arrays, edges, edges, dim="case")
    scores = (table.accuracy, table.heidke_score, table.peirce_score, table.gerrity_score)
    with np.errstate(all="ignore"):
        return [float(each()) for each in scores]


def tables(size, least=0):
    cell = st.just(least) | st.integers(least, 30)
    return st.lists(st.lists(cell, min_size=size, max_size=size), min_size=size, max_size=size)


@settings(max_examples=15)
@given(st.integers(2, 5).flatmap(tables).filter(np.any))
def test_any_table_agrees_with_xskillscore_or_is_null(macros, table):
    said, seen = (
        np.repeat(each, np.ravel(table)) for each in np.indices(np.shape(table)).reshape(2, -1)
    )
    ours = score(macros, table)
    theirs = dict(zip(SCORES, peer(said, seen, np.arange(1, len(table)) - 0.5), strict=True))
    observed = np.sum(table, axis=0)
    if not (observed[0] and observed[-1]):
        assert ours.pop("gerrity") is None
    for name, value in ours.items():
        assert value == (pytest.approx(theirs[name]) if np.isfinite(theirs[name]) else None)


@settings(max_examples=30)
@given(tables(2))
def test_two_categories_give_the_yes_no_scores(macros, table):
    (c, m), (f, h) = table
    ((yes_no,),) = macros.execute(f"select all_scores({h}, {m}, {f}, {c})").fetchall()
    wanted = {name: yes_no[name] for name in ("accuracy", "hss", "pss")}
    assert score(macros, table) == pytest.approx(wanted | {"gerrity": yes_no["pss"]})


@settings(max_examples=20)
@given(st.lists(st.integers(1, 10**9), min_size=2, max_size=5), st.integers(0, 4))
def test_always_forecasting_one_category_scores_zero(macros, observed, which):
    table = np.zeros((len(observed), len(observed)), int)
    table[which % len(observed)] = observed
    scores = score(macros, table)
    assert (scores["hss"], scores["pss"], scores["gerrity"]) == (0, 0, 0)


@pytest.mark.parametrize("edges", [(-3, -1, 0, 1, 2, 4), tuple(range(-4, 5))])
def test_pairs_agree_with_xskillscore_by_every_route(db, edges):
    frame = weather(1, sites=2, days=150)
    frame.loc[::7, "poor"] = None
    db.ingest(as_forecasts(frame, "good", "poor"))
    name = f"x>={','.join(map(str, edges))}"
    db.add_events(name)
    common = frame.dropna()
    board = by_model(db.leaderboard(categories=name))
    own = by_model(db.leaderboard(categories=name, sample="own"))
    view = by_model(db.sql("from category_scores"))
    for model in ("good", "poor"):
        assert [board[model][each] for each in SCORES] == pytest.approx(
            peer(common[model], common.observed, edges)
        )
        cases = frame.dropna(subset=model)
        for row in (own[model], view[model]):
            assert [row[each] for each in SCORES] == pytest.approx(
                peer(cases[model], cases.observed, edges)
            )
    for row in db.leaderboard(categories=name, by="site"):
        cases = common[common.site == row["site"]]
        assert [row[each] for each in SCORES] == pytest.approx(
            peer(cases[row["model"]], cases.observed, edges)
        )


@pytest.fixture(scope="module")
def at_edges(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("edges")
    values = ["0", "0.199999999999999", "3", "5", "6"]
    lines = [f"m,x,2025-01-0{day},{value},{value}\n" for day, value in enumerate(values, 1)]
    (folder / "x.csv").write_text(
        "".join(["model,variable,valid_time,forecast,observed\n", *lines])
    )
    database = verifdb.open(shutil.copy(empty_file, folder / "verif.duckdb"))
    database.ingest(folder / "x.csv")
    return database


@pytest.mark.parametrize(
    ("cut", "diagonal"),
    [
        ("x>=0.2,5", {"<0.2": 1, "0.2 to <5": 2, ">=5": 2}),
        ("x<0.2,5", {"<0.2": 1, "0.2 to <5": 2, ">=5": 2}),
        ("x>0.2,5", {"<=0.2": 2, ">0.2 to 5": 2, ">5": 1}),
        ("x<=0.2,5", {"<=0.2": 2, ">0.2 to 5": 2, ">5": 1}),
        ("x<0.2", {"<0.2": 1, ">=0.2": 4}),
        ("x>0.2", {"<=0.2": 2, ">0.2": 3}),
        ("x==5", {"no": 4, "yes": 1}),
    ],
)
def test_an_edge_falls_where_the_comparison_says(at_edges, cut, diagonal):
    for options in ({}, {"by": "site"}):
        table = at_edges.table("categories", categories=cut, **options)
        assert pick(table, "forecast_category", "observed_category", "n") == [
            (said, seen, n if said == seen else 0)
            for said, n in diagonal.items()
            for seen in diagonal
        ]


def test_the_leaderboards_options_work(db):
    frame = weather(2)
    db.ingest(as_forecasts(frame, "good", "poor"))
    options = {"categories": "x>=0,3", "score": "gerrity", "start": "2025-01-01"}
    by_site = db.leaderboard(**options, by="site")
    assert set(by_site.column("n")) == {29}
    averaged = by_model(db.leaderboard(**options, average_over="site"))["good"]
    each_site = [row["gerrity"] for row in by_site if row["model"] == "good"]
    assert averaged["gerrity"] == pytest.approx(np.mean(each_site))
    assert db.sql(db.leaderboard_sql(**options, by="site")).rows == by_site.rows
    for row in db.leaderboard(categories="x>=0,3", ci=True, resamples=100):
        assert row["hss_low"] < row["hss"] < row["hss_high"]


def test_baselines_forecast_the_last_and_the_commonest_category(db, write):
    observed = {"2023-01-01": 7, "2023-01-02": 9, "2023-01-03": 0}
    observed |= {"2024-01-01": 1, "2024-01-02": 0, "2024-01-03": 6}
    db.ingest(
        write(
            "o.csv", "variable,valid_time,observed", *(f"x,{d},{v}" for d, v in observed.items())
        ),
        write(
            "f.csv",
            "model,variable,valid_time,lead_hours,forecast",
            *(f"m,x,2024-01-0{day},24,1" for day in (2, 3)),
        ),
    )
    table = db.table("categories", categories="x>=1,5", baseline="persistence,climatology")
    assert [row[1:4] for row in table.rows if row[4]] == [
        ("climatology", ">=5", "<1"),
        ("climatology", ">=5", ">=5"),
        ("m", "1 to <5", "<1"),
        ("m", "1 to <5", ">=5"),
        ("persistence", "<1", ">=5"),
        ("persistence", "1 to <5", "<1"),
    ]


def mctc(cells, thresh=">273,>275", **columns):
    size = thresh.count(",") + 2
    return stat_line(f"MCTC {sum(cells)} {size} {' '.join(map(str, cells))}", thresh, **columns)


def test_ready_made_tables_are_matched_on_region_time_and_lead(db, tmp_path):
    nine = range(1, 10)
    (tmp_path / "a.stat").write_text(
        mctc(nine)
        + mctc(nine[::-1], model="NAM")
        + mctc(nine, fcst_lead="480000")
        + mctc(nine, vx_mask="EAST")
    )
    db.ingest(tmp_path / "a.stat")
    board = db.leaderboard()
    assert sorted(pick(board, "region", "model", "n")) == [
        ("EAST", "GFS", 45),
        ("FULL", "GFS", 45),
        ("FULL", "NAM", 45),
    ]
    assert ("FULL", "GFS", 90) in pick(db.leaderboard(sample="own"), "region", "model", "n")
    db.undo(1)
    assert not db.sql("from category_counts").rows


def test_a_ready_made_table_takes_the_place_of_its_own_pairs(db, tmp_path):
    (tmp_path / "a.stat").write_text(
        mctc([0, 0, 0, 0, 1, 0, 0, 0, 0])
        + pair_line(fcst=274, obs=275)
        + pair_line(fcst=270, obs=280, fcst_lead="480000", site="B")
    )
    db.ingest(tmp_path / "a.stat")
    assert pick(db.leaderboard(region="FULL"), "n", "accuracy") == [(2, 0.5)]
    assert db.sql("select n, accuracy from category_scores where region = 'FULL'").rows == [
        (2, 0.5)
    ]
    assert pick(db.leaderboard(by="site"), "site", "n") == [("A", 1), ("B", 1)]


def test_tables_with_percentile_edges_or_one_edge(db, tmp_path):
    (tmp_path / "a.stat").write_text(
        mctc([5, 1, 0, 1, 5, 1, 0, 1, 5], ">SFP33(1),>SFP66(2)") + mctc([4, 3, 2, 1], "<273")
    )
    db.ingest(tmp_path / "a.stat")
    (row,) = db.leaderboard(score="gerrity")
    assert (row["n"], row["accuracy"]) == (19, pytest.approx(15 / 19))
    assert row["gerrity"] == pytest.approx(5 / 6 - 1 / 13)
    assert db.table("categories").column("observed_category")[:3] == ["1", "2", "3"]
    assert not db.leaderboard(score="gerrity", baseline="persistence").rows
    (yes_no,) = db.leaderboard()
    table = db.table("categories", categories=yes_no["event"])
    assert pick(table, "region", "forecast_category", "n") == [
        ("FULL", "<273", 4),
        ("FULL", "<273", 3),
        ("FULL", ">=273", 2),
        ("FULL", ">=273", 1),
    ]
    assert db.leaderboard(categories=yes_no["event"]).column("hss") == [
        pytest.approx(yes_no["hss"])
    ]


def test_what_cannot_be_scored_says_why(db):
    db.ingest(as_forecasts(weather(3, days=5), "good"))
    with pytest.raises(UsageError, match="'ets' is no score of categories"):
        db.leaderboard(categories="x>=0,3", score="ets")
    with pytest.raises(UsageError, match="needs --categories"):
        db.leaderboard("x>=0", score="gerrity")
    with pytest.raises(VerifdbError, match="Give the edges"):
        db.leaderboard(categories="x")
    with pytest.raises(VerifdbError, match="ask for each apart"):
        db.leaderboard("x>=0", categories="x>=0,3")
    for table in (
        db.leaderboard(categories="x>=0,3", start="2030-01-01"),
        db.table("categories", categories="x>=0,3", start="2030-01-01"),
    ):
        assert not table.rows
        assert "Nothing matches the selection" in table.notes[0]
    with pytest.warns(UserWarning, match="No values of 'y'"):
        db.add_events("y>=1,2")
    assert "No forecasts of 'y'" in db.leaderboard().notes[0]
