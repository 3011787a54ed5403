"""`verifdb serve` on the synthetic year: one leaderboard's time, then eight clients beside loads.

python -m benchmarks.serving [--work FOLDER] [--db FILE] [--seconds 60]

It works on a copy of the database, which it makes first if there is none.
"""

from __future__ import annotations

import argparse
import http.client
import itertools
import json
import re
import shutil
import signal
import statistics
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil

from benchmarks.processes import Measured, measure, row, verifdb
from benchmarks.speed import HERE, TRACKED, check_same, files, generate, load, print_heading

CLIENTS, NIGHTS, RUNS = 8, 3, 31
EVENT = f"event=precip%3E%3D{TRACKED}"
BOARD = f"/api/leaderboard?{EVENT}"
# What a team asks for. Each client goes round these from its own start.
REQUESTS = (
    BOARD,
    f"{BOARD}&by=region,month",
    f"{BOARD}&last=30d&model=alpha,delta",
    f"/api/compare?{EVENT}&model=alpha&other=bravo",
    f"/api/cases?{EVENT}&model=alpha&outcome=miss&from=2015-01-10&to=2015-01-16",
    f"/?{EVENT}&lead=24",
)
# Memory goes up and down with the queries that are running. A leak would raise its floor, which is
# taken as the lowest tenth. That may grow by this many gigabytes from the first third to the last.
MOST_GROWTH = 0.05


def get(port: int, path: str) -> tuple[int, str, float]:
    """On a new connection, with nothing kept from an earlier answer."""
    start = time.perf_counter()
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=90)) as connection:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read().decode(), time.perf_counter() - start


def one_leaderboard(port: int, polars: Measured) -> None:
    check_same(Measured(0, 0, get(port, f"{BOARD}&format=csv")[1]), polars)
    for name, pause in (("after a pause of 0.1 s", 0.1), ("back to back", 0)):
        times = []
        for _ in range(RUNS):
            time.sleep(pause)
            status, text, seconds = get(port, BOARD)
            if status != 200:
                sys.exit(text)
            times.append(seconds)
        seconds = statistics.median(times)
        ratio = polars.seconds / seconds
        figure = f"{seconds * 1000:.0f} ms; {ratio:.0f} times Polars"
        row(f"tracked leaderboard over HTTP, {name}", figure, "40", ratio >= 40)


def beside_loads(port: int, pid: int, db: Path, nights: list[Path], seconds: float) -> None:
    def size() -> int:
        return json.loads(get(port, BOARD)[1])["rows"][0]["n"]

    def client(first: int) -> list[tuple[int, str, float]]:
        answers = []
        for path in itertools.islice(itertools.cycle(REQUESTS), first, None):
            if done.is_set():
                break
            status, text, taken = get(port, path)
            answers.append((status, "" if status == 200 else text, taken))
        return answers

    def memory() -> list[float]:
        sizes = []
        while not done.wait(0.2):
            sizes.append(psutil.Process(pid).memory_info().rss / 1e9)
        return sizes

    for path in REQUESTS:
        # So that every module is imported before memory is watched.
        get(port, path)
    done, before = threading.Event(), size()
    with ThreadPoolExecutor(CLIENTS + 1) as pool:
        clients = [pool.submit(client, each) for each in range(CLIENTS)]
        watching, start, loads = pool.submit(memory), time.monotonic(), []
        try:
            for number, night in enumerate(nights, 1):
                time.sleep(max(0, start + seconds * number / (NIGHTS + 1) - time.monotonic()))
                file = db.stat().st_ino
                # A load that fails ends the benchmark, with its message.
                taken = verifdb(db, "ingest", *files(night)).seconds
                loads.append(f"{taken:.1f} s" + " on a copy" * (db.stat().st_ino != file))
            time.sleep(max(0, start + seconds - time.monotonic()))
        finally:
            done.set()
    answers = [answer for each in clients for answer in each.result()]
    statuses = Counter(status for status, _, _ in answers)
    errors = [text for status, text, _ in answers if status not in (200, 503)]
    median = statistics.median(taken for status, _, taken in answers if status == 200)
    row(
        f"{CLIENTS} clients for {seconds:g} s",
        f"{statuses[200]:,} answers, median {median:.2f} s; {statuses[503]} busy, "
        f"{len(errors)} other errors",
        "no error but busy",
        not errors,
    )
    row(f"{NIGHTS} nightly loads meanwhile", ", ".join(loads), "none fails", size() > before)
    sizes = watching.result()
    parts = (sizes[k * len(sizes) // 3 : (k + 1) * len(sizes) // 3] for k in range(3))
    thirds = [statistics.quantiles(each, n=10)[0] for each in parts]
    row(
        "the floor of the server's memory, by thirds of the time",
        f"{', '.join(f'{each:.2f}' for each in thirds)} GB; peak {max(sizes):.2f} GB",
        f"grows by at most {MOST_GROWTH:g} GB",
        thirds[2] <= thirds[0] + MOST_GROWTH,
    )
    for text in dict.fromkeys(errors):
        print(text[:500], file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=HERE / "work", help="holds year_0")
    parser.add_argument("--db", type=Path, help="that year's database. Else WORK/year.duckdb")
    parser.add_argument("--seconds", type=float, default=60)
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    year, source = generate(given.work, "year", 0, "--csv"), given.db or given.work / "year.duckdb"
    if not source.exists():
        load(source, files(year))
    nights = [generate(given.work, "night", each) for each in range(NIGHTS)]
    db = Path(shutil.copyfile(source, given.work / "served.duckdb"))
    verifdb(db, "migrate")
    print_heading()
    polars = measure(sys.executable, HERE / "peer_polars.py", year, TRACKED, runs=3)
    row("Polars: leaderboard", polars)
    command = [sys.executable, "-m", "verifdb", "serve", "--db", db, "--port", "0", "--no-open"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            port = int(re.search(r"127.0.0.1:(\d+)/", server.stdout.readline())[1])
            one_leaderboard(port, polars)
            beside_loads(port, server.pid, db, nights, given.seconds)
        finally:
            server.send_signal(signal.SIGINT)
    db.unlink()


if __name__ == "__main__":
    main()
