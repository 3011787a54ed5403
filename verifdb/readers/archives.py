"""Expanding gzip, bzip2, xz and zip files, within the limits that keep the disk from filling."""

from __future__ import annotations

import importlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING

from verifdb.errors import InputError
from verifdb.readers import limits
from verifdb.readers.format import SourceFile
from verifdb.staging import Workspace

if TYPE_CHECKING:
    from zipfile import ZipFile

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
# Each compression's first bytes, and its module in the standard library.
_COMPRESSIONS = {
    "gzip": (rb"\x1f\x8b", "gzip"),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", "bz2"),
    "xz": (rb"\xfd7zXZ\x00", "lzma"),
}
# A workbook, or another office document, is a zip archive with one of these in it.
_DOCUMENT_PARTS = ("xl/workbook.xml", "[Content_Types].xml", "mimetype")
_EXPAND_IT = "If that is right, expand it yourself and load the result."


def compression_of(head: bytes) -> str | None:
    return next((name for name, (start, _) in _COMPRESSIONS.items() if re.match(start, head)), None)


def expand(path: Path, compression: str, workspace: Workspace) -> Path:
    module = importlib.import_module(_COMPRESSIONS[compression][1])
    with path.open("rb") as packed, module.open(packed) as stream:
        return _copied(stream, compression, packed.tell, workspace)


def is_document(source: SourceFile) -> bool:
    import zipfile

    try:
        with zipfile.ZipFile(source.path) as archive:
            return not set(archive.namelist()).isdisjoint(_DOCUMENT_PARTS)
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return any(part.encode() in source.head for part in _DOCUMENT_PARTS)


@dataclass
class Archive:
    """An open zip archive. Its members go to scratch files, whatever paths they give."""

    file: ZipFile
    size: int
    workspace: Workspace
    _expanded: int = 0

    @property
    def members(self) -> list[str]:
        hidden = re.compile(r"(^|/)(\.[^./]|__MACOSX/|~\$)|/$")
        names = [name for name in self.file.namelist() if not hidden.search(name)]
        if not names:
            raise InputError("the zip archive holds no file")
        return names

    def extract(self, member: str) -> Path:
        if self.file.getinfo(member).flag_bits & 1:
            raise InputError("the zip archive has a password", remedy="Unpack it yourself.")
        with _reporting_damage("zip"):
            stream = self.file.open(member)
        with stream:
            path = _copied(stream, "zip", lambda: self.size, self.workspace, self._expanded)
        self._expanded += path.stat().st_size
        return path


@contextmanager
def opened_zip(path: Path, workspace: Workspace) -> Iterator[Archive]:
    import zipfile

    with _reporting_damage("zip"):
        file = zipfile.ZipFile(path)
    with file:
        yield Archive(file, path.stat().st_size, workspace)


def _copied(
    stream: IO[bytes],
    compression: str,
    packed_bytes: Callable[[], int],
    workspace: Workspace,
    already_expanded: int = 0,
) -> Path:
    target = workspace.new_file(".expanded")
    with target.open("wb") as out:
        while True:
            with _reporting_damage(compression):
                chunk = stream.read(limits.MIB)
            if not chunk:
                return target
            expanded = already_expanded + out.tell() + len(chunk)
            limits.check_expansion(packed_bytes(), expanded, limits.EXPANDED_BYTES, _EXPAND_IT)
            out.write(chunk)


@contextmanager
def _reporting_damage(compression: str) -> Iterator[None]:
    """Only for steps that read: the libraries report damage by many kinds of exception."""
    try:
        yield
    except EOFError:
        raise InputError(
            f"the {compression} file is cut short",
            remedy="Wait until it is complete, or fetch it again.",
        ) from None
    except NotImplementedError as error:
        raise InputError(
            f"the {compression} file cannot be expanded ({error})", remedy="Unpack it yourself."
        ) from None
    except Exception as error:
        fault = "cut short or damaged" if compression == "zip" else "damaged"
        raise InputError(
            f"the {compression} file is {fault} ({error})", remedy="Fetch it again."
        ) from None
