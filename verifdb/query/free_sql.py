"""A user's own SQL, which may read anything and write nothing.

The read-only connection guards the database. Nothing in DuckDB guards other files short of
forbidding to read them too, so each way of writing one is refused here by name.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby, pairwise
from typing import NamedTuple, NoReturn

import duckdb

from verifdb.errors import VerifdbError
from verifdb.query.results import fetch_table
from verifdb.sqltext import literal
from verifdb.table import Table

# CREATE is for temporary tables and PIVOT: the read-only connection refuses any other.
_READING = {"SELECT", "EXPLAIN", "PRAGMA", "SET", "VARIABLE_SET", "CREATE", "CREATE_FUNC", "CALL"}
_READING |= {"MULTI", "TRANSACTION"}
_READ_ONLY = "verifdb sql only reads. To save a result, use -o FILE."
# DuckDB 1 puts this before the error of a query that fails after its first rows.
_LATE_FAILURE = re.compile("^.*unsuccessful or closed pending query result\nError: ")

# These patterns are for a statement's words, with a space after each. The group is what to name.
_SETTING = r"^(?:set|pragma) (?:\w+ )?"
_WRITING = (
    _SETTING + r"(profil\w+_output|log_query_path|http_logging_output) ",
    _SETTING + r"(default_secret_storage|autoinstall_known_extensions) ",
    r"enable_(?:logging|profiling) \( .*\b(storage_path|storage_config|save_location) ",
    r"^(?:force |pragma )?((?:force_)?checkpoint) ",
    r"\b((?:force_)?checkpoint) \( ",
    r"^create (?:or replace )?(persistent secret|secret(?= [^(]*\bin )) ",
    # To DuckDB 2.0, a COPY of a PIVOT is of the kind MULTI, and a step of a WITH may be a COPY.
    r"(?:^|\b(?:as|materialized) (?:\( )+)(copy) ",
    # These forms would go round the guard of _check_built_queries.
    r"(?:\.|^pragma) (query|json_execute_serialized_sql) \( ",
)
# On a connection of the user's that may write: what would leave the read-only transaction, and
# settings that cannot be put back.
_LASTING = (
    r"^(commit|end|rollback|abort) ",
    r"(json_execute_serialized_sql) \( ",
    _SETTING + r"(lock_configuration|enable_external_access|disabled_filesystems|allow\w+) ",
)
# These run SQL that is given as text, and so may be put together only as the statement runs.
_RUNNING_TEXT = ("query", "json_execute_serialized_sql")
_WRITING_TEXT = (
    "(?i)storage_path|storage_config|save_location|json_execute|copy_query"
    r'|(checkpoint|\bquery)("?\s*\(|",)'
)


class _Word(NamedTuple):
    # In lower case, without quotes. Any string is ''.
    text: str
    # As it was written, with the space that follows it.
    source: str


@contextmanager
def reading_only(connection: duckdb.DuckDBPyConnection, sql: str) -> Iterator[None]:
    """Refuse SQL that would write, and give DuckDB's complaints about it without a traceback."""
    try:
        if not _check_kinds(connection, sql):
            raise VerifdbError("The query is empty.")
        ((may_write,),) = connection.execute(
            "select not readonly from duckdb_databases() where database_name = current_database()"
        ).fetchall()
        words = _words(sql)
        for _, statement in groupby(words, lambda word: word.text == ";"):
            _check_words(connection, list(statement), _WRITING + (_LASTING if may_write else ()))
        _check_built_queries(connection, {word.text for word in words})
        yield
    except duckdb.InterruptException:
        raise
    except duckdb.Error as error:
        hint = f"\n{_READ_ONLY}" if "read-only" in str(error) else ""
        raise VerifdbError(f"{_LATE_FAILURE.sub('', str(error))}{hint}") from None


def query_table(connection: duckdb.DuckDBPyConnection, sql: str) -> Table:
    with reading_only(connection, sql):
        # All rows are wanted, and a query that streams may report its failure as an interrupt.
        connection.execute("set streaming_buffer_size = '1TB'")
        table = fetch_table(connection, sql)
    table.sql = sql
    return table


def _refuse(what: str) -> NoReturn:
    raise VerifdbError(f"{what.upper()} is refused: {_READ_ONLY}")


def _check_kinds(connection: duckdb.DuckDBPyConnection, sql: str) -> int:
    """Gives the number of statements."""
    statements = connection.extract_statements(sql)
    for statement in statements:
        if statement.type.name not in _READING:
            _refuse(statement.type.name)
    return len(statements)


def _check_words(
    connection: duckdb.DuckDBPyConnection, words: list[_Word], patterns: tuple[str, ...]
) -> None:
    text = "".join(f"{word.text} " for word in words)
    # EXPLAIN ANALYZE runs its statement. A plain EXPLAIN does not.
    if prefix := re.match(r"explain (analy[sz]e |\( ([^()]*, )?analy[sz]e [^()]*\) )", text):
        inner = words[prefix[0].count(" ") :]
        _check_kinds(connection, "".join(word.source for word in inner))
        _check_words(connection, inner, patterns)
    for pattern in patterns:
        if found := re.search(pattern, text):
            _refuse(found[1])


def _check_built_queries(connection: duckdb.DuckDBPyConnection, names: set[str]) -> None:
    """Put a macro in front of each function that runs text, to look at that text first."""
    for name in names.intersection(_RUNNING_TEXT):
        connection.execute(f"""
            create or replace temp macro {name}(text) as table from system.main.{name}(
                case when regexp_matches(text::varchar, {literal(_WRITING_TEXT)})
                then error({literal(_READ_ONLY)}) else text::varchar end)""")


def _words(sql: str) -> list[_Word]:
    """As DuckDB splits the text, so that nothing in a string or a comment is taken for SQL."""
    content = sql.encode()
    words = []
    for (start, kind), (end, _) in pairwise([*duckdb.tokenize(sql), (len(content), None)]):
        source = content[start:end].decode(errors="replace")
        if kind == duckdb.token_type.string_const:
            words.append(_Word("''", source))
        elif not source.startswith(("--", "/*")) and (name := re.match(r'"?(\w+|\S)', source)):
            words.append(_Word(name[1].lower(), source))
    return words
