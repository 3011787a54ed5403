"""One GRIB message: its keys, its sections, and the fields that it packs together."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from verifdb.errors import InputError, require

eccodes = require("eccodes", extra="grid", purpose="Reading GRIB")

_START_BYTES, _END = 16, b"7777"
_BITMAP, _DATA = 6, 7
# In section 6: a bitmap follows, or the last one applies again.
_NEW_BITMAP, _SAME_BITMAP = 0, 254


class Address(NamedTuple):
    """Where a field is in its file."""

    offset: int
    length: int
    # For a later field of its message: the offset and length of each section that makes it up.
    sections: tuple[tuple[int, int], ...] = ()


class Message:
    def __init__(self, handle: int) -> None:
        self.handle = handle

    def get(self, key: str, type_: type = str) -> Any:
        """A key's value, or None where it is absent or marked as missing."""
        if not eccodes.codes_is_defined(self.handle, key):
            return None
        value = eccodes.codes_get(self.handle, key, type_)
        missing = ("MISSING", eccodes.CODES_MISSING_LONG, eccodes.CODES_MISSING_DOUBLE)
        return None if value in missing else value

    def first(self, key: str) -> int | None:
        """The first value of a key that may repeat, as that of each range of time does."""
        if not eccodes.codes_is_defined(self.handle, key):
            return None
        return int(eccodes.codes_get_long_array(self.handle, key)[0])

    def scaled(self, name: str) -> float | None:
        """A number that GRIB 2 holds as a whole number and a power of ten."""
        value, power = self.get(f"scaledValueOf{name}", int), self.get(f"scaleFactorOf{name}", int)
        return None if value is None else float(f"{value}e{-(power or 0)}")


def later_fields(stream: BinaryIO, offset: int, length: int) -> list[Address]:
    """The fields after the first in a GRIB 2 message, which may repeat its last sections.

    ecCodes splits such messages only in a mode that is global, and so unsafe among threads.
    """
    found: list[Address] = []
    sections: dict[int, tuple[int, int]] = {}
    bitmap, at = None, offset + _START_BYTES
    while at < offset + length - len(_END):
        stream.seek(at)
        head = stream.read(6).ljust(6, b"\0")
        size, number = int.from_bytes(head[:4]), head[4]
        if found and not size:
            # Padding.
            break
        if not (5 <= size <= offset + length - at and 1 <= number <= _DATA):
            raise ValueError("its sections do not add up")
        sections[number] = at, size
        if number == _BITMAP and head[5] == _NEW_BITMAP:
            bitmap = sections[number]
        elif number == _BITMAP and head[5] == _SAME_BITMAP and bitmap:
            sections[number] = bitmap
        elif number == _DATA:
            found.append(Address(offset, length, tuple(sections[n] for n in sorted(sections))))
        at += size
    return found[1:]


def content(file: Path, address: Address) -> bytes:
    """A message whose first field is the one at this address."""
    with file.open("rb") as stream:

        def read(offset: int, length: int) -> bytes:
            stream.seek(offset)
            return stream.read(length)

        if address.sections:
            body = b"".join(read(*each) for each in address.sections)
            length = (_START_BYTES + len(body) + len(_END)).to_bytes(8)
            end = read(address.offset + address.length - len(_END), len(_END))
            found = read(address.offset, 8) + length + body + end
        else:
            found = read(address.offset, address.length)
    if not (found.startswith(b"GRIB") and found.endswith(_END)):
        raise InputError("the file changed while it was being read", remedy="Run this again.")
    return found


@contextlib.contextmanager
def opened(file: Path, address: Address) -> Iterator[Message]:
    found = content(file, address)
    with (
        decoding(f"the message at byte {address.offset:,}"),
        released(eccodes.codes_new_from_message(found)) as message,
    ):
        yield message


@contextlib.contextmanager
def released(handle: int) -> Iterator[Message]:
    try:
        yield Message(handle)
    finally:
        eccodes.codes_release(handle)


@contextlib.contextmanager
def decoding(where: str) -> Iterator[None]:
    try:
        yield
    except (eccodes.CodesInternalError, ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"it cannot be decoded ({error})",
            where=where,
            remedy="The file is damaged or cut short: fetch it again.",
        ) from None


def unsupported(what: str) -> str:
    """The message for a sound file that is written in a way that cannot be read."""
    return f"{what} is not supported. Convert the file first, for example with wgrib2 or CDO."
