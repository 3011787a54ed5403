"""The fields that `--set`, `--map` and `--path` can name, and the usual headers for each."""

from __future__ import annotations

import functools
import re
import unicodedata

from verifdb.errors import UsageError, suggestion
from verifdb.events import CELLS
from verifdb.units import canonical_units, conversion, is_common, split_factor

LEAD_SECONDS = {"lead_hours": 3600, "lead_days": 86400, "lead_minutes": 60, "lead_seconds": 1}
COORDINATES = ("lat", "lon", "elevation")
# The numbers that a table is about. Each may stand in several columns of a wide table.
MEASURES = ("forecast", "observed", "value", "probability", *CELLS)
COLUMN_ONLY = (*MEASURES, "forecast_word", "observed_word", "alias")
DATES = ("valid_time", "issue_time", "day")

# Compared after `plain_header`. A column with a field's own name is preferred to a synonym.
SYNONYMS = {
    "model": "model_name model_id forecaster forecast_model",
    "variable": "var variable_name parameter param element",
    "site": "station station_id stations_id station_name station_code stn stn_id stid sid site_id "
    "site_name site_code location location_id location_name loc city icao wmo_id",
    "valid_time": "valid valid_date valid_datetime valid_at validity_time datetime date_time "
    "timestamp date time target_time target_date verification_time verification_date",
    "valid_hour": "hour hr time_of_day",
    "issue_time": "issue issued issue_date issued_at issued_on init init_time init_date "
    "initial_time run_time run_date base_time reference_time forecast_reference_time",
    "issue_hour": "init_hour run_hour cycle",
    "lead_hours": "lead_hour lead_h lead_hr lead_hrs lead_time_hours lead_time_h forecast_hour "
    "fcst_hour fhr fhour step_hours lead lead_time step",
    "lead_days": "lead_day lead_d lead_time_days days_ahead days_out forecast_day",
    "lead_minutes": "lead_minute lead_min lead_mins lead_time_minutes",
    "lead_seconds": "lead_s lead_sec",
    "forecast": "fcst fc fcast forecasts forecast_value fcst_value predicted prediction pred",
    "observed": "obs ob observation observations observed_value obs_value actual measured truth",
    "value": "val",
    "forecast_word": "",
    "observed_word": "",
    "member": "ensemble_member ens_member member_id realization realisation",
    "report": "",
    "event": "event_name",
    "threshold": "thresh",
    "probability": "prob pop chance",
    "hits": "hit true_positives fy_oy",
    "misses": "miss false_negatives fn_oy",
    "false_alarms": "false_alarm false_positives fy_on",
    "correct_negatives": "correct_negative correct_rejections correct_nulls true_negatives fn_on",
    "region": "region_name",
    "alias": "",
    "units": "unit uom",
    "lat": "latitude",
    "lon": "longitude long lng",
    "elevation": "elev altitude alt elevation_m",
    "day": "",
    "month": "",
    "year": "",
}
FIELDS = tuple(SYNONYMS)
# Only where all four counts are found: by themselves, `tp` and `tn` are rain and temperature.
COUNT_INITIALS = {
    "hits": ("tp", "h"),
    "misses": ("fn", "m"),
    "false_alarms": ("fp", "fa"),
    "correct_negatives": ("tn", "cn", "cr"),
}
# As machine learning heads its pairs. Only where both are found, and no other values.
PAIR_HEADERS = {"forecast": ("ypred", "yhat"), "observed": ("ytrue",)}
# In a constant event, this stands for each row's threshold.
THRESHOLD = "{threshold}"
# After `plain_header`. Only the first is read, and only where it stands outside the rows.
OFFSET_HEADER = "utcoffsetseconds"
ZONE_HEADERS = (OFFSET_HEADER, "timezone", "tz", "utcoffset")
# These headers give no unit, so hours are assumed, in a note.
UNITLESS_LEADS = ("lead", "leadtime", "step")
# Brackets in a header hold units if they convert to one of these.
_HEADER_UNITS = ("K", "mm", "m/s", "Pa", "%", "m3/s", "W/m2", "J/m2", "J/kg", "kg/m3", "deg")
_LEVEL = "[0-9.]+ ?(c?m|hPa)?"

_BY_SPELLING = {
    spelling.replace("_", ""): field
    for field, synonyms in SYNONYMS.items()
    for spelling in (field, *synonyms.split())
    # A column of that name is a label, unless `--map` says otherwise.
    if field != "alias"
}


def plain_header(header: str) -> str:
    """A header in lower case, without spaces or punctuation: `Valid Time` is `validtime`."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header).casefold())


@functools.lru_cache(maxsize=4096)
def field_of(header: str) -> str | None:
    """The field that a header usually stands for, also in `Time (UTC)` and `obs [mm]`."""
    plain = plain_header(header)
    if field := _BY_SPELLING.get(plain):
        return field
    field = _BY_SPELLING.get(plain.removesuffix("utc"))
    if field in ("valid_time", "valid_hour", "issue_time", "issue_hour"):
        return field
    name, units = split_units(header)
    field = _BY_SPELLING.get(plain_header(name))
    in_metres = field == "elevation" and units == "m"
    in_percent = field == "probability" and conversion(units, "%") is not None
    return field if in_metres or in_percent or field in ("forecast", "observed", "value") else None


def split_units(header: str) -> tuple[str, str]:
    """`obs (mm)` as its name and its units. Brackets that hold no known unit are left alone."""
    match = re.fullmatch(r"([^(\[]*)[(\[]([^)\]]+)[)\]]\s*", unicodedata.normalize("NFKC", header))
    if match:
        units = canonical_units(match[2])
        factor, unit = split_factor(units)
        # `(2 m)` and `(850 hPa)` are levels, and `(1)` marks a copy.
        is_level = units not in ("0.1 cm", "0.1 hPa") and re.fullmatch(_LEVEL, units)
        is_unit = unit == units or units.startswith("10^") or (0 < factor < 1 and not is_level)
        # `(CFS)` is a model, and `(GPM)` a satellite.
        is_name = units.isalpha() and units.isupper() and not is_common(units)
        if is_unit and not is_name and any(conversion(units, base) for base in _HEADER_UNITS):
            return match[1], units
    return header, ""


def without_brackets(header: str) -> str:
    """`weather_code (wmo code)` as `weather_code`."""
    return re.sub(r"(?<=\S) ?(\([^()]*\)|\[[^][]*\])$", "", header)


def checked_field(name: str, option: str) -> str:
    """The field that a user named in an option."""
    field = name.strip().lower().replace("-", "_").replace(" ", "_")
    if field in SYNONYMS:
        return field
    usual = field_of(name)
    hint = f"Did you mean '{usual}'?" if usual else suggestion(name, FIELDS)
    raise UsageError(f"{option}: there is no field '{name}'. {hint}")
