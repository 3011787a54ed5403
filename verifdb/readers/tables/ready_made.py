"""Counts and sums from a Parquet backup. They have the staged columns, and are only checked."""

from __future__ import annotations

from collections.abc import Sequence

from verifdb.errors import InputError, VerifdbError
from verifdb.events import parse_event
from verifdb.options import declared, stated_options
from verifdb.readers.options import IngestOptions
from verifdb.readers.unused import unused_warning
from verifdb.sqltext import identifier, literal
from verifdb.staging import COLUMNS, DISPERSION, ERRORS, MOMENTS, Batch, Kind, Staged, Workspace


def _valid(column: str) -> str:
    """Whether a list is filled with finite numbers, none of them negative."""
    return (
        f"len({column}) > 0 and list_count({column}) = len({column}) "
        f"and list_min({column}) >= 0 and isfinite(list_sum({column}))"
    )


def _finite(*columns: str) -> str:
    return " and ".join(f"coalesce(isfinite({each}) and {each} >= 0, true)" for each in columns)


def _of_means(kind: Kind) -> dict[str, str]:
    means = [each for each in (*ERRORS, *MOMENTS, *DISPERSION) if each in COLUMNS[kind]]
    signed = ("mean_error", "mean_forecast", "mean_observed", "covariance", "mean_fair_crps")
    return {
        "a number of cases above 0": "cases > 0 and isfinite(cases)",
        "means that are finite, with no negative variance or absolute error": _finite(
            *(f"abs({each})" if each in signed else each for each in means)
        ),
    }


_NAMES = ("model", "event", "variable", "region", "units")
_COMMON = {
    "a finite time and no negative lead": "coalesce(isfinite(valid_time), true) "
    "and coalesce(lead_seconds, 0) >= 0",
}
# What each row must have, as a condition.
_RULES: dict[Kind, dict[str, str]] = {
    "binned_counts": {
        "probabilities from 0 to 1": f"{_valid('probabilities')} and list_max(probabilities) <= 1",
        "two counts for each bin": f"{_valid('observed_yes')} and {_valid('observed_no')} "
        "and len(observed_yes) = len(probabilities) and len(observed_no) = len(probabilities)",
    },
    "category_counts": {
        "a square table of counts": f"{_valid('cells')} and len(cells) >= 4 "
        "and sqrt(len(cells)) % 1 = 0",
    },
    "fss_sums": {
        "a window size and edges 'full' or 'zero'": "window_size > 0 and edges in ('full', 'zero')",
        "sums that are finite and not negative": "windows + squared_error is not null and "
        + _finite("windows", "squared_error", "squared_sum", "base_rate", "spacing_km"),
    },
    "amount_sums": _of_means("amount_sums"),
    "anomaly_sums": _of_means("anomaly_sums"),
    "ensemble_sums": _of_means("ensemble_sums"),
    "rank_counts": {
        "a count for each of two or more ranks": f"{_valid('ranks')} and len(ranks) > 1"
    },
}


def ready_made_kind(headers: Sequence[str]) -> Kind | None:
    return next((kind for kind in _RULES if sorted(headers) == sorted(COLUMNS[kind])), None)


def _unused_warnings(options: IngestOptions, names: Sequence[str]) -> list[str]:
    """Of the options for other Parquet files, and of the constants that are no column here."""
    what, known = "a backup of ready-made tables", declared(options)
    given = (known[name] for name in stated_options(options))
    warnings = [unused_warning(each, what) for each in given if "Parquet" in (each.formats or ())]
    return warnings + [
        f"--set gives '{name}', which had no effect on {what}."
        for name in options.set
        if name not in names
    ]


def stage_ready_made(
    kind: Kind, source: str, options: IngestOptions, workspace: Workspace
) -> Staged:
    names = [each for each in _NAMES if each in COLUMNS[kind]]
    warnings = _unused_warnings(options, names)
    columns = {name: f"{identifier(name)}::{type_}" for name, type_ in COLUMNS[kind].items()}
    for name in names:
        given = options.set.get(name)
        columns[name] = f"coalesce(trim({columns[name] if given is None else literal(given)}), '')"
    named = ", ".join(f"{sql} as {identifier(name)}" for name, sql in columns.items())
    table = workspace.new_table(f"select file_row_number + 1 as position, {named} from {source}")
    subject = "an event" if "event" in names else "a variable"
    has_names = {f"a model and {subject}": f"model != '' and {names[1]} != ''"}
    for needed, condition in (has_names | _COMMON | _RULES[kind]).items():
        query = f"select min(position) from {table} where ({condition}) is not true"
        if row := workspace.connection.execute(query).fetchall()[0][0]:
            raise InputError(f"the row must have {needed}", where=f"row {row}")
    events = f"select event, min(position) from {table} group by 1"
    for event, row in workspace.connection.execute(events).fetchall() if "event" in names else ():
        try:
            parse_event(event)
        except VerifdbError as error:
            raise InputError(str(error), where=f"row {row}") from None
    return Staged(
        [Batch(kind, f"select * from {table}")],
        locate="row {}".format,
        warnings=warnings,
        understood=[(name, name) for name in COLUMNS[kind]],
    )
