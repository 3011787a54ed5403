"""A first pass over a staged batch: what it holds, and the ids of its names."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime

from verifdb.errors import InputError, VerifdbError
from verifdb.events import Event, parse_event
from verifdb.sqltext import literal, values_clause
from verifdb.staging import Batch, Staged
from verifdb.store.facts import FACTS, Fact
from verifdb.store.names import ensure_names
from verifdb.store.session import Session
from verifdb.store.tracking import ensure_event
from verifdb.store.variables import Variable
from verifdb.units import canonical_units

# Staged column -> its table of names, and its column in the tables of values.
_NAMED = {
    "model": ("models", "model_id"),
    "variable": ("variables", "variable_id"),
    "event": ("events", "event_id"),
    "units": ("units", "unit_id"),
    "site": ("sites", "site_id"),
    "report": ("reports", "report_id"),
    "member": ("members", "member_id"),
    "region": ("regions", "region_id"),
    "word": ("words", "word_id"),
}
_SUBJECTS = ("model", "variable", "event", "units")
# The rest are stored under the very text that was staged.
_RESPELT = ("event", "units", "region")
_LARGEST = 3.4e38


@dataclass
class Content:
    """A batch's values for one model, variable or event, and unit: a row of load_contents."""

    model_id: int | None
    variable_id: int | None
    event_id: int | None
    unit_id: int | None
    stored: int
    first_time: datetime | None
    last_time: datetime | None
    lowest: float | None
    highest: float | None
    magnitude: float | None
    form: str | None


@dataclass
class Survey:
    batch: Batch
    fact: Fact
    missing: int = 0
    contents: list[Content] = field(default_factory=list)
    # The days that have values, for each of `contents`.
    days: list[list[date | None]] = field(default_factory=list)
    # Staged column -> staged text -> id.
    ids: dict[str, dict[str, int]] = field(default_factory=dict)

    @property
    def stored(self) -> int:
        return sum(each.stored for each in self.contents)

    def rows(self, variables: Collection[Variable]) -> str:
        """A query of the rows that have values, as they are stored, and their positions."""
        joins, columns = "", {}
        for column, ids in self.ids.items():
            table, stored = _NAMED[column]
            if len(ids) <= 1:
                columns[stored] = literal(next(iter(ids.values()), None))
                continue
            source = f"({values_clause(ids.items())})" if column in _RESPELT else table
            alias = f"{table}_used (name, id)" if column in _RESPELT else f"{table}_used"
            side = "left " if column == "word" else ""
            joins += f" {side}join {source} as {alias} on staged.{column} = {table}_used.name"
            columns[stored] = f"{table}_used.id"
        if self.ids.get("word"):
            columns["value"] = f"coalesce(staged.value, {columns['word_id']})"
        if self.fact.is_measurement:
            cases = "".join(
                f" when {each.id} then {each.converted('staged.value', columns['unit_id'])}"
                for each in variables
                if each.conversions
            )
            converted = f"case {columns['variable_id']}{cases} end" if cases else "null::double"
            columns["converted"] = converted
        selected = ", ".join(
            f"{columns.get(name, f'staged.{name}')} as {name}"
            for name in ("position", *self.fact.key, *self.fact.values)
        )
        only_values = f" where {self.fact.has_value}" if self.missing else ""
        return f"select {selected} from ({self.batch.sql}) as staged{joins}{only_values}"


def survey(session: Session, batch: Batch, staged: Staged) -> Survey:
    """Summarise a batch, and add its new names. A name with only missing values is not added."""
    fact = FACTS[batch.kind]
    result = Survey(batch, fact)
    subjects = [column for column in _SUBJECTS if fact.has(column)]
    summary = session.rows(_summary(batch, fact, subjects))
    result.missing = sum(row[1] - row[2] for row in summary)
    summary = [row for row in summary if row[2]]
    if not summary:
        return result
    texts = {column: {row[0][at] for row in summary} for at, column in enumerate(subjects)}
    others = [column for column in _NAMED if fact.has(column) and column not in subjects]
    if not any(row[3] for row in summary) and "word" in others:
        others.remove("word")
    only_values = f" where {fact.has_value}" if result.missing else ""
    if others:
        distinct = (
            f"select '{column}', list({column}) from "
            f"(select distinct {column} from ({batch.sql}){only_values}) where {column} is not null"
            for column in others
        )
        texts |= dict(session.rows(" union all ".join(distinct)))
    events = {text: _event(session, text, batch, staged) for text in texts.get("event", ())}
    for column, found in texts.items():
        result.ids[column] = _ids(session, column, found, events)
    for names, _, stored, words, days, first, last, lowest, highest, size, zero_one in summary:
        named = dict(zip(subjects, names or (), strict=True))
        ids = {column: result.ids[column][text] for column, text in named.items()}
        form = None
        if fact.is_measurement:
            _check_range(session, batch, staged, lowest, highest, 0 < words < stored)
            form = "word" if words else "zero_one" if zero_one else "number"
            if form == "zero_one" and named["variable"] in staged.yes_no_variables:
                form, ids["event"] = "yes_no", ensure_event(session, Event(named["variable"]))
        elif "event" in named:
            ids["variable"] = session.ids("variables")[events[named["event"]].variable]
        model, variable, event, unit = map(ids.get, _SUBJECTS)
        result.contents.append(
            Content(model, variable, event, unit, stored, first, last, lowest, highest, size, form)
        )
        result.days.append(days)
    return result


def _summary(batch: Batch, fact: Fact, subjects: list[str]) -> str:
    time = "valid_time" if fact.has("valid_time") else "null::timestamp"
    number, word = ("value", "word") if fact.is_measurement else ("null::double", "null")
    stored = "count(value) + count(word)" if fact.is_measurement else f"countif({fact.has_value})"
    return f"""
        select [{", ".join(subjects)}], sum(total), sum(stored), sum(words),
            list(distinct moment::date) filter (stored > 0),
            min(moment) filter (stored > 0), max(moment) filter (stored > 0),
            min(lowest), max(highest), sum(size) / nullif(sum(stored), 0), bool_and(zero_one)
        from (
            select {"".join(f"{each}, " for each in subjects)}{time} as moment, count(*) as total,
                {stored} as stored, count({word}) as words,
                min({number}) as lowest, max({number}) as highest, sum(abs({number})) as size,
                bool_and({number} = 0 or {number} = 1) as zero_one
            from ({batch.sql}) group by {"".join(f"{each}, " for each in subjects)}moment)
        group by 1 order by 1"""


def _ids(
    session: Session, column: str, texts: Collection[str], events: dict[str, Event]
) -> dict[str, int]:
    if column == "event":
        return {text: ensure_event(session, events[text]) for text in sorted(texts)}
    names = {text: text for text in texts}
    if column == "units":
        names = {text: canonical_units(text) for text in texts}
    elif column == "region":
        names = {text: text or "all" for text in texts}
    ids = ensure_names(session, _NAMED[column][0], names.values())
    return {text: ids[name] for text, name in names.items()}


def _event(session: Session, text: str, batch: Batch, staged: Staged) -> Event:
    try:
        event = parse_event(text, session.ids("variables"))
        if event.kind == "categories" and batch.kind != "category_counts":
            raise VerifdbError(
                f"'{text}' has several thresholds, so it is no yes/no event. Decimals take a point."
            )
    except VerifdbError as error:
        where = first_place(session, batch, staged, f"event = {literal(text)}")
        raise InputError(str(error), where=where) from None
    return event


def _check_range(
    session: Session,
    batch: Batch,
    staged: Staged,
    lowest: float | None,
    highest: float | None,
    is_mixed: bool,
) -> None:
    if is_mixed:
        raise InputError(
            "a word stands among numbers",
            where=first_place(session, batch, staged, "word is not null"),
            remedy="If it stands for a missing value, declare it with --missing.",
        )
    if not all(abs(each or 0) < _LARGEST for each in (lowest, highest)):
        raise InputError(
            "the value is too large for single precision",
            where=first_place(session, batch, staged, f"not abs(value) < {_LARGEST}"),
            remedy="If it stands for a missing value, declare it with --missing.",
        )


def first_place(session: Session, batch: Batch, staged: Staged, condition: str) -> str:
    """Where in the file the first row that meets a condition is."""
    (position,) = session.column(f"select min(position) from ({batch.sql}) where {condition}")
    return staged.locate(position)
