"""Opening a file, and recognising its format by its content."""

from __future__ import annotations

import functools
import importlib
from dataclasses import replace
from pathlib import Path

from verifdb.errors import InputError
from verifdb.options.patterns import unpacked_name
from verifdb.readers import archives
from verifdb.readers.format import FileFormat, SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.staging import Workspace

# The extensions, in lower case and without any `.gz`, of the files to load from a folder. Other
# archives and databases load only by name: in a folder they are as likely to be old copies.
SUFFIXES = (
    ".csv", ".tsv", ".tab", ".txt", ".dat", ".parquet", ".pq", ".json", ".jsonl", ".ndjson",
    ".xlsx", ".xlsm", ".stat", ".nc", ".nc4", ".grib", ".grib1", ".grib2", ".grb", ".grb2",
)  # fmt: skip

_HEAD_BYTES = 65_536


def open_source(
    path: Path, name: str, workspace: Workspace, options: IngestOptions | None = None
) -> SourceFile:
    """A file's first bytes and where to find the rest, expanded if it is compressed."""
    source = _opened(path, name, workspace)
    if not source.head.startswith(archives.ZIP) or archives.is_document(source):
        return source
    return _member(source, name, options or IngestOptions(), workspace)


def find_format(source: SourceFile) -> FileFormat:
    """The first format that recognises the file. Delimited text takes whatever is left."""
    return next(each for each in _formats() if each.recognises(source))


@functools.cache
def _formats() -> list[FileFormat]:
    import pkgutil

    from verifdb.readers import formats

    names = [module.name for module in pkgutil.iter_modules(formats.__path__)]
    found = [importlib.import_module(f"{formats.__name__}.{name}").FORMAT for name in names]
    return sorted(found, key=lambda each: each.order)


def _head(path: Path) -> bytes:
    if path.is_dir():
        # The only folder that counts as one file.
        return b"Zarr"
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"the file cannot be opened: {error.strerror}") from None


def _opened(path: Path, name: str, workspace: Workspace) -> SourceFile:
    head = _head(path)
    if compression := archives.compression_of(head):
        path = archives.expand(path, compression, workspace)
        head = _head(path)
    if not head:
        raise InputError("the file is empty")
    return SourceFile(path, unpacked_name(name), head)


def _member(
    source: SourceFile, name: str, options: IngestOptions, workspace: Workspace
) -> SourceFile:
    """The one file of a zip archive, or the one that the options choose."""
    from verifdb.readers.tables.choice import (
        Fit,
        TableFormat,
        choose_table,
        fit_of,
        matching_tables,
    )

    with archives.opened_zip(source.path, workspace) as archive:

        @functools.cache
        def opened(member: str) -> SourceFile:
            return _opened(archive.extract(member), name, workspace)

        def fit(member: str) -> Fit:
            found = opened(member)
            if isinstance(format := find_format(found), TableFormat):
                return fit_of(format.table(found, options, workspace), found.name, options)
            return Fit.NONE if options.map else Fit.VALUES

        member, *others = archive.members
        if others:
            member = choose_table(archive.members, fit, options)
        is_named = bool(options.table and matching_tables(options.table, [member]))
        return replace(opened(member), member=member if others else "", is_named=is_named)
