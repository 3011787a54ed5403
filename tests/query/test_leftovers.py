"""A question leaves its connection as it found it."""

import duckdb
import pytest

from tests.report.weather import load_weather
from verifdb.errors import VerifdbError
from verifdb.families import questions
from verifdb.families.probabilities.cutoffs import cutoffs
from verifdb.families.yes_no import YesNo
from verifdb.query.catalog import Catalog
from verifdb.query.ranking import Ranking
from verifdb.query.selection import make_selection
from verifdb.schema.lanes import execute_counting


@pytest.fixture
def connection(db, tmp_path):
    load_weather(db, tmp_path, ["good", "fair"], days=30)
    with duckdb.connect(db.path, read_only=True) as connection:
        yield connection


def test_no_temporary_table_is_left_even_by_an_error(connection):
    selection = make_selection(ci=True, resamples=100)
    questions.leaderboard(connection, selection)
    questions.compare(connection, "good", "fair", selection)
    questions.table(connection, "roc", make_selection())
    cutoffs(connection, {"choose_to": "2025-01-15"})
    with pytest.raises(VerifdbError, match="has no data"):
        questions.leaderboard(connection, make_selection(model="good", start="2030-01-01"))
    left = "select table_name from information_schema.tables where table_catalog = 'temp'"
    assert connection.execute(left).fetchall() == []


def test_one_ranking_does_not_disturb_another(connection):
    with Catalog(connection) as catalog:
        first, second = (
            Ranking(YesNo.of(catalog, make_selection(event=each)))
            for each in ("rain>=1", "rain>=5")
        )
        assert first.table.rows != second.table.rows
        assert first.ranked_by("ets").rows == first.table.rows


def test_the_order_of_joins_is_restored_after_a_failed_transaction():
    setting = "select current_setting('disabled_optimizers')"
    with duckdb.connect() as connection:
        connection.execute("set disabled_optimizers = 'top_n'; begin")
        execute_counting(connection, f"create table during as {setting}", uses_masks=True)
        assert "join_order" in connection.execute("from during").fetchone()[0]
        with pytest.raises(duckdb.Error, match="stop"):
            execute_counting(connection, "insert into during select error('stop')", uses_masks=True)
        connection.execute("rollback")
        assert connection.execute(setting).fetchone() == ("top_n",)
