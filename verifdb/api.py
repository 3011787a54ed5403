"""The package's functions."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from verifdb.arguments import with_plain_arguments
from verifdb.database import Database
from verifdb.loads import Load
from verifdb.table import Table


def open(
    path: Path | str | None = None, *, wait: float | None = None, memory: str | None = None
) -> Database:
    """The database at `path`, else at VERIFDB_DB, in verifdb.toml or at ./verif.duckdb.

    The first method that writes creates it. `wait` is how many seconds to wait for another
    program to let go of the file, and `memory` limits DuckDB's memory, as in '4GB'.
    """
    return Database(path, wait=wait, memory=memory)


@with_plain_arguments
def score(
    *,
    hits: float,
    misses: float,
    false_alarms: float,
    correct_negatives: float,
    ci: bool = False,
    confidence: float | None = None,
    seed: int | None = None,
    resamples: int | None = None,
) -> Table:
    """Every score of one 2 x 2 table, in one row. With `ci`, their intervals too."""
    from verifdb.families.yes_no.single_table import score_table
    from verifdb.query.selection import make_selection

    selection = make_selection(ci=ci, confidence=confidence, seed=seed, resamples=resamples)
    return score_table((hits, misses, false_alarms, correct_negatives), selection)


def sync(
    config: Path | str = "verifdb.toml",
    *,
    dry_run: bool = False,
    again: bool | Path | str | Iterable[Path | str] = False,
) -> list[Load]:
    """Load what is new or changed in the file's sources, and refresh its exports.

    `again` loads anew the files or folders that it names or, with True, all of them.
    """
    from verifdb.nightly.sync import sync_from_file

    paths = [again] if isinstance(again, Path | str) else again
    chosen = paths if isinstance(paths, bool) else [Path(each) for each in paths]
    return sync_from_file(Path(config), dry_run=dry_run, again=chosen)
