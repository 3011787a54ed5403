"""Series at stations in NetCDF or Zarr: CF's featureType timeSeries, in all of its layouts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from verifdb.errors import InputError
from verifdb.grids.fields import Field, Floats, Indices
from verifdb.grids.netcdf import blank_header
from verifdb.grids.netcdf_axes import axis_role
from verifdb.grids.netcdf_files import NetcdfGroup, groups
from verifdb.grids.netcdf_headers import Slice, headers
from verifdb.grids.netcdf_times import Times, laid_along, time_role
from verifdb.grids.netcdf_values import attribute, decoded, is_numeric, texts

_VALUES_AT_ONCE = 1_000_000


class Block(NamedTuple):
    """Some values of one layer, each with its station's index and its times in seconds."""

    values: Floats
    stations: Indices
    valid: Floats
    issue: Floats
    lead: Floats


@dataclass(frozen=True)
class Stations:
    group: NetcdfGroup
    identifiers: Any
    lat: Any
    lon: Any

    @property
    def names(self) -> list[str]:
        if self.identifiers is None:
            raise InputError(
                "its stations have no names",
                remedy="Give the variable that names them the attribute cf_role = 'timeseries_id'.",
            )
        names = texts(self.identifiers)
        if not all(names):
            raise InputError(f"a station has no name in '{self.identifiers.name}'")
        return names

    @property
    def places(self) -> dict[str, Floats]:
        """Each station's 'lat' and 'lon', where the file has them and they stay in place."""
        found = {"lat": self.lat, "lon": self.lon}
        count = len(self.names)
        return {
            name: decoded(each).ravel()
            for name, each in found.items()
            if each is not None and each.size == count
        }

    def outline(self, path: str) -> list[Field]:
        """A header for each layer of each variable that has times."""
        fields: list[Field] = []
        for variable in self.group.data_variables():
            dimension = self._of_samples(variable)[0]
            is_helper = axis_role(variable) or time_role(variable) or variable is self.identifiers
            if is_helper or (self._dimension and not dimension):
                continue
            blank = blank_header(self.group, variable, path)
            address = Slice(self.group.prefix, variable.name, (), None)
            if not attribute(variable, "instance_dimension"):
                fields += headers(
                    self.group, variable, variable.dimensions, blank, address, dimension
                )
        return [each for each in fields if each.valid or each.lead is not None] or fields

    def blocks(self, field: Field) -> Iterator[Block]:
        """A layer's values, a part at a time. Records that were never written are left out."""
        address = Slice(*field.address)
        variable = self.group.variables[address.variable]
        times = Times(self.group, variable, variable.dimensions)
        dimension, stations = self._of_samples(variable)
        fixed = {n: at for n, at in address.position if n not in (*times.dimensions, dimension)}
        free = [name for name in variable.dimensions if name not in fixed]
        shape = [variable.shape[variable.dimensions.index(name)] for name in free]
        columns = [laid_along(stations, [dimension] if dimension else [], free)]
        for each in (times.written, times.valid, times.issue, times.lead):
            columns.append(laid_along(each, times.dimensions, free))
        step = max(1, _VALUES_AT_ONCE // math.prod(shape[1:]))
        for first in range(0, shape[0] if shape else 1, step):
            part = (slice(first, first + step),) if shape else ()
            at: dict[str, Any] = {**fixed, **dict(zip(free, part, strict=False))}
            values = decoded(variable, tuple(at.get(n, slice(None)) for n in variable.dimensions))
            station, written, *rest = (np.broadcast_to(each, shape)[part] for each in columns)
            kept = written & (station >= 0)
            yield Block(values[kept], station[kept], *(each[kept] for each in rest))

    @property
    def _dimension(self) -> str:
        """That of the stations; '' in a file of one."""
        named = self.identifiers if self.identifiers is not None else self.lat
        if named is None or named.ndim <= (named.dtype == "S1"):
            return ""
        return str(named.dimensions[0])

    def _of_samples(self, variable: Any) -> tuple[str, Indices]:
        """The variable's dimension that tells its stations apart, and the station at each index."""
        if self._dimension in variable.dimensions:
            length = variable.shape[variable.dimensions.index(self._dimension)]
            return self._dimension, np.arange(length)
        for each in self.group.variables.values():
            if (samples := attribute(each, "sample_dimension")) in variable.dimensions:
                counts = np.nan_to_num(decoded(each)).astype(np.intp)
                stations = np.full(variable.shape[variable.dimensions.index(samples)], -1)
                stations[: counts.sum()] = np.repeat(np.arange(len(counts)), counts)
                return samples, stations
            if attribute(each, "instance_dimension") and each.dimensions[0] in variable.dimensions:
                return each.dimensions[0], np.nan_to_num(decoded(each), nan=-1).astype(np.intp)
        return "", np.zeros((), np.intp)


def find_stations(dataset: Any) -> Stations | None:
    """The first group that holds series at stations."""
    for group in groups(dataset):
        own = group.own.values()
        named = next((each for each in own if attribute(each, "cf_role") == "timeseries_id"), None)
        if named is None and not (own and group.attribute("featureType").lower() == "timeseries"):
            continue
        lat, lon = (
            next((each for each in own if axis_role(each) == role), None) for role in ("lat", "lon")
        )
        if (
            lat is not None
            and lon is not None
            and (lat.dimensions != lon.dimensions or lat.ndim > 1)
        ):
            # Some grids call themselves series.
            continue
        if named is None and lat is not None and lat.ndim:
            along = [each for each in own if each.dimensions[:1] == lat.dimensions]
            labels = (e for e in along if not is_numeric(e) or e.name == lat.dimensions[0])
            named = next(labels, None)
        return Stations(group, named, lat, lon)
    return None
