"""The tables, as SQLAlchemy declares them. Alembic's migrations must give the same.

Tables of values have no primary key, which would make a load ten times slower and the file far
larger: the store keeps keys unique, and `verifdb check` proves it.
"""

from __future__ import annotations

from typing import Any

from duckdb_sqlalchemy.datatypes import UBigInteger
from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    Enum,
    Float,
    Integer,
    MetaData,
    String,
    Table,
)

from verifdb.schema.amounts import AMOUNT_SUMS
from verifdb.schema.glossary import GLOSSARY
from verifdb.staging import COLUMNS, DISPERSION, ERRORS, MOMENTS

metadata = MetaData()
# Those of all kinds of value. The text of a label stands in `word`.
_STAGED_COLUMNS = {name: type_ for each in COLUMNS.values() for name, type_ in each.items()}
_STAGED_COLUMNS["value"] = "double"
_STAGED_TYPES = {
    "varchar": String,
    "timestamp": DateTime,
    "date": Date,
    "integer": Integer,
    "double": Double,
    "double[]": ARRAY(Double),
}


def required(name: str, type_: Any, comment: str = "") -> Column[Any]:
    return Column(name, type_, nullable=False, comment=comment or GLOSSARY[name])


def optional(name: str, type_: Any, comment: str = "") -> Column[Any]:
    return Column(name, type_, comment=comment or GLOSSARY[name])


def references(*names: str) -> list[Column[Any]]:
    return [required(f"{name}_id", Integer) for name in names]


def numbered(table: str, comment: str, *columns: Column[Any]) -> None:
    """A table whose rows other tables refer to."""
    key = Column("id", Integer, primary_key=True, autoincrement=False, comment=GLOSSARY["id"])
    Table(table, metadata, key, *columns, comment=comment)


def names(table: str, comment: str, *columns: Column[Any]) -> None:
    numbered(table, comment, required("name", String), *columns)


def loaded(table: str, comment: str, *columns: Column[Any]) -> None:
    """A table of what files held. Replaced rows stay, for `undo`."""
    history = [
        *references("load"),
        required("is_current", Boolean),
        optional("first_load", Integer),
    ]
    Table(table, metadata, *columns, *history, comment=comment)


def place() -> list[Column[Any]]:
    return [*references("site"), required("valid_time", DateTime), *references("report")]


def lead() -> Column[Any]:
    return required("lead_seconds", Integer)


def measurement() -> list[Column[Any]]:
    return [
        required("value", Double, "The value as given. For a word, its id in words."),
        *references("unit"),
        optional("converted", Double),
    ]


def ready_made(table: str, comment: str, *columns: Column[Any], of: str = "event") -> None:
    key = references("model", of, "region")
    time = [optional("valid_time", DateTime), optional("lead_seconds", Integer)]
    loaded(table, comment, *key, *time, *columns)


def ready_made_means(table: str, comment: str, *means: str) -> None:
    numbers = [optional(name, Integer if name == "ensemble_size" else Double) for name in means]
    units = [*references("unit"), optional("unit_factor", Double), optional("unit_shift", Double)]
    ready_made(table, comment, required("cases", Double), *numbers, *units, of="variable")


def cells() -> list[Column[Any]]:
    return [
        required(name, Double) for name in ("hits", "misses", "false_alarms", "correct_negatives")
    ]


def outline() -> list[Column[Any]]:
    return [
        required("stored", BigInteger),
        *(optional(name, DateTime) for name in ("first_time", "last_time")),
        *(optional(name, Double) for name in ("lowest", "highest")),
        optional("form", String),
    ]


def climate_key() -> list[Column[Any]]:
    month = required("month", Integer, "The calendar month, or 0 for the whole year.")
    return [*references("variable", "site"), month]


def kept(table: str, comment: str, period: Column[Any]) -> None:
    Table(
        table,
        metadata,
        *references("event"),
        period,
        optional("lead_seconds", Integer),
        *references("group"),
        required("model_set", UBigInteger),
        *references("model"),
        optional("probability", Double),
        *cells(),
        comment=comment,
    )


def kept_amounts(table: str, comment: str, period: str) -> None:
    Table(
        table,
        metadata,
        *references("variable"),
        required(period, Date),
        lead(),
        *references("group"),
        required("model_set", UBigInteger),
        *references("model"),
        *(required(name, Double) for name in AMOUNT_SUMS),
        comment=comment,
    )


names("models", "Whatever forecasts.", required("signature", UBigInteger))
names(
    "variables",
    "What is forecast.",
    optional("units", String, "The units of thresholds: those declared, else the observations'."),
    optional("declared_units", String, "The units set with `verifdb variable set`."),
    optional("kind", String, "What its values are: number, yes_no or word. NULL without values."),
    optional("category_order", ARRAY(String), "Its words from lowest to highest, if declared."),
    optional("within_seconds", Integer, "How far from its valid time a forecast takes a report."),
    optional("declared_within_seconds", Integer, "That as declared, and not taken from a source."),
    optional("lowest_valid", Double, "Observations below this count as missing."),
    optional("highest_valid", Double, "Observations above this count as missing."),
    optional("period_seconds", Integer, "The time that each value covers, up to its valid time."),
    optional("is_running", Boolean, "True where each value is a total since the start of its run."),
    optional("full_circle", Double, "Where its values are directions: a full turn, such as 360."),
    optional("is_tracked", Boolean, "True where the sums behind its errors are kept."),
)
Table(
    "derivations",
    metadata,
    *references("variable"),
    required("source_ids", ARRAY(Integer), "The variables that it comes from, the first first."),
    required("statistic", String, "sum, max, min, mean, percentile, anomaly or minus."),
    optional("window_seconds", Integer, "The length of a window, where the clocks do not change."),
    optional("ending_seconds", Integer, "The time after midnight at which a window ends."),
    optional("timezone", String, "The zone of that time. NULL is UTC."),
    optional("max_gap_seconds", Integer, "The longest gap that a window may have, if declared."),
    optional("is_by_date", Boolean, "Whether a value has its window's local date, not its end."),
    optional("first_day", Date, "The first of the days that make each site's climate."),
    optional("last_day", Date, "The last of them."),
    optional("is_by_month", Boolean, "Whether each calendar month has a climate of its own."),
    optional("min_days", Integer, "The fewest observed days that make a climate, if declared."),
    optional("label", String, "The label of sites that is subtracted."),
    optional("source_units", String, "Derived: the units of that climate or label."),
    comment="How each derived variable is worked out.",
)
Table(
    "declared_aliases",
    metadata,
    required("alias", String),
    required("site", String),
    comment="The other names that `verifdb site alias` has given to sites.",
)
names("sites", "Named places.")
names(
    "regions",
    "Named sets of sites. Region 0, `all`, holds every site once.",
    *(
        optional(side, Double, f"The {side}ern edge in degrees, where the region is a box.")
        for side in ("south", "north", "west", "east")
    ),
)
names(
    "events",
    "The tracked events.",
    *references("variable"),
    required("kind", String, "threshold, yes_no, word, categories, or named (by another tool)."),
    optional("operator", String, "How a value is compared with the threshold or the edges."),
    optional("threshold", Double, "The threshold: 1 for yes/no, and for a word its id in words."),
    optional("edges", ARRAY(Double), "The edges between categories."),
    required("is_requested", Boolean, "Added by `verifdb event add`, not only by loaded data."),
)
names("members", "The names of ensemble members.")
names("reports", "What tells apart several reports of one site and time. Usually empty.")
names("units", "The units that files have stated. Empty where they stated none.")
names("words", "The values of variables that are words, such as `above`.")

numbered(
    "loads",
    "One row per ingested file, with its tally.",
    required("file", String, "The file's absolute path, or <stdin> or <frame>."),
    required("checksum", String, "The SHA-256 of the file."),
    required("options", String, "The options that it was loaded with, as JSON."),
    required("loaded_at", DateTime, "When it was loaded, in UTC."),
    optional("undone_at", DateTime, "When it was undone, in UTC."),
    required("read", BigInteger, "Values read: the sum of the six columns that follow."),
    required("new", BigInteger, "Values whose key had none."),
    required("changed", BigInteger, "Values that replaced a different one."),
    required("unchanged", BigInteger, "Values that repeated one, stored or in the same file."),
    required("missing", BigInteger, "Missing values."),
    required("skipped", BigInteger, "Values of no use, or dropped by --on-duplicate."),
    required("rejected", BigInteger, "Unreadable values set aside by --skip-bad."),
    optional("replaced_by", Integer, "The later reading of the file that replaced this load."),
)
Table(
    "readings",
    metadata,
    *references("load"),
    optional("size", BigInteger, "The size of the file's content in bytes, where it is known."),
    optional("modified_ns", BigInteger, "Its modification time, in nanoseconds."),
    optional("unpacked_checksum", String, "For a compressed file: the SHA-256 of its content."),
    optional("renamed_models", String, "Its models' names -> those from `model rename`, as JSON."),
    optional("is_whole", Boolean, "Whether undone values were loaded too: by hand, or --again."),
    optional("fields_checksum", String, "For grids: a checksum of the fields, without names."),
    optional(
        "field_traits", String, "For grids: the fields' level, period and statistic, as JSON."
    ),
    optional("source_id", Integer, "The id in synced_sources, where sync looks after the file."),
    optional("follows", Integer, "The load that was the file's latest reading before this one."),
    optional("issue_step_seconds", Integer, "The step to which its issue times are rounded down."),
    optional("issue_zone", String, "The zone in which those steps are taken."),
    optional("issue_shift", Integer, "That clock's seconds ahead of its zone: a fixed offset."),
    optional("date_advice", String, "While its date may be an issue time: how to load it as one."),
    optional("header_units", String, "Units that it only implied, as a JSON list. They give way."),
    optional("gone", BigInteger, "Values of earlier readings that it lacks. NULL in format 0001."),
    comment="One row per load: how it stands to the other readings of its file.",
)
Table(
    "load_contents",
    metadata,
    *references("load"),
    required("kind", String, "What the values are: forecasts, observations, counts and so on."),
    *(optional(f"{name}_id", Integer) for name in ("model", "variable", "event", "unit")),
    *outline(),
    optional("magnitude", Double, "The mean of the numbers' absolute values."),
    optional("is_weighted", Boolean, "For MET's tables: whether any is a sum of weights."),
    comment="A summary of each load, which spares a pass over the values.",
)
Table(
    "stated_thresholds",
    metadata,
    *references("load"),
    required("variable", String, "The name of the event's variable."),
    required("event", String, "The event of some probabilities, as the load gave it."),
    required("units", String, "The units of its threshold."),
    required("stored_event", String, "The same event in the variable's units."),
    comment="The events of probabilities whose loads stated units.",
)
Table(
    "rejected_rows",
    metadata,
    *references("load"),
    optional("line", BigInteger, "The line of the file."),
    optional("column_name", String, "The header of the column."),
    optional("reason", String, "Why it could not be read."),
    optional("content", String, "What stood there."),
    comment="What --skip-bad set aside.",
)
Table(
    "synced_files",
    metadata,
    required("file", String, "The file's absolute path."),
    required("options", String, "The options of its source, as JSON."),
    required("size", BigInteger, "Its size in bytes when it was last read."),
    required("modified_ns", BigInteger, "Its modification time then, in nanoseconds."),
    optional("source_id", Integer, "The id in synced_sources. NULL as format 0001 wrote it."),
    optional("load_id", Integer, "The load that holds its values."),
    comment="The files that `verifdb sync` has dealt with, so that it need not read them again.",
)
Table(
    "refused_files",
    metadata,
    required("source_id", Integer, "The id in synced_sources."),
    required("file", String, "The file's absolute path."),
    required("size", BigInteger, "Its size in bytes when it was refused."),
    required("modified_ns", BigInteger, "Its modification time then, in nanoseconds."),
    required("reason", String, "The error that it was refused with."),
    comment="The files that `verifdb sync` refused when it last had any to read.",
)
numbered(
    "synced_sources",
    "The sources that `verifdb sync` has read. A source keeps its id when its options change.",
    required("file", String, "The absolute path of the verifdb.toml that names it."),
    optional("name", String, "Its name there, if it has one."),
    required("options", String, "Its files and options, as JSON."),
)
Table(
    "last_folder",
    metadata,
    required("folder", String, "An absolute path."),
    comment="One row: the database's folder at its last load, so that a move is noticed.",
)
Table(
    "set_aside_values",
    metadata,
    *references("load"),
    optional("first_load", Integer),
    required("kind", String, "What the value is: one of forecasts, observations and so on."),
    required(
        "reason",
        String,
        "withdrawn: by a later reading. undone: with its load. "
        "absent: the reading that set_aside_by replaced had no such key.",
    ),
    optional("set_aside_by", Integer, "The later reading, whose undoing brings the value back."),
    optional("is_yes_no", Boolean, "Whether the file spelt the value as yes or no."),
    *(
        optional(name, _STAGED_TYPES[type_], "As in the table that it came from, with no ids.")
        for name, type_ in _STAGED_COLUMNS.items()
    ),
    comment="Values that no longer count. They are kept for `undo`, and to keep them undone.",
)

loaded(
    "forecast_values",
    "Single-valued forecasts. The view `forecasts` shows them with names.",
    *references("model", "variable"),
    *place(),
    lead(),
    *measurement(),
)
loaded(
    "member_values",
    "The forecasts of ensemble members. The view `forecasts` shows them with names.",
    *references("model", "variable"),
    *place(),
    lead(),
    *references("member"),
    *measurement(),
)
loaded(
    "observation_values",
    "Observations. The view `observations` shows them with names.",
    *references("variable"),
    *place(),
    *measurement(),
)
loaded(
    "probability_values",
    "Forecast probabilities. The view `probabilities` shows them with names.",
    *references("model", "event"),
    *place(),
    lead(),
    required("value", Double, "The probability of the event, from 0 to 1."),
)
ready_made("count_values", "Ready-made 2 x 2 tables.", *cells())
ready_made(
    "binned_values",
    "Ready-made tables of probability forecasts, in bins.",
    required("probabilities", ARRAY(Double), "The midpoint of each bin."),
    required("observed_yes", ARRAY(Double), "For each bin, the cases with the event."),
    required("observed_no", ARRAY(Double), "For each bin, the cases without it."),
)
ready_made("category_values", "Ready-made K x K tables.", required("cells", ARRAY(Double)))
ready_made(
    "fss_values",
    "The sums behind the fractions skill score.",
    required("window_size", Integer, "The side of the square window, in grid cells."),
    required("edges", String, "full: whole windows only. zero: the grid is padded with zeros."),
    required("windows", Double, "How many windows were summed."),
    required("squared_error", Double, "The sum of (f - o)^2 over the windows' fractions."),
    optional("squared_sum", Double, "The sum of f^2 + o^2, where it is known."),
    optional("base_rate", Double),
    optional("spacing_km", Double, "The side of a grid cell, where it is known."),
)
ready_made_means("amount_values", "Ready-made means of errors and values.", *ERRORS, *MOMENTS)
ready_made_means("anomaly_values", "Ready-made means of anomalies from a climatology.", *MOMENTS)
ready_made_means(
    "ensemble_values", "Ready-made means of ensembles.", "ensemble_size", *ERRORS, *DISPERSION
)
ready_made(
    "rank_values",
    "Ready-made rank histograms.",
    required("ranks", ARRAY(Double), "The cases at each rank of the observation, from the lowest."),
    of="variable",
)
loaded("site_region_values", "Which regions files put a site in.", *references("site", "region"))
loaded(
    "site_coordinate_values",
    "Where sites are.",
    *references("site"),
    required("coordinate", String, "lat, lon or elevation."),
    required("value", Double, "Degrees, or metres for elevation."),
)
loaded(
    "site_label_values",
    "The labels of sites.",
    *references("site"),
    required("label", String),
    required("value", String),
)
loaded(
    "site_alias_values",
    "The other names that files give to sites. site_id is the other name's.",
    *references("site"),
    required("alias_of", String, "The name of the site that it stands for."),
)
loaded(
    "day_label_values",
    "The labels of days.",
    required("day", Date),
    required("label", String),
    required("value", String),
)

Table(
    "merged_sites",
    metadata,
    required("alias_id", Integer, "The id in sites of another name."),
    *references("site"),
    comment="Derived: the site that each alias stands for, declared or loaded.",
)
Table(
    "lined_up_sides",
    metadata,
    *references("variable"),
    required("side", String, "forecasts, of all kinds, or observations."),
    comment="Derived: the values that are read from lined_up_values, and not as they are stored.",
)
Table(
    "lined_up_values",
    metadata,
    # As text, these two would double the time of an insert.
    required(
        "state",
        Enum("usable", "nearest", "copy", "out of range", "fall", "conflict", "no normal"),
        "usable. nearest: a report at a forecast's time. copy: a forecast for a named report. "
        "Or why it does not count: out of range, fall, conflict, no normal.",
    ),
    required("kind", Enum("forecasts", "members", "probabilities", "observations")),
    *references("variable"),
    *place(),
    *(optional(name, Integer) for name in ("model_id", "lead_seconds", "member_id", "event_id")),
    required("amount", Double),
    required("made_at", DateTime),
    optional("value", Double),
    *(optional(name, Integer) for name in ("unit_id", "load_id")),
    comment="Derived: values as the declarations line them up. A derived value has no load.",
)
Table(
    "derived_contents",
    metadata,
    *references("variable"),
    required("kind", String),
    optional("model_id", Integer),
    *outline(),
    comment="Derived: as load_contents, for each day's values of the derived variables.",
)
Table(
    "site_normals",
    metadata,
    *climate_key(),
    optional("days", Integer, "The reference days that were observed. NULL for a label."),
    optional("normal", Double, "Their mean, or the label. NULL if too few, or not a number."),
    comment="Derived: what a percentile, an anomaly or a --minus is relative to at each site.",
)
Table(
    "site_ranks",
    metadata,
    *climate_key(),
    required("amount", Float, "A value that was observed in the reference days."),
    required("is_lowest", Boolean, "Whether no lower one was."),
    required("percentile", Double, "The percentile of that value."),
    required("percentile_above", Double, "That of any value between it and the next."),
    comment="Derived: each site's record, for the variables that are percentiles.",
)
Table(
    "unpaired_counts",
    metadata,
    *references("variable", "model"),
    required("valid_time", DateTime),
    lead(),
    *references("group"),
    required("cases", Integer, "The cases that were forecast and found no observation."),
    comment="Derived: how many forecasts make no pair.",
)
numbered(
    "site_groups",
    "Derived: sets of sites that are in the same regions. Counts are kept per group.",
    required("region_ids", ARRAY(Integer), "The regions that its sites are in, beside `all`."),
)
Table(
    "site_lanes",
    metadata,
    *references("site", "group"),
    required("site_block", Integer, "Up to 64 sites of one group, which are counted at once."),
    required("lane", UBigInteger, "The site's bit in its block."),
    comment="Derived: each site's group, and its place in the bit masks that speed up counting.",
)
kept(
    "daily_counts",
    "Derived: the counts of tracked events by day. The view `contingency` shows them with names.",
    optional("day", Date),
)
kept(
    "monthly_counts",
    "Derived: daily_counts summed by month.",
    optional("month", Date),
)
kept_amounts(
    "daily_amounts",
    "Derived: the sums of tracked variables by day. The view `amount_sums` shows them with names.",
    "day",
)
kept_amounts("monthly_amounts", "Derived: daily_amounts pooled by month.", "month")
Table(
    "installed_sql",
    metadata,
    required("version", Integer, "Rises with each release that changes a view or a macro."),
    required("fingerprint", String, "A checksum of their text."),
    required("objects", ARRAY(String), "The views and macros that verifdb owns."),
    optional("is_plain", Boolean, "Whether the views leave lined_up_values out, as it is empty."),
    comment="One row: which views and macros are installed.",
)
