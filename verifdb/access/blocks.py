"""Reads a DuckDB file's headers and blocks directly, for what no query can tell.

A file is three headers and then blocks of one size, and each of these starts with a checksum of
its rest. The first header names the file. The other two take turns to describe the last checkpoint.
"""

from __future__ import annotations

import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from verifdb.locks import is_duckdb_header, keeping_locks

_HEADER_BYTES = 4096
FIRST_BLOCK = 3 * _HEADER_BYTES
_USUAL_BLOCK_BYTES = 262_144
_IDENTIFIER = slice(124, 140)
# A block of metadata is cut into this many pieces, which are chained into lists.
_PIECES = 64


class _Checkpoint(NamedTuple):
    number: int
    catalog: int
    free_list: int
    blocks: int
    block_bytes: int


def is_duckdb_file(file: Path) -> bool:
    """By its first bytes or, since those may be damaged, by its size."""
    with _opened(file) as opened:
        blocks, rest = divmod(file.stat().st_size - FIRST_BLOCK, _USUAL_BLOCK_BYTES)
        return is_duckdb_header(opened.read(20)) or (blocks > 0 and not rest)


def file_identifier(file: Path) -> bytes | None:
    """Random bytes that DuckDB gives a new file, and that its copies keep. None if damaged."""
    with _opened(file) as opened:
        header = _checked(opened, 0, _HEADER_BYTES)
    return header[_IDENTIFIER] if header else None


def checkpoint_count(file: Path) -> int:
    """It rises whenever commits are written into the file, by whatever program."""
    with _opened(file) as opened:
        last = _last_checkpoint(opened)
    return last.number if last else 0


def find_damage(file: Path) -> str | None:
    """Read every block, and name the first that is in use and does not match its checksum."""
    with _opened(file) as opened:
        # Read what is on the disk, not what is still in memory.
        with suppress(OSError):
            if hasattr(os, "posix_fadvise"):
                os.fsync(opened.fileno())
                os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        last = _last_checkpoint(opened)
        if not last:
            return "its header is unreadable"
        bad = {each for each in range(last.blocks) if not _block(opened, last, each)}
        # A free block may never have been written, or only by half.
        if bad and (bad := bad - _free_blocks(opened, last)):
            return f"block {min(bad)} of {last.blocks} is unreadable"
    return None


@contextmanager
def _opened(file: Path) -> Iterator[BinaryIO]:
    with keeping_locks(), file.open("rb") as opened:
        yield opened


def _checked(opened: BinaryIO, offset: int, size: int) -> bytes | None:
    """A header or a block, if it is whole and matches its checksum."""
    import numpy as np

    try:
        opened.seek(offset)
        content = opened.read(size)
    except OSError:
        return None
    if len(content) < size:
        return None
    words = np.frombuffer(content, "<u8")
    checksum = 5381 ^ int(np.bitwise_xor.reduce(words[1:] * np.uint64(0xBF58476D1CE4E5B9)))
    return content if checksum == int(words[0]) else None


def _last_checkpoint(opened: BinaryIO) -> _Checkpoint | None:
    first, *rest = (_checked(opened, at * _HEADER_BYTES, _HEADER_BYTES) for at in range(3))
    both = [_Checkpoint(*struct.unpack_from("<QqqQQ", each, 8)) for each in rest if each]
    return max(both) if first and len(both) == 2 else None


def _block(opened: BinaryIO, last: _Checkpoint, number: int) -> bytes | None:
    return _checked(opened, FIRST_BLOCK + number * last.block_bytes, last.block_bytes)


def _free_blocks(opened: BinaryIO, last: _Checkpoint) -> set[int]:
    """The list is a count, then the numbers. Each of its pieces starts by pointing to the next."""
    piece_words = (last.block_bytes - 8) // _PIECES // 8
    words: list[int] = []
    pointer = last.free_list
    while pointer != -1 and (not words or len(words) <= words[0]):
        piece, number = divmod(pointer, 2**56)
        if not (block := _block(opened, last, number)):
            return set()
        pointer, *more = struct.unpack_from(f"<{piece_words}q", block, 8 + piece * piece_words * 8)
        words += more
    return set(words[1 : 1 + words[0]] if words else ())
