import numpy as np
import pytest

pytest.importorskip("netCDF4")
pytest.importorskip("eccodes")

from tests.grids.writers import rain, write_netcdf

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
