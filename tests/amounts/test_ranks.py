import numpy as np
import pytest
import xarray as xr
from scores.probability import rank_histogram

import verifdb
from tests.amounts.cases import load, pairs, weather


def test_ties_are_shared_as_scores_shares_them(db):
    said, seen = weather(8, level=-2)
    said["forecast"] = said.forecast.clip(0).round(1).astype("float32")
    seen["observed"] = seen.observed.clip(0).round(1)
    load(db, said, seen)
    table = db.table("ranks", by="lead")
    assert table.columns == ["variable", "lead_hours", "model", "members", "rank", "n", "share"]
    for lead, rows in pairs(said[said.model == "ens"], seen).groupby("lead_hours"):
        members = xr.DataArray(np.float32([*rows.forecast]), dims=["case", "member"])
        shares = rank_histogram(
            members, xr.DataArray(np.float32(rows.observed), dims="case"), "member"
        )
        found = [row for row in table if row["lead_hours"] == lead]
        assert [row["share"] for row in found] == pytest.approx(shares.to_numpy())
        assert sum(row["n"] for row in found) == pytest.approx(len(rows))


def test_dry_days_make_a_flat_histogram_and_close_pressures_do_not_tie(db):
    said, seen = weather(9, days=2, gaps=0)
    load(db, said.assign(forecast=0.0), seen.assign(observed=0.0), variable="rain")
    load(
        db, said.assign(forecast=100000.002), seen.assign(observed=100000.001), variable="pressure"
    )
    assert db.table("ranks", variable="rain").column("share") == [0.2] * 5
    assert db.table("ranks", variable="pressure").column("n") == [48, 0, 0, 0, 0]


def test_what_has_no_ranks_is_refused(db):
    said, seen = weather(9, days=1)
    load(db, said, seen)
    load(db, said[said.model == "one"], seen, variable="single")
    refusals = {
        "No ensemble forecasts 'single'": {"variable": "single"},
        "'one' has none": {"model": "one"},
        "no rank histogram": {"baseline": "climatology"},
        "--variable NAME in its place": {"event": "x>=1"},
    }
    for text, options in refusals.items():
        with pytest.raises(verifdb.VerifdbError, match=text):
            db.table("ranks", **options)
    assert "Nothing matches" in db.table("ranks", start="2030-01-01").notes[-1]
    db.set_variable("x", circular=360)
    with pytest.raises(verifdb.VerifdbError, match="no order"):
        db.table("ranks")
