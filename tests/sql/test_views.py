import re
from datetime import date, datetime
from pathlib import Path

import duckdb
import pytest

import verifdb
from tests.rows import FORECASTS, OBSERVATIONS, cells, read_csv
from verifdb import VerifdbError


@pytest.mark.parametrize("view", ["contingency", "scores_daily", "scores_monthly", "scores_yearly"])
def test_periods_sum_to_the_whole(airports, view):
    sums = "select model, event, region, sum(hits), sum(misses), sum(n) from {} group by all"
    whole = airports.sql(f"{sums.format('scores_overall')} order by all").rows
    assert len(whole) == 3 * 2 * 4
    assert airports.sql(f"{sums.format(view)} order by all").rows == whole


@pytest.mark.parametrize(
    ("view", "period"),
    [
        ("scores_monthly", "date_trunc('month', period)::date"),
        (
            "scores_seasonal",
            "(date_trunc('quarter', period + interval 1 month) - interval 1 month)::date",
        ),
        ("scores_yearly", "date_trunc('year', period)::date"),
    ],
)
def test_days_sum_to_each_period(airports, view, period):
    from_days = f"select model, event, region, {period}, sum(hits), sum(n) from scores_daily"
    kept = f"select model, event, region, period, hits, n from {view}"
    assert (
        airports.sql(f"{from_days} group by all order by all").rows
        == airports.sql(f"{kept} order by all").rows
    )


def test_the_views_score_each_model_on_its_own_sample(airports, reference):
    expected = {
        (row["event"], row["model"]): cells(row)
        for row in read_csv(reference / "expected/airports_tidy.csv")
        if row["sample"] == "own" and not row["site"] + row["lead_hours"]
    }
    # Both sites are in Europe and in a country, and count once.
    for region in ("all", "Europe"):
        rows = airports.sql(f"from scores_overall where region = '{region}'")
        assert len(rows) == 6
        assert all(cells(row) == expected[row["event"], row["model"]] for row in rows)


def test_values_are_shown_as_given_and_compared_in_single_precision(db, write):
    db.ingest(
        write("f.csv", FORECASTS, "m,rain,00123,2025-01-02 06:00,0.5,25.399999618530273"),
        write("o.csv", OBSERVATIONS, "rain,00123,2025-01-02 06:00,0.199999999999999"),
    )
    (pair,) = db.sql(
        "select *, meets(forecast, '>=', 25.4) and meets(observed, '>=', 0.2) as met from pairs"
    )
    assert (pair["site"], pair["observed"], pair["met"]) == ("00123", 0.199999999999999, True)
    assert (pair["lead_hours"], pair["issue_time"]) == (0.5, datetime(2025, 1, 2, 5, 30))


@pytest.mark.parametrize(
    ("day", "start", "name", "year"),
    [
        ("2024-12-01", date(2024, 12, 1), "DJF", 2025),
        ("2025-02-28", date(2024, 12, 1), "DJF", 2025),
        ("2025-03-01", date(2025, 3, 1), "MAM", 2025),
        ("2025-08-31", date(2025, 6, 1), "JJA", 2025),
        ("2025-11-30", date(2025, 9, 1), "SON", 2025),
    ],
)
def test_seasons(db, day, start, name, year):
    query = f"select season_start(d), season_name(d), season_year(d) from (select date '{day}' d)"
    assert db.sql(query).rows == [(start, name, year)]


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ("", {}),
        (", score := 'pss', sample := 'own'", {"score": "pss", "sample": "own"}),
        (", score := 'far', region := 'UK'", {"score": "far", "region": "UK"}),
        (", models := ['hres', 'ens_mean']", {"model": ["hres", "ens_mean"]}),
        (", lead_hours := 24", {"lead": 24}),
        (", lead_hours := [24, 120]", {"lead": [24, 120]}),
        (
            ", from_day := '2013-01-15', to_day := date '2015-03-03'",
            {"start": "2013-01-15", "end": "2015-03-03"},
        ),
    ],
)
def test_the_macro_gives_the_commands_rows_in_a_bare_client(airports, arguments, options):
    board = airports.leaderboard("precip>=1", **options)
    with duckdb.connect(airports.path, read_only=True) as client:
        query = f"select {', '.join(board.columns)} from leaderboard('precip>=1'{arguments})"
        assert client.sql(query).fetchall() == board.rows


@pytest.mark.parametrize("spelling", ["precip >= 1.0", "precip ge 1", "precipge1", "precip>=1e0"])
def test_the_macro_takes_any_spelling_of_an_event(airports, spelling):
    assert airports.sql(f"select distinct event from leaderboard('{spelling}')").rows == [
        ("precip>=1",)
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("'precip>1'", "not tracked"),
        ("'precip>=1', region := 'Uk'", "no region Uk"),
        ("'precip>=1', models := ['hres', 'ctrl']", "Not all of these are models"),
        ("'precip>=1', sample := 'all'", "common or own"),
        ("'precip>=1', cutoff := 30", "from 0 to 1"),
        ("'precip>=1', score := 'etss'", "etss"),
    ],
)
def test_the_macro_refuses_a_mistyped_name(airports, arguments, message):
    with pytest.raises(VerifdbError, match=message):
        airports.sql(f"select count(*) from leaderboard({arguments})")


def test_a_mean_of_scores_does_not_depend_on_their_order(db):
    terms = [0.1 * each**2 / 7 for each in range(1, 40)]
    means = [
        db.sql(f"select mean_by_cases(x, 3) from unnest({each}::double[]) as terms (x)").rows[0][0]
        for each in (terms, terms[::-1], terms[1::2] + terms[::2])
    ]
    assert means == [means[0]] * 3
    assert means[0] == pytest.approx(sum(terms) / len(terms), rel=1e-13)


def test_only_the_definition_of_pairing_reads_the_tables_of_values():
    tables = r"\b(forecast|member|probability|observation)_values\b"
    root = Path(verifdb.__file__).parents[1]
    files = [*root.glob("sql/**/*.sql"), *root.glob("verifdb/**/*.py")]
    folders = {
        "/".join(each.relative_to(root).parts[:2])
        for each in files
        if re.search(tables, each.read_text(encoding="utf-8"))
    }
    assert folders - {"sql/views"} == {"sql/pairing", "verifdb/schema", "verifdb/store"}
