"""Times `sync` on many small synthetic files: loading 1,000, and finding nothing new in 10,000.

python -m benchmarks.many_files
"""

import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import verifdb

FILES = 1000
SITES = 20
CONFIG = 'events = ["rain>=1"]\nsource = [{ files = "data/*.csv" }]\n'


def write_files(folder: Path) -> None:
    """One day of one model at each site, with the observations."""
    draw = random.Random(0)
    (folder / "data").mkdir(exist_ok=True)
    for number in range(FILES):
        day = date(2000, 1, 1) + timedelta(number)
        lines = ["model,variable,site,valid_time,lead_hours,forecast,observed"] + [
            f"gfs,rain,s{site},{day},24,{draw.expovariate(1):.1f},{draw.expovariate(1):.1f}"
            for site in range(SITES)
        ]
        path = folder / "data" / f"{day}.csv"
        path.write_text("\n".join(lines) + "\n")
        os.utime(path, (time.time() - 3600,) * 2)


def timed_sync(folder: Path, what: str) -> None:
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "verifdb", "sync", "--db", "verif.duckdb"],
        cwd=folder,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    seconds, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])
    print(f"{what}: {seconds:.2f} s, {cpu:.2f} s of CPU ({done.stdout.splitlines()[-1]})")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "verifdb.toml").write_text(CONFIG)
        write_files(folder)
        timed_sync(folder, "1,000 small files")
        # Copies are quick to load, and as slow as any other file to pass over.
        for file in list((folder / "data").iterdir()):
            for copy in range(9):
                shutil.copy2(file, file.with_stem(f"{file.stem}_copy{copy}"))
        timed_sync(folder, "9,000 copies of them")
        for _ in range(3):
            timed_sync(folder, "nothing new in 10,000")
        (pairs,) = verifdb.open(folder / "verif.duckdb").leaderboard().column("n")
        assert pairs == FILES * SITES, pairs


if __name__ == "__main__":
    main()
