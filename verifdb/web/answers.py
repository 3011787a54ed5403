"""The API's tables: for each command, the query that the command line runs."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from verifdb.access import Location
from verifdb.families import questions
from verifdb.families.cases import CaseOptions, cases
from verifdb.nightly.freshness import Freshness, freshness_in
from verifdb.nightly.plan import Plan, read_plan
from verifdb.output.cells import distinct_names
from verifdb.output.formats import json_objects
from verifdb.query import inventory
from verifdb.query.selection import make_selection
from verifdb.table import Table
from verifdb.web.commands import Pairs, ServedCommand

# The only options that a request can give. None of them is a path or SQL.
KEYWORDS = {*CaseOptions.__annotations__, "first", "other", "show_sql"}


@dataclass(frozen=True)
class Service:
    """What the server was started with."""

    location: Location
    # The verifdb.toml that says how fresh the feeds must be, if there is one.
    config: Path | None
    commands: dict[str, ServedCommand]

    def plan(self) -> Plan | None:
        return read_plan(self.config) if self.config else None

    def freshness(self, connection: DuckDBPyConnection) -> list[Freshness]:
        plan = self.plan()
        return freshness_in(connection, plan, self.location) if plan else []

    def spelt(self, command: str, pairs: Pairs = ()) -> str:
        return self.commands[command].spelt(pairs, self.location.path)

    def table(self, connection: DuckDBPyConnection, command: str, pairs: Pairs) -> Table:
        options: Any = self.commands[command].options(pairs)
        if command == "status":
            table = inventory.status(connection)
            table.notes += [each.text for each in self.freshness(connection)]
            return table
        if command == "cases":
            return cases(connection, options)
        if command == "compare":
            first, other = options.pop("first"), options.pop("other")
            return questions.compare(connection, first, other, make_selection(**options))
        if options.pop("show_sql", False):
            sql = questions.leaderboard_sql(connection, make_selection(**options))
            return Table(["sql"], [(sql,)])
        return questions.leaderboard(connection, make_selection(**options))


def as_json(table: Table) -> str:
    about = {"title": table.title, "notes": table.notes, "columns": distinct_names(table.columns)}
    rows = ", ".join(json_objects(table.columns, table.rows))
    return f'{json.dumps(about, ensure_ascii=False)[:-1]}, "rows": [{rows}]}}\n'
