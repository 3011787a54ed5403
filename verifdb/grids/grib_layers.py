"""What tells apart GRIB fields of one name and time: a level, a member, a statistic and so on."""

from __future__ import annotations

import re

from verifdb.grids import traits
from verifdb.grids.grib_messages import Message

NCEP = 7

_KEYS = {
    "level": "level", "level_type": "typeOfLevel", "bottom": "bottomLevel", "step_type": "stepType",
    "member": "perturbationNumber", "derived": "derivedForecast", "percentile": "percentileValue",
    "probability": "probabilityType", "cluster": "clusterIdentifier",
    "constituent": "constituentType", "aerosol": "aerosolType", "size": "scaledValueOfFirstSize",
    "wavelength": "scaledValueOfFirstWavelength", "tile": "tileIndex",
    "partition": "partitionNumber", "over_area": "statisticalProcess",
}  # fmt: skip
# Code table 4.3, and NCEP's own part of it.
_ANOMALY = 23
_PROCESSES = {
    **dict.fromkeys((6, 7), ("derived", "error")),
    **dict.fromkeys((18, 20, 21), ("derived", "difference")),
}
_NCEP_PROCESSES = {
    192: ("derived", "score"), 194: ("vicinity", "neighbourhood"), 197: ("vicinity", "agreement"),
}  # fmt: skip
_VICINITY_KEYS = (
    "spatialVicinityValue", "temporalVicinityTowardsPast", "temporalVicinityTowardsFuture",
)  # fmt: skip
# Code table 4.104.
_IN_VICINITY = {0: "mean", 2: "max", 3: "min"}
# ECMWF's types in GRIB 1, as GRIB 2 would have them.
_ECMWF_TYPES = {
    **dict.fromkeys(("em", "taem", "wem", "cm", "emdn"), "0"),
    **dict.fromkeys(traits.SPREADS, "4"),
    **dict.fromkeys(("ea", "ef", "eme", "me"), "error"),
    **dict.fromkeys(("efi", "efic", "sot", "cpf"), "relative"),
    **{each: each for each in ("cd", "pb", "pd", "ed", "est", "fcstdev")},
    "4i": "difference",
}
# ECMWF's local definitions for its seasonal ensembles.
_SEASONAL = (15, 16)


def layer_of(message: Message) -> dict[str, str]:
    layer = {name: value for name, key in _KEYS.items() if (value := message.get(key))}
    layer |= _exact_levels(message, layer)
    is_first_edition = message.get("edition") == "1"
    if is_first_edition and layer.get("probability") == "0":
        # NCEP's extension has room for a probability also where there is none.
        del layer["probability"]
    if "probability" in layer:
        layer |= {side: _limit(message, side) for side in ("lower", "upper")}
    return layer | (_first_edition if is_first_edition else _second_edition)(message, layer)


def in_ensemble(message: Message, layer: dict[str, str]) -> bool | None:
    """See `Field.in_ensemble`."""
    if "member" not in layer or "derived" in layer:
        return False
    size = message.get("numberOfForecastsInEnsemble", int)
    if layer["member"] != "0" or size not in (0, 1) or message.get("marsType") == "cf":
        return True
    if message.get("edition") == "2":
        return None
    # ECMWF gives the number 0 to all its single forecasts in GRIB 1.
    return message.get("localDefinitionNumber", int) in _SEASONAL


def _exact_levels(message: Message, layer: dict[str, str]) -> dict[str, str]:
    """ecCodes rounds levels, which makes one of the soil's first two layers."""
    first, second = message.scaled("FirstFixedSurface"), message.scaled("SecondFixedSurface")
    is_layer = message.get("typeOfSecondFixedSurface", int) not in (None, 255)
    found = {}
    for name, exact in (("level", first), ("bottom", second if is_layer else first)):
        if exact is not None and name in layer:
            exact /= 100 if layer.get("level_type") == "isobaricInhPa" else 1
            if 0 < abs(exact - float(layer[name])) < 1:
                found[name] = f"{exact:.7g}"
    return found


def _is_named_relative(message: Message) -> bool:
    """Whether the parameter's own name keeps it from being taken for the quantity itself."""
    return bool(re.search(r"(?i)anomal|index|shift of tail", message.get("name") or ""))


def _limit(message: Message, side: str) -> str:
    limit = message.scaled(f"{side.title()}Limit")
    if message.get("probProductDefinition") is not None:
        # NCEP's extension of GRIB 1 holds an IBM float, which ecCodes gives as a whole number.
        bits = message.get(f"{side}Limit", int) or 0
        limit = (-1) ** (bits >> 31) * (bits & 0xFFFFFF) * 16.0 ** ((bits >> 24 & 0x7F) - 70)
        limit = float(f"{limit:.5g}")
    return "none" if limit is None else f"{limit:.7g}"


def _first_edition(message: Message, layer: dict[str, str]) -> dict[str, str]:
    """GRIB 1 leaves ensembles to each centre's own extension. These are ECMWF's and NCEP's."""
    number = message.get("identificationNumber", int)
    if number is None or message.get("centre", int) != NCEP:
        derived = _ECMWF_TYPES.get(message.get("marsType"))
        derived = "0" if derived == "relative" and _is_named_relative(message) else derived
        cluster = message.get("clusterNumber")
        return {key: each for key, each in (("derived", derived), ("cluster", cluster)) if each}
    if "probability" in layer:
        return {"of": message.get("probProductDefinition")}
    kind, product = message.get("type", int), message.get("productIdentifier", int)
    # Beside the ensemble's own control, there may be one of a higher resolution.
    member = {1: "high" if number == 1 else "0", 2: f"-{number}", 3: f"{number}"}.get(kind)
    if member and product == 1:
        return {"member": member}
    derived = {1: "0", 2: "1", 11: "2", 12: "3"}.get(product, f"NCEP {product}")
    return {"derived": derived} | ({"cluster": str(number)} if kind == 4 else {})


def _second_edition(message: Message, layer: dict[str, str]) -> dict[str, str]:
    processes = _PROCESSES | (_NCEP_PROCESSES if message.get("centre", int) == NCEP else {})
    process = message.get("typeOfGeneratingProcess", int)
    found = dict([processes[process]] if process in processes else [])
    # A positive and a negative perturbation may share their number.
    if message.get("typeOfEnsembleForecast", int) == 2 and layer.get("member", "0") != "0":
        found["member"] = f"-{layer['member']}"
    if (quantile := message.get("quantileValue", int)) is not None:
        quantiles = message.get("totalNumberOfQuantiles", int) or 100
        found["percentile"] = f"{100 * quantile / quantiles:g}"
    is_relative = process == _ANOMALY or message.get("typeOfRelationToReferenceDataset") is not None
    if is_relative and not _is_named_relative(message):
        found["derived"] = "relative"
    if message.get("verificationScore") is not None:
        found["derived"] = "score"
    if (method := message.get("spatialVicinityProcessing", int)) is not None:
        sizes = [size for size in map(message.first, _VICINITY_KEYS) if size and size < 2**31 - 1]
        if sizes:
            found["vicinity"] = "_".join(map(str, [_IN_VICINITY.get(method, method), *sizes]))
    return found
