"""Python values as SQL text.

Queries carry literals and not bound parameters: `--show-sql` prints them whole, and binding a
parameter makes DuckDB import pandas, which takes longer than a leaderboard.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import PurePath

# NUL would end a query, a line break would be indented with it, and an escape would be printed.
_UNPRINTABLE = re.compile("[\0-\b\n-\x1f\x7f-\x9f\u2028\u2029]")


def literal(value: object) -> str:
    """A SQL constant that stands for exactly this value."""
    match value:
        case None:
            return "null"
        case bool():
            return str(value).lower()
        case int():
            return str(value) if value >= 0 else f"({value})"
        case float():
            # A bare 0.1 would be a DECIMAL, which rounds to single precision in its own way.
            return f"'{float(value)!r}'::double"
        case datetime():
            return f"timestamp '{value.isoformat(' ')}'"
        case date():
            return f"date '{value.isoformat()}'"
        case list() | tuple():
            return f"[{literals(value)}]"
        case str() | PurePath():
            # File names may hold bytes that are not UTF-8, which DuckDB refuses.
            text = str(value).encode(errors="backslashreplace").decode().replace("'", "''")
            spelt = _UNPRINTABLE.sub(lambda match: f"' || chr({ord(match[0])}) || '", text)
            return f"'{text}'" if spelt == text else f"('{spelt}')"
    raise TypeError(f"no SQL literal for {type(value).__name__}")


def literals(values: Iterable[object]) -> str:
    """Comma-separated constants, for `in (...)`. None at all give a list that matches nothing."""
    return ", ".join(literal(value) for value in values) or "null"


def values_clause(rows: Iterable[Iterable[object]]) -> str:
    """A `values` clause, for a handful of rows."""
    return "values " + ", ".join(f"({literals(row)})" for row in rows)


def identifier(name: str) -> str:
    """A quoted column or table name."""
    return '"' + name.replace('"', '""') + '"'
