"""The products of NOAA's Multi-Radar Multi-Sensor system, which ecCodes does not know.

Their messages state no units, no period and no bitmap. Those come from NSSL's table of MRMS 12.1.
The totals from 6.9 to 6.29 are those of earlier versions, as Unidata's table has them.
"""

from __future__ import annotations

from dataclasses import replace
from datetime import timedelta

from verifdb.grids.fields import Field

DISCIPLINE = 209

_Codes = tuple[tuple[float, float | None], ...]
# The lower of two codes marks cells that no radar covers. The table calls the other "missing".
# In the products of echoes it fills every cell that was seen and had none, so there it is a value.
_AMOUNT: _Codes = ((-3, None), (-1, None))
_ECHO_SIZE: _Codes = ((-3, None), (-1, 0))
_REFLECTIVITY: _Codes = ((-999, None), (-99, -99))
_OTHERS: dict[tuple[int, int], _Codes] = {
    **{(2, number): ((-99903, None), (-99900, None)) for number in (7, 8)},
    **dict.fromkeys([(13, 0), (13, 1), *((3, number) for number in range(20))], ()),
    **dict.fromkeys(
        [(3, 48), (3, 49), (3, 50), (3, 51), (7, 0), (7, 1), (9, 3), (9, 4)],
        ((-999, None), (-99, None)),
    ),
    **{(12, number): ((-9999, None), (-999, None)) for number in range(41)},
}
_HOURS = (1, 3, 6, 12, 24, 48, 72)
_SINCE_NOON = (6, 46)
# By category and number: the name, and the period in seconds.
_TOTALS = {
    (6, first + at): (name.format(f"{hours:02}H"), hours * 3600)
    for first, name in [
        (2, "RadarOnly_QPE_{}"), (9, "GaugeCorr_QPE_{}"), (16, "GaugeOnly_QPE_{}"),
        (23, "MountainMapper_QPE_{}"), (30, "MultiSensor_QPE_{}_Pass1"),
        (37, "MultiSensor_QPE_{}_Pass2"),
    ]
    for at, hours in enumerate(_HOURS)
} | {(6, 45): ("RadarOnly_QPE_15M", 900), _SINCE_NOON: ("RadarOnly_QPE_Since12Z", 0)}  # fmt: skip
# The category, the first number, the units, the codes, and the names from that number on.
_PRODUCTS = [
    (3, 26, "", _ECHO_SIZE, "SHI"),
    (3, 27, "%", _ECHO_SIZE, "POSH"),
    (3, 28, "mm", _ECHO_SIZE, "MESH MESHMax30min MESHMax60min MESHMax120min MESHMax240min "
     "MESHMax360min MESHMax1440min"),
    (3, 37, "kg m-2", _ECHO_SIZE, "VIL_Max_120min"),
    (3, 40, "kg m-2", _ECHO_SIZE, "VIL_Max_1440min VIL"),
    (3, 42, "g m-3", _ECHO_SIZE, "VIL_Density"),
    (3, 43, "kg m-2", _ECHO_SIZE, "VII"),
    (3, 44, "km", _ECHO_SIZE, "EchoTop_18 EchoTop_30 EchoTop_50 EchoTop_60"),
    (3, 52, "dBZ", _REFLECTIVITY, "Reflectivity_0C Reflectivity_-5C Reflectivity_-10C "
     "Reflectivity_-15C Reflectivity_-20C ReflectivityAtLowestAltitude "
     "MergedReflectivityAtLowestAltitude"),
    (6, 0, "", _AMOUNT, "PrecipFlag"),
    (6, 1, "mm/h", _AMOUNT, "PrecipRate"),
    (8, 0, "", _AMOUNT, "RadarQualityIndex"),
    (8, 8, "dBZ", _REFLECTIVITY, "SeamlessHSR"),
    (9, 0, "dBZ", _REFLECTIVITY, "MergedReflectivityQC"),
    (10, 0, "dBZ", _REFLECTIVITY, "MergedReflectivityQCComposite"),
    (10, 2, "dBZ", _REFLECTIVITY, "LowLevelCompositeReflectivity"),
    (10, 4, "dBZ", _REFLECTIVITY, "LayerCompositeReflectivity_Low LayerCompositeReflectivity_High "
     "LayerCompositeReflectivity_Super CREF_1HR_MAX"),
    (10, 9, "dBZ", _REFLECTIVITY, "LayerCompositeReflectivity_ANC BREF_1HR_MAX"),
    (11, 0, "dBZ", _REFLECTIVITY, "MergedBaseReflectivityQC MergedReflectivityComposite "
     "MergedReflectivityQComposite MergedBaseReflectivity"),
    (14, 0, "1000 ft", _ECHO_SIZE, "LVL3_HREET"),
    (14, 1, "kg m-2", _ECHO_SIZE, "LVL3_HighResVIL"),
]  # fmt: skip
_KNOWN = {
    (category, first + at): (name, units, codes)
    for category, first, units, codes, names in _PRODUCTS
    for at, name in enumerate(names.split())
} | {key: (name, "mm", _AMOUNT) for key, (name, _) in _TOTALS.items()}


def described(field: Field, category: int, number: int) -> Field:
    """The header with the product's name, units, period and codes. Its number stays an alias."""
    key = category, number
    name, units, codes = _KNOWN.get(key, (field.name, "", _OTHERS.get(key, _AMOUNT)))
    period = _TOTALS[key][1] if key in _TOTALS else None
    if key == _SINCE_NOON:
        since = field.end - field.end.replace(hour=12, minute=0, second=0)
        period = (since % timedelta(days=1)).seconds or 86400
    return replace(
        field, name=name, aliases=(field.name,), units=units, codes=codes,
        period=field.period or period,
        # Every product is given a height, which only that of the 3-D mosaics means.
        level=field.level if category == 9 else "", statistic="",
    )  # fmt: skip
