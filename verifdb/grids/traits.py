"""What a field is beyond its name: its level, period and statistic, in the same words for every
format. One name must not stand for two of any of them, in one file or in many.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from verifdb.errors import InputError
from verifdb.grids.fields import Field

SURFACE = "the surface"
PLAIN = "plain values"
# In GRIB's code table 4.7. A mean forecasts the quantity itself, so it counts as a plain field.
_MEANS = ("0", "1", "6")
_DERIVED = {
    "2": "a standard deviation", "3": "a standard deviation", "4": "a spread",
    "7": "an interquartile range", "8": "the members' minimum", "9": "the members' maximum",
    "10": "a variance", "error": "an estimate of its error", "difference": "a difference",
    "relative": "an anomaly or an index against a climate", "score": "a score of its forecasts",
}  # fmt: skip
# ECMWF's types of a spread: plain, averaged over time, scaled, weighted, and of a cluster.
SPREADS = ("es", "taes", "ses", "wes", "cs")
# Over an area, in GRIB's and CF's words. These give a cell's own value, as a plain field does.
PLAIN_OVER_AREA = ("avg", "mean", "point", "accum", "sum")
_OVER_TIME = {"max": "a maximum", "min": "a minimum", "avg": "a mean", "mea": "a mean"}
_ONE_PERIOD = (
    "For one period, add --accumulate. For totals since the start of the run, add "
    "--set period=running."
)


def pressure_level(hectopascals: float) -> str:
    return f"{hectopascals:.5g} hPa"


def height_level(metres: float) -> str:
    """Screens stand at 1.5 m in some countries, and at 2 m in others."""
    return f"{2 if 1.2 <= metres <= 2 else metres:.5g} m high"


def special_statistic(layer: Mapping[str, str]) -> tuple[str, str] | None:
    """For a percentile, a spread or the like: the dimension that says so, and its description."""
    if "percentile" in layer:
        return "percentile", f"the percentile {layer['percentile']}"
    if "vicinity" in layer:
        return "vicinity", f"a statistic of a neighbourhood ({layer['vicinity']})"
    if layer.get("over_area", "mean") not in PLAIN_OVER_AREA:
        return "over_area", f"a statistic of an area ({layer['over_area']})"
    if (derived := layer.get("derived", _MEANS[0])) in _MEANS:
        return None
    return "derived", _DERIVED.get(derived, f"a statistic of an ensemble ({derived})")


def statistic_of(layer: Mapping[str, str], method: str) -> str:
    """`method` is over time, in GRIB's or CF's word, or '' where the file does not say."""
    if special := special_statistic(layer):
        return special[1]
    if method in ("instant", "accum", "point", "sum"):
        return PLAIN
    return method and f"{_OVER_TIME.get(method[:3], method)} over time"


def traits_of(fields: Iterable[Field]) -> dict[str, str]:
    """The level and statistic of one variable's fields, where they are known."""
    found: dict[str, str] = {}
    for field in fields:
        found |= {key: each for key in ("level", "statistic") if (each := getattr(field, key))}
    return found


def are_different(one: str | None, other: str | None) -> bool:
    """Some centres file the wind at 10 m under the surface, so those two are not told apart."""
    if not one or not other or one == other:
        return False
    return not (SURFACE in (one, other) and " m high" in one + other)


def is_named(field: Field) -> bool:
    """Whether `--field` names its level or statistic, or the file has none that it could name."""
    return bool({*field.asked} - {"member"}) or not selector(field, "level")


def selector(field: Field, trait: str) -> str:
    """The field as `--field` would ask for it with that trait; '' if it cannot."""
    layer = {key: value for key, value in field.layer if key != "member"}
    key = "step_type" if trait == "statistic" and "step_type" in layer else next(iter(layer), None)
    return f"{field.name}@{key}={layer[key]}" if key else ""


def compare_with_stored(
    field: Field,
    traits: Mapping[str, str],
    stored: Mapping[str, str],
    subject: str,
    *,
    is_period_asked: bool = False,
) -> list[str]:
    """Refuse a second level, period or statistic under one name, or warn if it was asked for."""
    warnings = []
    for key in (each for each in traits if are_different(traits[each], stored.get(each))):
        cause = f"{key} is {traits[key]}, and {subject} was last loaded with {stored[key]}"
        if not (is_period_asked if key == "period" else is_named(field)):
            meant = f"If it is meant, say so with --field '{selector(field, key)}'."
            raise InputError(
                f"its {cause}",
                remedy="Give it a variable of its own, with --set variable=NAME. "
                + (_ONE_PERIOD if key == "period" else meant),
            )
        warnings.append(f"Its {cause}. If that is a mistake, undo this load.")
    return warnings
