"""The numbers in a line of tables or sums."""

from __future__ import annotations

from collections.abc import Sequence

from verifdb.readers.fixed_layout import BadCell, Missing, finite_number


class LineCells:
    """The columns after LINE_TYPE."""

    def __init__(
        self, cells: Sequence[str], missing: Missing, *, scale_to_total: bool = False
    ) -> None:
        self.cells, self.missing, self._scale_to_total = cells, missing, scale_to_total
        # Whether `counts` gave sums of weights, on another scale than the number of cases.
        self.is_weighted = False

    def edge(self, index: int, column: str) -> float:
        """An ensemble's bins are centred on 0 and 1, and so reach past them."""
        number = finite_number(self.cells[index]) if index < len(self.cells) else None
        is_outside = number is not None and (-0.5 <= number < 0 or 1 < number <= 1.5)
        return number if number and is_outside else self.required(index, column, 1)

    def number(self, index: int, column: str, most: float = 1e30) -> float | None:
        wanted = "a number from 0 to 1" if most == 1 else "a count"
        return self._within(index, column, (0, most), wanted)

    def amount(self, index: int, column: str, *, is_signed: bool = False) -> float | None:
        wanted = "a number" if is_signed else "a number from 0 up"
        return self._within(index, column, (-1e76 * is_signed, 1e76), wanted)

    def later_amount(self, index: int, column: str) -> float | None:
        """A mean of sizes that older versions lack. It may be rounded to a little below 0."""
        number = self.amount(index, column, is_signed=True) if index < len(self.cells) else None
        return number and max(number, 0.0)

    def _within(
        self, index: int, column: str, bounds: tuple[float, float], wanted: str
    ) -> float | None:
        if index >= len(self.cells):
            raise BadCell(column, "the line ends before this column")
        cell = self.cells[index]
        if cell in self.missing:
            return None
        number = finite_number(cell)
        if number is None or not bounds[0] <= number <= bounds[1]:
            raise BadCell(column, f"'{cell}' is not {wanted}")
        return number

    def required(self, index: int, column: str, most: float = 1e30) -> float:
        number = self.number(index, column, most)
        if number is None:
            raise BadCell(column, "the value is missing")
        return number

    def size(self, column: str) -> int:
        size = self.required(1, column)
        if not size.is_integer() or not 2 <= size <= len(self.cells):
            raise BadCell(column, f"'{self.cells[1]}' does not fit the rest of the line")
        return int(size)

    def counts(self, columns: dict[int, str], *, weighted: bool) -> list[float] | None:
        """A table's cells, or None where all are missing. Sums of weights need not make TOTAL."""
        if all(self.number(index, column) is None for index, column in columns.items()):
            return None
        counts = [self.required(index, column) for index, column in columns.items()]
        total = self.required(0, "TOTAL")
        if not weighted and all(count.is_integer() for count in counts) and sum(counts) != total:
            raise BadCell("TOTAL", f"the cells add up to {sum(counts):.0f}, not to {total:.0f}")
        weight = sum(counts)
        if self._scale_to_total and weight:
            return [count * total / weight for count in counts]
        self.is_weighted = abs(weight - total) > 0.01 * total
        return counts
