"""The result of any SQL query as text or as a file, a batch at a time.

DuckDB itself spells every value that is not a plain number. So each of its types comes out, and
none needs a Python library. For CSV and JSON it builds whole lines, which is several times faster.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from datetime import date, datetime
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from verifdb.errors import VerifdbError
from verifdb.output.atomic import explaining_write_errors, replacing
from verifdb.output.cells import distinct_names
from verifdb.output.files import check_destination, write_text
from verifdb.output.formats import (
    DELIMITERS,
    FORMATS,
    check_format,
    delimited,
    json_list,
    markdown,
    needs_quotes,
)
from verifdb.output.terminal import fitted_table, whole_table
from verifdb.output.text import plain
from verifdb.sqltext import identifier, literal

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection, DuckDBPyRelation

_ROWS_SHOWN = 1000
_BATCH_ROWS = 10_000
_INTEGERS = {
    sign + size for sign in ("", "u")
    for size in ("tinyint", "smallint", "integer", "bigint", "hugeint")
}  # fmt: skip
_FLOATS = {"float", "double"}
_EXACT_NUMBERS = {*_INTEGERS, "decimal"}
_NESTED = {"list", "array", "struct", "map", "tuple"}
_JSON_STRING_OR_NAN = r'("(?:[^"\\]|\\.)*")|NaN|-?Infinity'


def stream_query(
    connection: DuckDBPyConnection,
    sql: str,
    format: str,
    stream: TextIO,
    *,
    width: int | None = None,
) -> int:
    """Write a query's rows to a stream. Gives how many the table format left out."""
    check_format(format, FORMATS)
    relation = _relation(connection, sql)
    if relation is None:
        return 0
    if format != "table":
        stream.writelines(_text(connection, relation, format, rounded=True))
        return 0
    rows = _plain_values(relation).limit(_ROWS_SHOWN + 1).fetchall()
    if relation.columns == ["explain_key", "explain_value"]:
        stream.writelines(plain(line) + "\n" for _, plan in rows for line in plan.splitlines())
        return 0
    stream.write(fitted_table(relation.columns, rows[:_ROWS_SHOWN], width, may_hide_counts=False))
    return _count(relation) - _ROWS_SHOWN if len(rows) > _ROWS_SHOWN else 0


def export_query(
    connection: DuckDBPyConnection, sql: str, path: Path | str, format: str | None = None
) -> None:
    """Write all of a query's rows to a file, which is replaced whole or not at all."""
    format = check_destination(path, format)
    relation = _relation(connection, sql)
    if relation is None:
        raise VerifdbError(f"The SQL gives no result to write to '{path}'. End it with a query.")
    with replacing(path) as partial, explaining_write_errors(path):
        if format == "parquet":
            _write_parquet(relation, partial)
        elif format == "xlsx":
            from verifdb.output.excel import MOST_ROWS, check_size, write_workbook

            check_size(_count(relation.limit(MOST_ROWS + 1)), len(relation.columns))
            write_workbook(partial, relation.columns, _rows_with_dates(connection, relation), [])
        else:
            write_text(partial, _text(connection, relation, format, rounded=False))


def _relation(connection: DuckDBPyConnection, sql: str) -> DuckDBPyRelation | None:
    """Run all but the last statement, and give the last as a relation if it has a result."""
    import duckdb

    # DuckDB 2.0 cannot build on a query whose closing semicolon is followed by a comment.
    text = sql.encode()
    for offset, _ in reversed(duckdb.tokenize(sql)):
        if text.startswith(b";", offset):
            text = text[:offset]
        elif not text.startswith((b"--", b"/*"), offset):
            break
    relation = connection.sql(text.decode())
    # For a statement such as SET, DuckDB 1 gives None and DuckDB 2.0 this column with no rows.
    if relation is None or (relation.columns == ["Success"] and not _count(relation)):
        return None
    return relation


def _columns(relation: DuckDBPyRelation) -> list[tuple[str, str]]:
    """Each column's reference and type. The reference is a position, since names may repeat."""
    return [(f"#{index}", type_.id) for index, type_ in enumerate(relation.types, start=1)]


def _count(relation: DuckDBPyRelation) -> int:
    return int(relation.aggregate("count(*)").fetchall()[0][0])


def _batches(
    connection: DuckDBPyConnection, relation: DuckDBPyRelation
) -> Iterator[list[tuple[Any, ...]]]:
    """At least one batch, of which only the first may be empty."""
    import duckdb

    try:
        yield from _streamed(connection, relation)
    except duckdb.InterruptException:
        # When one of DuckDB's threads fails it interrupts the others, and a stream may report that
        # in place of the error. With one thread there is no such race, so run it again that way.
        with suppress(duckdb.TransactionException), ExitStack() as restore:
            ((threads,),) = connection.execute("select current_setting('threads')").fetchall()
            connection.execute("set threads = 1")
            restore.callback(connection.execute, f"set threads = {threads}")
            for _ in _streamed(connection, relation):
                pass
        raise VerifdbError("The query failed, and DuckDB did not say why. Run it again.") from None


def _streamed(
    connection: DuckDBPyConnection, relation: DuckDBPyRelation
) -> Iterator[list[tuple[Any, ...]]]:
    # DuckDB 2.0 streams only from a connection, and DuckDB 1 cannot turn every relation into SQL.
    streams = "fetchmany" in dir(relation)
    result: Any = relation.project("*") if streams else connection.execute(relation.sql_query())
    yield result.fetchmany(_BATCH_ROWS)
    while batch := result.fetchmany(_BATCH_ROWS):
        yield batch


def _text(
    connection: DuckDBPyConnection, relation: DuckDBPyRelation, format: str, *, rounded: bool
) -> Iterator[str]:
    if format in DELIMITERS:
        return _delimited_text(connection, relation, DELIMITERS[format])
    if format == "json":
        return json_list(_json_objects(connection, relation))
    batches = _batches(connection, _plain_values(relation))
    if format == "markdown":
        return markdown(relation.columns, batches, rounded=rounded)
    return (whole_table(relation.columns, rows) for rows in batches)


def _plain_values(relation: DuckDBPyRelation) -> DuckDBPyRelation:
    def value(column: str, kind: str) -> str:
        if kind == "float":
            # Through text, or a stored 0.2 would widen to 0.20000000298023224.
            return f"{column}::varchar::double"
        is_plain = kind in _EXACT_NUMBERS or kind in ("double", "boolean")
        return column if is_plain else f"{column}::varchar"

    return relation.project(", ".join(value(*each) for each in _columns(relation)))


def _rows_with_dates(
    connection: DuckDBPyConnection, relation: DuckDBPyRelation
) -> Iterator[list[Any]]:
    parsers = {
        index: date.fromisoformat if kind == "date" else datetime.fromisoformat
        for index, (_, kind) in enumerate(_columns(relation))
        if kind == "date" or kind.startswith("timestamp")
    }
    for row in map(list, chain.from_iterable(_batches(connection, _plain_values(relation)))):
        for index, parse in parsers.items():
            # NULL, infinity and years that Python does not have stay as they are.
            with suppress(TypeError, ValueError):
                row[index] = parse(row[index])
        yield row


def _float_text(column: str) -> str:
    """SQL for what `cells.exact` makes of a float."""
    text = f"{column}::varchar"
    whole = f"{column} = trunc({column}) and abs({column}) < 1e16"
    return f"if({whole}, try_cast({column} as bigint)::varchar, {text})"


def _delimited_text(
    connection: DuckDBPyConnection, relation: DuckDBPyRelation, delimiter: str
) -> Iterator[str]:
    def field(column: str, kind: str) -> str:
        text = f"{column}::varchar"
        if kind in _FLOATS:
            return _float_text(column)
        if kind in _EXACT_NUMBERS or kind in ("date", "timestamp"):
            return text
        quoted = f"""'"' || replace({text}, '"', '""') || '"'"""
        return f"if(regexp_matches({text}, {literal(needs_quotes(delimiter))}), {quoted}, {text})"

    fields = f", {literal(delimiter)}, ".join(field(*each) for each in _columns(relation))
    batches = _batches(connection, relation.project(f"concat({fields}, chr(10))"))
    # A query that fails at once should print nothing, not even the header.
    first = next(batches)
    yield from delimited([relation.columns], delimiter)
    for rows in chain([first], batches):
        yield "".join([line for (line,) in rows])


def _json_objects(
    connection: DuckDBPyConnection, relation: DuckDBPyRelation
) -> Iterator[list[str]]:
    import json

    columns = _columns(relation)
    members = ", ', ', ".join(
        f"{literal(json.dumps(name, ensure_ascii=False) + ': ')}, "
        f"if({column} is null, 'null', {_json_text(column, kind)})"
        for name, (column, kind) in zip(distinct_names(relation.columns), columns, strict=True)
    )
    nested = any(kind in _NESTED for _, kind in columns)
    for rows in _batches(connection, relation.project(f"concat('{{', {members}, '}}')")):
        yield [_without_nan(line) if nested else line for (line,) in rows]


def _json_text(column: str, kind: str) -> str:
    text = f"{column}::varchar"
    if kind in _FLOATS:
        return f"if(isfinite({column}), {_float_text(column)}, 'null')"
    if kind == "decimal":
        # DuckDB writes a DECIMAL(3, 3) as .500, which JSON does not allow.
        return rf"regexp_replace({text}, '^(-?)\.', '\10.')"
    if kind in _INTEGERS or kind == "boolean":
        return text
    if kind.startswith("timestamp"):
        text = rf"regexp_replace(regexp_replace({text}, ' ', 'T'), '([+-]\d\d)$', '\1:00')"
    return f"to_json({column if kind in _NESTED else text})::varchar"


def _without_nan(line: str) -> str:
    """DuckDB writes NaN and Infinity inside lists and structs, and JSON has neither."""
    if "NaN" not in line and "Infinity" not in line:
        return line
    return re.sub(_JSON_STRING_OR_NAN, lambda match: match[1] or "null", line)


def _write_parquet(relation: DuckDBPyRelation, path: Path) -> None:
    import duckdb

    # A sum of integers is a HUGEINT, which DuckDB would write as a rounded DOUBLE.
    def write(huge_type: str) -> None:
        outputs = (
            f"{column}{f'::{huge_type}' if kind.endswith('hugeint') else ''} as {identifier(name)}"
            for name, (column, kind) in zip(names, columns, strict=True)
        )
        relation.project(", ".join(outputs)).to_parquet(str(path))

    names, columns = distinct_names(relation.columns), _columns(relation)
    try:
        write("bigint")
    except duckdb.ConversionException:
        write("varchar")
