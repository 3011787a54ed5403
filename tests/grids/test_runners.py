"""A real scheduler and two worker processes, on the loopback interface alone."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tests.grids.writers import (
    after,
    dataset,
    grib_message,
    member,
    rain,
    saved,
    write_grib,
    write_netcdf,
)
from verifdb.errors import InputError, VerifdbError
from verifdb.grids import runners

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
OPTIONS = {"events": ["precip>0", "precip>=2"], "windows": "1,5", "regions": "a=41,44,-3,1"}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the cluster did not start"
        time.sleep(0.1)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    environment = {**os.environ, "DIE_ON_READ": str(folder / "die")}
    processes = []

    def start(role, *arguments):
        log = folder / f"{len(processes)}.log"
        command = [sys.executable, "-P", Path(__file__).with_name("loopback.py"), role, *arguments]
        with log.open("w") as stream:
            processes.append(
                subprocess.Popen([*command, *LOCAL], cwd=folder, env=environment, stderr=stream)
            )
        return log

    try:
        described = folder / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", described)
        wait_for(lambda: described.exists() and described.read_text().endswith("}"))
        address = json.loads(described.read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        own = ["--no-nanny", "--nthreads", "1", "--local-directory", folder]
        logs = [start("worker", address, *own) for _ in range(2)]
        wait_for(lambda: all("Registered to" in log.read_text() for log in logs))
        yield SimpleNamespace(address=address, workers=processes[1:], die=folder / "die")
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """Relative paths, which the workers could not find from their own folder."""
    monkeypatch.chdir(tmp_path)
    hours = range(1, 13)
    messages = [grib_message(rain(hour), steps=(hour - 1, hour)) for hour in hours]
    observed = [rain(100 + hour) for hour in hours]
    return (
        write_grib(Path("model"), *messages),
        write_netcdf(Path("obs.nc"), observed, hours=hours, starts=range(12)),
    )


def test_any_number_of_threads_gives_the_same_sums(run, archive):
    assert run(*archive, workers=1, **OPTIONS).sums == run(*archive, workers=5, **OPTIONS).sums


def test_an_address_where_no_scheduler_answers(monkeypatch):
    monkeypatch.setattr(runners, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(VerifdbError, match="No Dask scheduler answers at"):
            runners.open_runner(f"tcp://127.0.0.1:{unused.getsockname()[1]}", None)


def test_a_cluster_gives_the_local_sums_of_ensembles_and_zarr(run, tmp_path, cluster):
    values = np.array([[rain(10 * number + hour) for hour in (1, 2)] for number in range(3)])
    times = [after(1), after(2)]
    store = dataset(values, ["number", "time"], number=[0, 1, 2], time=times)
    paths = [saved(store, tmp_path / "ai.zarr", encoding={"precip": {"chunks": (2, 2, 5, 16)}})]
    for number, own in enumerate(values):
        messages = [member(each, number, steps=(at, at + 1)) for at, each in enumerate(own)]
        paths.append(write_grib(tmp_path / f"ens_m{number}", *messages))
    observed = saved(dataset([rain(7), rain(8)], ["time"], time=times), tmp_path / "obs.zarr")
    local, remote = (
        run(paths, observed, field="precip|tp", variable="precip", scheduler=address, **OPTIONS)
        for address in (None, cluster.address)
    )
    assert len(local.bins) == 2 * 2 * 2 * 2
    assert [*map(len, local.errors.values())] == [2 * 2 * 2] * 3
    assert (remote.bins, remote.sums, remote.errors) == (local.bins, local.sums, local.errors)


def test_a_cluster_gives_the_local_sums_as_its_workers_die(run, archive, cluster, monkeypatch):
    local = run(*archive, **OPTIONS)
    assert len(local.counts) == 12 * 2 * 2

    def remote(**more):
        outcome = run(*archive, scheduler=cluster.address, **{**OPTIONS, **more})
        return outcome.counts, outcome.sums

    def alive():
        return sum(worker.poll() is None for worker in cluster.workers)

    assert remote() == (local.counts, local.sums)
    with pytest.raises(InputError, match="window 15 is larger than the grid"):
        remote(windows=15)

    cluster.die.touch()
    assert remote() == (local.counts, local.sums)
    wait_for(lambda: alive() == 1)

    cluster.die.touch()
    monkeypatch.setattr(runners, "WORKERLESS_SECONDS", 0.5)
    with pytest.raises(VerifdbError, match="has had no worker"):
        remote()
