"""The processor time and peak memory of `grid` and `ingest`, at a usual size and at ten times it.

Run it as `python benchmarks/grids.py [OTHER_VERIFDB]`. With the path of another release's command,
it also runs that on the most files, and fails unless the sums are equal. All data are synthetic.
"""

import os
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

SHAPE = (400, 600)
USUAL = {"files": 12, "members": 5, "times": 12}
REPEATS = 3
FSS = ["--event", "precip>=0.5", "--event", "precip>=2", "--event", "precip>=8"]
FSS += ["--windows", "1,5,15,45,135", "--workers", "1"]
SUMS = "select sum(squared_error::decimal(30, 6)), sum(squared_sum::decimal(30, 6)) from fss_sums"


def write(folder, what, count):
    """The inputs of one workload. Each field is the same showers, shifted."""
    import numpy as np
    import xarray as xr
    from scipy.ndimage import gaussian_filter

    random = np.random.default_rng(0)
    showers = np.maximum(0, 200 * gaussian_filter(random.normal(size=SHAPE), 8) - 3).astype("f4")
    lat, lon = (np.arange(length) / 40 for length in SHAPE)
    issue = datetime(2025, 1, 1)

    def fields(hours, shift, **more):
        values = [np.roll(showers, hour + shift, axis=1) for hour in hours]
        times = {"time": [issue + timedelta(hours=hour) for hour in hours]}
        places = {"lat": lat, "lon": lon, "forecast_reference_time": issue, **times, **more}
        return xr.Dataset({"precip": (("time", "lat", "lon"), values, {"units": "mm"})}, places)

    for side, shift in (("runs", 5), ("radar", 0)):
        (folder / side).mkdir()
        if what == "times":
            chunks = {"precip": {"chunks": (1, *SHAPE)}}
            store = folder / side / "m.zarr"
            fields(range(count), shift).to_zarr(store, encoding=chunks, consolidated=False)
            continue
        members = range(1, count + 1) if (what, side) == ("members", "runs") else [None]
        for hour in range(count if what == "files" else 4):
            for member in members:
                data = fields(
                    [hour], shift + (member or 0), **({"number": member} if member else {})
                )
                data.to_netcdf(folder / side / f"m.{hour}.{member}.nc")
    sites = (f"{n},{y},{x}\n" for n, (y, x) in enumerate(random.uniform(0, 9, (2000, 2))))
    (folder / "sites.csv").write_text("site,lat,lon\n" + "".join(sites))


def measured(program, folder, arguments):
    """Processor seconds and peak megabytes of one command, into a database that has the sites."""
    (folder / "verif.duckdb").unlink(missing_ok=True)
    subprocess.run([program, "ingest", "sites.csv", "-q"], cwd=folder, check=True)
    process = subprocess.Popen([program, *arguments, "-q"], cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{program} {' '.join(arguments)} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def compare(programs, folder, arguments):
    seconds, sums = {each: [] for each in programs}, set()
    for program in programs * REPEATS:
        seconds[program].append(measured(program, folder, arguments)[0])
        sums.add(subprocess.check_output([program, "sql", "--format", "csv", SUMS], cwd=folder))
    if len(sums) > 1:
        sys.exit("The sums differ.")
    return [f"{each}: {min(times):.1f} to {max(times):.1f} s" for each, times in seconds.items()]


def main(other=None):
    ours = str(Path(sys.executable).with_name("verifdb"))
    grid = ["grid", "runs", "--observed", "radar"]
    commands = {
        "grid": [*grid, *FSS],
        "grid --variable": [*grid, "--variable", "precip", "--workers", "1"],
        "ingest": ["ingest", "runs"],
    }
    compared = []
    print("| Command | Number of | Processor time | Memory |\n|---|---|---:|---:|")
    for what, usual in USUAL.items():
        for count in (usual, 10 * usual):
            with tempfile.TemporaryDirectory() as name:
                # In a process of its own, since a child's peak counts from its parent's size.
                subprocess.run(
                    [sys.executable, __file__, "write", name, what, str(count)], check=True
                )
                for command, arguments in commands.items():
                    seconds, peak = measured(ours, Path(name), arguments)
                    print(
                        f"| {command} | {count} {what} | {seconds:.1f} s | {peak:.0f} MB |",
                        flush=True,
                    )
                if other and what == "files" and count > usual:
                    compared = compare([ours, other], Path(name), commands["grid"])
    print(*compared, sep="\n")


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        write(Path(sys.argv[2]), sys.argv[3], int(sys.argv[4]))
    else:
        main(*sys.argv[1:])
