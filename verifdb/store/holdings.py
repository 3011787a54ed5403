"""A variable as the store sees it: its units, its kind, and an outline of its values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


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

    def conversions_where(self, variable_id: str, unit_id: str) -> dict[str, tuple[float, float]]:
        """The conversions, by the condition on these two columns under which each applies."""
        return {
            f"{variable_id} = {self.id} and {unit_id} = {number}": found
            for number, found in self.conversions.items()
        }
