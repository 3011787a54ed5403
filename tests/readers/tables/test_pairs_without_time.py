import pytest

from tests.rows import CELLS

COUNTS = f"model, event, valid_time, lead_seconds, {', '.join(CELLS)}"
RISKS = "y_true,y_pred\nlow,low\nlow,High\nhigh,high\nhigh,high\nmid,low\n"


@pytest.mark.parametrize(("yes", "no"), [("1", "0"), ("True", "False")])
def test_yes_and_no_become_one_table(stage_any, yes, no):
    rows = "id,y_true,y_pred\na,1,1\nb,1,1\nc,1,0\nd,0,1\ne,0,1\nf,0,1\ng,0,0\nh,,1\n"
    result = stage_any(rows.replace("1", yes).replace("0", no), set="model=m")
    assert result.rows("counts", COUNTS) == [("m", "value", None, None, 2, 1, 3, 1)]
    assert result.staged.missing == 1


def test_each_model_has_its_table(stage_any):
    result = stage_any("obs,a,b\n1,1,0\n0,0,0\n", map="forecast={model}", set="event=rain>=5")
    assert result.rows("counts", COUNTS) == [
        ("a", "rain>=5", None, None, 1, 0, 0, 1),
        ("b", "rain>=5", None, None, 0, 1, 0, 1),
    ]


def test_words_become_categories(stage_any, refusal):
    result = stage_any(RISKS, set=["model=m", "event=risk [in order: low, mid, high]"])
    assert result.rows("category_counts", "cells") == [[1, 1, 0, 0, 0, 0, 1, 0, 2]]
    result = stage_any(RISKS, set=["model=m", "event=risk==high"])
    assert result.rows("counts", ", ".join(CELLS)) == [(2, 0, 1, 2)]
    assert "does not list 'mid'" in refusal(RISKS, set=["model=m", "event=r [in order: low, high]"])


def test_words_in_no_order_are_scored_without_one(db, tmp_path):
    (path := tmp_path / "pairs.csv").write_text(RISKS)
    db.ingest(path, set="model=m")
    (row,) = db.leaderboard()
    assert (row["n"], row["accuracy"], row["gerrity"]) == (5, 0.6, None)
    assert set(db.table("categories").column("observed_category")) == {"low", "mid", "high"}


def test_a_column_that_looks_like_a_time_is_not_passed_over(stage_any, refusal):
    content = "model,Datum,obs,fcst\nm,2025-01-31,1,1\n"
    assert "--map valid_time=Datum" in refusal(content)
    assert stage_any(content, map="valid_time=").kinds == ["counts"]


def test_amounts_with_no_time_are_told_a_way_that_works(stage_any, refusal):
    text = "id,y_true,y_pred\n1,1,0.7\n2,0,0.2\n"
    assert "--map site=id --set valid_time=2000-01-01" in refusal(text, set="model=m")
    result = stage_any(text, set=["model=m", "valid_time=2000-01-01"], map="site=id")
    assert result.rows("forecasts", "site, value") == [("1", 0.7), ("2", 0.2)]
