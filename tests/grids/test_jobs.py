import tracemalloc

import pytest

from tests.grids.writers import rain, write_netcdf
from verifdb.errors import InputError, VerifdbError
from verifdb.grids import jobs
from verifdb.grids.jobs import GridJobs
from verifdb.grids.options import make_grid_options
from verifdb.loader.grid import grid_files
from verifdb.staging import Stored


def plan(forecasts, observed, **options):
    options = make_grid_options(**{"events": "precip>=1", "set": {"model": "a"}, **options})
    return GridJobs(grid_files([forecasts]), grid_files([observed]), options, Stored())


def archive(path, seeds, shape=(12, 16)):
    return write_netcdf(path, [rain(seed, shape) for seed in seeds], hours=range(len(seeds)))


def identities(*paths, **options):
    with plan(*paths, **options) as planned:
        return [(job.checksum, job.options) for job in planned]


def test_only_new_or_changed_times_get_new_checksums(tmp_path):
    forecast = archive(tmp_path / "fc.nc", [1, 2, 3])
    before = identities(forecast, archive(tmp_path / "obs.nc", [4, 5]))
    after = identities(forecast, archive(tmp_path / "renamed.nc", [4, 0, 6]), workers=1)
    assert [each in before for each in after] == [True, False, False]


@pytest.mark.parametrize(
    "change",
    [
        {"windows": 5}, {"edges": "zero"}, {"events": "precip>=2"}, {"area_weights": True},
        {"regions": "a=40,42,0,1"}, {"set": {"model": "b"}}, {"set": {"model": "a", "units": "cm"}},
        {"set": {"model": "a", "lead_hours": 6}},
    ],
)  # fmt: skip
def test_whatever_decides_the_sums_makes_another_load(tmp_path, change):
    path = archive(tmp_path / "a.nc", [1])
    assert identities(path, path, windows=3) != identities(path, path, **{"windows": 3, **change})


def test_a_bad_file_fails_alone_and_a_folder_may_hold_other_things(tmp_path, workspace):
    good = write_netcdf(tmp_path / "runs/good.nc", rain(1))
    (tmp_path / "runs/good.nc.idx").write_text("1:0:d=2025010100")
    (tmp_path / "runs/torn.nc").write_bytes(good.read_bytes()[:500])
    with plan(tmp_path / "runs", good) as (torn, sound):
        assert torn.name.endswith("torn.nc")
        with pytest.raises(InputError, match="cut short"):
            torn.stage(workspace)
        assert [batch.kind for batch in sound.stage(workspace).batches] == ["counts"]


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "empty"), (b"site,value\n", "neither NetCDF nor GRIB"), (None, "No such file")],
)
def test_a_named_file_that_is_no_grid(tmp_path, content, message):
    if content is not None:
        (tmp_path / "a.nc").write_bytes(content)
    with pytest.raises(VerifdbError, match=f"a.nc: .*{message}"):
        GridJobs([tmp_path / "a.nc"], [], make_grid_options(events=">0"), Stored())


def test_no_common_time_says_what_each_side_has(tmp_path):
    with pytest.raises(
        VerifdbError, match=r"valid 2025-01-01 12:00, and the observations .* 00:00"
    ):
        plan(write_netcdf(tmp_path / "fc.nc", rain(1)), archive(tmp_path / "obs.nc", [1]))


def test_jobs_that_are_loaded_already_are_not_worked_out(tmp_path, workspace, monkeypatch):
    summed, sum_case = [], jobs.sum_case
    monkeypatch.setattr(
        jobs, "sum_case", lambda case, how: summed.append(case.valid.hour) or sum_case(case, how)
    )
    path = archive(tmp_path / "a.nc", range(6))
    with plan(path, path) as planned:
        planned.skip(planned[1:5])
        for job in (planned[0], planned[5]):
            job.stage(workspace)
    assert sorted(summed) == [0, 5]


def test_memory_does_not_grow_with_the_number_of_files(tmp_path, workspace):
    def peak(count):
        folder = tmp_path / str(count)
        for hour in range(count):
            write_netcdf(folder / f"{hour}.nc", rain(hour, (90, 700)), hours=[hour])
        tracemalloc.start()
        with plan(folder, folder, windows=3, workers=1) as planned:
            for job in planned:
                job.stage(workspace)
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    one_field = 90 * 700 * 8
    few = peak(3)
    assert peak(20) < few + 2 * one_field
