"""verifdb beside its peers on the synthetic year, as whole processes. It fails if answers differ.

python -m benchmarks.speed [--work FOLDER] [--ten-years]
"""

from __future__ import annotations

import argparse
import csv
import io
import math
import os
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

from benchmarks.processes import Measured, measure, row, verifdb

HERE = Path(__file__).parent
EVENTS = ("precip>=0.2", "precip>=1", "precip>=5", "precip>=10", "precip>=25")
TRACKED, UNTRACKED = 1, 2
QUICK_RUNS = 11


def generate(work: Path, kind: str, year: int = 0, *options: str) -> Path:
    """In a process of its own, since a child's peak memory starts from its parent's."""
    folder = work / f"{kind}_{year}"
    if not (folder / "done").exists():
        years = ("--year", year) if year else ()
        measure(sys.executable, HERE / "workload.py", kind, folder, *years, *options)
        (folder / "done").touch()
    return folder


def files(folder: Path, suffix: str = "parquet") -> list[Path]:
    return [folder / "sites.csv", folder / "observations.parquet", folder / f"forecasts.{suffix}"]


def load(db: Path, paths: list[Path], runs: int = 1) -> Measured:
    """From no database to one with its counts: both commands are timed."""
    results = []
    for _ in range(runs):
        db.unlink(missing_ok=True)
        steps = verifdb(db, "event", "add", *EVENTS), verifdb(db, "ingest", *paths)
        peak = max(each.gigabytes for each in steps)
        results.append(Measured(sum(each.seconds for each in steps), peak, steps[1].output))
    return sorted(results, key=lambda each: each.seconds)[runs // 2]


def board(db: Path, threshold: float, *options: str, runs: int = QUICK_RUNS) -> Measured:
    event = f"precip>={threshold}"
    return verifdb(db, "leaderboard", "--event", event, "--format", "csv", *options, runs=runs)


def night(db: Path, folder: Path) -> Measured:
    copy = db.with_name("night.duckdb")

    def restore() -> None:
        shutil.copyfile(db, copy)
        # Or the load would pay for flushing the copy.
        os.sync()

    return verifdb(copy, "ingest", *files(folder), runs=7, before=restore)


def check_same(ours: Measured, peer: Measured, tolerance: float = 1e-12) -> None:
    found, expected = (
        {each.pop("model"): each for each in csv.DictReader(io.StringIO(result.output))}
        for result in (ours, peer)
    )
    if (
        not expected
        or found.keys() != expected.keys()
        or not all(
            math.isclose(float(found[model][name]), float(value), rel_tol=tolerance)
            for model, values in expected.items()
            for name, value in values.items()
        )
    ):
        sys.exit(f"The answers differ:\n{ours.output}\n{peer.output}")


def relative(work: str, ours: Measured, other: Measured, most: float, of: str) -> None:
    ratio = ours.seconds / other.seconds
    row(work, f"{ours}; {ratio:.2f} of {of}", f"at most {most:g}, in 2 GB", _met(ours, ratio, most))


def within(work: str, ours: Measured, seconds: float) -> None:
    row(work, ours, f"{seconds:g} s", _met(ours, ours.seconds, seconds))


def _met(ours: Measured, figure: float, most: float) -> bool:
    return figure <= most and ours.gigabytes <= 2


def against_peers(work: Path, db: Path) -> Measured:
    year = generate(work, "year", 0, "--csv")
    pandas, polars = (
        measure(sys.executable, HERE / f"peer_{name}.py", year, TRACKED, runs=3)
        for name in ("pandas", "polars")
    )
    row("pandas + scores: leaderboard", pandas)
    row("Polars: leaderboard", polars)
    loading = load(db, files(year), runs=3)
    relative("load the year, five events", loading, pandas, 0.5, "pandas")
    plain = board(db, TRACKED)
    for name, peer, least in (("pandas", pandas, 60), ("Polars", polars, 10)):
        check_same(plain, peer)
        times = peer.seconds / plain.seconds
        row("tracked leaderboard", f"{plain}; {times:.0f} times {name}", str(least), times >= least)
    for options in (("--by", "region,month"), ("--model", "alpha,delta")):
        relative(f"... {' '.join(options)}", board(db, TRACKED, *options), plain, 2, "plain")
    untracked = board(db, UNTRACKED, runs=3)
    peer = measure(sys.executable, HERE / "peer_polars.py", year, UNTRACKED, runs=3)
    check_same(untracked, peer)
    relative("untracked leaderboard", untracked, peer, 1, "Polars")
    from_csv = load(work / "other.duckdb", files(year, "csv"))
    check_same(board(work / "other.duckdb", TRACKED, runs=1), polars)
    relative("load the year from CSV", from_csv, loading, 2, "Parquet")
    return loading


def day_to_day(work: Path, db: Path) -> Measured:
    empty = work / "other.duckdb"
    empty.unlink(missing_ok=True)
    verifdb(empty, "event", "add", *EVENTS)
    into_empty, onto_year = (night(each, generate(work, "night")) for each in (empty, db))
    row("a night into an empty database", into_empty)
    relative("a night onto the year", onto_year, into_empty, 1.3, "that")
    count = "select count(*) from forecast_values"
    size = db.stat().st_size / int(verifdb(db, "sql", count, "--format", "csv").output.split()[1])
    row(
        "the file", f"{db.stat().st_size / 1e6:.0f} MB; {size:.1f} bytes a forecast", "8", size <= 8
    )
    program = Path(sys.executable).with_name("verifdb")
    within("--help", measure(program, "--help", runs=QUICK_RUNS), 0.3)
    return onto_year


def features(work: Path, db: Path) -> None:
    def intervals(name: str, of: Path, most: float, *options: str) -> None:
        without, with_ci = (board(of, TRACKED, *options, *ci, runs=3) for ci in ((), ("--ci",)))
        added = with_ci.seconds - without.seconds
        row(name, f"{with_ci}; adds {added:.2f} s", f"adds {most:g} s", _met(with_ci, added, most))

    intervals("--ci", db, 1)
    intervals("--ci --by region,lead", db, 10, "--by", "region,lead")
    other, sites = work / "other.duckdb", work / "many_regions.csv"
    write = f"write_sites(Path({str(sites)!r}), regions=MANY_REGIONS)"
    measure(sys.executable, "-c", f"from benchmarks.workload import *; {write}")
    row("load the year, 200 regions", load(other, [sites, *files(work / "year_0")[1:]]))
    intervals("--ci --by region, 200 regions", other, 10, "--by", "region")
    page = work / "report.html"
    report, size = verifdb(db, "report", "-o", page), page.stat().st_size / 1e6
    row("report", f"{report}; {size:.1f} MB", "15 s, 5 MB", report.seconds <= 15 and size <= 5)
    row("check", verifdb(db, "check"))
    loading = load(other, files(generate(work, "ensemble")))
    row("load the ensemble, five events", loading, "2 GB", loading.gigabytes <= 2)
    within("its leaderboard, --cutoff 0.14", board(other, TRACKED, "--cutoff", "0.14"), 1)


def ten_years(work: Path, db: Path, one_year: Measured, one_night: Measured) -> None:
    large = work / "other.duckdb"
    loads = [load(large, files(generate(work, "year")))]
    loads += [verifdb(large, "ingest", *files(generate(work, "year", k))) for k in range(1, 10)]
    total = Measured(sum(each.seconds for each in loads), max(e.gigabytes for e in loads), "")
    relative("load ten years, in ten loads", total, one_year, 12, "one year")
    row("their file", f"{large.stat().st_size / 1e9:.2f} GB")
    later = night(large, generate(work, "night", 9))
    relative("a night onto ten years", later, one_night, 1.5, "one year")
    recent = [board(each, TRACKED, "--last", "30d") for each in (large, db)]
    relative("--last 30d of ten years", *recent, 1.5, "one year")
    row("tracked leaderboard of ten years", board(large, TRACKED))
    row("untracked leaderboard of ten years", board(large, UNTRACKED, runs=1))


def print_heading() -> None:
    libraries = ", ".join(f"{each} {version(each)}" for each in ("duckdb", "pandas", "polars"))
    print(
        f"{os.cpu_count()} cores, {libraries}\n\n| work | measured | target | |\n|---|---|---|---|"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=HERE / "work", help="needs about 4 GB")
    parser.add_argument("--ten-years", action="store_true", help="needs about 6 GB more")
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    db = given.work / "year.duckdb"
    print_heading()
    loading = against_peers(given.work, db)
    one_night = day_to_day(given.work, db)
    features(given.work, db)
    if given.ten_years:
        ten_years(given.work, db, loading, one_night)


if __name__ == "__main__":
    main()
