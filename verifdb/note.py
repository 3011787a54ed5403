"""A note on a result: text for people, which carries what a program needs to know of it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, Self

# A warning needs a person. A note is the rest.
Level = Literal["note", "warning"]


class Note(str):
    """A string, so that `Table.notes` is a list of strings. Programs never read its wording."""

    code: str
    level: Level
    # The events that it is about. None at all means the whole result.
    about: tuple[str, ...]
    # The text without its list of events or its count of rows, for beside a part of the result.
    gist: str

    def __new__(
        cls, code: str, text: str, about: Iterable[str] = (), gist: str = "", level: Level = "note"
    ) -> Self:
        note = super().__new__(cls, text)
        note.code, note.level, note.about, note.gist = code, level, tuple(about), gist or text
        return note

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), (self.code, str(self), self.about, self.gist, self.level)


def is_warning(note: str) -> bool:
    return isinstance(note, Note) and note.level == "warning"


def heading(note: str) -> str:
    """The word that is printed before a note."""
    return "Warning" if is_warning(note) else "Note"
