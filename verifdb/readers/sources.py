"""Opening a file, and recognising its format by its content."""

from __future__ import annotations

import functools
import importlib
from pathlib import Path

from verifdb.errors import InputError
from verifdb.readers import limits
from verifdb.readers.format import FileFormat, SourceFile
from verifdb.staging import Workspace

# The extensions, in lower case and without any `.gz`, of the files to load from a folder.
SUFFIXES = (
    ".csv", ".tsv", ".tab", ".txt", ".dat", ".parquet", ".pq", ".json", ".jsonl", ".ndjson",
    ".xlsx", ".xlsm", ".stat", ".nc", ".nc4", ".grib", ".grib1", ".grib2", ".grb", ".grb2",
)  # fmt: skip

_HEAD_BYTES = 65_536
_GZIP = b"\x1f\x8b"


def open_source(path: Path, name: str, workspace: Workspace) -> SourceFile:
    """A file's first bytes and where to find the rest, expanded if it is gzip."""
    head = _head(path)
    if head.startswith(_GZIP):
        path = _expanded(path, workspace)
        head = _head(path)
    if not head:
        raise InputError("the file is empty")
    return SourceFile(path, name[:-3] if name.lower().endswith(".gz") else name, head)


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
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"the file cannot be opened: {error.strerror}") from None


def _expanded(path: Path, workspace: Workspace) -> Path:
    import gzip
    import zlib

    target = workspace.new_file(".expanded")
    remedy = "If that is right, expand it with gunzip and load the result."
    try:
        with path.open("rb") as packed, gzip.open(packed) as stream, target.open("wb") as out:
            while chunk := stream.read(limits.MIB):
                out.write(chunk)
                limits.check_expansion(packed.tell(), out.tell(), limits.GZIP_BYTES, remedy)
    except EOFError:
        raise InputError(
            "the gzip file is cut short", remedy="Wait until it is complete, or fetch it again."
        ) from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"the gzip file is damaged ({error})", remedy="Fetch it again.") from None
    return target
