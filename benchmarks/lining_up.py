"""What each declaration adds to the load of the synthetic year, and to a night.

python -m benchmarks.lining_up [--work FOLDER] [--runs N] [--against OTHER_VERIFDB]
"""

from __future__ import annotations

import argparse
import os
import shutil
import sys
from pathlib import Path

from benchmarks.processes import Measured, measure, row
from benchmarks.speed import EVENTS, HERE, files, generate, relative

MOST = 1.5
SUM = "variable derive derived --from precip --sum 48h"
# Each one's declarations, and the variable whose five events are tracked.
VARIANTS = {
    "--within 10min, reports at :53": (["variable set precip --within 10min"], "precip"),
    "--sum 48h, its events tracked": (["variable set precip --period 24h", SUM], "derived"),
    "--sum 48h, the source's events tracked": (["variable set precip --period 24h", SUM], "precip"),
    "--sum 72h, the source's events tracked": (
        ["variable set precip --period 24h", SUM.replace("48h", "72h")],
        "precip",
    ),
    "--sum 48h of running totals, its events tracked": (
        ["variable set precip --period running", SUM],
        "derived",
    ),
    "--max 48h, its events tracked": (
        ["variable derive derived --from precip --max 48h --max-gap 24h"],
        "derived",
    ),
}
# Which file a variant replaces, and with what.
CHANGED_FILES = {
    "--within": ("observations", "valid_time - interval 7 minute as valid_time"),
    # It rises with the lead, as a running total does.
    "running": ("forecasts", "round(lead_hours * 2.5 + least(forecast, 50), 1) as forecast"),
}


def inputs(folder: Path, variant: str) -> list[Path]:
    paths = files(folder)
    for word, (name, column) in CHANGED_FILES.items():
        if word in variant:
            given, changed = folder / f"{name}.parquet", folder / f"{name}{word}.parquet"
            query = f"copy (select * replace ({column}) from '{given}') to '{changed}'"
            if not changed.exists():
                measure(sys.executable, "-c", f"import duckdb; duckdb.execute({query!r})")
            paths[paths.index(given)] = changed
    return paths


def load_and_night(program: Path, work: Path, variant: str, runs: int) -> tuple[Measured, Measured]:
    declarations, variable = VARIANTS.get(variant, ([], "precip"))
    empty, year, night = (work / f"lining_{each}.duckdb" for each in ("empty", "year", "night"))
    empty.unlink(missing_ok=True)
    events = [each.replace("precip", variable) for each in EVENTS]
    for command in (*map(str.split, declarations), ["event", "add", *events]):
        measure(program, *command, "--db", empty)

    def ingest(kind: str, before: Path, after: Path, runs: int) -> Measured:
        def restore() -> None:
            shutil.copyfile(before, after)
            # Or the load would pay for flushing the copy.
            os.sync()

        paths = inputs(generate(work, kind), variant)
        return measure(program, "ingest", *paths, "--db", after, runs=runs, before=restore)

    measured = ingest("year", empty, year, runs), ingest("night", year, night, 7)
    count = "select sum(n) > 1e7 from scores_overall where region = 'all'"
    if "true" not in measure(program, "sql", count, "--db", night).output.lower():
        sys.exit(f"'{variant}' made too few pairs to be a measure of anything.")
    return measured


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=HERE / "work")
    parser.add_argument("--runs", type=int, default=3, help="of each load of the year")
    parser.add_argument("--against", type=Path, help="another release's verifdb program")
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    program = Path(sys.executable).with_name("verifdb")
    print("| work | measured | target | |\n|---|---|---|---|")
    plain = load_and_night(program, given.work, "", given.runs)
    other = given.against and load_and_night(given.against, given.work, "", given.runs)
    for at, name in enumerate(("year", "night")):
        if other:
            relative(f"{name}, nothing declared", plain[at], other[at], 1, "the other release")
        else:
            row(f"{name}, nothing declared", plain[at])
    for variant in VARIANTS:
        measured = load_and_night(program, given.work, variant, given.runs)
        for name, ours, usual in zip(("year", "night"), measured, plain, strict=True):
            relative(f"{name}, {variant}", ours, usual, MOST, "that")


if __name__ == "__main__":
    main()
