"""Numbers and missing values as people write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection

from verifdb.readers.parsing import Unreadable
from verifdb.sentinels import SENTINELS, sentinel_remedy

_MISSING = {
    "", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "nat", "null", "\\n", "none",
    "missing", "-", "--", "---", ".", "?", "–", "—",
}  # fmt: skip
# 'Missing' at the US weather and buoy services. In lower case they would be units.
_MISSING_CAPITALS = ("M", "MM")

_GROUPED = r"[1-9][0-9]{0,2}(?:(?:,[0-9]{3})+|(?:[ '’][0-9]{3})+)"
_WITH_POINT = re.compile(
    rf"[-+]?(?:(?:[0-9]+|{_GROUPED})(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
)
_SWAP_MARKS = str.maketrans(".,", ",.")
_TO_PYTHON = str.maketrans("dD", "ee", ", '’")
_COORDINATE_RANGES = {"lat": (-90, 90), "lon": (-360, 360), "elevation": (-12_000, 100_000)}
_MARK_NAMES = {".": "point", ",": "comma"}


def plain_text(text: str) -> str:
    """A cell without its padding, with ordinary digits, spaces and minus signs."""
    if not text.isascii():
        # A raised digit is a power or a footnote, and must not join the number.
        text = re.sub("[²³¹⁰-⁹]", "^", text)
        text = unicodedata.normalize("NFKC", text).replace("−", "-").strip("\ufeff\u200b")
    return text.strip().strip("\0")


def is_missing(text: str, declared: tuple[str, ...]) -> bool:
    text = text.strip()
    plain = plain_text(text)
    return text in declared or plain.lower() in _MISSING or plain in _MISSING_CAPITALS


def declared_numbers(declared: tuple[str, ...]) -> list[float]:
    """The numbers among the spellings that `--missing` gave."""
    readings = [_readings(text) for text in declared]
    infinite = [
        float(text) for text in declared if re.fullmatch(r"[-+]?inf(inity)?", text, re.I | re.A)
    ]
    return [each.get(".", each.get(",", 0.0)) for each in readings if each] + infinite


def decimal_mark_of(text: str) -> str | None:
    """The decimal mark that this spelling proves to be in use, if it proves one."""
    readings = _readings(text)
    return next(iter(readings)) if len(readings) == 1 else None


def is_number(text: str) -> bool:
    return bool(_readings(text))


def parse_number(text: str, decimal_mark: str | None) -> float | None:
    """The number that a text spells, or None where it is no number in any locale."""
    readings = _readings(text)
    if not readings:
        return None
    if decimal_mark in readings:
        return readings[decimal_mark]
    if decimal_mark:
        raise Unreadable(
            f"does not fit the decimal {_MARK_NAMES[decimal_mark]} of the other numbers",
            "Write all numbers one way.",
        )
    if len(set(readings.values())) > 1 and "," in text:
        raise Unreadable(
            "may have a decimal comma or a comma between thousands",
            "Say which with --decimal comma or --decimal point.",
        )
    return next(iter(readings.values()))


def parse_coordinate(
    text: str, name: str, file_mark: str | None, missing: tuple[str, ...], allow: Collection[float]
) -> float | None:
    """A latitude, longitude or elevation, or None where it is missing."""
    if is_missing(text, missing):
        return None
    # Only an elevation can run into thousands.
    own = None if name == "elevation" else "," if "," in text else "."
    number = parse_number(text, decimal_mark_of(text) or own or file_mark)
    if number in declared_numbers(missing):
        return None
    if number in SENTINELS and number not in allow:
        raise sentinel_fault(number)
    low, high = _COORDINATE_RANGES[name]
    if number is None or not low <= number <= high:
        raise Unreadable(f"is not a number from {low:,} to {high:,}")
    return number


def sentinel_fault(number: float) -> Unreadable:
    return Unreadable("looks like a code for a missing value", sentinel_remedy(number))


def _readings(text: str) -> dict[str, float]:
    """The number that the text means under each decimal mark that fits it."""
    text = re.sub("^–", "-", plain_text(text))
    spellings = {".": text, ",": text.translate(_SWAP_MARKS)}
    return {
        mark: float(spelling.translate(_TO_PYTHON))
        for mark, spelling in spellings.items()
        if _WITH_POINT.fullmatch(spelling)
    }
