"""Choosing among the tables of one file: by `--table`, or else by which of them the options fit."""

from __future__ import annotations

import fnmatch
import functools
import re
import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import TypeVar

from verifdb.errors import InputError, listing, suggestion
from verifdb.readers.format import FileFormat, SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.layout import lay_out
from verifdb.readers.tables.stage import stage_table, understand
from verifdb.readers.tables.table import RawTable
from verifdb.staging import Staged, Workspace

# A file's tables by name. Each is made when it is looked at.
Tables = Mapping[str, Callable[[], RawTable]]
_Item = TypeVar("_Item")
_NO_VALUES = re.compile("meta|readme|licen[cs]e|[.](html?|pdf|xml)$", re.IGNORECASE)


class Fit(IntEnum):
    NONE = 0
    # It has the columns that the options name.
    COLUMNS = 1
    # It also has all that values need.
    VALUES = 2


def fit_of(table: RawTable, name: str, options: IngestOptions) -> Fit:
    fit = Fit.NONE
    try:
        _, columns = understand(table, name, options)
        fit = Fit.COLUMNS if options.map else Fit.NONE
        return Fit.VALUES if lay_out(columns)[0].measures else fit
    except InputError:
        return fit


def matching_tables(wanted: str, names: Collection[str]) -> list[str]:
    """By the whole name, or else by a part of a path such as `properties.temperature.values`."""
    if wanted in names:
        return [wanted]
    wanted = wanted.casefold()
    whole = [name for name in names if fnmatch.fnmatchcase(name.casefold(), wanted)]
    return whole or [name for name in names if fnmatch.filter(_parts(name.casefold()), wanted)]


def _parts(path: str) -> list[str]:
    return [*path.split("/"), *re.split("[./]", path)]


def choose_table(
    names: Collection[str],
    fit: Callable[[str], Fit],
    options: IngestOptions,
    usual: str | None = None,
) -> str:
    """The name of the table to read. `usual` is taken unless another fits better."""
    if options.table:
        if not (found := matching_tables(options.table, names)):
            hint = suggestion(options.table, names)
            raise InputError(f"there is no table '{options.table}'", remedy=hint)
        names = found
    if len(names) == 1:
        return next(iter(names))
    fits = dict.fromkeys(names, Fit.NONE)
    for name in names:
        with suppress(InputError):
            fits[name] = fit(name)
    most = max(fits.values())
    best = [name for name in names if fits[name] == most]
    if usual in best or len(best) == 1:
        return usual if usual in best else best[0]
    best = [name for name in best if name]
    unfit = ", and none has the columns that the options name" if options.map and not most else ""
    example = min(best, key=lambda name: bool(_NO_VALUES.search(name)))
    raise InputError(
        f"the file holds several tables: {listing(best, 20)}{unfit}",
        remedy=f"Load one at a time, as with --table {shlex.quote(example)}.",
    )


def chosen_table(
    tables: Tables, name: str, options: IngestOptions, usual: str | None = None
) -> RawTable:
    """The table to read. A file's only table may have '' for a name."""
    if [*tables] == [""]:
        table = tables[""]()
        unused = ["--table had no effect: the file holds one table."] if options.table else []
        return replace(table, warnings=[*table.warnings, *unused])
    chosen = choose_table(
        tables, lambda each: fit_of(tables[each](), name, options), options, usual
    )
    table = tables[chosen]()
    if len(tables) > 1 and chosen not in ("", usual, options.table):
        return replace(table, notes=[f"Read the table '{chosen}'.", *table.notes])
    return table


def numbered(make: Callable[[_Item], RawTable], items: Sequence[_Item]) -> Tables:
    """For `chosen_table`: tables that have no names go by their numbers, if there are several."""
    names = map(str, range(1, len(items) + 1)) if len(items) > 1 else [""]
    return {name: functools.partial(make, item) for name, item in zip(names, items, strict=True)}


@dataclass(frozen=True, kw_only=True)
class TableFormat(FileFormat):
    # The table that `read` would stage, so that an archive can be searched for one that fits.
    table: Callable[[SourceFile, IngestOptions, Workspace], RawTable]


def table_format(
    name: str,
    recognises: Callable[[SourceFile], bool],
    table: Callable[[SourceFile, IngestOptions, Workspace], RawTable],
    *,
    order: int,
) -> FileFormat:
    """The format whose files `table` finds a table in."""

    def read(source: SourceFile, options: IngestOptions, workspace: Workspace) -> Staged:
        return stage_table(table(source, options, workspace), source.name, options, workspace)

    return TableFormat(name, recognises, read, order, table=table)
