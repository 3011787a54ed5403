"""The names that a database knows, and an outline of what it holds."""

from __future__ import annotations

from collections.abc import Collection
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from verifdb.schema.lanes import execute_counting

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

FORECAST_KINDS = ("forecasts", "members", "probabilities")
READY_MADE_KINDS = ("counts", "binned_counts", "category_counts", "fss_sums")


class StoredVariable(NamedTuple):
    id: int
    kind: str | None
    units: str | None
    category_order: list[str] | None


class StoredEvent(NamedTuple):
    id: int
    variable: str
    kind: str
    operator: str | None
    threshold: float | None
    edges: list[float] | None


class Holding(NamedTuple):
    """All the loads of one kind, model, variable and event."""

    kind: str
    model_id: int | None
    variable_id: int | None
    event_id: int | None
    first_time: datetime | None
    last_time: datetime | None
    has_amounts: bool | None


class Catalog:
    """Each part is read when it is first used."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self.connection = connection

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql).fetchall()

    def column(self, sql: str) -> list[Any]:
        return [row[0] for row in self.rows(sql)]

    def keep(self, name: str, sql: str) -> None:
        """Run a query into a temporary table, for several others to read."""
        execute_counting(self.connection, f"create or replace temp table {name} as {sql}")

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
        rows = self.rows("select name, id, kind, units, category_order from variables")
        return {name: StoredVariable(*rest) for name, *rest in rows}

    @cached_property
    def events(self) -> dict[str, StoredEvent]:
        names = {variable.id: name for name, variable in self.variables.items()}
        rows = self.rows(
            "select name, id, variable_id, kind, operator, threshold, edges from events"
        )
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
    def _holdings(self) -> list[Holding]:
        rows = self.rows(
            "select kind, model_id, variable_id, event_id, min(first_time), max(last_time), "
            "bool_or(form = 'number') from load_contents group by all"
        )
        return [Holding(*row) for row in rows]

    def holdings(self, variable_id: int, kinds: Collection[str]) -> list[Holding]:
        return [
            each
            for each in self._holdings
            if each.variable_id == variable_id and each.kind in kinds
        ]
