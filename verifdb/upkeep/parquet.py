"""The current values as Parquet files that `ingest` reads, and a verifdb.toml for the rest."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from verifdb.config import CONFIG_FILE
from verifdb.config.spelling import toml_value
from verifdb.options.fields import field_of
from verifdb.readers.parsing.numbers import DOUBTFUL_SENTINELS, FILL_VALUES, SENTINELS
from verifdb.sqltext import identifier, literal
from verifdb.store.facts import FACTS, MEASUREMENTS, Fact
from verifdb.store.session import Session

_HEADING = """\
# A backup of a verifdb database. To load it: verifdb sync --config THIS_FILE --db NEW.duckdb
settle = 0"""
_LEAD = "epoch(valid_time - issue_time)::integer as lead_seconds"


class BackupFile(NamedTuple):
    name: str
    query: str
    # The options with which `ingest` reads the file back.
    options: dict[str, object]


def write_parquet_files(connection: DuckDBPyConnection, folder: Path) -> None:
    session = Session(connection)
    lines = [_HEADING, *_declarations(session)]
    for name, query, options in (*_places(session), *_values(session), *_tables()):
        if session.rows(f"select 1 from ({query}) limit 1"):
            file = folder / f"{name}.parquet"
            session.run(f"copy ({query}) to {literal(file)} (format parquet, compression zstd)")
            source = {"files": file.name} | {key: each for key, each in options.items() if each}
            lines += ["\n[[source]]", *(f"{key} = {toml_value(source[key])}" for key in source)]
    (folder / CONFIG_FILE).write_text("\n".join(lines) + "\n", encoding="utf-8")


def _declarations(session: Session) -> Iterator[str]:
    # A file of 0 and 1 no longer says that its variable is yes/no: its event does.
    events = session.column(
        "select name from events where is_requested or kind = 'yes_no' order by id"
    )
    yield f"events = {toml_value(events)}"
    yield "\n[variables]"
    for name, units, order in session.rows(
        "select name, declared_units, category_order from variables order by name"
    ):
        if declared := {key: each for key, each in (("units", units), ("order", order)) if each}:
            yield f"{toml_value(name)} = {toml_value(declared)}"
    yield "\n[regions]"
    for name, *box in session.rows(
        "select name, south, north, west, east from regions where south is not null order by name"
    ):
        yield f"{toml_value(name)} = {toml_value(box)}"


def _places(session: Session) -> Iterator[BackupFile]:
    codes = _codes(session, "select value from site_coordinate_values")
    yield BackupFile("site_coordinates", "from site_coordinates order by site", {"allow": codes})
    listed = """
        select distinct sites.name as site, regions.name as region from site_region_values
        join sites on site_id = sites.id join regions on region_id = regions.id
        where region_id = 0
            or (site_id, region_id) in (select (site_id, region_id) from region_members)
        order by all"""
    yield BackupFile("site_regions", listed, {})
    for key in ("site", "day"):
        labels = session.column(f"select distinct label from {key}_labels order by all")
        for number, label in enumerate(labels, 1):
            query = (
                f"select {key}, value as {identifier(label)} from {key}_labels "
                f"where label = {literal(label)} order by all"
            )
            # A label may be spelt like a field, as `city` and `month` are.
            field = field_of(label)
            mapped = {key: key} | ({field: ""} if field and field != key else {})
            yield BackupFile(f"{key}_labels_{number}", query, {"map": field and mapped})


def _values(session: Session) -> Iterator[BackupFile]:
    stored = " union all ".join(f"select value from {fact.table}" for fact in MEASUREMENTS)
    options: dict[str, object] = {"allow": _codes(session, stored)}
    case = "variable, site, valid_time, report"
    # A word may be spelt like a number, or like a missing value: its own column keeps it a word.
    yield BackupFile(
        "observations", f"select {case}, observed, observed_word, units from observations", options
    )
    forecasts = f"model, {case}, {_LEAD}, forecast, forecast_word, units"
    yield BackupFile(
        "forecasts", f"select {forecasts} from forecasts where member is null", options
    )
    yield BackupFile(
        "members", f"select {forecasts}, member from forecasts where member is not null", options
    )
    chances = (
        f"select model, event, site, valid_time, report, {_LEAD}, probability from probabilities"
    )
    yield BackupFile("probabilities", chances, {})


def _tables() -> Iterator[BackupFile]:
    for fact in FACTS.values():
        if fact.is_ready_made and fact.kind != "counts":
            yield BackupFile(fact.kind, _named(fact), {})
    # In a table of counts, a column of times or leads has no gaps.
    counts = _named(FACTS["counts"])
    for name, lacking in {
        "counts": (),
        "counts_without_time": ("valid_time",),
        "counts_without_lead": ("lead_seconds",),
        "counts_without_time_or_lead": ("valid_time", "lead_seconds"),
    }.items():
        condition = " and ".join(
            f"{each} is {'' if each in lacking else 'not '}null"
            for each in ("valid_time", "lead_seconds")
        )
        columns = f"* exclude ({', '.join(lacking)})" if lacking else "*"
        yield BackupFile(name, f"select {columns} from ({counts}) where {condition}", {})


def _named(fact: Fact) -> str:
    rest = ", ".join(
        f"stored.{each}" for each in fact.key + fact.values if not each.endswith("_id")
    )
    return f"""
        select models.name as model, events.name as event,
            case when region_id != 0 then regions.name else '' end as region, {rest}
        from {fact.table} as stored join models on model_id = models.id
        join events on event_id = events.id join regions on region_id = regions.id
        where is_current"""


def _codes(session: Session, values: str) -> list[float]:
    """Stored numbers that look like codes for a missing value, and were allowed or accepted."""
    near = " or ".join(
        f"abs(value - {literal(each)}) <= {literal(abs(each) * 1e-5)}"
        for each in (*SENTINELS, *DOUBTFUL_SENTINELS)
    )
    return session.column(
        f"select distinct value from (from ({values}) where abs(value) > 98) "
        f"where abs(value) >= {literal(FILL_VALUES)} or {near} order by all"
    )
