"""The expected values follow from the units' definitions, as in NIST Special Publication 811."""

import pytest

from verifdb.options.fields import split_units
from verifdb.units import canonical_units, conversion


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (1, "kg m-2 s-1", "mm/h", 3600), (1, "kg m**-2 s**-1", "mm day-1", 86400),
        (1, "kg/m^2/s", "mm hr-1", 3600), (1, "kg.m-2.s-1", "m/s", 0.001),
        (1, "in/hr", "millimetres per hour", 25.4), (6, "mm/3h", "mm/h", 2),
        (10, "m3/s", "ft3/s", 353.146667), (1, "m³/s", "cfs", 35.3146667),
        (1, "kcfs", "cubic feet per second", 1000), (1, "m3 s-1", "l/s", 1000),
        (4000, "m", "mi", 2.48548477), (1, "nmi", "km", 1.852), (1, "l/m²", "mm", 1),
        (50, "%", "1", 0.5), (0.5, "(0 - 1)", "wmoUnit:percent", 50), (4, "okta", "%", 50),
        (32, "0.1 mm", "mm", 3.2), (100, "0.01 inch", "mm", 25.4), (5, "1/10 mm", "mm", 0.5),
        (250, "0.1 degC", "K", 298.15), (320, "0.1 °F", "degC", 0), (2, "1e-3 m", "mm", 2),
        (55, "tenths of degrees C", "degC", 5.5), (2731.5, "0.1 K", "Cel", 0),
        (36, "wmoUnit:km_h-1", "m/s", 10), (1, "mp/h", "miles per hour", 1),
        (29.92, "inHg", "hPa", 1013.20759), (1, "MJ/m²", "J m-2", 1e6),
        (5, "g/kg", "kg kg-1", 0.005), (6, "mm 6h-1", "mm/h", 1), (6, "mm (6 h)-1", "mm/6hr", 6),
        (6, "mm/(3h)", "mm per 24 hours", 48), (6, "kg m-2 (3h)^-1", "mm/h", 2),
        (1, "kg/(m2 s)", "mm/s", 1), (2, "10^-3 m", "mm", 2), (2, "10**-3 m", "mm", 2),
        (2, "10⁻³ m", "mm", 2), (2, "10-5 s-1", "1/s", 2e-5), (2, "×10³ cfs", "kcfs", 2),
        (1, "MWh", "kWh", 1000), (1, "GWh", "MJ", 3.6e6), (1, "KWH/m2", "J/cm2", 360),
        (1, "mW m-2", "W/m2", 0.001), (1, "MPa", "kPa", 1000), (1, "µg/m³", "mg m-3", 0.001),
        (86.4, "ML/day", "m3/s", 1), (1, "psi", "N m-2", 6894.757), (1, "ppm", "ppb", 1000),
    ],
)  # fmt: skip
def test_conversions(value, source, target, expected):
    scale, shift = conversion(canonical_units(source), canonical_units(target))
    assert value * scale + shift == pytest.approx(expected, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("mm/h", "mm"), ("kg m-2 s-1", "kg m-2"), ("m3/s", "m/s"), ("%", "mm"), ("mmoC", "mm"),
        ("us", "degF"), ("", "1"), ("0 mm", "mm"), ("K m/m", "degC"), ("J/kg", "Pa"), ("m2", "m"),
        ("mwh", "kWh"), ("nm", "m"), ("mm/month", "mm/h"), ("mm 24h", "mm h"),
    ],
)  # fmt: skip
def test_other_quantities_do_not_convert(source, target):
    assert conversion(source, target) is None


def test_only_common_units_are_stored_under_another_name():
    spellings = ["wmoUnit:degC", "mp/h", "m s**-1", "kg m-2 s-1", "0.1 mm", "dBZ"]
    assert list(map(canonical_units, spellings)) == ["degC", "mph", "m/s", *spellings[3:]]


def test_a_level_or_a_period_in_a_header_is_no_unit():
    headers = [
        "t (2 m)",
        "z (850hPa)",
        "rain (24h)",
        "fc (CFS)",
        "rh (%)",
        "rr [0.1 mm]",
        "q (m³/s)",
        "tp (10^-3 m)",
        "soil (0.5 m)",
        "p (0.1 hPa)",
    ]
    found = [split_units(each)[1] for each in headers]
    assert found == ["", "", "", "", "%", "0.1 mm", "m3/s", "10^-3 m", "", "0.1 hPa"]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("mmh-1", "mm/h"), ("mmday-1", "mm/24h"), ("kgm-2s-1", "mm/s"), ("Wm-2", "W/m²"),
        ("Jm-2", "W s m-2"), ("wmoUnit:degree_(angle)", "degrees"),
    ],
)  # fmt: skip
def test_spellings_without_spaces_and_of_directions(one, other):
    assert conversion(one, other) == (1, 0)
