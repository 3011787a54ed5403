"""Staged rows: what every reader hands to the store, whatever the file looked like."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from verifdb.sqltext import identifier, literal

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

Kind = Literal[
    "forecasts", "members", "observations", "probabilities",
    "counts", "binned_counts", "category_counts", "fss_sums",
    "amount_sums", "anomaly_sums", "ensemble_sums", "rank_counts",
    "site_regions", "site_coordinates", "site_labels", "site_aliases", "day_labels",
]  # fmt: skip

DEFAULT_SITE = "default"
DEFAULT_VARIABLE = "value"
# Values are compared in single precision, which holds nothing much larger.
LARGEST_VALUE = 3e38

_TEXT, _NUMBER, _NUMBERS = "varchar", "double", "double[]"
_PLACE = {"site": _TEXT, "valid_time": "timestamp", "report": _TEXT}
_VALUE = {"units": _TEXT, "value": _NUMBER, "word": _TEXT}
_FORECAST = {"model": _TEXT, "variable": _TEXT, **_PLACE, "lead_seconds": "integer", **_VALUE}
_TABLE = {
    "model": _TEXT, "event": _TEXT, "region": _TEXT,
    "valid_time": "timestamp", "lead_seconds": "integer",
}  # fmt: skip
_OF_VARIABLE = {
    "model": _TEXT, "variable": _TEXT, "region": _TEXT,
    "valid_time": "timestamp", "lead_seconds": "integer",
}  # fmt: skip
# `cases` is how many pairs the means are of, or the sum of their weights. It is above 0.
_MEANS = {**_OF_VARIABLE, "units": _TEXT, "cases": _NUMBER}
# An error is forecast less observed. An ensemble's forecast is its members' mean.
ERRORS = ("mean_error", "mean_absolute_error", "mean_squared_error")
# The variances and the covariance are about the means, and are divided by `cases`.
MOMENTS = (
    "mean_forecast", "mean_observed", "forecast_variance", "observed_variance", "covariance",
)  # fmt: skip
# `member_variance` is the mean of the members' unbiased variance.
DISPERSION = ("mean_crps", "mean_fair_crps", "member_variance")

# The columns of each kind. Every batch also has `position`, a BIGINT that rises through the file.
#
# - Names are trimmed and never NULL. `report`, `units` and `region` are '' where there is none.
# - Times are UTC. Only ready-made tables and sums may have a NULL time and lead.
# - A missing value is a row whose values are all NULL. No value is NaN or infinite.
# - A value that is a word (`above`) stands in `word`, in lower case, and `value` is NULL.
# - `event` is anything that `parse_event` reads, and `units` any spelling.
# - Rows may repeat a key: the store tells repeats from conflicts.
COLUMNS: dict[Kind, dict[str, str]] = {
    "forecasts": _FORECAST,
    "members": {**_FORECAST, "member": _TEXT},
    "observations": {"variable": _TEXT, **_PLACE, **_VALUE},
    "probabilities": {
        "model": _TEXT, "event": _TEXT, **_PLACE, "lead_seconds": "integer", "value": _NUMBER,
    },
    "counts": {
        **_TABLE,
        "hits": _NUMBER, "misses": _NUMBER, "false_alarms": _NUMBER, "correct_negatives": _NUMBER,
    },
    # One element per bin; `probabilities` are the bins' midpoints.
    "binned_counts": {
        **_TABLE, "probabilities": _NUMBERS, "observed_yes": _NUMBERS, "observed_no": _NUMBERS,
    },
    # K x K cells from the lowest category up, the observed category varying fastest.
    "category_counts": {**_TABLE, "cells": _NUMBERS},
    # Sums over the windows, of (f - o)^2 and of f^2 + o^2. `edges` is 'full' or 'zero'.
    # `squared_sum` is NULL where the source does not give it, `spacing_km` where it is unknown.
    "fss_sums": {
        **_TABLE, "window_size": "integer", "edges": _TEXT, "windows": _NUMBER,
        "squared_error": _NUMBER, "squared_sum": _NUMBER,
        "base_rate": _NUMBER, "spacing_km": _NUMBER,
    },
    # In these three, a mean that the source does not give is NULL, and no variance is negative.
    "amount_sums": {**_MEANS, **dict.fromkeys((*ERRORS, *MOMENTS), _NUMBER)},
    # The moments of the forecasts' and the observations' anomalies from a climatology.
    "anomaly_sums": {**_MEANS, **dict.fromkeys(MOMENTS, _NUMBER)},
    "ensemble_sums": {
        **_MEANS, "ensemble_size": "integer", **dict.fromkeys((*ERRORS, *DISPERSION), _NUMBER),
    },
    # The cases at each rank of the observation among the members, from the lowest up.
    "rank_counts": {**_OF_VARIABLE, "ranks": _NUMBERS},
    "site_regions": {"site": _TEXT, "region": _TEXT},
    # `coordinate` is 'lat', 'lon' or 'elevation'.
    "site_coordinates": {"site": _TEXT, "coordinate": _TEXT, "value": _NUMBER},
    "site_labels": {"site": _TEXT, "label": _TEXT, "value": _TEXT},
    # `site` is the other name, and `alias_of` the site that it stands for.
    "site_aliases": {"site": _TEXT, "alias_of": _TEXT},
    "day_labels": {"day": "date", "label": _TEXT, "value": _TEXT},
}  # fmt: skip


@dataclass(frozen=True)
class Batch:
    """All of a file's rows of one kind, as a query that can be run many times and cannot fail."""

    kind: Kind
    sql: str
    # False for what only comes along with the values, such as a forecast table's regions.
    # Such rows stay out of the tally, and where they disagree the last one wins.
    tallied: bool = True


@dataclass(frozen=True)
class Rejected:
    """Values that `--skip-bad` set aside: a query of line, column_name, reason and content."""

    sql: str
    values: int


@dataclass
class StatedPeriods:
    """The lengths of the periods that a file states for one variable's values."""

    # `accum_hours`, or the `--date-format` by which its times are periods.
    source: str
    seconds: set[int] = field(default_factory=set)


@dataclass
class Staged:
    """One file, read and checked. It holds at most one batch of each kind."""

    batches: list[Batch] = field(default_factory=list)
    # Where a `position` is, in words: "line 12, column 'obs'". Asked only to report an error.
    locate: Callable[[int], str] = "line {}".format
    # Its line and its column's header, for a value that the store sets aside.
    place: Callable[[int], tuple[int, str]] = lambda position: (position, "")
    # For two positions that clash: the remedy, if the file has a column that tells them apart.
    tell_apart: Callable[[int, int], str] = lambda first, second: ""
    # Whether it has an unused column such as a level, so that `--on-duplicate` needs a warning.
    has_unused_key: bool = False
    # By variable: the units of its probabilities' thresholds, where the file states them.
    threshold_units: dict[str, str] = field(default_factory=dict)
    # Uncommon units, read from a header or a column such as `obs_unit`, that give way to others.
    header_units: set[str] = field(default_factory=set)
    # By variable.
    periods: dict[str, StatedPeriods] = field(default_factory=dict)
    # By event: whether its tables are sums of weights, where the file shows it.
    weighted_events: dict[str, bool] = field(default_factory=dict)
    # Where a date was only assumed to be the valid time: the options that make it the issue time.
    date_advice: str | None = None
    # Variables whose values were spelt true/false or yes/no.
    yes_no_variables: set[str] = field(default_factory=set)
    # Values that the file holds and that no batch carries, such as MET's other line types.
    skipped: int = 0
    # Missing values that no batch carries as rows.
    missing: int = 0
    rejected: Rejected | None = None
    notes: list[str] = field(default_factory=list)
    # What a person should look at: unlike notes, `--quiet` prints these.
    warnings: list[str] = field(default_factory=list)
    # Of options that had no effect, and may be meant for other files. Warnings if there are none.
    unused: list[str] = field(default_factory=list)
    # For `--dry-run`: each column's header, and how it was understood.
    understood: list[tuple[str, str]] = field(default_factory=list)
    # For grids: the level, period and statistic of the fields, which later loads are held to.
    field_traits: Mapping[str, str] = field(default_factory=dict)
    # What to load if the store refuses all this, given the reason.
    fallback: Callable[[str], Staged] | None = None


@dataclass(frozen=True)
class KnownSite:
    """A stored site that has coordinates."""

    name: str
    lat: float
    lon: float


@dataclass
class Stored:
    """What the database holds already, as far as the readers of grids need it."""

    models: set[str] = field(default_factory=set)
    variables: set[str] = field(default_factory=set)
    # By model and variable: the kinds of its rows, and its latest `Staged.field_traits`.
    kinds: dict[tuple[str, str], set[str]] = field(default_factory=dict)
    traits: dict[tuple[str, str], dict[str, str]] = field(default_factory=dict)
    # What has been declared of variables. `within` is in seconds.
    declared_units: dict[str, str] = field(default_factory=dict)
    within: dict[str, int] = field(default_factory=dict)
    running: set[str] = field(default_factory=set)
    # The full circle of each variable that is a direction, such as 360.
    circular: dict[str, float] = field(default_factory=dict)


_serial = itertools.count()


@dataclass
class Workspace:
    """Where a reader may keep rows until they are stored; the loader clears it afterwards.

    The connection is in no transaction, so a reader may let a statement fail and try another.
    """

    connection: DuckDBPyConnection
    folder: Path
    # These two are filled only for readers that ask for the sites.
    sites: Sequence[KnownSite] = ()
    stored: Stored = field(default_factory=Stored)
    tables: list[str] = field(default_factory=list)

    def new_file(self, suffix: str) -> Path:
        """A path that nothing else uses."""
        return self.folder / f"staged_{next(_serial)}{suffix}"

    def new_table(self, sql: str) -> str:
        """Run a query into a temporary table, and give the table's name."""
        name = f"staged_{next(_serial)}"
        self.connection.execute(f"create temp table {name} as {sql}")
        self.tables.append(name)
        return name

    def table_from_rows(self, columns: Mapping[str, str], rows: Iterable[Sequence[object]]) -> str:
        """Put rows made in Python into a temporary table. `columns` gives each name's SQL type."""
        import json

        path = self.new_file(".jsonl")
        with path.open("w", encoding="utf-8") as file:
            for row in rows:
                file.write(json.dumps(dict(zip(columns, row, strict=True)), default=str) + "\n")
        types = ", ".join(f"{identifier(name)}: '{type_}'" for name, type_ in columns.items())
        settings = f"format='newline_delimited', hive_partitioning=false, columns={{{types}}}"
        return self.new_table(f"from read_json({literal(path)}, {settings})")

    def batch_from_rows(
        self, kind: Kind, rows: Iterable[Sequence[object]], *, tallied: bool = True
    ) -> Batch:
        """Stage rows made in Python: each is a position, then `COLUMNS[kind]` in order."""
        table = self.table_from_rows({"position": "bigint", **COLUMNS[kind]}, rows)
        return Batch(kind, f"select * from {table}", tallied)


@dataclass(frozen=True)
class Job:
    """One load to be: what identifies it, and how to stage it if it is not there yet."""

    name: str
    checksum: str
    # Whatever else decides what is stored. It is kept with the load, as JSON.
    options: Mapping[str, object]
    stage: Callable[[Workspace], Staged]
    # What to do with two values for one key: 'error', 'first' or 'last'.
    on_duplicate: str = "error"
    # Of a file, as it was read.
    size: int | None = None
    modified_ns: int | None = None
    # Of what a compressed file holds. Its `size` is of that too.
    unpacked_checksum: str | None = None
    # The seconds to which its issue times are rounded down, and the zone of its clock.
    issue_step: int | None = None
    timezone: str | None = None
    # For grids, whose checksum covers their models' names and regions: of the fields alone.
    fields_checksum: str | None = None

    @property
    def content(self) -> str:
        """A checksum that stays the same when the file is compressed."""
        return self.unpacked_checksum or self.checksum
