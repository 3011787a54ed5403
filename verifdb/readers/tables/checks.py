"""The faults to look for in one part of a table, as SQL that gives each row a fault's code."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from verifdb.readers.parsing import Unreadable

# The code of a row that has neither a value nor a usable key. It counts as missing, not as faulty.
EMPTY_ROW = 0
# The code of a forecast for a time before it was made. It is skipped.
PAST_ROW = -1


@dataclass(frozen=True)
class Fault:
    """The parts of an error message. `header` and `content` are SQL."""

    header: str
    content: str
    cause: str
    remedy: str


class Checks:
    """Collects the checks. `describe` gives SQL for a field's header and for its cell's text."""

    def __init__(self, describe: Callable[[str], tuple[str, str]]) -> None:
        self._describe = describe
        # A fault's code is its place in this list, from 1.
        self.faults: list[Fault] = []
        self._codes: list[str] = []
        self._key_checks: list[tuple[str, int | str]] = []

    def code(self, field: str, fault: Unreadable, content: str | None = None) -> int:
        header, cell = self._describe(field)
        described = Fault(header, content or cell, fault.cause, fault.remedy)
        if described not in self.faults:
            self.faults.append(described)
        return self.faults.index(described) + 1

    def add(self, code: str) -> None:
        """Add SQL that gives a fault's code, or NULL."""
        self._codes.append(code)

    def refuse(self, condition: str, field: str, fault: Unreadable) -> None:
        self.add(f"case when {condition} then {self.code(field, fault)} end")

    def refuse_key(
        self, condition: str, field: str, fault: Unreadable, content: str | None = None
    ) -> None:
        """Refuse a row whose key is unusable, unless it has no value either."""
        self.refuse_coded_key(condition, self.code(field, fault, content))

    def refuse_coded_key(self, condition: str, code: int | str) -> None:
        self._key_checks.append((condition, code))

    def first_code(self, has_no_value: str) -> str | None:
        codes = self._codes + [
            f"case when {condition} then if({has_no_value}, {EMPTY_ROW}, {code}) end"
            for condition, code in self._key_checks
        ]
        return f"coalesce({', '.join(codes)})" if codes else None
