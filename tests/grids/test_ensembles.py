"""An ensemble in `grid`, scored as probabilities."""

import tracemalloc

import numpy as np
import pytest
from scipy.ndimage import uniform_filter

from tests.grids.writers import dataset, member, rain, said, saved, write_grib, write_netcdf

MEMBERS = np.array([rain(seed) for seed in range(7)])
OBSERVED = rain(20)


def member_files(folder, values=MEMBERS):
    return [write_grib(folder / f"ens_m{n}", member(each, n)) for n, each in enumerate(values)]


def test_the_brier_score_is_that_of_the_share_of_the_members_present(db, tmp_path):
    values = MEMBERS.copy()
    values[0, :3], values[1:3, 2], values[:, 0, 0] = np.nan, np.nan, np.nan
    observed = write_netcdf(tmp_path / "obs.nc", OBSERVED, starts=[0])
    assert not said(db.grid(member_files(tmp_path, values), observed=observed, events="precip>=1"))
    present = (~np.isnan(values)).sum(axis=0).ravel()[1:]
    share = (values >= 1).sum(axis=0).ravel()[1:] / present
    happened = OBSERVED.ravel()[1:] >= 1
    (row,) = db.leaderboard(scores="brier")
    assert (row["model"], row["n"], row["hits"]) == ("ens", 191, (happened & (share >= 0.5)).sum())
    assert row["brier"] == pytest.approx(np.mean((share - happened) ** 2), abs=1e-12)


@pytest.mark.parametrize("edges", ["full", "zero"])
def test_fss_is_that_of_the_mean_probability_in_each_window(run, tmp_path, edges):
    path = saved(dataset(MEMBERS, ["number"]), tmp_path / "ens.nc")
    outcome = run(path, write_netcdf(tmp_path / "obs.nc", OBSERVED), windows=5, edges=edges)
    inner = np.s_[2:-2, 2:-2] if edges == "full" else ...
    f, o = (
        uniform_filter(each, 5, mode="constant")[inner]
        for each in ((MEMBERS >= 1).mean(axis=0), (OBSERVED >= 1) * 1.0)
    )
    assert outcome.fss == pytest.approx([1 - ((f - o) ** 2).sum() / (f**2 + o**2).sum()])


def test_equal_members_score_as_one_forecast_in_regions_and_with_weights(run, tmp_path):
    options = {"windows": "1,3", "regions": "a=41,44,-3,1", "area_weights": True}
    observed = write_netcdf(tmp_path / "obs.nc", OBSERVED)
    single = run(write_netcdf(tmp_path / "one.nc", MEMBERS[0]), observed, **options)
    three = saved(dataset(MEMBERS[[0, 0, 0]], ["number"]), tmp_path / "ens.nc")
    outcome = run(three, observed, **options)
    assert outcome.fss == pytest.approx(single.fss)
    tables = [(*row["observed_yes"][::-1], *row["observed_no"][::-1]) for row in outcome.bins]
    np.testing.assert_allclose(tables, single.tables)


def test_a_job_of_one_member_stays_values_and_more_members_go_apart(db, tmp_path):
    paths, options = member_files(tmp_path), {"events": "precip>=1", "set": {"model": "gefs"}}
    observed = write_netcdf(tmp_path / "obs.nc", OBSERVED, starts=[0])
    db.grid(paths[0], observed=observed, field="tp@member=0", **options)
    assert db.grid(paths[0], observed=observed, **options)[0].status == "already loaded"
    assert "'gefs:ens'" in said(db.grid(paths, observed=observed, **options))
    assert db.grid(paths[::-1], observed=observed, **options)[0].status == "already loaded"
    assert sorted(row["model"] for row in db.leaderboard()) == ["gefs", "gefs:ens"]


def test_memory_does_not_grow_with_the_number_of_members(run, tmp_path):
    shape = (90, 700)
    observed = write_netcdf(tmp_path / "obs.nc", rain(1, shape), lon=np.arange(700) / 10)

    def peak(count):
        members = dataset([rain(0, shape)] * count, ["number"], lon=np.arange(700) / 10)
        path = saved(members, tmp_path / f"ens{count}.nc")
        del members
        tracemalloc.start()
        run(path, observed, windows=3, workers=1)
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    assert peak(3) + np.prod(shape) * 8 > peak(30)
