"""The errors that users see, and the pieces that their messages share."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from types import ModuleType


class VerifdbError(Exception):
    """A refusal or failure whose message gives the cause and, where there is one, the remedy."""

    def __reduce__(self) -> tuple[object, ...]:
        """Unpickle without __init__, to which a subclass may give other arguments than `args`."""
        return _rebuilt, (type(self), self.args), vars(self)


def _rebuilt(kind: type[VerifdbError], arguments: tuple[object, ...]) -> VerifdbError:
    return kind.__new__(kind, *arguments)


class UsageError(VerifdbError):
    """An option that is wrong whatever the data: the command line exits with status 2."""


class InputError(VerifdbError):
    """A file that cannot be loaded. The loader puts the file's name in front of the message."""

    def __init__(self, cause: str, *, remedy: str = "", where: str = "") -> None:
        message = f"{where}: {cause}" if where else cause
        super().__init__(f"{message.rstrip('.')}. {remedy}".rstrip())


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote the first few names and count the rest."""
    quoted = [f"'{name}'" for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def counted(number: float, noun: str, plural: str = "") -> str:
    """'1 case', '2,431 cases'."""
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the names nearest to a mistyped one, or else those there are."""
    import difflib

    names = sorted(set(known))
    folded = [each.casefold() for each in names]
    close = dict.fromkeys(difflib.get_close_matches(name.casefold(), folded, n=3))
    nearest = [each for match in close for each in names if each.casefold() == match]
    if nearest:
        return f"Did you mean {listing(nearest)}?"
    return f"Choose from {listing(names, 20)}." if names else "There are none yet."


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise VerifdbError(
            f"{purpose} needs {module}, which is in the '{extra}' extra. "
            f'In a clone of verifdb, run: pip install ".[{extra}]". '
            f'Or, with its git URL: pip install "verifdb[{extra}] @ git+URL"'
        ) from error
