"""One transaction's state: its connection, what it has made stale, and what it has looked up."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from verifdb.schema.lanes import execute_in_order
from verifdb.sqltext import literal, literals
from verifdb.store.holdings import Variable

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_serial = itertools.count()

Range = tuple[float, float]
# Kind and model -> the lowest and the highest number of each load.
FeedRanges = dict[tuple[str, int | None], list[Range]]


@dataclass
class Stale:
    """What must be worked out again before the transaction commits."""

    # Variable -> days. None stands for ready-made counts that have no time.
    days: defaultdict[int, set[date | None]] = field(default_factory=lambda: defaultdict(set))
    # The same for observations, until lining up has found the days whose pairs they change.
    observed_days: defaultdict[int, set[date | None]] = field(
        default_factory=lambda: defaultdict(set)
    )
    variables: set[int] = field(default_factory=set)
    events: set[int] = field(default_factory=set)
    # Variables whose pairs are as they were, and whose sums are not.
    sums: set[int] = field(default_factory=set)
    # Whether there are new sites, or sites may have changed region.
    regions: bool = False
    # Whether the aliases that files give may have changed.
    aliases: bool = False
    # Whether values have been removed, so that a name may have no use left.
    names: bool = False

    def days_of(self, kind: str) -> defaultdict[int, set[date | None]]:
        return self.observed_days if kind == "observations" else self.days


@dataclass
class Session:
    connection: DuckDBPyConnection
    stale: Stale = field(default_factory=Stale)
    # For the user: whoever reports on a step takes them.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Warnings about the data as a whole, which are given when the transaction has committed.
    findings: list[str] = field(default_factory=list)
    # The variables of the latest load, and the sorts of value that it held.
    settled: list[Variable] = field(default_factory=list)
    settled_sorts: set[object] = field(default_factory=set)
    # For each variable, of the loads that state no units. Read once, and added to by each load.
    ranges: dict[int, FeedRanges] = field(default_factory=dict)
    # Loads that this transaction is going to replace. They have no say in units and kinds.
    outdated: set[int] = field(default_factory=set)
    _scratch: list[str] = field(default_factory=list)
    _ids: dict[str, dict[str, int]] = field(default_factory=dict)

    @property
    def up_to_date(self) -> str:
        """The condition that a row's load is not outdated."""
        return f"load_id not in ({literals(self.outdated)})" if self.outdated else "true"

    def run(self, sql: str) -> None:
        self.connection.execute(sql)

    def run_in_order(self, sql: str) -> None:
        """Run a statement whose joins are written with the large side first.

        DuckDB has no statistics of a transaction's own rows, and would hash millions of them.
        """
        execute_in_order(self.connection, sql)

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql).fetchall()

    def column(self, sql: str) -> list[Any]:
        return [row[0] for row in self.rows(sql)]

    def scratch(self, sql: str) -> str:
        """Run a query into a temporary table that lasts until `drop_scratch`, and name it."""
        name = f"scratch_{next(_serial)}"
        self.run(f"create temp table {name} as {sql}")
        self._scratch.append(name)
        return name

    def drop_scratch(self) -> None:
        while self._scratch:
            self.run(f"drop table {self._scratch.pop()}")

    def insert(self, table: str, *rows: Mapping[str, object]) -> None:
        """Add a handful of rows that have the same columns."""
        if rows:
            values = ", ".join(f"({', '.join(map(literal, row.values()))})" for row in rows)
            self.run(f"insert into {table} ({', '.join(rows[0])}) values {values}")

    def ids(self, table: str) -> dict[str, int]:
        """Name -> id for a table of names, read once. Whoever adds a name adds it here too."""
        if table not in self._ids:
            self._ids[table] = dict(self.rows(f"select name, id from {table}"))
        return self._ids[table]

    def name_of(self, table: str, number: int) -> str:
        return next(name for name, each in self.ids(table).items() if each == number)

    def forget_names(self) -> None:
        self._ids.clear()
