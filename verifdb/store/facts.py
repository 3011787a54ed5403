"""Where each kind of staged row is stored, and what makes two rows the same."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from verifdb.events import CELLS
from verifdb.sqltext import literal
from verifdb.staging import COLUMNS, DISPERSION, ERRORS, MOMENTS, Kind


@dataclass(frozen=True)
class Fact:
    kind: Kind
    table: str
    key: tuple[str, ...]
    values: tuple[str, ...]

    @property
    def is_measurement(self) -> bool:
        """Whether its values are single numbers with units, or words."""
        return "converted" in self.values

    @property
    def has_units(self) -> bool:
        return "unit_id" in self.values

    @property
    def is_ready_made(self) -> bool:
        return "model_id" in self.key and "region_id" in self.key

    @property
    def subject(self) -> str | None:
        """The column that says whose counts a row can change."""
        return next((each for each in ("variable_id", "event_id") if each in self.key), None)

    @property
    def places_sites(self) -> bool:
        """Whether its values decide which regions a site is in."""
        return self.kind in ("site_regions", "site_coordinates")

    @property
    def has_value(self) -> str:
        """The condition that a staged row is not a missing value."""
        if self.is_measurement:
            return "(value is not null or word is not null)"
        return f"{self.values[0]} is not null" if self.values else "true"

    @property
    def given(self) -> tuple[str, ...]:
        """The columns of values that a file gives as they are: no id, and nothing derived."""
        return tuple(each for each in self.values if self.has(each))

    def conversion(self, of: Mapping[str, tuple[float, float]], value: str) -> dict[str, str]:
        """SQL for each column that puts a row in its variable's units. NULL where it is in them.

        `of` gives a factor and a shift for each condition on the row.
        """
        ways = {"converted": "in_other_units({value}, {factor}, {shift})"}
        if not self.is_measurement:
            ways = {"unit_factor": "{factor}", "unit_shift": "{shift}"} if self.has_units else {}
        columns = {}
        for column, way in ways.items():
            cases = "".join(
                f" when {condition} then "
                + way.format(value=value, factor=literal(factor), shift=literal(shift))
                for condition, (factor, shift) in of.items()
            )
            columns[column] = f"(case{cases} end)::double" if cases else "null::double"
        return columns

    def has(self, staged_column: str) -> bool:
        return staged_column in COLUMNS[self.kind]

    def comparable(self, row: str) -> str:
        """What must be equal for a stored row to repeat another."""
        if self.is_measurement:
            return f"as_float32(coalesce({row}.converted, {row}.value))"
        if self.kind in ("probabilities", "site_coordinates"):
            return f"as_float32({row}.value)"
        return f"row({', '.join(f'{row}.{each}' for each in self.values) or 'true'})"

    def same_key(self, one: str, other: str, *, but: str | None = None) -> str:
        # Ready-made tables may have no time.
        equals = "is not distinct from" if self.is_ready_made else "="
        columns = (each for each in self.key if each != but)
        return " and ".join(f"{one}.{each} {equals} {other}.{each}" for each in columns)


def place_of(row: str) -> str:
    """Where a row stands in the order of loads. Of a key's rows, the last is current."""
    return f"coalesce({row}.first_load, {row}.load_id)"


def order_of(row: str) -> str:
    """A row's place, with its load to settle a tie."""
    return f"row({place_of(row)}, {row}.load_id)"


_PLACE = ("site_id", "valid_time", "report_id")
_FORECAST = ("model_id", "variable_id", *_PLACE, "lead_seconds")
_MEASUREMENT = ("value", "unit_id", "converted")
_TABLE = ("model_id", "event_id", "region_id", "valid_time", "lead_seconds")
_OF_VARIABLE = ("model_id", "variable_id", "region_id", "valid_time", "lead_seconds")
_UNITS = ("unit_id", "unit_factor", "unit_shift")

FACTS: dict[Kind, Fact] = {
    fact.kind: fact
    for fact in (
        Fact("forecasts", "forecast_values", _FORECAST, _MEASUREMENT),
        Fact("members", "member_values", (*_FORECAST, "member_id"), _MEASUREMENT),
        Fact("observations", "observation_values", ("variable_id", *_PLACE), _MEASUREMENT),
        Fact("probabilities", "probability_values",
             ("model_id", "event_id", *_PLACE, "lead_seconds"), ("value",)),
        Fact("counts", "count_values", _TABLE, CELLS),
        Fact("binned_counts", "binned_values", _TABLE,
             ("probabilities", "observed_yes", "observed_no")),
        Fact("category_counts", "category_values", _TABLE, ("cells",)),
        Fact("fss_sums", "fss_values", (*_TABLE, "window_size", "edges"),
             ("windows", "squared_error", "squared_sum", "base_rate", "spacing_km")),
        Fact("amount_sums", "amount_values", _OF_VARIABLE, ("cases", *ERRORS, *MOMENTS, *_UNITS)),
        Fact("anomaly_sums", "anomaly_values", _OF_VARIABLE, ("cases", *MOMENTS, *_UNITS)),
        Fact("ensemble_sums", "ensemble_values", _OF_VARIABLE,
             ("cases", "ensemble_size", *ERRORS, *DISPERSION, *_UNITS)),
        Fact("rank_counts", "rank_values", _OF_VARIABLE, ("ranks",)),
        Fact("site_regions", "site_region_values", ("site_id", "region_id"), ()),
        Fact("site_coordinates", "site_coordinate_values", ("site_id", "coordinate"), ("value",)),
        Fact("site_labels", "site_label_values", ("site_id", "label"), ("value",)),
        Fact("site_aliases", "site_alias_values", ("site_id",), ("alias_of",)),
        Fact("day_labels", "day_label_values", ("day", "label"), ("value",)),
    )
}  # fmt: skip
MEASUREMENTS = tuple(fact for fact in FACTS.values() if fact.is_measurement)
WITH_UNITS = tuple(fact for fact in FACTS.values() if fact.has_units)
