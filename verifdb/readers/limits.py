"""How large a file's parts may be. Each limit is far above what real archives hold."""

from __future__ import annotations

from verifdb.errors import InputError

MIB, GIB = 2**20, 2**30

LINE_CHARACTERS = 2_000_000
COLUMNS = 16_384
NESTING = 32
# A JSON document is parsed whole; JSON Lines has no such limit.
JSON_BYTES = 128 * MIB
EXPANDED_BYTES = 64 * GIB
XLSX_BYTES = GIB
# Rows times columns, empty cells included: the whole rectangle is held in memory.
SHEET_CELLS = 20_000_000
# Distinct cells that are no plain numbers, such as words, in the columns of values.
SPELLINGS = 500_000
# Tables shrink to a tenth or a fiftieth. A file that shrinks far more could fill the disk.
EXPANSION = 300
FREE_EXPANSION_BYTES = 128 * MIB


def check_columns(count: int) -> None:
    if count > COLUMNS:
        raise InputError(
            f"the table has more than the limit of {COLUMNS:,} columns",
            remedy="Split it, or save it with one row per value.",
        )


def check_expansion(packed: int, expanded: int, most: int, remedy: str) -> None:
    if expanded > most:
        raise InputError(f"it expands to more than the limit of {most // GIB} GiB", remedy=remedy)
    if expanded > max(FREE_EXPANSION_BYTES, EXPANSION * packed):
        raise InputError(
            f"it expands to more than the limit of {EXPANSION} times its size", remedy=remedy
        )


def line_too_long(line: int) -> InputError:
    return InputError(
        f"longer than the limit of {LINE_CHARACTERS:,} characters",
        remedy="Look for a quote that is never closed, or for lost line ends.",
        where=f"line {line}",
    )
