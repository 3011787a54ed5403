"""What a file format tells the loader about itself."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from verifdb.options.patterns import unpacked_name
from verifdb.readers.options import IngestOptions
from verifdb.staging import Staged, Workspace


@dataclass(frozen=True)
class Companions:
    """The files that are loaded together with the same options, by their absolute paths."""

    paths: Sequence[str] = ()
    # The one that is being read.
    own: str = ""
    # One object for all of them, in which a reader may keep what it has found out.
    shared: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class SourceFile:
    """A file to read."""

    # Where the bytes are: a temporary file for standard input and for a compressed file.
    path: Path
    # The path that the user gave, without `.gz` or the like: for `--path` and default names.
    name: str
    # The first 64 KiB.
    head: bytes
    # Its name in a zip archive, where `--table` or `--map` chose it.
    member: str = ""
    # Whether `--table` named that member, and so says nothing of the tables in it.
    is_named: bool = False
    companions: Companions = field(default_factory=Companions)

    @property
    def own_name(self) -> str:
        """For default names, which must differ between the members of one archive."""
        return unpacked_name(self.member) or self.name


@dataclass(frozen=True)
class FileFormat:
    """A module of `verifdb.readers.formats` has one of these, named FORMAT."""

    # As in the `formats` of each option in `IngestOptions`.
    name: str
    # Judges by content. It runs on every file, so it must be quick and import nothing heavy.
    recognises: Callable[[SourceFile], bool]
    read: Callable[[SourceFile, IngestOptions, Workspace], Staged]
    # Formats are tried from the lowest number up; delimited text takes whatever is left.
    order: int = 50
    # Whether the file's name decides what is stored, so that a renamed copy is another load.
    uses_name: bool = False
    # A checksum of what a file takes from its companions. It is '' if they have nothing that it
    # looks for, and None if it looks for nothing.
    depends_on: Callable[[SourceFile, IngestOptions], str | None] = lambda source, options: None
    # Whether `read` needs `Workspace.sites`. Such files load after the others.
    needs_sites: bool = False
    # Whether `read` itself refuses the options that it does not use.
    checks_options: bool = False
