"""A first pass over a staged batch: what it holds, and the ids of its names."""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

from verifdb.errors import InputError, VerifdbError
from verifdb.events import Event, parse_event
from verifdb.sqltext import literal, values_clause
from verifdb.staging import LARGEST_VALUE, Batch, Staged
from verifdb.store.facts import FACTS, Fact
from verifdb.store.holdings import Variable
from verifdb.store.names import ensure_names
from verifdb.store.session import Session
from verifdb.store.tracking import ensure_event
from verifdb.units import canonical_units

# Staged column -> its table of names, and its column in the tables of values.
NAMED = {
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
# Columns whose names get a standard spelling. Other names are stored as they were staged.
_RESPELT = ("event", "units", "region")
# For up to this many names, a CASE expression is quicker than a join.
_FEW_NAMES = 6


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
    form: str | None = None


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

    @property
    def span(self) -> tuple[datetime, datetime] | None:
        """The first and last valid times, where every row is sure to have one."""
        times = [
            time for each in self.contents for time in (each.first_time, each.last_time) if time
        ]
        return (min(times), max(times)) if times and not self.fact.is_ready_made else None

    @property
    def constants(self) -> set[str]:
        """The stored columns that are the same in every row."""
        return {NAMED[column][1] for column, ids in self.ids.items() if len(ids) == 1}

    def in_span(self, row: str) -> str:
        """A condition that lets DuckDB skip the stored rows of other times."""
        if span := self.span:
            return f"{row}.valid_time between {literal(span[0])} and {literal(span[1])}"
        return "true"

    def rows(self, variables: Collection[Variable], *more: str) -> str:
        """A query of the rows that have values, as they are stored, and their positions.

        `more` are further columns of the batch.
        """
        joins, columns = "", {}
        for column, ids in self.ids.items():
            table, stored = NAMED[column]
            if len(ids) == 1:
                columns[stored] = literal(*ids.values())
                continue
            if len(ids) <= _FEW_NAMES:
                cases = "".join(f" when {literal(text)} then {each}" for text, each in ids.items())
                columns[stored] = f"case staged.{column}{cases} end"
                continue
            source = f"({values_clause(ids.items())})" if column in _RESPELT else table
            alias = f"{table}_used (name, id)" if column in _RESPELT else f"{table}_used"
            side = "left " if column == "word" else ""
            joins += f" {side}join {source} as {alias} on staged.{column} = {table}_used.name"
            columns[stored] = f"{table}_used.id"
        if self.ids.get("word"):
            columns["value"] = f"coalesce(staged.value, {columns['word_id']})"
        if self.fact.has_units:
            ids_of_row = (columns["variable_id"], columns["unit_id"])
            conversions = ChainMap(*(each.conversions_where(*ids_of_row) for each in variables))
            columns |= self.fact.conversion(conversions, "staged.value")
        selected = ", ".join(
            f"{columns.get(name, f'staged.{name}')} as {name}"
            for name in ("position", *self.fact.key, *self.fact.values, *more)
        )
        only_values = f" where {self.fact.has_value}" if self.missing else ""
        return f"select {selected} from ({self.batch.sql}) as staged{joins}{only_values}"


class _Day(NamedTuple):
    """The values of one model, variable or event, and unit on one day."""

    stored: int
    words: int
    first_time: datetime | None
    last_time: datetime | None
    lowest: float | None
    highest: float | None
    absolute_sum: float | None


def survey(session: Session, batch: Batch, staged: Staged) -> Survey:
    """Summarise a batch, and add its new names. A name with only missing values is not added."""
    fact = FACTS[batch.kind]
    result = Survey(batch, fact)
    subjects = [column for column in _SUBJECTS if fact.has(column)]
    summary: defaultdict[tuple[str, ...], list[_Day]] = defaultdict(list)
    for row in session.rows(_summary(batch, fact, subjects)):
        has_values, day = row[len(subjects)], _Day(*row[len(subjects) + 1 :])
        if has_values:
            summary[row[: len(subjects)]].append(day)
        else:
            result.missing += day.stored
    if not summary:
        return result
    texts = {column: {names[at] for names in summary} for at, column in enumerate(subjects)}
    has_words = any(day.words for days in summary.values() for day in days)
    texts |= _other_names(session, result, has_words)
    events = {text: _event(session, text, batch, staged) for text in texts.get("event", ())}
    for column, found in texts.items():
        result.ids[column] = _ids(session, column, found, events, batch.kind != "site_aliases")
    for names, days in sorted(summary.items()):
        named = dict(zip(subjects, names, strict=True))
        content = _content(
            [result.ids[c][named[c]] if c in named else None for c in _SUBJECTS], days
        )
        if fact.is_measurement:
            words = sum(day.words for day in days)
            _check_range(session, batch, staged, content, 0 < words < content.stored)
            content.form = "word" if words else _number_form(session, batch, staged, content, named)
            if content.form == "yes_no":
                content.event_id = ensure_event(session, Event(named["variable"]))
        elif "event" in named:
            content.variable_id = session.ids("variables")[events[named["event"]].variable]
        result.contents.append(content)
        result.days.append([day.first_time.date() if day.first_time else None for day in days])
    return result


def record_contents(session: Session, number: int, surveys: Collection[Survey]) -> None:
    session.insert(
        "load_contents",
        *(
            {"load_id": number, "kind": each.fact.kind, **vars(content)}
            for each in surveys
            for content in each.contents
        ),
    )


def _summary(batch: Batch, fact: Fact, subjects: list[str]) -> str:
    time = "valid_time" if fact.has("valid_time") else "null::timestamp"
    number, word = ("value", "word") if fact.is_measurement else ("null::double", "null")
    keys = ", ".join([*subjects, f"({fact.has_value})::boolean"])
    return (
        f"select {keys}, count(*), count({word}), min({time}), max({time}), "
        f"min({number}), max({number}), sum(abs({number})) "
        f"from ({batch.sql}) group by {keys}, {time}::date"
    )


def _other_names(session: Session, surveyed: Survey, has_words: bool) -> dict[str, set[str]]:
    """The names that are too many to summarise by, such as those of sites."""
    fact = surveyed.fact
    columns = [each for each in NAMED if fact.has(each) and each not in _SUBJECTS]
    names: dict[str, set[str]] = {each: set() for each in columns if each != "word" or has_words}
    rows = f"({surveyed.batch.sql})" + (f" where {fact.has_value}" if surveyed.missing else "")
    distinct = " union all ".join(f"select distinct '{each}', {each} from {rows}" for each in names)
    for column, name in session.rows(distinct) if names else ():
        if name is not None:
            names[column].add(name)
    return names


def _content(ids: list[int | None], days: list[_Day]) -> Content:
    def known(column: str) -> list[Any]:
        return [value for day in days if (value := getattr(day, column)) is not None]

    model, variable, event, unit = ids
    stored, sums = sum(known("stored")), known("absolute_sum")
    return Content(
        model,
        variable,
        event,
        unit,
        stored,
        first_time=min(known("first_time"), default=None),
        last_time=max(known("last_time"), default=None),
        lowest=min(known("lowest"), default=None),
        highest=max(known("highest"), default=None),
        magnitude=sum(sums) / stored if sums else None,
    )


def _number_form(
    session: Session, batch: Batch, staged: Staged, content: Content, names: dict[str, str]
) -> str:
    same = " and ".join(f"{column} = {literal(text)}" for column, text in names.items())
    if not {content.lowest, content.highest} <= {0, 1} or session.rows(
        f"from ({batch.sql}) where {same} and value not in (0, 1) limit 1"
    ):
        return "number"
    return "yes_no" if names["variable"] in staged.yes_no_variables else "zero_one"


def _ids(
    session: Session, column: str, texts: Collection[str], events: dict[str, Event], warns: bool
) -> dict[str, int]:
    if column == "event":
        return {text: ensure_event(session, events[text]) for text in sorted(texts)}
    names = {text: text for text in texts}
    if column == "units":
        names = {text: canonical_units(text) for text in texts}
    elif column == "region":
        names = {text: text or "all" for text in texts}
    ids = ensure_names(session, NAMED[column][0], names.values(), warns=warns)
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
    content: Content,
    is_mixed: bool,
) -> None:
    if is_mixed:
        raise InputError(
            "a word stands among numbers",
            where=first_place(session, batch, staged, "word is not null"),
            remedy="If it stands for a missing value, declare it with --missing.",
        )
    if not all(abs(each or 0) < LARGEST_VALUE for each in (content.lowest, content.highest)):
        raise InputError(
            "the value is too large for single precision",
            where=first_place(session, batch, staged, f"not abs(value) < {LARGEST_VALUE}"),
            remedy="If it stands for a missing value, declare it with --missing.",
        )


def first_place(session: Session, batch: Batch, staged: Staged, condition: str) -> str:
    """Where in the file the first row that meets a condition is."""
    (position,) = session.column(f"select min(position) from ({batch.sql}) where {condition}")
    return staged.locate(position)
