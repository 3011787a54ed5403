"""A table as a Parquet file, written by DuckDB so that it needs no other library."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path

import duckdb

from verifdb.output.cells import COUNTS, distinct_names, is_numeric, is_score
from verifdb.output.formats import Tabular, json_objects
from verifdb.sqltext import identifier, literal

_TYPES = {bool: "boolean", int: "bigint", date: "date", datetime: "timestamp"}


def write_parquet(path: Path, table: Tabular) -> None:
    """Write the rows, each column with the type of its values."""
    keys = [f"c{index}" for index in range(len(table.columns))]
    types, outputs = [], []
    for index, name in enumerate(distinct_names(table.columns)):
        values = [row[index] for row in table.rows if row[index] is not None]
        types.append(f"{keys[index]}: '{_column_type(name, values)}'")
        outputs.append(f"{keys[index]} as {identifier(name)}")
    # Not beside `path`, whose folder may have a name that DuckDB would read as a glob.
    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as connection:
        staged = Path(folder, "rows.jsonl")
        staged.write_text("\n".join(json_objects(keys, table.rows)), "utf-8", "replace")
        source = (
            f"read_json({literal(staged)}, format='newline_delimited', "
            f"columns={{{', '.join(types)}}})"
        )
        try:
            connection.execute(
                f"copy (select {', '.join(outputs)} from {source}) "
                f"to {literal(path)} (format parquet)"
            )
        except duckdb.IOException as error:
            raise OSError(str(error).rpartition(": ")[2]) from error


def _column_type(name: str, values: Sequence[object]) -> str:
    if not values:
        # A score that is NULL in tonight's file should have the type it had last night.
        if name == "rank" or name in COUNTS:
            return "bigint"
        return "double" if is_score(name) or name in ("difference", "low", "high") else "varchar"
    kinds = set(map(type, values))
    if kinds == {int} and any(isinstance(each, int) and abs(each) >= 2**63 for each in values):
        return "varchar"
    if len(kinds) == 1 and (kind := kinds.pop()) in _TYPES:
        return _TYPES[kind]
    return "double" if is_numeric(values) else "varchar"
