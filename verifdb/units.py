"""The units that verifdb converts between, under their usual spellings.

A short table names the common ones. Any other is read as UDUNITS writes it: a factor and a
product of powers, as in `0.1 mm` or `kg m-2 s-1`. Pint and UDUNITS do not serve. They take `C`, `F`
and `mb` for other things than a forecaster means, and no mass of water for a depth. Pint does not
read `m3 s-1`. UDUNITS reads `0.1 degC` as tenths of a kelvin, `mm 6h-1` as six millimetres an hour
and `nmi` as a billionth of a mile, all without an error.
"""

from __future__ import annotations

import functools
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

# The powers of length, time, mass and temperature.
_Quantity = tuple[int, ...]
_RATIO, _LENGTH, _TIME, _MASS = (0, 0, 0, 0), (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0)
_TEMPERATURE, _SPEED, _PRESSURE = (0, 0, 0, 1), (1, -1, 0, 0), (-1, -2, 1, 0)
_VOLUME, _FLOW, _ENERGY, _POWER = (3, 0, 0, 0), (3, -1, 0, 0), (2, -2, 1, 0), (2, -3, 1, 0)


class _Unit(NamedTuple):
    """value * scale + shift is the value in metres, seconds, kilograms and degrees Celsius."""

    quantity: _Quantity
    scale: Fraction
    shift: Fraction = Fraction(0)
    spellings: str = ""


def _unit(quantity: _Quantity, scale: str, spellings: str, shift: str = "0") -> _Unit:
    return _Unit(quantity, Fraction(scale), Fraction(shift), spellings)


# These are stored under one name, whatever their spelling.
_COMMON = {
    "degC": _unit(_TEMPERATURE, "1", "c degc oc celsius degreec degreesc degreecelsius "
                  "degreescelsius degcelsius ℃ cel"),
    "K": _unit(_TEMPERATURE, "1", "k kelvin kelvins degk degreek degreesk", "-273.15"),
    "degF": _unit(_TEMPERATURE, "5/9", "f degf of fahrenheit degreef degreesf degreefahrenheit "
                  "degreesfahrenheit ℉", "-160/9"),
    # A kilogram of water on a square metre stands a millimetre deep.
    "mm": _unit(_LENGTH, "0.001", "mm millimeter millimeters millimetre millimetres kgm-2 kg/m2"),
    "cm": _unit(_LENGTH, "0.01", "cm centimeter centimeters centimetre centimetres"),
    "m": _unit(_LENGTH, "1", "m meter meters metre metres mofwaterequivalent"),
    "km": _unit(_LENGTH, "1000", "km kilometer kilometers kilometre kilometres"),
    "inch": _unit(_LENGTH, "0.0254", "in inch inches"),
    "ft": _unit(_LENGTH, "0.3048", "ft foot feet"),
    "m/s": _unit(_SPEED, "1", "m/s ms-1 mps m/sec meter/second meters/second metres/second "
                 "meterspersecond metrespersecond"),
    "knots": _unit(_SPEED, "1852/3600", "kt kts kn knot knots"),
    "km/h": _unit(_SPEED, "1000/3600", "km/h kmh kmh-1 kph km/hr"),
    "mph": _unit(_SPEED, "0.44704", "mph mi/h mp/h"),
    "Pa": _unit(_PRESSURE, "1", "pa pascal pascals"),
    "hPa": _unit(_PRESSURE, "100", "hpa mb mbar millibar millibars"),
}  # fmt: skip
_OTHERS = (
    _unit(_RATIO, "1", "fraction proportion 0-1 (0-1) dimensionless"),
    _unit(_RATIO, "0.01", "% percent percentage pct"),
    _unit(_RATIO, "1e-6", "ppm ppmv"),
    _unit(_RATIO, "1e-9", "ppb ppbv"),
    _unit(_RATIO, "1/8", "okta oktas octa octas"),
    # Radars give reflectivity in dBZ, which GRIB's tables call dB. It converts to nothing else.
    _unit((6, 0, 0, 1), "1", "dbz db"),
    # Nor does a direction.
    _unit((7, 0, 0, 1), "1", "deg degree degrees degree(angle) degreetrue degreestrue"),
    # Products that are often written without their spaces.
    _unit(_SPEED, "1/3600000", "mmh-1 mmhr-1"),
    _unit(_SPEED, "1/86400000", "mmd-1 mmday-1"),
    _unit(_SPEED, "0.001", "kgm-2s-1"),
    _unit((0, -3, 1, 0), "1", "wm-2"),
    _unit((0, -2, 1, 0), "1", "jm-2"),
    _unit(_LENGTH, "1", "gpm"),
    _unit(_LENGTH, "10", "dam gpdam"),
    _unit(_LENGTH, "0.1", "dm"),
    _unit(_LENGTH, "1e-6", "um μm"),
    _unit(_LENGTH, "0.9144", "yd yard yards"),
    _unit(_LENGTH, "1609.344", "mi mile miles sm statutemile statutemiles"),
    _unit(_LENGTH, "1852", "nmi nmile nauticalmile nauticalmiles"),
    _unit(_TIME, "1", "s sec second seconds"),
    _unit(_TIME, "60", "min minute minutes"),
    _unit(_TIME, "3600", "h hr hrs hour hours"),
    _unit(_TIME, "86400", "d day days"),
    _unit(_MASS, "1", "kg kilogram kilograms"),
    _unit(_MASS, "1e-3", "g gram grams"),
    _unit(_MASS, "1e-6", "mg"),
    _unit(_VOLUME, "0.001", "l liter liters litre litres"),
    _unit(_FLOW, "1", "cms cumec cumecs"),
    _unit(_FLOW, "0.028316846592", "cfs cusec cusecs"),
    _unit(_FLOW, "28.316846592", "kcfs"),
    _unit(_PRESSURE, "100", "hectopascal hectopascals"),
    _unit(_PRESSURE, "100000", "bar"),
    _unit(_PRESSURE, "3386.389", "inhg"),
    _unit(_PRESSURE, "133.322387415", "mmhg"),
    _unit(_PRESSURE, "6894.757293168", "psi"),
    _unit((1, -2, 1, 0), "1", "n newton newtons"),
    _unit(_ENERGY, "1", "j joule joules"),
    _unit(_ENERGY, "3600", "wh"),
    _unit(_POWER, "1", "w watt watts"),
)
# The symbols that take a prefix, and the prefixes' powers of ten.
_SYMBOLS = ("g", "L", "l", "Pa", "bar", "J", "W", "Wh")
_PREFIXES = {"n": -9, "u": -6, "μ": -6, "m": -3, "c": -2, "d": -1, "k": 3, "K": 3, "M": 6, "G": 9}

_NAMES = {each: name for name, unit in _COMMON.items() for each in unit.spellings.split()}
_BY_SPELLING = {
    each: unit for unit in (*_COMMON.values(), *_OTHERS) for each in unit.spellings.split()
}
# Open-Meteo's units of a direction. Others write it for a temperature, so it may give way.
BARE_DEGREE = ("°", "º")
_SUPERSCRIPTS = str.maketrans("⁻¹²", "-12")
_UNSTATED = {"", "na", "n/a", "none", "unknown", "undefined", "-"}
_FACTOR = re.compile(
    r"(?:[x×] ?)?(?:10(?:\^|\*\*|(?=-))[({]?(?P<power>[-+]?[0-9]{1,2})[)}]?"
    r"|(?P<number>1/10{1,3}(?![0-9])|[0-9]*\.?[0-9]{1,12}(?:e[-+]?[0-9]{1,2})?)"
    r"|(?P<word>tenth|hundredth)s?(?: of)?)[ *]*",
    re.IGNORECASE,
)
# One factor of a product. The count is that of `mm/3h` and `mm 3h-1`.
_TERM = re.compile(
    r"[ ._*·]*(?P<per>/ *)?(?:(?P<count>[1-9][0-9]{0,2})[ -]*)?"
    r"(?:(?P<name>[^\W\d_]+|%)|\((?P<group>[^()]+)\))(?:\^?[({]?(?P<power>[-+]?[1-4])[)}]?)?"
)


def canonical_units(text: str) -> str:
    """One name for each common unit, any other unit as given, and '' where none is stated."""
    text = re.sub("^(wmo|nws)?unit:", "", text.strip(), flags=re.IGNORECASE)
    plain = _plain(text)
    if text in BARE_DEGREE:
        return BARE_DEGREE[0]
    return "" if plain in _UNSTATED else _NAMES.get(plain, text)


def conversion(source: str, target: str) -> tuple[float, float] | None:
    """The scale and shift that take a value from one unit to another, if any do."""
    if source == target:
        return 1.0, 0.0
    given, wanted = _parsed(source), _parsed(target)
    if given is None or wanted is None or given.quantity != wanted.quantity:
        return None
    return float(given.scale / wanted.scale), float((given.shift - wanted.shift) / wanted.scale)


def are_same(one: str, other: str) -> bool:
    """Whether these are two spellings of one unit, as `mm/h` and `mm h-1` are."""
    return conversion(one, other) == (1.0, 0.0)


def amount_of(rate: str) -> str | None:
    """`mm` for `mm/day` or `mm h-1`: a depth that is given for an hour or more."""
    match = re.fullmatch(r"(kg[ /]?m\^?-?2|[a-z]+)\W.*", rate, re.IGNORECASE)
    depth, speed = _parsed(match[1]) if match else None, _parsed(rate)
    if not (match and depth and speed and (depth.quantity, speed.quantity) == (_LENGTH, _SPEED)):
        return None
    return match[1] if depth.scale < 1 and depth.scale / speed.scale >= 3600 else None


def is_common(units: str) -> bool:
    return units in _COMMON


def has_dimension(units: str) -> bool:
    """Whether these are known units, and more than a ratio such as percent."""
    unit = _parsed(units)
    return unit is not None and unit.quantity != _RATIO


def split_factor(units: str) -> tuple[Fraction, str]:
    """`0.1 mm` and `tenths of mm` as 1/10 and `mm`."""
    text = _normal(units)
    if not (match := _FACTOR.match(text)):
        return Fraction(1), units
    if match["word"]:
        return Fraction(1, 10 if match["word"].lower() == "tenth" else 100), text[match.end() :]
    return Fraction(match["number"] or f"1e{match['power']}"), text[match.end() :]


def _normal(text: str) -> str:
    """With ordinary digits and minus signs. Ten to a raised power keeps that meaning."""
    text = re.sub("(?<=10)(?=[²³⁴-⁹])", "^", text)
    return unicodedata.normalize("NFKC", text).replace("−", "-")


def _plain(text: str) -> str:
    return re.sub(r"\\circ|[\s_*^${}°º.·]", "", text.translate(_SUPERSCRIPTS)).lower()


@functools.lru_cache(maxsize=256)
def _parsed(text: str) -> _Unit | None:
    text = _normal(canonical_units(text))
    if not text or len(text) > 80:
        return None
    if unit := _named("degree" if text in BARE_DEGREE else text):
        return unit
    factor, rest = split_factor(text)
    unit = _named(rest) or _as_depth(_product(_in_symbols(rest)))
    return unit._replace(scale=unit.scale * factor) if unit and factor else None


def _named(text: str) -> _Unit | None:
    """A unit of the table, or a prefix and a symbol. Only the case tells mega from milli."""
    prefix, symbol = text[:1], text[1:]
    if (unit := _BY_SPELLING.get(_plain(text))) or prefix not in _PREFIXES:
        return unit
    if symbol not in _SYMBOLS and (prefix == "m" or symbol.lower() not in map(str.lower, _SYMBOLS)):
        return None
    unit = _BY_SPELLING[symbol.lower()]
    return unit._replace(scale=unit.scale * Fraction(10) ** _PREFIXES[prefix])


def _in_symbols(text: str) -> str:
    text = re.sub(r"\*\*", "^", re.sub(r"[ _]per[ _]", "/", text))
    return re.sub(r"(?i)(cubic|square)[ _]([a-z]+)", _as_power, text)


def _product(text: str) -> _Unit | None:
    quantity: _Quantity = _RATIO
    scale, at = Fraction(1), 0
    while at < len(text):
        term = _TERM.match(text, at)
        unit = term and (_named(term["name"]) if term["name"] else _product(term["group"]))
        if not term or not unit:
            return None
        power = int(term["power"] or 1) * (-1 if term["per"] else 1)
        if term["count"] and at and power > 0:
            # As in `degC 2m`, it describes the values and is no factor.
            return None
        quantity = tuple(a + b * power for a, b in zip(quantity, unit.quantity, strict=True))
        scale *= (unit.scale * int(term["count"] or 1)) ** power
        at = term.end()
    # Alone, a temperature is in the table. In a product it would have lost its zero.
    return None if quantity == _TEMPERATURE else _Unit(quantity, scale)


def _as_depth(unit: _Unit | None) -> _Unit | None:
    """Water on an area, or its rate, as a depth. Any other unit stays as it is."""
    if unit and unit.quantity in ((-2, 0, 1, 0), (-2, -1, 1, 0)):
        return _Unit((1, unit.quantity[1], 0, 0), unit.scale / 1000)
    return unit


def _as_power(match: re.Match[str]) -> str:
    return match[2] + ("3" if match[1].lower() == "cubic" else "2")
