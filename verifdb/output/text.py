"""Users' text on a terminal: made harmless, measured and wrapped."""

from __future__ import annotations

import unicodedata

# Persian, Indic and East Asian names need these. After an ASCII character they only hide text.
_JOINERS_AND_WIDE_SPACE = "\u200c\u200d\u3000"
_BREAK_AFTER = " _/"


def plain(text: str) -> str:
    r"""Spell out control, escape and invisible characters, as in `\x1b` and `\n`."""
    if text.isprintable():
        return text
    return "".join(
        character
        if character.isprintable()
        or (character in _JOINERS_AND_WIDE_SPACE and not previous.isascii())
        else character.encode("unicode_escape").decode()
        for previous, character in zip(" " + text, text, strict=False)
    )


def display_width(text: str) -> int:
    """The terminal columns that plain text takes."""
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(character) in "WF" else 1
        for character in text
        if unicodedata.category(character) not in ("Mn", "Me", "Cf")
    )


def pad(text: str, width: int, *, right: bool = False) -> str:
    """Fill out to a width, aligned left or right."""
    space = " " * (width - display_width(text))
    return space + text if right else text + space


def wrap(text: str, width: int) -> list[str]:
    """Cut into lines that join up to the same text, between words where it can."""
    if display_width(text) <= width:
        return [text]
    lines = []
    start = used = last_break = 0
    for index, character in enumerate(text):
        size = display_width(character)
        while used + size > width and index > start:
            end = last_break if last_break > start else index
            lines.append(text[start:end])
            start, used = end, display_width(text[end:index])
        used += size
        if character in _BREAK_AFTER:
            last_break = index + 1
    return [*lines, text[start:]]
