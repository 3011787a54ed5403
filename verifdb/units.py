"""The units that verifdb converts between, under their usual spellings."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple


class _Unit(NamedTuple):
    """value * scale + shift is the value in the quantity's base unit."""

    quantity: str
    scale: Fraction
    shift: Fraction
    spellings: str


def _unit(quantity: str, scale: str, spellings: str, shift: str = "0") -> _Unit:
    return _Unit(quantity, Fraction(scale), Fraction(shift), spellings)


_UNITS = {
    "degC": _unit("temperature", "1", "c degc oc celsius degreec degreesc degreecelsius "
                  "degreescelsius degcelsius ℃"),
    "K": _unit("temperature", "1", "k kelvin kelvins degk degreek degreesk", "-273.15"),
    "degF": _unit("temperature", "5/9", "f degf of fahrenheit degreef degreesf degreefahrenheit "
                  "degreesfahrenheit ℉", "-160/9"),
    # A kilogram of water on a square metre stands a millimetre deep.
    "mm": _unit("length", "1", "mm millimeter millimeters millimetre millimetres kgm-2 kg/m2"),
    "cm": _unit("length", "10", "cm centimeter centimeters centimetre centimetres"),
    "m": _unit("length", "1000", "m meter meters metre metres mofwaterequivalent"),
    "km": _unit("length", "1000000", "km kilometer kilometers kilometre kilometres"),
    "inch": _unit("length", "25.4", "in inch inches"),
    "ft": _unit("length", "304.8", "ft foot feet"),
    "m/s": _unit("speed", "1", "m/s ms-1 mps m/sec meter/second meters/second metres/second "
                 "meterspersecond metrespersecond"),
    "knots": _unit("speed", "1852/3600", "kt kts kn knot knots"),
    "km/h": _unit("speed", "1000/3600", "km/h kmh kmh-1 kph km/hr"),
    "mph": _unit("speed", "0.44704", "mph mi/h"),
    "Pa": _unit("pressure", "1", "pa pascal pascals"),
    "hPa": _unit("pressure", "100", "hpa mb mbar millibar millibars"),
}  # fmt: skip

_BY_SPELLING = {each: name for name, unit in _UNITS.items() for each in unit.spellings.split()}
_SUPERSCRIPTS = str.maketrans("⁻¹²", "-12")
_UNSTATED = {"", "na", "n/a", "none", "unknown", "-"}


def canonical_units(text: str) -> str:
    """One name for each known unit, any other unit as given, and '' where none is stated."""
    plain = re.sub(r"\\circ|[\s_*^${}°º.·]", "", text.translate(_SUPERSCRIPTS)).lower()
    return "" if plain in _UNSTATED else _BY_SPELLING.get(plain, text.strip())


def conversion(source: str, target: str) -> tuple[float, float] | None:
    """The scale and shift that take a value from one canonical unit to another, if any do."""
    if source == target:
        return 1.0, 0.0
    given, wanted = _UNITS.get(source), _UNITS.get(target)
    if given is None or wanted is None or given.quantity != wanted.quantity:
        return None
    return float(given.scale / wanted.scale), float((given.shift - wanted.shift) / wanted.scale)
