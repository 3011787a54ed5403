import json

import numpy as np
import pytest

import verifdb
from tests.grids.writers import COUNTS, rain, table_of, write_netcdf


def tables(database):
    return [tuple(row[name] for name in COUNTS) for row in database.leaderboard()]


def test_the_reference_run_with_one_command(run, run_process, tmp_path, reference):
    folder = reference / "data/grib"
    done = run_process(
        "grid", *folder.glob("wrfprs*"), "--observed", *folder.glob("ST2*"),
        "--field", "tp", "--accumulate", "12h", "--event", "precip>0", "--event", "precip>=5",
        "--windows", "3,5,9", "--set", "model=wrf",
    )  # fmt: skip
    assert (done.returncode, done.stderr) == (0, "")
    assert tables(verifdb.open(tmp_path / "verif.duckdb")) == [
        (1312, 682, 1562, 2904), (50, 198, 325, 5887),
    ]  # fmt: skip
    asked = ["--event", "precip>=5", "--score", "fss", "--by", "window", "--format", "json"]
    rows = json.loads(run("leaderboard", *asked).stdout)
    assert {row["window"]: row["fss"] for row in rows} == pytest.approx(
        {3: 0.309845, 5: 0.392721, 9: 0.551474}, abs=5e-7
    )
    assert (rows[0]["useful_window"], rows[0]["useful_km"]) == (9, pytest.approx(9 * 40.635))


def test_observed_takes_every_path_that_follows_it(run, tmp_path):
    write_netcdf(tmp_path / "fc.nc", [rain(1), rain(2)], hours=[1, 2])
    for hour in (1, 2):
        write_netcdf(tmp_path / f"obs{hour}.nc", rain(hour), hours=[hour])
    run("grid", "--observed=obs1.nc", "obs2.nc", "--event", ">=1", "fc.nc")
    (row,) = verifdb.open(tmp_path / "verif.duckdb").leaderboard()
    assert (row["event"], row["model"], row["n"], row["ets"]) == ("precip>=1", "fc", 384, 1)


@pytest.mark.parametrize(("window", "status", "words"), [(4, 2, "even"), (99, 1, "larger than")])
def test_a_wrong_window(run, tmp_path, window, status, words):
    write_netcdf(tmp_path / "a.nc", rain(1))
    asked = ["a.nc", "--observed", "a.nc", "--event", ">=1", "--windows", window]
    assert words in run("grid", *asked, status=status).stderr


def test_grids_are_loads_that_repeat_grow_and_can_be_undone(tmp_path):
    database = verifdb.open(tmp_path / "verif.duckdb")
    forecast = write_netcdf(tmp_path / "fc.nc", [rain(1), rain(2)], hours=[1, 2])

    def night(*seeds, windows="1,3"):
        hours = range(1, len(seeds) + 1)
        observed = write_netcdf(tmp_path / "obs.nc", [rain(seed) for seed in seeds], hours=hours)
        return database.grid(forecast, observed=observed, events="precip>=1", windows=windows)

    def state():
        return tables(database), database.leaderboard(score="fss").rows

    night(3)
    first = state()
    assert first[0] == [table_of(rain(1) >= 1, rain(3) >= 1)]
    loads = night(3, 4)
    assert [each.status for each in loads] == ["already loaded", "loaded"]
    second = state()
    both = table_of(np.array([rain(1), rain(2)]) >= 1, np.array([rain(3), rain(4)]) >= 1)
    assert second[0] == [both]
    corrected = night(3, 5)[1]
    assert state() != second
    database.undo(corrected.id)
    assert state() == second
    database.undo(loads[1].id)
    assert state() == first
    night(3, windows=5)
    assert tables(database) == first[0]
    assert database.sql(f"select {', '.join(COUNTS)} from contingency").rows == first[0]


def test_another_period_under_the_same_name_gets_a_warning(run, tmp_path):
    write_netcdf(tmp_path / "a.nc", [rain(1), rain(2)], hours=[1, 2], starts=[0, 1], issue=0)
    common = ["grid", "a.nc", "--observed", "a.nc", "--event", "precip>=1", "--quiet"]
    assert run(*common).stderr == ""
    assert "another period" in run(*common, "--accumulate", "2h").stderr


def test_a_grid_is_scored_against_gauges(tmp_path):
    (tmp_path / "sites.csv").write_text("site,lat,lon\nwet,40,-5\ndry,40.5,-5\nfar,0,0\n")
    gauges = "".join(f"{site},2025-01-01T12:00,precip,3\n" for site in ("wet", "dry", "far"))
    (tmp_path / "gauges.csv").write_text("site,valid_time,variable,observed\n" + gauges)
    grid = write_netcdf(tmp_path / "icon.nc", [[2, 0], [0, 0]], issue=0)
    database = verifdb.open(tmp_path / "verif.duckdb")
    load = database.ingest(grid, tmp_path / "sites.csv", tmp_path / "gauges.csv")[0]
    assert (load.new, load.skipped) == (2, 1)
    (row,) = database.leaderboard("precip>=1")
    assert (row["model"], row["hits"], row["misses"]) == ("icon", 1, 1)
