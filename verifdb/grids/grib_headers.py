"""What a GRIB message holds: its quantity, units, level, statistic and probability."""

from __future__ import annotations

import re
from dataclasses import replace

from verifdb.grids import mrms, traits
from verifdb.grids.fields import Chance, Field
from verifdb.grids.geometry import UNSTRUCTURED
from verifdb.grids.grib_layers import NCEP, in_ensemble, layer_of
from verifdb.grids.grib_messages import Address, Message, eccodes, unsupported
from verifdb.grids.grib_times import timing
from verifdb.units import are_same, has_dimension

_SUMMABLE = (None, "instant", "accum", "sum", "diff")
_UNKNOWN = (None, "unknown", "~")
# NCEP, its offices and NOAA's laboratories use NCEP's sphere, for which GRIB 1 has no code.
_NCEP_CENTRES, _NCEP_RADIUS = (NCEP, 8, 9, 59), 6_371_200.0
# Code table 4.9: the operator, and the limit that it applies to. 2 is between both limits.
_PROBABILITIES = {
    "0": ("<", "lower"),
    "1": (">", "upper"),
    "3": (">", "lower"),
    "4": ("<", "upper"),
}
# ECMWF makes a parameter of each event: tpg1 is "Total precipitation of at least 1 mm".
_EVENT_NAME = re.compile(r"(?i).*(at least|greater than|less than) (-?[\d.]+) ?([a-z][a-z/]*)")
_OPERATORS = {"at least": ">=", "greater than": ">", "less than": "<"}
# The discipline, category and number of the x component of each vector. The y component follows.
_VECTORS = {(0, 2, 2), (0, 2, 15), (0, 2, 17), (0, 2, 23), (0, 2, 27), (0, 2, 194), (10, 1, 2)}
# GRIB 2 has many totals as a rate that is accumulated, and ecCodes renames only some of them.
_ACCUMULATED = {"kg m-2 s-1": "kg m-2", "W m-2": "J m-2"}
_FACING_NORTH = ("regular_ll", "regular_gg", "reduced_ll", "reduced_gg", "mercator")


def header(message: Message, path: str, address: Address) -> Field:
    """A message that cannot be read gives a field with a fault, and spoils no other."""
    try:
        return _header(message, path, address)
    except (eccodes.CodesInternalError, ValueError, TypeError, OverflowError) as error:
        fault = unsupported(f"the header of its message at byte {address.offset:,} ({error})")
        name = message.get("shortName") or "unknown"
        return Field(path, "grib", address, name, (), (), "", "", fault=fault)


def _header(message: Message, path: str, address: Address) -> Field:
    edition = message.get("edition", int)
    keys = ["discipline", "parameterCategory", "parameterNumber"]
    keys = ["table2Version", "indicatorOfParameter"] if edition == 1 else keys
    parameter = tuple(message.get(key, int) for key in keys)
    name = message.get("shortName")
    aliases = [message.get(key) for key in ("name", "cfVarName", "cfName")]
    if name in _UNKNOWN and has_dimension(message.get("parameterUnits") or ""):
        aliases = [message.get("parameterName")]
    layer = layer_of(message)
    issue, valid, period = timing(message)
    lead = round((valid - issue).total_seconds()) if valid else None
    # A run's first step often has another type than the rest.
    method = layer.get("step_type", "") if lead or period else ""
    is_ncep = edition == 1 and message.get("centre", int) in _NCEP_CENTRES
    field = Field(
        path=path,
        format="grib",
        address=address,
        name="param" + ".".join(map(str, parameter)) if name in _UNKNOWN else name,
        aliases=tuple(each for each in aliases if each not in _UNKNOWN),
        layer=tuple(layer.items()),
        units=_units(message, "units", layer),
        grid_key=f"{message.get('md5GridSection')} {message.get('gridDefinition')}",
        valid=valid,
        issue=issue,
        lead=lead,
        period=period,
        summable=layer.get("step_type") in _SUMMABLE,
        fault=_fault(message, has_time=valid is not None),
        level=_level(message, layer),
        statistic=traits.statistic_of(layer, method),
        in_ensemble=in_ensemble(message, layer),
        along_grid=_along_grid(message, parameter, name or ""),
        resolution=_resolution(message),
        earth_radius=_NCEP_RADIUS if is_ncep and not message.get("earthIsOblate", int) else None,
    )
    if field.fault:
        return field
    if edition == 2 and parameter[0] == mrms.DISCIPLINE:
        return mrms.described(field, *parameter[1:])
    return _with_chance(field, message, layer)


def _fault(message: Message, *, has_time: bool) -> str:
    grid = message.get("gridType")
    if grid is None and message.get("edition") == "1":
        return unsupported(f"its predefined grid {message.get('gridDefinition')}")
    if grid is None:
        return unsupported(
            f"its grid template 3.{message.get('gridDefinitionTemplateNumber', int)}"
        )
    if not has_time:
        number = message.get("productDefinitionTemplateNumber", int)
        return unsupported(f"its product template 4.{number}")
    if message.get("packingType") in _UNKNOWN:
        number = message.get("dataRepresentationTemplateNumber", int)
        return unsupported(f"its packing template 5.{number}")
    if grid == "unstructured_grid":
        return UNSTRUCTURED
    cells = (message.get("Nj", int) or 0) * (message.get("Ni", int) or 0)
    if not cells and grid not in ("reduced_gg", "reduced_ll"):
        return unsupported(f"its grid '{grid}', which has no rows and columns,")
    return ""


def _units(message: Message, key: str, layer: dict[str, str]) -> str:
    units: str = message.get(key) or ""
    if message.get("edition") == "1":
        return units
    # ecCodes names some of the WMO's parameters for a few centres only, such as 0.1.8 for NCEP.
    if units in _UNKNOWN and has_dimension(listed := message.get("parameterUnits") or ""):
        units = listed
    totals = _ACCUMULATED if layer.get("step_type") in ("accum", "sum") else {}
    return next((total for rate, total in totals.items() if are_same(units, rate)), units)


def _level(message: Message, layer: dict[str, str]) -> str:
    kind, is_first_edition = layer.get("level_type", ""), message.get("edition") == "1"
    top = float(layer.get("level", 0))
    bottom = float(layer.get("bottom", top))
    if kind in ("isobaricInhPa", "isobaricInPa"):
        return traits.pressure_level(top / (100 if kind == "isobaricInPa" else 1))
    if kind == "heightAboveGround":
        return traits.height_level(top)
    if kind == "surface":
        # In GRIB 1, ECMWF files everything that has one level here, cloud and soil included.
        return "" if is_first_edition and message.get("centre") == "ecmf" else traits.SURFACE
    if kind.startswith("depthBelowLand"):
        top, bottom = (each / (100 if is_first_edition else 1) for each in (top, bottom))
        kind = "m deep"
    span = " to ".join(dict.fromkeys(f"{each:.5g}" for each in (top, bottom)))
    return f"{span} {kind}" if top or bottom or kind == "m deep" else ""


def _with_chance(field: Field, message: Message, layer: dict[str, str]) -> Field:
    named = _EVENT_NAME.fullmatch(message.get("name") or "") if field.units == "%" else None
    if not named and "probability" not in layer:
        return field
    # Centres give a probability any type of step.
    field = replace(field, statistic=traits.statistic_of(layer, "point"))
    if named:
        chance = Chance(_OPERATORS[named[1].lower()], float(named[2]), 100)
        name = re.sub(r"[gl]m?[\dp]+$", "", field.name)
        layer = {"probability": "named", **layer, "lower": named[2]}
        return replace(
            field, name=name, aliases=(*field.aliases, field.name), layer=tuple(layer.items()),
            units=named[3], chance=chance,
        )  # fmt: skip
    operator, limit = _PROBABILITIES.get(layer["probability"], ("", ""))
    if message.get("edition") == "1" or layer.get(limit, "none") == "none":
        # `--set event` may yet say what it is the probability of.
        return replace(field, chance=Chance("", 0, 100), units="")
    units = field.units
    if units in (*_UNKNOWN, "%"):
        # The parameter's units are those of its limits.
        units = _units(message, "parameterUnits", layer)
    chance = Chance(operator, float(layer[limit]), 100)
    return replace(field, chance=chance, units="" if units == "%" else units)


def _along_grid(message: Message, parameter: tuple[int, ...], name: str) -> tuple[str, str] | None:
    if not message.get("uvRelativeToGrid", int) or message.get("gridType") in _FACING_NORTH:
        return None
    if message.get("probabilityType") is not None:
        return None
    for axis, offset in (("x", 0), ("y", 1)):
        first = (*parameter[:-1], (parameter[-1] or 0) - offset)
        if first in _VECTORS or (len(first) == 2 and first[0] < 128 and first[1] == 33):
            return axis, str(first)
    wind = re.fullmatch(r"(\d*)([uv])", name)
    return ("xy"["uv".index(wind[2])], wind[1]) if wind else None


def _resolution(message: Message) -> float:
    if not message.get("bitsPerValue", int) or message.get("packingType") == "grid_ieee":
        return 0.0
    binary, decimal = (
        message.get(f"{each}ScaleFactor", int) or 0 for each in ("binary", "decimal")
    )
    return float(2.0**binary * 10.0**-decimal)
