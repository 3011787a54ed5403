"""Checks of what files put in the database. Only the files, or a backup, can mend these faults."""

from __future__ import annotations

from collections.abc import Iterator

from verifdb.errors import counted
from verifdb.loads import TALLIES
from verifdb.store.facts import FACTS, MEASUREMENTS, Fact
from verifdb.store.readings import STANDS, load_list
from verifdb.store.session import Session
from verifdb.upkeep.slices import table_slices

_NAMES = (
    "models",
    "variables",
    "sites",
    "regions",
    "events",
    "members",
    "reports",
    "units",
    "words",
)


def key_faults(session: Session) -> Iterator[str]:
    """A key has one value per load, and a name stands for one id."""
    for fact in FACTS.values():
        twice: list[int] = []
        for within in table_slices(session, fact):
            twice += session.column(
                f"select distinct load_id from {fact.table} where {within} "
                f"group by {', '.join(fact.key)}, load_id having count(*) > 1"
            )
        if twice:
            yield f"{fact.table} holds a key twice in {load_list(twice)}"
    for table, column in [*((each, "name") for each in _NAMES), ("models", "signature")]:
        for value in session.column(
            f"select {column} from {table} group by all having count(*) > 1 order by all"
        ):
            yield f"{table} holds the {column} '{value}' twice"


def reference_faults(session: Session) -> Iterator[str]:
    """Each id is in its table, and no value belongs to a load that is undone."""
    columns = {fact.table: (*fact.key, *fact.values, "load_id") for fact in FACTS.values()} | {
        "load_contents": ("load_id", "model_id", "variable_id", "event_id", "unit_id"),
        "rejected_rows": ("load_id",),
        "events": ("variable_id",),
    }
    for table, names in columns.items():
        for column in (each for each in names if each.endswith("_id")):
            target = f"{column.removesuffix('_id')}s"
            # A reading that was replaced keeps its rejected rows, in case it is brought back.
            counts = "undone_at is null" if table == "rejected_rows" else STANDS
            live = f" where {counts}" if target == "loads" else ""
            if lost := session.column(
                f"select distinct {column} from {table} where {column} is not null "
                f"except select id from {target}{live} order by all"
            ):
                gone = "undone or missing" if live else "missing"
                yield f"{table} refers to {target} that are {gone}: {_numbers(lost)}"
    if not session.rows("from regions where id = 0 and name = 'all'"):
        yield "the region 'all' is missing"
    for fact in MEASUREMENTS:
        if session.rows(
            f"select value from {fact.table} where variable_id in "
            "(select id from variables where kind = 'word') except select id from words"
        ):
            yield f"{fact.table} refers to words that are missing"


def content_faults(session: Session) -> Iterator[str]:
    """Each load's rows are as many, and within the times and values, that it recorded."""
    lacking: dict[int, int] = {}
    for fact in FACTS.values():
        wrong = []
        for load, recorded, found, is_within in session.rows(_contents(fact)):
            if found > recorded or not is_within or not (found or fact.subject):
                wrong.append(load)
            elif fact.subject and found < recorded:
                lacking[load] = lacking.get(load, 0) + recorded - found
        if wrong:
            yield f"{fact.table} holds other values than were recorded for {load_list(wrong)}"
    # A value that a file repeats, or that --on-duplicate drops, is recorded and has no row.
    allowed = dict(session.rows("select id, unchanged + skipped from loads"))
    for load, size in sorted(lacking.items()):
        if size > allowed.get(load, 0):
            yield f"load {load} lacks {counted(size - allowed.get(load, 0), 'value')}"


def _contents(fact: Fact) -> str:
    subjects = ("model_id", "variable_id", "event_id", "unit_id")
    key = ", ".join(["load_id", *(each for each in subjects if each in fact.key + fact.values)])
    time = "valid_time" if "valid_time" in fact.key else "null::timestamp"
    value = "value" if fact.is_measurement else "null::double"
    return f"""
        select load_id, coalesce(sum(recorded), 0), coalesce(sum(found), 0),
            coalesce(min(since) >= min(first_time), true)
            and coalesce(max(until) <= max(last_time), true)
            and coalesce(min(low) >= min(lowest), true)
            and coalesce(max(high) <= max(highest), true)
        from (
            select {key}, stored as recorded, first_time, last_time, lowest, highest
            from load_contents where kind = '{fact.kind}'
            union all by name
            select {key}, count(*) as found, min({time}) as since, max({time}) as until,
                min({value}) as low, max({value}) as high
            from {fact.table} group by {key})
        group by {key}"""


def tally_faults(session: Session) -> Iterator[str]:
    """Values read = new + changed + unchanged + missing + skipped + rejected."""
    if wrong := session.column(
        f"select id from loads where read != {' + '.join(TALLIES)} "
        f"or least({', '.join(TALLIES)}) < 0"
    ):
        yield f"the tally does not add up for {load_list(wrong)}"
    if empty := session.column(
        f"select id from loads where {STANDS} and new + changed > 0 "
        "except select load_id from load_contents except select load_id from set_aside_values"
    ):
        yield f"no values are recorded for {load_list(empty)}"


def _numbers(numbers: list[int]) -> str:
    distinct = sorted(set(numbers))
    rest = f" and {len(distinct) - 8:,} more" if len(distinct) > 8 else ""
    return ", ".join(map(str, distinct[:8])) + rest
