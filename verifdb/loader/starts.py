"""Tells whether a file has grown: whether the bytes of an earlier reading are its start."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Collection
from pathlib import Path

_BLOCK_BYTES = 1 << 20
# Where an earlier size is not known, so many bytes are each tried as its end.
_EVERY_BYTE_UP_TO = 200_000
# Writers flush in multiples of this.
_SECTOR_BYTES = 512


def find_starts(
    path: Path, checksums: Collection[str], sizes: Collection[int], *, search: bool
) -> dict[str, int]:
    """Checksum -> size, for each of these checksums that is of the file's first bytes.

    Only `sizes` are tried. With `search`, so is every place where a writer may have stopped.
    """
    found: dict[str, int] = {}
    digest, done, last = hashlib.sha256(), 0, max(sizes, default=0)
    with path.open("rb") as file:
        while (search or done < last) and (block := file.read(_BLOCK_BYTES)):
            ends = {size - done for size in sizes if done < size <= done + len(block)}
            start = 0
            for end in sorted(ends | _likely_ends(block, done) if search else ends):
                digest.update(block[start:end])
                start = end
                if digest.hexdigest() in checksums:
                    found[digest.hexdigest()] = done + end
            digest.update(block[start:])
            done += len(block)
    return found


def _likely_ends(block: bytes, offset: int) -> set[int]:
    return {
        *range(1, min(len(block), _EVERY_BYTE_UP_TO - offset) + 1),
        *range(_SECTOR_BYTES, len(block) + 1, _SECTOR_BYTES),
        *(end for line_break in re.finditer(rb"\r?\n", block) for end in line_break.span()),
    }
