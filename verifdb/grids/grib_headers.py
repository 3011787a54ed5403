"""What a GRIB message holds: its quantity, level, member, statistic and probability."""

from __future__ import annotations

import re
from dataclasses import replace

from verifdb.grids import mrms, traits
from verifdb.grids.fields import Chance, Field
from verifdb.grids.geometry import UNSTRUCTURED
from verifdb.grids.grib_messages import Address, Message, eccodes, unsupported
from verifdb.grids.grib_times import timing

_LAYER_KEYS = {
    "level": "level", "level_type": "typeOfLevel", "bottom": "bottomLevel", "step_type": "stepType",
    "member": "perturbationNumber", "derived": "derivedForecast", "percentile": "percentileValue",
    "probability": "probabilityType", "lower": "lowerLimit", "upper": "upperLimit",
    "cluster": "clusterIdentifier", "constituent": "constituentType", "aerosol": "aerosolType",
    "size": "scaledValueOfFirstSize", "wavelength": "scaledValueOfFirstWavelength",
    "over_area": "statisticalProcess",
}  # fmt: skip
_UNSUMMABLE = ("avg", "max", "min", "rms", "sd", "cov", "ratio", "stdanom")
_UNKNOWN = (None, "unknown", "~")
# Code table 4.3: the error of a forecast, and of an analysis.
_ERRORS = (6, 7)
# ECMWF's types in GRIB 1, as GRIB 2 would have them.
_ECMWF_DERIVED = {
    "em": "0", "taem": "0", "ea": "error", "ef": "error", **dict.fromkeys(traits.SPREADS, "4"),
}  # fmt: skip
_NCEP = 7
# NCEP, its offices and NOAA's laboratories use NCEP's sphere, for which GRIB 1 has no code.
_NCEP_CENTRES, _NCEP_RADIUS = (_NCEP, 8, 9, 59), 6_371_200.0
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
    aliases = (message.get(key) for key in ("name", "cfVarName", "cfName"))
    layer = _layer(message)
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
        units=message.get("units") or "",
        grid_key=f"{message.get('md5GridSection')} {message.get('gridDefinition')}",
        valid=valid,
        issue=issue,
        lead=lead,
        period=period,
        summable=layer.get("step_type") not in _UNSUMMABLE,
        fault=_fault(message, has_time=valid is not None),
        level=_level(message, layer),
        statistic=traits.statistic_of(layer, method),
        in_ensemble=_in_ensemble(message, layer),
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


def _layer(message: Message) -> dict[str, str]:
    layer = {name: value for name, key in _LAYER_KEYS.items() if (value := message.get(key))}
    # ecCodes rounds levels, which makes one of the soil's first two layers.
    first, second = message.scaled("FirstFixedSurface"), message.scaled("SecondFixedSurface")
    is_layer = message.get("typeOfSecondFixedSurface", int) not in (None, 255)
    for name, exact in (("level", first), ("bottom", second if is_layer else first)):
        if exact is not None and name in layer:
            exact /= 100 if layer.get("level_type") == "isobaricInhPa" else 1
            if 0 < abs(exact - float(layer[name])) < 1:
                layer[name] = f"{exact:.7g}"
    for name in {"lower", "upper"} & layer.keys() if message.get("edition") == "2" else ():
        limit = message.scaled(f"{name.title()}Limit")
        layer[name] = "none" if limit is None else f"{limit:.7g}"
    # A positive and a negative perturbation may share their number.
    if message.get("typeOfEnsembleForecast", int) == 2 and layer.get("member", "0") != "0":
        layer["member"] = f"-{layer['member']}"
    if (quantile := message.get("quantileValue", int)) is not None:
        layer["percentile"] = (
            f"{100 * quantile / (message.get('totalNumberOfQuantiles', int) or 100):g}"
        )
    if message.get("typeOfGeneratingProcess", int) in _ERRORS:
        layer["derived"] = "error"
    if message.get("edition") == "1":
        # NCEP's extension has room for a probability also where there is none.
        if layer.get("probability") == "0":
            del layer["probability"]
        layer |= _first_edition_ensemble(message)
    return layer


def _first_edition_ensemble(message: Message) -> dict[str, str]:
    """GRIB 1 leaves ensembles to each centre's own extension. These are ECMWF's and NCEP's."""
    number = message.get("identificationNumber", int)
    if number is None or message.get("centre", int) != _NCEP:
        derived = _ECMWF_DERIVED.get(message.get("marsType"))
        return {"derived": derived} if derived else {}
    member = {1: "0", 2: f"-{number}", 3: f"{number}"}.get(message.get("type", int))
    product = message.get("productIdentifier", int)
    derived = {1: "0", 2: "1", 11: "2", 12: "3"}.get(product, f"NCEP {product}")
    return {"member": member} if member and product == 1 else {"derived": derived}


def _in_ensemble(message: Message, layer: dict[str, str]) -> bool | None:
    if "member" not in layer or "derived" in layer:
        return False
    size = message.get("numberOfForecastsInEnsemble", int)
    if layer["member"] != "0" or size not in (0, 1) or message.get("marsType") == "cf":
        return True
    # ECMWF gives the number 0 to all its single forecasts in GRIB 1.
    return False if message.get("edition") == "1" else None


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
    if named:
        chance = Chance(_OPERATORS[named[1].lower()], float(named[2]), 100)
        name = re.sub(r"[gl]m?[\dp]+$", "", field.name)
        layer = {"probability": "named", **layer, "lower": named[2]}
        return replace(
            field, name=name, aliases=(*field.aliases, field.name), layer=tuple(layer.items()),
            units=named[3], chance=chance, statistic="",
        )  # fmt: skip
    if "probability" not in layer:
        return field
    operator, limit = _PROBABILITIES.get(layer["probability"], ("", ""))
    if message.get("edition") == "1" or layer.get(limit, "none") == "none":
        # `--set event` may yet say what it is the probability of.
        return replace(field, chance=Chance("", 0, 100), units="", statistic="")
    units = field.units
    if units in (*_UNKNOWN, "%"):
        # The parameter's units are those of its limits. Over a period, a rate has become a total.
        units = message.get("parameterUnits") or ""
        units = units.removesuffix(" s-1") if layer.get("step_type") == "accum" else units
    chance = Chance(operator, float(layer[limit]), 100)
    return replace(field, chance=chance, units="" if units == "%" else units, statistic="")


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
