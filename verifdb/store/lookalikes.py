"""Notices names that are nearly the same, as `Oslo` and `OSLO`, or `01001` and `1001`."""

from __future__ import annotations

import re
import shlex
import unicodedata
from collections.abc import Iterable, Iterator

from verifdb.errors import listing

# A number without its leading zeros, or any other character. A sign and a decimal point are part
# of a number, so that names made of coordinates stay apart.
_PARTS = re.compile(r"((?<!\w)-)?0*(\d+(?:\.\d+)?)|(.)")
# Unicode's categories of punctuation and of spaces.
_IGNORED = ("P", "Z")


def lookalikes(new: Iterable[str], known: Iterable[str]) -> list[tuple[str, str]]:
    """Each new name that looks like a known one, or like an earlier new one, and that name."""
    first_spelling = {_folded(name): name for name in known}
    pairs = [(name, first_spelling.setdefault(_folded(name), name)) for name in new]
    return [(name, other) for name, other in pairs if name != other]


def lookalike_warnings(table: str, new: Iterable[str], known: Iterable[str]) -> Iterator[str]:
    if not (alike := lookalikes(new, known)):
        return
    remedy = "undo this load and mend the names."
    if table == "sites":
        names = shlex.join(reversed(alike[0]))
        remedy = f"say so, as in: verifdb site alias {'-- ' * (' -' in f' {names}')}{names}"
    is_of_case = all(_caseless(name) == _caseless(other) for name, other in alike)
    how = "case or spaces" if is_of_case else "case, punctuation, leading zeros or width"
    yield (
        f"These {table} differ only in {how}, and are kept apart: "
        f"{listing((name for name, _ in alike), 3)} and "
        f"{listing((other for _, other in alike), 3)}. If they are the same, {remedy}"
    )


def _caseless(name: str) -> str:
    return "".join(name.casefold().split())


def _folded(name: str) -> str:
    """Two numbers in a row keep a mark between them: 1_11 is not 11_1."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    parts = (
        other or f"({sign}{number})"
        for sign, number, other in _PARTS.findall(plain)
        if number or not unicodedata.category(other).startswith(_IGNORED)
    )
    return "".join(parts) or _caseless(name)
