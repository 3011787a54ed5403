"""The loaded values as Parquet files that `ingest` reads, and a verifdb.toml for the rest."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from verifdb.config import CONFIG_FILE
from verifdb.config.spelling import toml_value
from verifdb.declarations import spell_duration
from verifdb.options.fields import field_of
from verifdb.sentinels import DOUBTFUL_SENTINELS, FILL_VALUES, SENTINELS
from verifdb.sqltext import identifier, literal, literals
from verifdb.staging import COLUMNS, Kind
from verifdb.store.facts import FACTS, MEASUREMENTS, Fact
from verifdb.store.rules import spelt_declarations
from verifdb.store.session import Session
from verifdb.store.set_aside import named

_HEADING = """\
# A backup of a verifdb database. To load it: verifdb sync --config THIS_FILE --db NEW.duckdb
settle = 0"""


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
    for name, declared in spelt_declarations(session).items():
        if declared:
            yield f"{toml_value(name)} = {toml_value(declared)}"
    yield "\n[aliases]"
    for site, aliases in session.rows(
        "select site, list(alias order by alias) from declared_aliases group by all order by all"
    ):
        yield f"{toml_value(site)} = {toml_value(aliases)}"
    yield "\n[regions]"
    for name, *box in session.rows(
        "select name, south, north, west, east from regions where south is not null order by name"
    ):
        yield f"{toml_value(name)} = {toml_value(box)}"


def _loaded(kind: Kind, condition: str = "true") -> str:
    """The current values of one kind as files gave them, before any declaration is applied."""
    fact = FACTS[kind]
    return f"({named(fact, f'from {fact.table} where is_current and {condition}')})"


def _places(session: Session) -> Iterator[BackupFile]:
    codes = _codes(session, "select value from site_coordinate_values")
    columns = ", ".join(
        f"max(value) filter (coordinate = '{each}') as {each}"
        for each in ("lat", "lon", "elevation")
    )
    places = f"select site, {columns} from {_loaded('site_coordinates')} group by all order by all"
    yield BackupFile("site_coordinates", places, {"allow": codes})
    listed = """
        select distinct sites.name as site, regions.name as region from listed_regions
        join sites on site_id = sites.id join regions on region_id = regions.id order by all"""
    yield BackupFile("site_regions", listed, {})
    aliases = f"select alias_of as site, site as alias from {_loaded('site_aliases')} order by all"
    yield BackupFile("site_aliases", aliases, {"map": {"alias": "alias"}})
    for key, given in (("site", _loaded("site_labels")), ("day", _loaded("day_labels"))):
        labels = session.column(f"select distinct label from {given} order by all")
        for number, label in enumerate(labels, 1):
            query = (
                f"select {key}, value as {identifier(label)} from {given} "
                f"where label = {literal(label)} order by all"
            )
            # A label may be spelt like a field, as `city` and `month` are.
            field = field_of(label)
            mapped = {key: key} | ({field: ""} if field and field != key else {})
            yield BackupFile(f"{key}_labels_{number}", query, {"map": field and mapped})


def _values(session: Session) -> Iterator[BackupFile]:
    stored = " union all ".join(f"select value from {fact.table}" for fact in MEASUREMENTS)
    allowed: dict[str, object] = {"allow": _codes(session, stored)}
    # A word may be spelt like a number, or like a missing value: its own column keeps it a word.
    units = "variable, nullif(units, '') as units"
    forecast = f"model, lead_seconds, {units}, value as forecast, word as forecast_word"
    kinds: dict[Kind, str] = {
        "observations": f"{units}, value as observed, word as observed_word",
        "forecasts": forecast,
        "members": f"{forecast}, member",
        "probabilities": "model, lead_seconds, event, value as probability",
    }
    for kind, columns in kinds.items():
        ways = [*_roundings(session)] if kind != "observations" else [("", "true", {})]
        for (first, rows), (suffix, loads, rounding) in product(_turns(session, kind), ways):
            # With a zone among the options, times must state their own.
            time = "timezone('UTC', valid_time)" if rounding.get("timezone") else "valid_time"
            query = (
                f"select site, {time} as valid_time, report, {columns} "
                f"from {_loaded(kind, f'{loads} and {rows}')}"
            )
            options = rounding if kind == "probabilities" else allowed | rounding
            yield BackupFile(kind + suffix + first, query, options)


def _turns(session: Session, kind: Kind) -> list[tuple[str, str]]:
    """Where two names of a site disagree, the value that lost must be loaded first again."""
    if not session.rows("from lined_up_values where state = 'conflict' limit 1"):
        return [("", "true")]
    table, key = FACTS[kind].table, (*FACTS[kind].key, "load_id", "value")
    same = [
        f"lost.{each} = {table}.{each}" for each in key if each not in ("site_id", "lead_seconds")
    ]
    if "lead_seconds" in key:
        same.append(f"lost.made_at = issued_at({table}.valid_time, {table}.lead_seconds)")
    has_lost = f"""exists(
        from lined_up_values as lost join merged_sites on lost.site_id = merged_sites.site_id
        where state = 'conflict' and {table}.site_id in (lost.site_id, alias_id)
            and {" and ".join(same)})"""
    return [("_outranked", has_lost), ("", f"not {has_lost}")]


def _roundings(session: Session) -> Iterator[tuple[str, str, dict[str, object]]]:
    """For each way of rounding issue times: an end for a name, its loads, and its options."""
    rounded = "select load_id from readings where issue_step_seconds > 0"
    yield "", f"load_id not in ({rounded})", {}
    ways = session.rows("""
        select issue_step_seconds, case when issue_step_seconds % 86400 = 0
            then json_extract_string(options, '$.timezone') end, list(id)
        from readings join loads on load_id = id where issue_step_seconds > 0
        group by all order by 1, 2""")
    for number, (step, zone, loads) in enumerate(ways, 1):
        options: dict[str, object] = {"round_issue": spell_duration(step), "timezone": zone}
        yield f"_rounded_{number}", f"load_id in ({literals(loads)})", options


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
    columns = ", ".join(COLUMNS[fact.kind])
    region = "case when region != 'all' then region else '' end as region"
    return f"select * replace ({region}) from (select {columns} from {_loaded(fact.kind)})"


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
