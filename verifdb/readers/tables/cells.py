"""The query that reads one part of a table, and the faults that it looks for."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from verifdb.errors import InputError
from verifdb.readers.options import IngestOptions
from verifdb.readers.parsing import Unreadable
from verifdb.readers.tables.layout import Part
from verifdb.readers.tables.survey import Extent, Survey
from verifdb.readers.tables.table import Rows, Table
from verifdb.sqltext import literal, literals
from verifdb.staging import Staged, Workspace

# The code of a row that has neither a value nor a usable key: it is missing, and no fault.
VOID = 0
# Up to here a CASE is quicker than a join.
_MOST_BRANCHES = 12


@dataclass(frozen=True)
class Reading:
    """One table being read."""

    table: Table
    rows: Rows
    survey: Survey
    options: IngestOptions
    workspace: Workspace
    staged: Staged

    def note(self, text: str) -> None:
        if text not in self.staged.notes:
            self.staged.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.staged.warnings:
            self.staged.warnings.append(text)

    def ask(self, sql: str) -> list[Any]:
        return self.workspace.connection.execute(sql).fetchall()

    def table_of(self, columns: Mapping[str, str], rows: Sequence[Sequence[object]]) -> str:
        """A temporary table of rows made in Python."""
        path = self.workspace.new_file(".jsonl")
        with path.open("w", encoding="utf-8") as file:
            for row in rows:
                file.write(json.dumps(dict(zip(columns, row, strict=True)), default=str) + "\n")
        types = ", ".join(f"{name}: '{type_}'" for name, type_ in columns.items())
        return self.workspace.new_table(
            f"from read_json({literal(path)}, format='newline_delimited', columns={{{types}}})"
        )


@dataclass(frozen=True)
class Fault:
    """What to say of a faulty row. `header` and `content` are SQL."""

    header: str
    content: str
    cause: str
    remedy: str


@dataclass(frozen=True)
class Key:
    """A field as read: SQL for each element of what its parser gives, and all that it gave."""

    sql: Sequence[str]
    parsed: Sequence[tuple[Any, ...]]
    may_be_empty: bool


class Cells:
    """One row for each cell of a part's measure, to which expressions and checks are added."""

    def __init__(self, reading: Reading, part: Part) -> None:
        self.reading, self.part = reading, part
        # The staged columns, as SQL.
        self.columns: dict[str, str] = {}
        # The optional names that some rows leave empty.
        self.sometimes_empty: set[str] = set()
        # True where the row has no value.
        self.absent = "false"
        self.faults: list[Fault] = []
        self._checks: list[str] = []
        self._key_checks: list[tuple[str, int]] = []
        self._joins: list[str] = []
        given = [origin for origin in part.origins.values() if isinstance(origin, tuple)]
        self.width = max(map(len, [*part.measures.values(), *given]), default=1)
        self._source = self._unpivoted()

    def _unpivoted(self) -> str:
        if self.width == 1:
            return self.reading.rows.sql
        keys = {origin for origin in self.part.origins.values() if isinstance(origin, int)}
        columns = [
            "record",
            *(f"c{i}" for i in keys),
            f"unnest(range(1, {self.width + 1})) as slot",
        ]
        for extent in {self.extent(measure) for measure in self.part.measures}:
            columns.append(f"unnest(n{extent.group}) as n{extent.group}")
            if extent.has_text:
                columns.append(f"unnest(t{extent.group}) as t{extent.group}")
        return f"(select {', '.join(columns)} from {self.reading.rows.sql})"

    def select(self, columns: str) -> str:
        return f"select {columns} from {self._source}{''.join(self._joins)}"

    def extent(self, measure: str) -> Extent:
        return self.reading.survey.extents[self.part.measures[measure]]

    def number(self, measure: str) -> str:
        """A measure's cell where it is a plain number."""
        return f"n{self.extent(measure).group}"

    def text(self, measure: str) -> str:
        """A measure's cell where it is anything else."""
        extent = self.extent(measure)
        return f"t{extent.group}" if extent.has_text else "null::varchar"

    def by_slot(self, values: Sequence[object]) -> str:
        """The one of these that goes with the cell's column."""
        if len(set(values)) == 1:
            return literal(values[0])
        return f"[{literals(values)}][slot]"

    @property
    def position(self) -> str:
        origin = self.part.origins.get("value")
        own = [origin if isinstance(origin, int) else 0]
        column = self.by_slot(next(iter(self.part.measures.values()), own))
        return f"record * {len(self.reading.table.headers)} + {column}"

    def texts(self, field: str) -> list[str]:
        """The distinct texts that a key field has."""
        origin = self.part.origins.get(field, ())
        found = self.reading.survey.texts.get(origin, ()) if isinstance(origin, int) else origin
        return [text for text in found if text is not None]

    def read(
        self,
        field: str,
        parse: Callable[[str], tuple[Any, ...] | None],
        types: Sequence[str],
        shortcut: Callable[[str, Mapping[str, tuple[Any, ...]]], Sequence[str] | None],
    ) -> Key:
        """Read a key field by parsing each distinct text once. None stands for an empty cell.

        From the column and what its texts gave, `shortcut` may make SQL that needs no lookup.
        """
        origin = self.part.origins[field]
        blank = (None,) * len(types)
        if isinstance(origin, tuple):
            given = [self._parse_given(field, text, parse) or blank for text in origin]
            sql = [f"{self.by_slot(each)}::{t}" for *each, t in zip(*given, types, strict=True)]
            return Key(sql, [each for each in given if each != blank], blank in given)
        found: dict[str, tuple[Any, ...]] = {}
        codes: dict[str, tuple[int]] = {}
        for text in self.texts(field):
            try:
                found[text] = parse(text) or blank
            except Unreadable as fault:
                found[text], codes[text] = blank, (self.code(field, fault),)
        cell = f"c{origin}::varchar"
        if codes:
            self.check(self.translate(cell, codes, ["integer"])[0])
        parsed = [each for each in found.values() if each != blank]
        direct = shortcut(f"c{origin}", found) if len(parsed) == len(found) else None
        may_be_empty = len(parsed) < len(self.reading.survey.texts[origin])
        return Key(direct or self.translate(cell, found, types), parsed, may_be_empty)

    def _parse_given(
        self, field: str, text: str, parse: Callable[[str], tuple[Any, ...] | None]
    ) -> tuple[Any, ...] | None:
        try:
            return parse(text)
        except Unreadable as fault:
            name = self.part.label if field == "value" else field
            raise InputError(f"the {name} '{text}' {fault.cause}", remedy=fault.remedy) from None

    def translate(
        self, key: str, meanings: Mapping[str, Sequence[object]], types: Sequence[str]
    ) -> list[str]:
        """SQL for each element of what a text means. It is NULL for any other text."""
        if len(meanings) <= _MOST_BRANCHES:
            return [
                _case(key, {text: each[i] for text, each in meanings.items()}, type_)
                for i, type_ in enumerate(types)
            ]
        columns = {"spelling": "varchar"} | {f"m{i}": type_ for i, type_ in enumerate(types)}
        name = self.reading.table_of(columns, [(text, *each) for text, each in meanings.items()])
        self._joins.append(f" left join {name} on {name}.spelling = {key}")
        return [f"{name}.m{i}" for i in range(len(types))]

    def code(self, field: str, fault: Unreadable, content: str | None = None) -> int:
        """The number under which a fault in this field is known."""
        origin, headers = self.part.origins.get(field), self.reading.table.headers
        if field in self.part.measures:
            header = self.by_slot([headers[i] for i in self.part.measures[field]])
            number = f"regexp_replace({self.number(field)}::varchar, '\\.0$', '')"
            cell = f"coalesce({self.text(field)}, {number})"
        elif isinstance(origin, int):
            header, cell = literal(headers[origin]), f"c{origin}::varchar"
        else:
            first = next(iter(self.part.measures.values()), None)
            header = self.by_slot([headers[i] for i in first] if first else [field])
            cell = self.by_slot(origin or [""])
        described = Fault(header, content or cell, fault.cause, fault.remedy)
        if described not in self.faults:
            self.faults.append(described)
        return self.faults.index(described) + 1

    def check(self, code: str) -> None:
        """Add SQL that gives a fault's code, or NULL."""
        self._checks.append(code)

    def refuse(self, condition: str, field: str, fault: Unreadable) -> None:
        self.check(f"case when {condition} then {self.code(field, fault)} end")

    def refuse_key(
        self, condition: str, field: str, fault: Unreadable, content: str | None = None
    ) -> None:
        """Refuse a row whose key is unusable, unless it has no value either."""
        self.refuse_coded_key(condition, self.code(field, fault, content))

    def refuse_coded_key(self, condition: str, code: int) -> None:
        self._key_checks.append((condition, code))

    def require(self, field: str, key: Key) -> None:
        if key.may_be_empty:
            name = self.part.label if field == "value" else field
            self.refuse_key(f"{key.sql[0]} is null", field, Unreadable(f"gives no {name}"))

    @property
    def verdict(self) -> str | None:
        """SQL for a row's first fault, or None where the survey has ruled out all of them."""
        checks = self._checks + [
            f"case when {condition} then if({self.absent}, {VOID}, {code}) end"
            for condition, code in self._key_checks
        ]
        return f"coalesce({', '.join(checks)})" if checks else None


def _case(key: str, meanings: Mapping[str, object], type_: str) -> str:
    branches = "".join(
        f" when {literal(text)} then {literal(meaning)}"
        for text, meaning in meanings.items()
        if meaning is not None
    )
    return f"(case {key}{branches} end)::{type_}" if branches else f"null::{type_}"
