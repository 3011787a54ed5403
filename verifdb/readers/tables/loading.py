"""Getting a table's rows into DuckDB."""

from __future__ import annotations

import csv
import os
import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from verifdb.readers import limits
from verifdb.readers.tables.table import Rows, WantedColumns
from verifdb.sqltext import literal
from verifdb.staging import Workspace

# A larger file is kept as Parquet, which needs no memory and is quicker to scan than a table.
_SMALL_BYTES = 2 * limits.MIB
# A row group is held whole while it is written.
_CELLS_IN_MEMORY = 2_000_000


class Number(str):
    """A number that the file stores as a number, written with a point."""

    __slots__ = ()


def path_literal(path: Path, workspace: Workspace) -> str:
    """A path as SQL. DuckDB takes some marks for wildcards, so such a file gets another name."""
    path = path.absolute()
    if re.search(r"[*?\[\ud800-\udfff]", str(path)) and workspace.folder not in path.parents:
        alias = workspace.new_file(".alias")
        try:
            alias.symlink_to(path)
        except OSError:
            shutil.copyfile(path, alias)
        path = alias
    return literal(re.sub(r"([*?\[])", r"[\1]", os.fspath(path)))


def parquet_rows(path: Path, workspace: Workspace) -> str:
    return f"read_parquet({path_literal(path, workspace)}, hive_partitioning=false)"


def csv_rows(path: Path, names: Iterable[str], settings: str, workspace: Workspace) -> str:
    """A CSV file with every column as text. Nothing is left for DuckDB to guess."""
    columns = ", ".join(f"{name}: 'varchar'" for name in names)
    return (
        f"read_csv({path_literal(path, workspace)}, auto_detect=false, columns={{{columns}}}, "
        f"""quote='"', escape='"', compression='none', hive_partitioning=false, {settings})"""
    )


def is_small(path: Path) -> bool:
    return path.stat().st_size <= _SMALL_BYTES


def copy_to_parquet(query: str, columns: int, workspace: Workspace) -> Path:
    path = workspace.new_file(".parquet")
    rows = min(122_880, max(2048, _CELLS_IN_MEMORY // max(columns, 1)))
    settings = f"compression uncompressed, preserve_order true, row_group_size {rows}"
    workspace.connection.execute(f"copy ({query}) to {literal(path)} ({settings})")
    return path


def load_records(
    records: Iterable[tuple[int, Sequence[str]]], wanted: WantedColumns, workspace: Workspace
) -> Rows:
    """Load rows that Python has split into cells, each with its line number."""
    path, columns = workspace.new_file(".csv"), wanted.columns
    to_comma = {i for group in wanted.groups for i in group if wanted.decimal_mark == ","}
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for line, cells in records:
            row = [cells[i] for i in columns]
            if to_comma:
                row = [
                    cell.replace(".", ",") if i in to_comma and isinstance(cell, Number) else cell
                    for i, cell in zip(columns, row, strict=True)
                ]
            if writer.writerow([line, *row]) > 2 * limits.LINE_CHARACTERS:
                raise limits.line_too_long(line)
    names = ["line", *(f"c{i}" for i in columns)]
    longest = min(8 * limits.LINE_CHARACTERS, path.stat().st_size + 100)
    settings = (
        f"header=false, delim=',', new_line='\\n', max_line_size={longest}, "
        f"buffer_size={2 * longest}, parallel=false"
    )
    source = csv_rows(path, names, settings, workspace)
    query = wanted.select(f"from {source}", {}, "line::bigint as record")
    if is_small(path):
        return Rows(workspace.new_table(query), small=True)
    copy = copy_to_parquet(query, len(columns), workspace)
    return Rows(parquet_rows(copy, workspace), small=False)
