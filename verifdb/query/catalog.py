"""The names that a database knows, and an outline of what it holds."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import duckdb

from verifdb.schema.lanes import execute_counting

if TYPE_CHECKING:
    from verifdb.store.rules import Rule

FORECAST_KINDS = ("forecasts", "members", "probabilities")
# The ready-made sums and counts that are of a variable, and of no event.
AMOUNT_KINDS = ("amount_sums", "anomaly_sums", "ensemble_sums", "rank_counts")
_TABLE_NUMBERS = count(1)


class StoredVariable(NamedTuple):
    id: int
    kind: str | None
    units: str | None
    category_order: list[str] | None
    # Its tolerance, in seconds.
    within: int | None
    is_derived: bool
    is_tracked: bool | None
    # A full turn, where its values are directions.
    circle: float | None


class StoredEvent(NamedTuple):
    id: int
    variable: str
    operator: str | None
    threshold: float | None


class StoredLoads(NamedTuple):
    """All the loads of one kind, model, variable and event."""

    kind: str
    model_id: int | None
    variable_id: int | None
    event_id: int | None
    first_time: datetime | None
    last_time: datetime | None
    has_amounts: bool | None
    size: int


class Catalog:
    """One question's view of the database. Each part is read when it is first used.

    The temporary tables that it makes are dropped at the end of its `with` block.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self._kept: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        # After Ctrl-C a statement would wait for the query. A failed transaction drops its own.
        if self._kept and kind is not KeyboardInterrupt:
            with suppress(duckdb.Error):
                self.connection.execute("".join(f"drop table {name};" for name in self._kept))

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql).fetchall()

    def column(self, sql: str) -> list[Any]:
        return [row[0] for row in self.rows(sql)]

    def keep(self, purpose: str, sql: str, *, uses_masks: bool = False) -> str:
        """Run a query into a temporary table, and give its name, which no other table has."""
        name = f"{purpose}_{next(_TABLE_NUMBERS)}"
        statement = f"create temp table {name} as {sql}"
        execute_counting(self.connection, statement, uses_masks=uses_masks)
        self._kept.append(name)
        return name

    @cached_property
    def models(self) -> dict[str, int]:
        return dict(self.rows("select name, id from models"))

    @cached_property
    def model_names(self) -> dict[int, str]:
        return {number: name for name, number in self.models.items()}

    @cached_property
    def regions(self) -> dict[str, int]:
        return dict(self.rows("select name, id from regions"))

    @cached_property
    def variables(self) -> dict[str, StoredVariable]:
        rows = self.rows(
            "select name, id, kind, units, category_order, within_seconds, "
            "variable_id is not null, is_tracked, full_circle "
            "from variables left join derivations on id = variable_id"
        )
        return {name: StoredVariable(*rest) for name, *rest in rows}

    @cached_property
    def rules(self) -> dict[int, Rule]:
        """All that is declared of each variable."""
        from verifdb.store.rules import read_rules
        from verifdb.store.session import Session

        return read_rules(Session(self.connection))

    @cached_property
    def events(self) -> dict[str, StoredEvent]:
        names = {variable.id: name for name, variable in self.variables.items()}
        rows = self.rows("select name, id, variable_id, operator, threshold from events")
        return {
            name: StoredEvent(number, names[variable], *rest)
            for name, number, variable, *rest in rows
        }

    @cached_property
    def label_sides(self) -> list[tuple[Any, ...]]:
        """Each label's name, with 'site' or 'day'. A name may come with both."""
        return self.rows(
            "select distinct label, 'day' from day_label_values where is_current union all "
            "select distinct label, 'site' from site_label_values where is_current order by all"
        )

    @cached_property
    def labels(self) -> dict[str, str]:
        """Each label's name, and whether it is of a 'site' or else of a 'day'."""
        return dict(self.label_sides)

    @cached_property
    def _holdings(self) -> list[StoredLoads]:
        rows = self.rows(
            "select kind, model_id, variable_id, event_id, min(first_time), max(last_time), "
            "bool_or(form = 'number'), sum(stored) from all_contents group by all"
        )
        return [StoredLoads(*row) for row in rows]

    def holdings(self, variable_id: int, kinds: Collection[str]) -> list[StoredLoads]:
        return [e for e in self._holdings if e.variable_id == variable_id and e.kind in kinds]

    def has_ready_made_sums(self, variable: str) -> bool:
        return bool(self.holdings(self.variables[variable].id, AMOUNT_KINDS))

    def ready_made(self, event_id: int) -> list[StoredLoads]:
        """The event's counts and sums that were loaded as such, and not made from pairs."""
        values = (*FORECAST_KINDS, "observations")
        return [e for e in self._holdings if e.event_id == event_id and e.kind not in values]
