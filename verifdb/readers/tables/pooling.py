"""Pairs of yes and no, or of words, that have no time, as ready-made tables."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from verifdb.errors import InputError, counted, listing
from verifdb.events import Event, parse_event
from verifdb.readers.tables.advice import no_field_error
from verifdb.readers.tables.columns import Columns
from verifdb.readers.tables.reading import TableReading
from verifdb.staging import Batch, Kind

# How often each forecast and observation stand together. Yes and no are 1 and 0.
_Cases = Counter[tuple[object, object]]

_MAX_WORDS = 100
_IN_ORDER = "in order: "


def pool_pairs(reading: TableReading, columns: Columns, *, has_lead: bool) -> list[Batch]:
    """One table for each model, variable and lead of the staged batches."""
    sides = {batch.kind: batch.sql for batch in reading.staged.batches}
    said, seen, width = sides["forecasts"], sides["observations"], len(columns.headers)
    if reading.ask(
        f"from (select value from ({said}) union all select value from ({seen})) "
        "where value not in (0, 1) limit 1"
    ):
        raise no_field_error(columns, "forecasts", "valid_time")
    tables: defaultdict[tuple[str, str, int | None], _Cases] = defaultdict(Counter)
    words: defaultdict[str, set[str]] = defaultdict(set)
    for model, name, lead, forecast, observed, size in reading.ask(f"""
        select model, said.variable, lead_seconds,
            coalesce(said.word, said.value::integer::varchar),
            coalesce(seen.word, seen.value::integer::varchar), count(*)
        from ({said}) as said left join ({seen}) as seen
            on said.position // {width} = seen.position // {width} and said.variable = seen.variable
        group by all order by all"""):
        if forecast is None or observed is None:
            reading.staged.missing += size
        else:
            tables[model, name, lead if has_lead else None][forecast, observed] += size
            words[name] |= {forecast, observed}
    rows: defaultdict[Kind, list[Sequence[object]]] = defaultdict(list)
    for position, ((model, name, lead), cases) in enumerate(tables.items()):
        kind, event, cells = _table(parse_event(name), sorted(words[name]), cases)
        rows[kind].append((position, model, event.name, "", None, lead, *cells))
    pairs = counted(sum(each.total() for each in tables.values()), "pair")
    reading.note(f"There is no time, so {pairs} became {counted(len(tables), 'table')} of counts.")
    return [reading.workspace.batch_from_rows(kind, each) for kind, each in rows.items()]


def _table(event: Event, words: list[str], cases: _Cases) -> tuple[Kind, Event, Sequence[object]]:
    if event.word or set(words) <= {"0", "1"}:
        yes = {"1"} if set(words) <= {"0", "1"} else {event.word}
        if event.word and yes != {"1"} and event.operator == "!=":
            yes = set(words) - yes
        outcomes: _Cases = Counter()
        for (forecast, observed), size in cases.items():
            outcomes[forecast in yes, observed in yes] += size
        cells = [(True, True), (False, True), (True, False), (False, False)]
        return "counts", event, [outcomes[each] for each in cells]
    if event.qualifier.startswith(_IN_ORDER):
        listed = [word.strip().lower() for word in event.qualifier[len(_IN_ORDER) :].split(",")]
        if unlisted := sorted(set(words) - set(listed)):
            raise InputError(f"the event '{event.name}' does not list {listing(unlisted)}")
        words, event = listed, replace(event, qualifier=_IN_ORDER + ", ".join(listed))
    else:
        event = Event(event.variable, qualifier=f"words: {', '.join(words)}")
    if not 2 <= len(words) <= _MAX_WORDS:
        raise InputError(
            f"a table needs 2 to {_MAX_WORDS} categories, and the pairs have {len(words):,}",
            remedy=f"To score one word against the rest, add --set 'event={event.variable}==WORD'.",
        )
    return "category_counts", event, [[cases[said, seen] for said in words for seen in words]]
