"""What the readers of MET and verif files share. Their columns are fixed, and need no `--map`."""

from __future__ import annotations

import dataclasses
import re
import shlex
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from verifdb.errors import InputError, VerifdbError, listing
from verifdb.events import Event, parse_event
from verifdb.options import unused_options
from verifdb.options.patterns import path_fields
from verifdb.readers.encodings import head_text
from verifdb.readers.format import SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.readers.unused import refusal
from verifdb.sentinels import SENTINELS
from verifdb.sqltext import identifier, literal, literals
from verifdb.staging import Rejected, Workspace

_USUAL_MISSING = ("na", "n/a", "nan", "null", "none")
_OPERATOR_NAMES = {
    ">=": "ge", "<=": "le", "==": "eq", "!=": "ne",
    ">": "gt", "<": "lt", "=": "eq", "≥": "ge", "≤": "le",
}  # fmt: skip
_SKIP_BAD = "Correct the file, or load the rest with --skip-bad."


def given_fields(
    source: SourceFile,
    options: IngestOptions,
    format_name: str,
    fields: Sequence[str],
    hint: str = "",
) -> dict[str, str]:
    """The constants from `--path` and `--set`. Whatever the format cannot use is refused."""
    file = f"a {format_name} file"
    if unused := unused_options(options, format_name):
        raise refusal(unused[0], file, hint)
    given = {**path_fields(options.path, source.name), **options.set}
    for name in given:
        if name not in fields:
            raise InputError(
                f"--set and --path cannot give '{name}' to {file}",
                remedy=f"They can give {listing(fields)}. In --path, * passes over any text. "
                + hint,
            )
    return given


def variable_name(text: str) -> str:
    """A name that an event can be built on: `PROB(T>0)` becomes `PROB(Tgt0)`."""
    return re.sub("[<>=!]=|[<>=≥≤]", lambda match: _OPERATOR_NAMES[match[0]], text)


def event_text(event: Event) -> str:
    """An event's name, if it reads back as that event."""
    try:
        if parse_event(event.name) == event:
            return event.name
    except VerifdbError:
        pass
    raise InputError(
        f"'{event.name}' cannot be the name of an event",
        remedy="Give the variable another name with --set variable=NAME.",
    )


def head_lines(source: SourceFile) -> Iterator[str]:
    """The first lines that hold anything, for telling the format."""
    return (match[0].rstrip() for match in re.finditer(r"\S[^\r\n]*", head_text(source)))


def cells_sql(path: Path, columns: Mapping[str, str]) -> str:
    """A table function over a scratch file of tab-separated cells."""
    types = ", ".join(f"{identifier(name)}: '{kind}'" for name, kind in columns.items())
    return (
        f"read_csv({literal(path)}, delim='\t', quote='', escape='', header=false, "
        f"new_line='\\n', auto_detect=false, hive_partitioning=false, columns={{{types}}})"
    )


class Missing:
    """The spellings of a missing value: the usual words, the format's code, and `--missing`."""

    def __init__(self, options: IngestOptions, *, code: float) -> None:
        self.spellings = {*_USUAL_MISSING, *(text.strip().lower() for text in options.missing)}
        self.numbers = {code} - set(options.allow)
        self._suspect = set(SENTINELS) - set(options.allow)
        for text in self.spellings:
            if (number := finite_number(text)) is not None and abs(number) <= 1e30:
                self.numbers.add(number)

    def __contains__(self, cell: str) -> bool:
        return cell.lower() in self.spellings or finite_number(cell) in self.numbers

    def number_sql(self, cell: str, *, probability: bool = False) -> str:
        """A cell as a number: NULL where it is missing, and NaN where it is faulty."""
        number = f"try_cast({cell} as double)"
        # A cumulative probability that was summed in single precision can be slightly above 1.
        in_range = f"when {number} between -1e-6 and 1 + 1e-6 then least(greatest({number}, 0), 1)"
        plain = f"when not {_is_among(number, self._suspect)} then {number}"
        spellings = literals(sorted(self.spellings))
        return f"""case
            when {number} is null then case
                when lower(coalesce({cell}::varchar, 'na')) not in ({spellings})
                then 'nan'::double end
            when not abs({number}) <= 1e30 then null
            when {_is_among(number, self.numbers)} then null
            {in_range if probability else plain}
            else 'nan'::double end"""


def _is_among(number: str, codes: Collection[float]) -> str:
    singles = ", ".join(f"{literal(code)}::float" for code in sorted(codes))
    return f"({number}::float in ({singles}))" if codes else "false"


def finite_number(text: str) -> float | None:
    """The number that a cell spells, if it spells one."""
    try:
        number = float(text)
    except ValueError:
        return None
    return number if abs(number) < float("inf") and "_" not in text else None


class BadCell(Exception):
    """Why a line cannot be read. The reader knows which line it is."""

    def __init__(self, column: str, reason: str) -> None:
        self.column, self.reason = column, reason


@dataclasses.dataclass
class Rejects:
    """Stops at the first thing that cannot be read or, under `--skip-bad`, collects them all."""

    workspace: Workspace
    skip_bad: bool
    _lines: list[tuple[int, str, str, str]] = dataclasses.field(default_factory=list)
    _queries: list[str] = dataclasses.field(default_factory=list)
    _values: int = 0

    def add_line(self, number: int, line: str, bad: BadCell, *, values: int = 1) -> None:
        if not self.skip_bad:
            where = f"line {number}, column '{bad.column}'" if bad.column else f"line {number}"
            raise InputError(bad.reason, where=where, remedy=_SKIP_BAD)
        self._lines.append((number, bad.column, bad.reason, " ".join(line.split())[:1000]))
        self._values += values

    def add_cells(self, sql: str, where: str = "'line ' || line") -> None:
        """Take the cells that `number_sql` made NaN: line, column_name, content, probability."""
        table = self.workspace.new_table(f"""
            select line, column_name, {where} as place, content,
                case when try_cast(content as double) is null then 'is not a number'
                    when probability then 'is not a probability from 0 to 1'
                    else 'looks like a code for a missing value' end as reason
            from ({sql})""")
        place, column, content, reason, count = self.workspace.connection.execute(f"""
            select place, column_name, content, reason, count(*) over ()
            from {table} order by line, column_name limit 1""").fetchall()[0]
        if not self.skip_bad:
            allow = f"If it is real, add --allow={content}. " if "code" in reason else ""
            quoted = shlex.quote(content[:60])
            raise InputError(
                f"'{content[:60]}' {reason}",
                where=f"{place}, column '{column}'",
                remedy=f"If it stands for a missing value, add --missing={quoted}. "
                f"{allow}Otherwise correct the file, or load the rest with --skip-bad.",
            )
        self._queries.append(
            f"select line, column_name, 'the value ' || reason as reason, content from {table}"
        )
        self._values += count

    def collected(self) -> Rejected | None:
        queries = list(self._queries)
        if self._lines:
            columns = dict.fromkeys(("column_name", "reason", "content"), "varchar")
            rows = self.workspace.table_from_rows({"line": "bigint", **columns}, self._lines)
            queries.append(f"select * from {rows}")
        return Rejected(" union all ".join(queries), self._values) if queries else None
