import math
import random

import numpy as np
import pytest
import xarray
from scores.categorical import BasicContingencyManager

import verifdb
from tests.rows import CELLS, cells, read_csv
from verifdb.families.yes_no.single_table import score_macros
from verifdb.schema.scores import scores_of
from verifdb.sqltext import values_clause


def score_all(tables):
    with score_macros() as connection:
        result = connection.execute(
            f"select all_scores(h, m, f, c) from ({values_clause(tables)}) as given (h, m, f, c)"
        )
        return [scores for (scores,) in result.fetchall()]


@pytest.fixture(scope="module")
def random_tables():
    draw = random.Random(1)
    sizes = (1, 3, 100, 10**6, 10**12)
    return score_all([[draw.randint(0, draw.choice(sizes)) for _ in CELLS] for _ in range(2000)])


def assert_scores(row, expected):
    for name in expected.keys() - {"model"}:
        wanted = pytest.approx(float(expected[name]), rel=1e-9) if expected[name] else None
        assert row[name] == wanted, (expected["model"], name)


def test_published_tables_one_at_a_time(reference):
    for expected in read_csv(reference / "expected/tables.csv"):
        (row,) = verifdb.score(**dict(zip(CELLS, cells(expected), strict=True)))
        assert_scores(row, expected)


def test_published_tables_through_ingest_and_the_view(reference, db):
    path = reference / "expected/tables.csv"
    db.ingest(path, set={"event": "x"})
    rows = sorted(db.sql("from scores_overall"), key=lambda row: row["model"])
    published = sorted(read_csv(path), key=lambda row: row["model"])
    for row, expected in zip(rows, published, strict=True):
        assert (row["model"], row["region"]) == (expected["model"], "all")
        assert_scores(row, expected)


def test_finleys_tornadoes():
    (row,) = verifdb.score(hits=28, misses=23, false_alarms=72, correct_negatives=2680)
    shown = [round(row[name], 3) for name in ("accuracy", "csi", "ets", "hss", "pss")]
    assert shown == [0.966, 0.228, 0.216, 0.355, 0.523]


def test_python_names_the_scores_that_sql_has(random_tables):
    assert list(random_tables[0]) == [*CELLS, "n", *scores_of("yes_no")]


def test_no_score_is_ever_nan_infinite_or_a_negative_zero(random_tables):
    values = [value for row in random_tables for value in row.values()]
    assert None in values
    assert all(math.isfinite(each) and str(each) != "-0.0" for each in values if each is not None)


def test_ets_follows_from_hss(random_tables):
    for row in random_tables:
        follows = None if row["hss"] is None else row["hss"] / (2 - row["hss"])
        assert row["ets"] == pytest.approx(follows, abs=1e-12)


def test_csi_follows_from_pod_and_far(random_tables):
    for row in (each for each in random_tables if each["hits"] and each["far"] < 0.999):
        assert row["csi"] == pytest.approx(1 / (1 / (1 - row["far"]) + 1 / row["pod"] - 1))


def test_hss_is_pss_where_bias_is_1():
    draw = random.Random(2)
    sizes = [[draw.randint(1, 1000) for _ in range(3)] for _ in range(200)]
    for row in score_all([(hits, wrong, wrong, rest) for hits, wrong, rest in sizes]):
        assert (row["bias"], row["hss"]) == (1, pytest.approx(row["pss"]))


def test_constant_forecasts_score_exactly_0():
    draw = random.Random(3)
    climates = [(draw.randint(1, 10**9), draw.randint(1, 10**9)) for _ in range(100)]
    tables = [table for yes, no in climates for table in ((yes, 0, no, 0), (0, yes, 0, no))]
    assert {(row["ets"], row["hss"], row["pss"]) for row in score_all(tables)} == {(0, 0, 0)}


def test_edi_by_its_published_formula():
    (row,) = score_all([(28, 23, 72, 2680)])
    log_f, log_h = math.log(72 / 2752), math.log(28 / 51)
    assert row["edi"] == pytest.approx((log_f - log_h) / (log_f + log_h))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    {
        "base_rate": "base_rate",
        "forecast_rate": "forecast_rate",
        "accuracy": "accuracy",
        "bias": "frequency_bias",
        "pod": "probability_of_detection",
        "far": "false_alarm_ratio",
        "pofd": "false_alarm_rate",
        "success_ratio": "success_ratio",
        "csi": "threat_score",
        "ets": "equitable_threat_score",
        "hss": "heidke_skill_score",
        "pss": "peirce_skill_score",
        "odds_ratio": "odds_ratio",
        "orss": "odds_ratio_skill_score",
        "sedi": "symmetric_extremal_dependence_index",
    }.items(),
)
def test_random_tables_agree_with_the_scores_library(ours, theirs):
    tables = np.random.default_rng(4).integers(1, 5000, (300, 4))
    names = ("tp_count", "fn_count", "fp_count", "tn_count", "total_count")
    columns = [*tables.T, tables.sum(axis=1)]
    peer = BasicContingencyManager(
        {name: xarray.DataArray(each * 1.0) for name, each in zip(names, columns, strict=True)}
    )
    found = [row[ours] for row in score_all(tables.tolist())]
    assert found == pytest.approx(getattr(peer, theirs)().values, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("count", [-1, math.nan, math.inf])
def test_what_is_no_count_is_refused(count):
    with pytest.raises(verifdb.VerifdbError, match="cannot be a count of misses"):
        verifdb.score(hits=1, misses=count, false_alarms=1, correct_negatives=1)
