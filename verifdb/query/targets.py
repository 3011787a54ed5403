"""The events that a selection is about, looked up in the database."""

from __future__ import annotations

from dataclasses import dataclass

from verifdb.errors import UsageError, VerifdbError, listing, suggestion
from verifdb.events import Event, parse_event
from verifdb.query.catalog import FORECAST_KINDS, Catalog, StoredLoads
from verifdb.query.selection import Selection

_READY_MADE_TABLES = {
    "counts": "count_values",
    "binned_counts": "binned_values",
    "category_counts": "category_values",
    "amount_sums": "amount_values",
    "anomaly_sums": "anomaly_values",
    "ensemble_sums": "ensemble_values",
    "rank_counts": "rank_values",
}


@dataclass(frozen=True, kw_only=True)
class Target:
    """What is scored: an event, a cut into categories or a variable, with what is stored of it."""

    event: Event
    name: str
    variable_id: int
    # Whether it is the variable's amounts, and no event of it.
    is_variable: bool = False
    # The event's id. None where it is not tracked, and for a variable.
    id: int | None = None
    # The units that a title shows after the name.
    units: str | None = None
    # How values are compared. A word stands as its id, and yes/no as `== 1`.
    operator: str | None = None
    threshold: float | None = None
    # Whether it is scored as a K x K table. A yes/no event can be, as two categories.
    is_categories: bool = False
    # Whether it has edges, words or ready-made K x K tables, and so no 2 x 2 table.
    is_multiway: bool = False
    # The stored forecasts and observations of its variable, and its own ready-made tables.
    forecasts: list[StoredLoads]
    observations: list[StoredLoads]
    ready_made: list[StoredLoads]

    @property
    def heading(self) -> str:
        units = f"({self.units})" if self.is_variable else self.units
        return f"{self.name} {units}" if self.units else self.name

    @property
    def ready_made_noun(self) -> str:
        return "ready-made sums" if self.is_variable else "ready-made counts"

    @property
    def owner(self) -> tuple[str, int | None]:
        """The column by which ready-made counts or sums are its own, and its id there."""
        return ("variable_id", self.variable_id) if self.is_variable else ("event_id", self.id)

    @property
    def has_pairs(self) -> bool:
        return bool(self.forecasts and self.observations) and self.event.kind != "named"

    @property
    def is_single_valued(self) -> bool:
        return all(each.kind == "forecasts" for each in self.forecasts)


def tables_of(targets: list[Target]) -> dict[str, set[int | None]]:
    """Each table of ready-made counts that these are scored from, and their ids in it."""
    tables: dict[str, set[int | None]] = {}
    for target in targets:
        for kind in {each.kind for each in target.ready_made} & _READY_MADE_TABLES.keys():
            if target.is_multiway == (kind == "category_counts"):
                tables.setdefault(_READY_MADE_TABLES[kind], set()).add(target.owner[1])
    return tables


def find_targets(catalog: Catalog, selection: Selection) -> list[Target]:
    """The events asked for, in that order. Else the tracked ones, with categories last."""
    if selection.variables:
        raise UsageError("This is for events, and --variable scores amounts. Use --event.")
    asked = [(text, False) for text in selection.events]
    asked += [(text, True) for text in selection.categories]
    found = [_target(catalog, text, cuts) for text, cuts in asked or _tracked(catalog)]
    if not asked:
        found.sort(key=lambda each: (each.is_categories, each.event.sort_key))
    return list({each.name: each for each in found}.values())


def _tracked(catalog: Catalog) -> list[tuple[str, bool]]:
    words = [
        name
        for name, each in catalog.variables.items()
        if each.kind == "word" and catalog.holdings(each.id, FORECAST_KINDS)
    ]
    if catalog.events or words:
        return [(name, False) for name in (*catalog.events, *words)]
    stored = {name: each.kind for name, each in catalog.variables.items() if each.kind}
    if not stored:
        if summed := sorted(filter(catalog.has_ready_made_sums, catalog.variables)):
            raise VerifdbError(
                f"The database holds no events, only sums of {listing(summed)}. Use --variable."
            )
        raise VerifdbError("The database holds no forecasts yet. Load some with verifdb ingest.")
    if unforecast := [(name, True) for name, kind in stored.items() if kind == "word"]:
        return unforecast
    example = f"'{min(stored)}>=1'"
    raise VerifdbError(
        f"No event is tracked. Name one, as in --event {example}, or track it with: verifdb event "
        f"add {example}. For errors of amount, use --variable. The variables are "
        f"{listing(sorted(stored))}."
    )


def _target(catalog: Catalog, text: str, as_categories: bool) -> Target:
    with_values = [name for name, each in catalog.variables.items() if each.kind or each.is_derived]
    event = parse_event(text, with_values or catalog.variables)
    name = text if text in catalog.events else event.name
    stored = catalog.events.get(name)
    variable = catalog.variables.get(stored.variable if stored else event.variable)
    if variable is None:
        hint = suggestion(event.variable, catalog.variables)
        raise VerifdbError(f"There is no variable '{event.variable}'. {hint}")
    ready_made = catalog.ready_made(stored.id) if stored else []
    is_multiway = (
        event.kind == "categories"
        or (event.kind == "yes_no" and variable.kind == "word")
        or {each.kind for each in ready_made} == {"category_counts"}
    )
    if stored:
        operator, threshold = stored.operator, stored.threshold
    else:
        operator, threshold = _untracked_comparison(catalog, event, as_categories)
    return Target(
        event=event,
        name=name,
        variable_id=variable.id,
        id=stored.id if stored else None,
        units=variable.units if event.thresholds and not event.qualifier else None,
        operator=operator,
        threshold=threshold,
        is_categories=as_categories or is_multiway,
        is_multiway=is_multiway,
        forecasts=catalog.holdings(variable.id, FORECAST_KINDS),
        observations=catalog.holdings(variable.id, ["observations"]),
        ready_made=ready_made,
    )


def _untracked_comparison(
    catalog: Catalog, event: Event, as_categories: bool
) -> tuple[str | None, float | None]:
    name, variable = event.variable, catalog.variables[event.variable]
    if event.kind == "named" or not (variable.kind or variable.is_derived):
        alike = [each for each, stored in catalog.events.items() if stored.variable == name]
        raise VerifdbError(
            f"There are no counts of '{event.name}', and no pairs to work them out from. "
            f"{suggestion(event.name, alike)}"
        )
    if variable.kind == "word":
        return (None, None) if event.kind == "yes_no" else _word_comparison(catalog, event)
    if event.kind == "word":
        raise VerifdbError(f"'{name}' holds numbers, so its events look like '{name}>=1'.")
    if event.kind == "yes_no":
        _check_yes_no(catalog, name, as_categories)
        return "==", 1.0
    return event.operator, event.thresholds[0]


def _word_comparison(catalog: Catalog, event: Event) -> tuple[str, float]:
    variable = catalog.variables[event.variable]
    used = " union ".join(
        f"select value from {table}_values where variable_id = {variable.id} and is_current"
        for table in ("forecast", "member", "observation")
    )
    words = dict(catalog.rows(f"select name, id from words where id in ({used})"))
    words = dict.fromkeys(variable.category_order or (), 0) | words
    if event.kind != "word":
        raise VerifdbError(
            f"'{event.variable}' holds words, so its events look like "
            f"'{event.variable}=={min(words, default='above')}'."
        )
    if event.word not in words:
        raise VerifdbError(
            f"'{event.variable}' is never '{event.word}'. {suggestion(event.word, words)}"
        )
    return event.operator, float(words[event.word])


def _check_yes_no(catalog: Catalog, name: str, as_categories: bool) -> None:
    remedy = f"Give the event a threshold, as in '{name}>=1'."
    if as_categories:
        remedy = f"Give the edges of its categories, as in '{name}>=1,5'."
    number = catalog.variables[name].id
    held = catalog.holdings(number, ("forecasts", "members", "observations"))
    for kind in {each.kind for each in held if each.has_amounts}:
        for value in catalog.column(
            "select coalesce(value, amount) as given from usable_values "
            f"where variable_id = {number} and kind = '{kind}' and given not in (0, 1) limit 1"
        ):
            raise VerifdbError(
                f"'{name}' is not a yes/no variable: its {kind} include {value:g}. {remedy}"
            )
