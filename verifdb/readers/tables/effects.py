"""Options that a table's format takes, and that have no effect on this table."""

from __future__ import annotations

from collections.abc import Sequence

from verifdb.durations import parse_duration
from verifdb.errors import InputError
from verifdb.options import declared
from verifdb.options.fields import DATES, MEASURES
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.columns import Columns
from verifdb.readers.tables.layout import Part
from verifdb.readers.tables.reading import TableReading
from verifdb.staging import Staged

_AMOUNTS = {"forecasts", "observations"}
_FORECASTS = {"forecasts", "probabilities", "counts"}


def find_unused(
    columns: Columns, parts: Sequence[Part], options: IngestOptions, staged: Staged
) -> None:
    kinds = {part.kind for part in parts}
    # Where the table has the values that an option may be meant for, nothing else explains it.
    said = staged.warnings if kinds & _FORECASTS else staged.unused
    used = {name for part in parts for name in (*part.origins, part.label)}
    used |= {"forecast_word", "observed_word", "alias", *MEASURES}
    if kinds & {"site_labels", "day_labels"}:
        # Any other column of such a table is a label.
        used |= columns.mapped
    for name in (name for name in (*columns.constants, *columns.keys) if name not in used):
        flag = (
            "--set" if name in options.set else "--path" if name in columns.constants else "--map"
        )
        if flag != "--map" or name in columns.mapped:
            what = " and ".join(sorted(kind.replace("_", " ") for kind in kinds))
            said.append(f"{flag} gives '{name}', which had no effect on this table of {what}.")
    if options.percent and "probabilities" not in kinds:
        said.append(
            "--percent had no effect: no column holds probabilities. If one does, undo the load "
            "and name it with --map probability=HEADER."
        )
    if options.scale and not kinds & _AMOUNTS:
        if kinds & _FORECASTS:
            raise InputError(
                "--scale is for amounts, and the table has none",
                remedy="Load it without that. For probabilities in percent, add --percent.",
            )
        staged.unused.append("--scale had no effect: the table has no amounts.")
    if options.trace is not None and not kinds & _AMOUNTS:
        staged.unused.append("--trace had no effect: the table has no amounts.")
    has_times = any(part.measures and part.origins.keys() & {*DATES, "year"} for part in parts)
    if options.timezone and not has_times:
        staged.unused.append("--timezone had no effect: the table has no times.")
    if options.date_format and not has_times and "day_labels" not in kinds:
        staged.unused.append("--date-format had no effect: the table has no dates.")


def refuse_parts_of_totals(reading: TableReading, period: str) -> None:
    """`--accumulate` totals no table. That is harmless only where its rows are such totals."""
    for batch in reading.staged.batches:
        if batch.kind not in (*_AMOUNTS, "members"):
            continue
        run = "" if batch.kind == "observations" else ", model, epoch(valid_time) - lead_seconds"
        ((step,),) = reading.ask(f"""
            select min(step) from (
                select epoch(valid_time - lag(valid_time) over (
                    partition by variable, site{run} order by valid_time)) as step
                from ({batch.sql}))
            where step > 0""")
        # A local day may be an hour short.
        if step and step < parse_duration(period) * 23 / 24:
            raise InputError(
                f"--accumulate is for grids, and these rows are less than {period} apart",
                remedy=declared(IngestOptions)["accumulate"].instead,
            )
