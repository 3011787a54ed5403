"""Join the headers of fields that make one quantity: a sum, a speed, or a wind to be turned."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from verifdb.errors import InputError
from verifdb.grids import files
from verifdb.grids.fields import Field, format_time
from verifdb.grids.traits import special_statistic

TERM_REMEDY = (
    "Give its file in the same command. If the files are named after their fields, add --set "
    "model=NAME."
)


@dataclass
class Combined:
    fields: list[Field] = field(default_factory=list)
    # Winds along the grid whose other component was not found. They are in `fields` as they are.
    unturned: list[Field] = field(default_factory=list)
    # Each term that lacks another, with the reason in words.
    incomplete: list[tuple[Field, str]] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return [
            f"'{name}' lies along the grid, and was not turned to east and north. That needs the "
            "other component on the same grid: give its file too, with --again if this is loaded."
            for name in sorted({each.name for each in self.unturned})
        ]


def combine(
    fields: Sequence[Field], spares: Iterable[Field], *, observed: bool = False
) -> Combined:
    """One header for each field that is verified. `spares` may hold winds' other components."""
    result = Combined()
    components = {_component_key(each, each.along_grid): each for each in spares}
    terms: dict[object, dict[int, Field]] = {}
    for each in distinct(fields, observed=observed):
        # A speed is the same along any axes. Spreads or percentiles of components make no vector.
        is_speed = each.term and each.term.operation == "speed"
        if each.along_grid and not is_speed and not special_statistic(dict(each.layer)):
            each = _turned(each, components, result)
        if each.term:
            key = each.term.names, each.member, each.valid, each.issue, each.period
            terms.setdefault(key, {})[each.term.position] = each
        else:
            result.fields.append(each)
    for parts in terms.values():
        first = parts[min(parts)]
        assert first.term
        if absent := [name for at, name in enumerate(first.term.names) if at not in parts]:
            reason = (
                f"there is no '{absent[0]}' to go with '{first.name}' at {format_time(first.end)}"
            )
            result.incomplete += [(each, reason) for each in parts.values()]
            continue
        ordered = tuple(parts[at] for at in sorted(parts))
        resolution = sum(each.resolution for each in ordered)
        result.fields.append(
            replace(first, operation=first.term.operation, parts=ordered, resolution=resolution)
        )
    return result


def identity(each: Field, *, observed: bool = False) -> object:
    """Equal for two fields of one variable that cannot both be right."""
    return each.term, each.strand, each.valid, None if observed else each.lead, each.period


def distinct(fields: Sequence[Field], *, observed: bool = False) -> list[Field]:
    """The fields without exact repeats. Two different fields for one time are an error."""
    kept: dict[object, Field] = {}
    for each in fields:
        first = kept.setdefault(identity(each, observed=observed), each)
        if first is each:
            continue
        with files.path_in_errors(each.path):
            same = np.array_equal(files.read(first)[0], files.read(each)[0], equal_nan=True)
        if not same:
            places = " and ".join(dict.fromkeys([first.path, each.path]))
            remedy = (
                "If they are two models, name them with --path '{model}/*' or the like. If they "
                "are members, number them with --path '*_{member}.nc' or the like."
            )
            raise InputError(
                f"there are two different fields for {format_time(each.end)} in {places}",
                remedy="Leave one out." if observed or first.path == each.path else remedy,
            )
    return list(kept.values())


def _turned(wind: Field, components: dict[object, Field], result: Combined) -> Field:
    assert wind.along_grid
    axis, name = wind.along_grid
    other = components.get(_component_key(wind, ("y" if axis == "x" else "x", name)))
    if other is None:
        result.unturned.append(wind)
        return wind
    if axis == "x":
        return replace(wind, operation="east", parts=(wind, other))
    return replace(wind, operation="north", parts=(other, wind))


def _component_key(wind: Field, along_grid: tuple[str, str] | None) -> object:
    return along_grid, wind.layer, wind.valid, wind.issue, wind.period, wind.grid_key
