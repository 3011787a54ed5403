import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from verifdb import access
from verifdb.cli.console import say
from verifdb.cli.options import OpenDatabase, Show
from verifdb.errors import UsageError, VerifdbError, counted
from verifdb.output import export_query, stream_query


def command(
    destination: Show,
    database: OpenDatabase,
    query: Annotated[
        str | None, Argument(metavar="[QUERY]", help="The query, or - to read it from a pipe.")
    ] = None,
    file: Annotated[Path | None, Option(metavar="FILE", help="A file with the query.")] = None,
) -> None:
    """Run a query that only reads.

    \b
    Example:
      verifdb sql --db demo.duckdb "select model, event, ets from scores_overall"
    """
    from verifdb.query.free_sql import reading_only

    if (query is None) == (file is None):
        raise UsageError("Give either a query or --file.")
    sql = _read(file) if file else sys.stdin.read() if query == "-" else str(query)
    # The rows go straight out, since there may be more than fit in memory.
    with access.reading(database()._location) as connection, reading_only(connection, sql):
        if destination.path:
            export_query(connection, sql, destination.path, destination.format)
        elif rest := stream_query(connection, sql, destination.format or "table", sys.stdout):
            say("Note", f"{counted(rest, 'more row')}: for all, use --format csv or -o FILE.")


def _read(file: Path) -> str:
    content = file.read_bytes()
    try:
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        raise VerifdbError(f"{file} is not UTF-8 text. Save it as UTF-8.") from None
