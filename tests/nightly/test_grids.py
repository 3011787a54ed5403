from datetime import datetime

import numpy as np
import pytest

pytest.importorskip("netCDF4")
pytest.importorskip("eccodes")

import verifdb
from tests.grids.writers import after, dataset, rain, saved, write_netcdf

SITES = "site,lat,lon"


def test_a_grid_source_loads_each_time_once_it_has_both_sides(write, sync, db, tmp_path):
    write(
        "verifdb.toml",
        "settle = 0",
        "[[grid]]\nforecasts = 'runs/*.nc'\nobserved = 'radar'\nevents = ['precip>=1']",
        "set = { model = 'wrf' }\nregions = { wet = 'masks/wet.nc' }\nworkers = 1",
    )
    write_netcdf(tmp_path / "masks/wet.nc", np.ones((12, 16)), name="mask", units="1")
    write_netcdf(tmp_path / "runs/a.nc", [rain(1), rain(2)], hours=(12, 24), issue=0)
    (tmp_path / "radar").mkdir()
    assert sync() == {}
    write_netcdf(tmp_path / "radar/12.nc", rain(3), hours=(12,))
    assert [*sync().values()] == ["loaded"]
    assert sync() == {}
    write_netcdf(tmp_path / "radar/24.nc", rain(4), hours=(24,))
    assert [*sync().values()] == ["loaded"]
    hits = sum(int(((rain(a) >= 1) & (rain(b) >= 1)).sum()) for a, b in ((1, 3), (2, 4)))
    assert db.sql("select region, hits from scores_overall order by 1").rows == [
        ("all", hits),
        ("wet", hits),
    ]


def test_grids_at_sites_are_read_again_when_the_sites_change(write, sync, db, tmp_path):
    write(
        "verifdb.toml",
        "settle = 0",
        "source = [{ files = 'runs/*.nc', set = { model = 'wrf' } }, { files = 'sites.csv' }]",
    )
    write("sites.csv", SITES, "a,41,0")
    for name, hour in (("kept", 12), ("undone", 24)):
        write_netcdf(tmp_path / f"runs/{name}.nc", rain(hour), hours=(hour,), issue=0)
    assert set(sync().values()) == {"loaded"}
    db.undo(next(row["id"] for row in db.loads() if row["file"].endswith("undone.nc")))
    assert sync() == {}
    write("sites.csv", SITES, "a,41,0", "b,42,1")
    assert sync() == {"sites.csv": "loaded", "kept.nc": "loaded"}
    assert db.sql("select site, lead_hours from forecasts order by 1").rows == [
        ("a", 12),
        ("b", 12),
    ]
    db.ingest(write("more.csv", SITES, "c,43,1"))
    assert (sync(), sync()) == ({"kept.nc": "loaded"}, {})


def test_a_grid_sources_new_options_replace_its_earlier_sums(write, sync, db, tmp_path):
    write_netcdf(tmp_path / "runs/a.nc", rain(1), hours=(12,), issue=0)
    write_netcdf(tmp_path / "radar/12.nc", rain(3), hours=(12,))
    for model, event in (("wrf", "precip>=1"), ("arw", "precip>=2"), ("wrf", "precip>=1")):
        write(
            "verifdb.toml",
            "settle = 0\n[[grid]]\nforecasts = 'runs'\nobserved = 'radar'\nworkers = 1",
            f"events = ['{event}']\nset.model = '{model}'",
        )
        assert [*sync().values()] == ["loaded"]
        assert db.sql("select model, event from scores_overall").rows == [(model, event)]


def test_a_period_follows_the_files_of_its_run_in_any_order(write, sync, db, tmp_path):
    def deliver(hour, total):
        write_netcdf(
            tmp_path / f"runs/m_f{hour:02}.nc", np.full((4, 4), total), hours=[hour], issue=0
        )
        return sync()

    def amounts():
        return db.sql("select lead_hours, forecast from forecasts order by 1").rows

    db.ingest(write("sites.csv", SITES, "a,41,-4"))
    write(
        "verifdb.toml",
        "settle = 0\n[[source]]\nfiles = 'runs'\naccumulate = '6h'\nset.period = 'running'",
    )
    deliver(12, 10)
    assert deliver(6, 4) == {"m_f06.nc": "loaded", "m_f12.nc": "loaded"}
    assert amounts() == [(6, 4), (12, 6)]
    deliver(6, 3)
    deliver(0, 1)
    assert amounts() == [(6, 2), (12, 7)]
    assert deliver(18, 10) == {"m_f18.nc": "loaded"}
    assert sync() == {}


def test_a_zarr_store_is_one_file_and_a_new_tolerance_is_news(write, sync, db, tmp_path):
    db.ingest(write("sites.csv", SITES, "a,41,-4"))
    write(
        "verifdb.toml",
        "settle = 0\n[[source]]\nfiles = 'runs/*.zarr'",
        "[[grid]]\nforecasts = 'runs'\nobserved = 'radar'\nevents = ['precip>=1']",
    )
    store = tmp_path / "runs/ai.zarr"
    saved(dataset([rain(1)], ["time"], time=[after(12)]), store)
    write_netcdf(tmp_path / "radar/a.nc", [rain(2)] * 2, hours=[12, 24.01])
    assert ([*sync().values()], sync()) == (["loaded"] * 2, {})
    saved(dataset([rain(1)] * 2, ["time"], time=[after(12), after(24)]), store, mode="w")
    assert sync()["ai.zarr"] == "loaded"
    db.set_variable("precip", within="1min")
    assert sync() == {"precip of ai at 2025-01-02 00:00, lead 24h": "loaded"}


@pytest.mark.parametrize("by_hand", [False, True])
def test_the_upgrade_notes_remove_what_was_misread(write, sync, db, tmp_path, monkeypatch, by_hand):
    """As 0.1.0 did, it first stores a member as a value, a code as rain, and another time."""
    db.ingest(write("sites.csv", SITES, "a,40,-5", "b,40,-4.5"))
    write("verifdb.toml", "settle = 0\n[[source]]\nfiles = 'm.nc'")
    path = saved(dataset([[5.0, -3], [0, 0]], realization=1), tmp_path / "m.nc")
    with monkeypatch.context() as patch:
        patch.setattr("verifdb.grids.netcdf_headers._in_ensemble", lambda *_: False)
        patch.setattr("verifdb.grids.reading.FieldReader.is_rain", lambda *_: False)
        patch.setattr("verifdb.grids.netcdf_times.EPOCH", datetime(1969, 12, 31))
        db.ingest(path) if by_hand else sync()
    columns = "select model, member, site, valid_time, forecast from forecasts order by all"
    assert db.sql(columns).rows == [
        ("m", None, "a", after(-12), 5),
        ("m", None, "b", after(-12), -3),
    ]
    if by_hand:
        db.undo(path)
        db.ingest(path, missing=-3)
    else:
        verifdb.sync(tmp_path / "verifdb.toml", again=[path])
        db.rename_model("m:ens", "m")
    assert db.sql(columns).rows == [("m", "1", "a", after(12), 5)]


def test_the_upgrade_notes_remove_misdated_sums(write, sync, db, tmp_path, monkeypatch):
    write(
        "verifdb.toml",
        "settle = 0\n[[grid]]\nforecasts = 'm.nc'\nobserved = 'm.nc'\nevents = ['>1']",
    )
    saved(dataset(rain(1)), tmp_path / "m.nc")
    with monkeypatch.context() as patch:
        patch.setattr("verifdb.grids.netcdf_times.EPOCH", datetime(1969, 12, 31))
        sync()
    db.undo([row["id"] for row in db.loads()])
    verifdb.sync(tmp_path / "verifdb.toml", again=True)
    assert db.sql("select valid_time from count_values where is_current").rows == [(after(12),)]


def test_a_source_that_gains_a_variable_or_a_circle_sums_its_times_once_more(
    write, sync, db, tmp_path
):
    source = "settle = 0\n[[grid]]\nforecasts = 'm.nc'\nobserved = 'obs.nc'\nevents = ['dir>=1']"
    for name, value in (("m.nc", 350), ("obs.nc", 10)):
        write_netcdf(tmp_path / name, np.full((4, 4), value), issue=0, name="dir", units="degrees")
    found = []
    for more in ("", "variable = 'dir'", "variable = 'dir'\n[variables.dir]\ncircular = 360"):
        write("verifdb.toml", source, more)
        assert [*sync().values()] == ["loaded"]
        assert sync() == {}
        assert db.sql("select count(*) from count_values").rows == [(1,)]
        found.append(db.sql("select mean_error from amount_values").rows)
    assert found == [[], [(340,)], [(-20,)]]


def test_a_grid_source_keeps_why_it_failed_until_it_loads(write, sync, db, tmp_path):
    grid = "[[grid]]\nforecasts = 'a.nc'\nobserved = 'b.nc'\nevents = ['precip>=1']"
    write("verifdb.toml", "settle = 0", grid, "set = { model = 'wrf' }\nworkers = 1")
    write_netcdf(tmp_path / "a.nc", rain(1), hours=(12,), issue=0)
    write("b.nc", "no grid")
    assert "failed" in sync().values()
    reasons = db.sql("select distinct reason from refused_files").column("reason")
    assert ["b.nc" in each for each in reasons] == [True]
    write_netcdf(tmp_path / "b.nc", rain(3), hours=(12,))
    assert [*sync().values()] == ["loaded"]
    assert not db.sql("from refused_files").rows
