"""What a file format tells the loader about itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from verifdb.readers.options import IngestOptions
from verifdb.staging import Staged, Workspace


@dataclass(frozen=True)
class Source:
    """A file to read."""

    # Where the bytes are: a temporary file for standard input and for gzip, which comes expanded.
    path: Path
    # The path that the user gave, less any `.gz`: for `--path` captures and default names.
    name: str
    # The first 64 KiB.
    head: bytes


@dataclass(frozen=True)
class Format:
    """A module of `verifdb.readers.formats` has one of these, named FORMAT."""

    name: str
    # Tells by content. It is asked about every file, so it must be quick and import nothing heavy.
    recognises: Callable[[Source], bool]
    read: Callable[[Source, IngestOptions, Workspace], Staged]
    # Formats are asked from the lowest number up; delimited text takes whatever is left.
    order: int = 50
    # Whether the file's name decides what is stored, so that a renamed copy is another load.
    uses_name: bool = False
    # Whether `read` needs `Workspace.sites`. Such files load after the others.
    needs_sites: bool = False
