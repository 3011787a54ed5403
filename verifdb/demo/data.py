"""Synthetic forecasts and observations that show four ways in which a ranking can mislead.

For heavy rain, `always_dry` wins on accuracy and has no skill. `lowland_ace` leads overall and
fails in the mountains. `skips_hard_days` leads only when each model is scored on its own sample.
For temperature, `lowland_ace` has the smaller mean absolute error, but the larger RMSE.
"""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray

    Values = NDArray[float64]

DEMO_MAIN_EVENT = "precip>=10"
DEMO_EVENTS = ("precip>=1", DEMO_MAIN_EVENT, "temp<0")
DEMO_VARIABLES = ("temp", "precip")

NO_SKILL_MODEL = "always_dry"
OVERALL_LEADER = "lowland_ace"
MOUNTAIN_LEADER = "all_rounder"
DAY_SKIPPING_MODEL = "skips_hard_days"
ENSEMBLE_MODEL = "ensemble"
MOUNTAIN_REGION = "Mountains"
# The value of the day label `regime` on the days that DAY_SKIPPING_MODEL leaves out.
HARD_REGIME = "showery"

_SEED = 1884
_DAYS = [date(2024, 1, 1) + timedelta(days) for days in range(731)]
_LEAD_HOURS = (24, 48, 72)
_MEMBERS = 10
_UNITS = {"precip": "mm", "temp": "degC"}

# Each model's correlation with the rain, in the lowlands and in the mountains, on an easy day.
_RAIN_SKILL = {
    OVERALL_LEADER: (0.95, 0.25),
    MOUNTAIN_LEADER: (0.82, 0.87),
    DAY_SKIPPING_MODEL: (0.80, 0.75),
    ENSEMBLE_MODEL: (0.81, 0.78),
}
_SKILL_KEPT_PER_DAY = 0.97
_SKILL_KEPT_ON_HARD_DAYS = 0.4
# Like many real models, these forecast heavy rain too often. That is what lets silence win on
# accuracy: it does so whenever the others give more false alarms than hits.
_WET_BIAS = 0.3
# Each model's typical error in degC, in the lowlands and in the mountains.
_TEMP_ERROR = {OVERALL_LEADER: (1.0, 4.0), MOUNTAIN_LEADER: (1.8, 1.8)}


class _Region(NamedTuple):
    name: str
    sites: int
    lat: float
    lon: float
    elevation: float


class _Site(NamedTuple):
    site: str
    region: str
    lat: float
    lon: float
    elevation: int
    terrain: str


_REGIONS = (
    _Region("Coast", 8, 44.9, -0.6, 30),
    _Region("Plains", 10, 48.2, 2.2, 150),
    _Region("Uplands", 7, 45.4, 3.0, 500),
    _Region(MOUNTAIN_REGION, 5, 45.2, 6.6, 1700),
)


class _World:
    """The weather and the forecasts of it. Arrays end in (day, site); forecasts begin with lead."""

    def __init__(self) -> None:
        import numpy as np

        # NumPy promises this generator's numbers never to change, unlike default_rng's.
        self.random = np.random.RandomState(_SEED)
        self.sites = [
            self._site(region, number) for region in _REGIONS for number in range(region.sites)
        ]
        self.region = np.repeat(range(len(_REGIONS)), [region.sites for region in _REGIONS])
        self.mountain: Values = np.array([float(s.region == MOUNTAIN_REGION) for s in self.sites])
        self.lead_days = np.array(_LEAD_HOURS)[:, None, None] / 24
        self.hard = self._lasting(1) > 0.25
        winter = np.cos(2 * np.pi * (np.arange(len(_DAYS))[:, None] - 15) / 365.25)
        self.wet_climate = 0.15 * winter + 0.1 * self.mountain + 0.25 * self.hard
        self.wetness = self._field()
        elevation = np.array([site.elevation for site in self.sites])
        self.temp: Values = 12 - 9 * winter - 0.0065 * elevation + 3.5 * self._field()

    def rain(self, wetness: Values) -> Values:
        """Millimetres from standard normal values."""
        excess = wetness + self.wet_climate - 0.25
        millimetres: Values = 5 * excess.clip(min=0) ** 1.7
        return millimetres

    def rain_forecast(self, model: str) -> Values:
        return self.rain(self._forecast_wetness(model))

    def rain_members(self) -> Values:
        """Members that stay too close together, as real ones do: the ensemble is overconfident."""
        centre = self._forecast_wetness(ENSEMBLE_MODEL)
        return self.rain(centre + 0.35 * self.random.standard_normal((_MEMBERS, *centre.shape)))

    def temp_forecast(self, model: str) -> Values:
        size: Values = self._by_terrain(_TEMP_ERROR[model]) * (0.75 + 0.25 * self.lead_days)
        return self.temp + size * self._error()

    def _forecast_wetness(self, model: str) -> Values:
        skill: Values = self._by_terrain(_RAIN_SKILL[model]) * _SKILL_KEPT_PER_DAY**self.lead_days
        skill = skill * _SKILL_KEPT_ON_HARD_DAYS**self.hard
        return skill * self.wetness + (1 - skill**2) ** 0.5 * self._error() + _WET_BIAS

    def _by_terrain(self, values: tuple[float, float]) -> Values:
        lowland, mountain = values
        return lowland + (mountain - lowland) * self.mountain

    def _error(self) -> Values:
        """Standard normal errors, partly shared between the leads."""
        shape = (len(_LEAD_HOURS), len(_DAYS), len(self.sites))
        return 0.6 * self._field() + 0.8 * self.random.standard_normal(shape)

    def _field(self) -> Values:
        """Standard normal values that a region's sites partly share."""
        regional = self._lasting(len(_REGIONS))[:, self.region]
        return 0.6 * regional + 0.8 * self._lasting(len(self.sites))

    def _lasting(self, count: int) -> Values:
        """Standard normal series, each day correlated 0.6 with the one before."""
        series = self.random.standard_normal((len(_DAYS), count))
        for day in range(1, len(_DAYS)):
            series[day] = 0.6 * series[day - 1] + 0.8 * series[day]
        return series

    def _site(self, region: _Region, number: int) -> _Site:
        north, east, height = self.random.uniform(-0.5, 0.5, 3).tolist()
        elevation = round(region.elevation * (1 + 0.8 * height))
        return _Site(
            site=f"{region.name.lower()}_{number + 1:02d}",
            region=region.name,
            lat=round(region.lat + 1.5 * north, 2),
            lon=round(region.lon + east, 2),
            elevation=elevation,
            terrain="mountain" if elevation > 1000 else "hill" if elevation > 170 else "plain",
        )


def write_demo_files(folder: Path) -> list[Path]:
    """Write the demo's CSV files, which are the same every time and load with no options."""
    folder.mkdir(parents=True, exist_ok=True)
    world = _World()
    regimes = [HARD_REGIME if hard else "settled" for hard in world.hard.ravel()]
    return [
        _write_rows(folder / "sites.csv", _Site._fields, world.sites),
        _write_rows(folder / "days.csv", ("day", "regime"), zip(_DAYS, regimes, strict=True)),
        _write_text(folder / "observations.csv", _observations(world)),
        _write_text(folder / "forecasts.csv", _forecasts(world)),
        _write_text(folder / "ensemble.csv", _ensemble(world)),
    ]


def _observations(world: _World) -> Iterator[str]:
    yield "variable,units,site,valid_time,observed\n"
    places = _places(world)
    yield _lines(_variable("precip"), places, world.rain(world.wetness))
    yield _lines(_variable("temp"), places, world.temp)


def _forecasts(world: _World) -> Iterator[str]:
    yield "model,variable,units,lead_hours,site,valid_time,forecast\n"
    places = _places(world)
    easy = ~world.hard.ravel()
    easy_places = _places(world, [day for day, kept in zip(_DAYS, easy, strict=True) if kept])
    rain = {model: world.rain_forecast(model) for model in _RAIN_SKILL if model != ENSEMBLE_MODEL}
    rain[NO_SKILL_MODEL] = 0 * rain[OVERALL_LEADER]
    temp = {model: world.temp_forecast(model) for model in _TEMP_ERROR}
    for variable, forecasts in (("precip", rain), ("temp", temp)):
        for model, by_lead in forecasts.items():
            for lead, values in zip(_LEAD_HOURS, by_lead, strict=True):
                start = f"{model},{_variable(variable)},{lead}"
                if model == DAY_SKIPPING_MODEL:
                    yield _lines(start, easy_places, values[easy])
                else:
                    yield _lines(start, places, values)


def _ensemble(world: _World) -> Iterator[str]:
    yield "model,member,variable,units,lead_hours,site,valid_time,forecast\n"
    places = _places(world)
    for member, by_lead in enumerate(world.rain_members(), start=1):
        for lead, values in zip(_LEAD_HOURS, by_lead, strict=True):
            yield _lines(f"{ENSEMBLE_MODEL},{member},{_variable('precip')},{lead}", places, values)


def _variable(name: str) -> str:
    return f"{name},{_UNITS[name]}"


def _places(world: _World, days: Sequence[date] = _DAYS) -> list[str]:
    return [f",{site.site},{day}," for day, site in product(map(str, days), world.sites)]


def _lines(start: str, places: list[str], values: Values) -> str:
    """A line for each value. Only some hundreds of values occur, so each is spelt just once."""
    tenths = (10 * values).round().astype(int).ravel().tolist()
    spelling = {number: f"{number / 10}\n" for number in set(tenths)}
    pieces = [start] * (3 * len(places))
    pieces[1::3] = places
    pieces[2::3] = map(spelling.__getitem__, tenths)
    return "".join(pieces)


def _write_rows(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
    return path


def _write_text(path: Path, pieces: Iterable[str]) -> Path:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(pieces)
    return path
