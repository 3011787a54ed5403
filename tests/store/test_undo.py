import pytest

from tests.rows import COUNTS, FORECASTS, OBSERVATIONS, everything
from verifdb import VerifdbError


def test_undoing_the_first_of_three_files_leaves_the_observations_that_they_share(db, reference):
    db.ingest(
        sorted((reference / "data/airports").glob("London_*.csv")),
        path="{site}_{lead_days}.csv",
        set={"variable": "precip"},
        map={"valid_time": "date", "observed": "obs", "forecast": "{model:hres|ctr}"},
    )
    pairs = "select lead_hours, count(*) from pairs group by all order by all"
    before = db.sql(pairs).rows
    db.undo(1)
    assert db.sql(pairs).rows == before[1:]


def test_undoing_every_kind_of_load_leaves_no_trace_but_its_record(db, write):
    db.add_events("rain>=1")
    db.ingest(write("p.csv", f"{FORECASTS},observed", "m,rain,A,2025-01-01,24,5,5"))
    before = everything(db)
    loads = db.ingest(
        write("o.csv", f"{OBSERVATIONS},units,region", "rain,A,2025-01-01,0,mm,North"),
        write("e.csv", f"{FORECASTS},member", "ens,rain,B,2025-01-01,24,1,p1"),
        write("q.csv", "model,event,site,valid_time,probability", "q,rain<1,A,2025-01-01,0.2"),
        write("w.csv", OBSERVATIONS, "outlook,C,2025-01-01,above"),
        write("c.csv", COUNTS, "other,snow>1,South,2025-01-01,1,2,3,4"),
        write("s.csv", "site,lat,lon,terrain", "D,1,2,hill"),
        write("d.csv", "day,regime", "2025-01-01,zonal"),
    )
    for load in loads:
        db.undo(load.id)
    assert everything(db) == before
    for leftovers in ("words", "members", "site_groups", "site_labels", "day_labels"):
        assert db.sql(f"from {leftovers}").rows == []
    assert db.loads().column("status") == ["loaded"] + ["undone"] * 7


def test_an_undone_file_can_be_loaded_again_but_not_undone_again(db, write):
    path = write("o.csv", OBSERVATIONS, "rain,A,2025-01-01,1")
    db.ingest(path)
    db.undo(1)
    with pytest.raises(VerifdbError, match="already undone"):
        db.undo(1)
    with pytest.raises(VerifdbError, match="no load 7"):
        db.undo(7)
    assert [(each.id, each.new) for each in db.ingest(path)] == [(2, 1)]
