"""Scores of amounts beside the peers, as whole processes. It fails if answers differ.

python -m benchmarks.amounts [--work FOLDER]
"""

from __future__ import annotations

import argparse
import statistics
import sys
from pathlib import Path

from benchmarks.processes import Measured, measure, row, verifdb
from benchmarks.speed import (
    EVENTS,
    HERE,
    QUICK_RUNS,
    TRACKED,
    board,
    check_same,
    files,
    generate,
    print_heading,
    relative,
)

# Scores of amounts have 12 digits, and the peers' sums are not compensated.
TOLERANCE = 1e-9


def load(db: Path, folder: Path, *, is_tracked: bool) -> Measured:
    """Only the load is timed, and not the declarations."""
    db.unlink(missing_ok=True)
    verifdb(db, "event", "add", *EVENTS)
    if is_tracked:
        verifdb(db, "variable", "track", "precip")
    return verifdb(db, "ingest", *files(folder))


def errors(db: Path, *options: str, runs: int = 1) -> Measured:
    asked = ("leaderboard", "--variable", "precip", "--format", "csv", *options)
    return verifdb(db, *asked, runs=runs)


def peer(name: str, folder: Path, runs: int = 1) -> Measured:
    return measure(sys.executable, HERE / "peer_amounts.py", name, folder, runs=runs)


def median(runs: tuple[Measured, ...]) -> Measured:
    seconds = statistics.median(each.seconds for each in runs)
    return Measured(seconds, max(each.gigabytes for each in runs), runs[0].output)


def single_values(work: Path) -> None:
    """Runs that are compared take turns, since a machine's speed drifts."""
    year, plain, tracked = (
        generate(work, "year"),
        work / "amounts_plain.duckdb",
        work / "amounts_tracked.duckdb",
    )
    turns = [
        (load(plain, year, is_tracked=False), load(tracked, year, is_tracked=True))
        for _ in range(2)
    ]
    without, with_sums = map(median, zip(*turns, strict=True))
    row("load the year, five events", f"{without}; {plain.stat().st_size / 1e6:.0f} MB")
    size = f"{tracked.stat().st_size / 1e6:.0f} MB"
    relative(f"... with the variable tracked, in {size}", with_sums, without, 1.33, "that")

    pandas = peer("pandas", year)
    row("pandas + scores: leaderboard", pandas)
    turns = [(peer("polars", year), errors(plain)) for _ in range(3)]
    polars, untracked = map(median, zip(*turns, strict=True))
    row("Polars: leaderboard", polars)
    relative("untracked variable", untracked, polars, 1, "Polars")

    turns = [(board(tracked, TRACKED, runs=1), errors(tracked)) for _ in range(QUICK_RUNS)]
    event, variable = map(median, zip(*turns, strict=True))
    row("tracked event", event)
    relative("tracked variable", variable, event, 1.2, "the event")
    for ours in (untracked, variable):
        for theirs in (pandas, polars):
            check_same(ours, theirs, TOLERANCE)
    row("... --ci", errors(tracked, "--ci", runs=3))


def ensemble(work: Path) -> None:
    folder, db = generate(work, "ensemble"), work / "amounts_ensemble.duckdb"
    db.unlink(missing_ok=True)
    verifdb(db, "ingest", *files(folder))
    turns = [(peer("crps", folder), errors(db, "--score", "crps")) for _ in range(2)]
    scores, ours = map(median, zip(*turns, strict=True))
    check_same(ours, scores, TOLERANCE)
    row("pandas + scores: the ensemble's CRPS", scores)
    relative("the ensemble's CRPS, untracked", ours, scores, 0.333, "scores")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=HERE / "work", help="needs about 1 GB")
    work = parser.parse_args().work
    work.mkdir(parents=True, exist_ok=True)
    print_heading()
    single_values(work)
    ensemble(work)


if __name__ == "__main__":
    main()
