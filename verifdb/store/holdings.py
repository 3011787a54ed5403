"""A variable as the store sees it: its units, its kind, and an outline of its values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from verifdb.sqltext import literal


class Holding(NamedTuple):
    """All that is stored of one variable with one kind, model, event, unit and form."""

    kind: str
    model_id: int | None
    event_id: int | None
    unit_id: int | None
    units: str | None
    form: str | None
    first_load: int
    stored: int
    lowest: float | None
    highest: float | None
    magnitude: float | None


@dataclass(frozen=True)
class Variable:
    id: int
    name: str
    units: str | None
    kind: str | None
    holdings: list[Holding]
    # Unit id -> factor and shift, for the units that are not the variable's own.
    conversions: dict[int, tuple[float, float]]

    def converted(self, value: str, unit_id: str) -> str:
        """SQL for the `converted` column."""
        cases = "".join(
            f" when {number} then in_other_units({value}, {literal(factor)}, {literal(shift)})"
            for number, (factor, shift) in self.conversions.items()
        )
        return f"case {unit_id}{cases} end" if cases else "null::double"
