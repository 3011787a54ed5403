"""The query that reads one part of a table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from verifdb.readers.tables.checks import Checks
from verifdb.readers.tables.layout import Part
from verifdb.readers.tables.reading import TableReading
from verifdb.readers.tables.summary import Extent
from verifdb.sqltext import literal, literals

# Up to this many spellings, a CASE is quicker than a join.
_MAX_BRANCHES = 12


class Cells:
    """A query with one row for each cell of a part's measure. Expressions and checks are added.

    A wide part has several columns of one measure. It is unpivoted, and `slot` then says which of
    those columns a row came from.
    """

    def __init__(self, reading: TableReading, part: Part) -> None:
        self.reading, self.part = reading, part
        # The staged columns, as SQL.
        self.columns: dict[str, str] = {}
        # The optional names that some rows leave empty.
        self.sometimes_empty: set[str] = set()
        # SQL that is true where the row has no value.
        self.absent = "false"
        # Whether it has times of day that state no offset.
        self.has_local_clock = False
        # Whether its valid times are days, though they are given as instants.
        self.has_local_midnights = False
        self.checks = Checks(self._header_and_content)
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
        return self.reading.summary.extents[self.part.measures[measure]]

    def number(self, measure: str) -> str:
        """A measure's cell where it is a plain number."""
        return f"n{self.extent(measure).group}"

    def text(self, measure: str) -> str:
        """A measure's cell where it is anything else."""
        extent = self.extent(measure)
        return f"t{extent.group}" if extent.has_text else "null::varchar"

    def by_slot(self, values: Sequence[object]) -> str:
        """SQL that picks the value for the row's slot, given one value for each slot."""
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
        found = self.reading.summary.texts.get(origin, ()) if isinstance(origin, int) else origin
        return [text for text in found if text is not None]

    def translate(
        self, key: str, meanings: Mapping[str, Sequence[object]], types: Sequence[str]
    ) -> list[str]:
        """SQL that looks `key` up in `meanings`: one expression per type, NULL if not found."""
        if len(meanings) <= _MAX_BRANCHES:
            return [
                _case(key, {text: each[i] for text, each in meanings.items()}, type_)
                for i, type_ in enumerate(types)
            ]
        columns = {"spelling": "varchar"} | {f"m{i}": type_ for i, type_ in enumerate(types)}
        name = self.reading.workspace.table_from_rows(
            columns, [(text, *each) for text, each in meanings.items()]
        )
        self._joins.append(f" left join {name} on {name}.spelling = {key}")
        return [f"{name}.m{i}" for i in range(len(types))]

    def _header_and_content(self, field: str) -> tuple[str, str]:
        """SQL for the header of a field's column and for its cell's text, to show in an error."""
        origin, headers = self.part.origins.get(field), self.reading.table.headers
        if field in self.part.measures:
            header = self.by_slot([headers[i] for i in self.part.measures[field]])
            number = f"regexp_replace({self.number(field)}::varchar, '\\.0$', '')"
            return header, f"coalesce({self.text(field)}, {number})"
        if isinstance(origin, int):
            return literal(headers[origin]), f"c{origin}::varchar"
        first = next(iter(self.part.measures.values()), None)
        header = self.by_slot([headers[i] for i in first] if first else [field])
        return header, self.by_slot(origin or [""])

    @property
    def fault_code(self) -> str | None:
        """SQL for the code of a row's first fault, or None where no row can have one."""
        return self.checks.first_code(self.absent)


def _case(key: str, meanings: Mapping[str, object], type_: str) -> str:
    branches = "".join(
        f" when {literal(text)} then {literal(meaning)}"
        for text, meaning in meanings.items()
        if meaning is not None
    )
    return f"(case {key}{branches} end)::{type_}" if branches else f"null::{type_}"
