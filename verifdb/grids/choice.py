"""Pick one variable among a file's fields: `tp`, `t@850`, `tp@member=3`, `tp|precip`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from verifdb.errors import InputError, suggestion
from verifdb.grids.fields import Field

_Layer = tuple[tuple[str, str], ...]
_MAX_LISTED = 40


class NoSuchFieldError(InputError):
    """A file lacks the field that was asked for."""


def choose(
    fields: Sequence[Field],
    wanted: str | None,
    hints: Iterable[str | None],
    option: str,
    *,
    all_members: bool = False,
) -> list[Field]:
    """The `wanted` fields, or those of the first hint that matches, or the file's only variable."""
    if wanted:
        chosen = _named(fields, wanted)
        if not chosen:
            name = wanted.partition("@")[0]
            near = _named(fields, name)
            remedy = f"It has {_candidates(near)}." if near else _nearest(name, fields)
            raise NoSuchFieldError(f"it has no field '{wanted}'", remedy=remedy)
    else:
        hinted = (_named(fields, hint) for hint in hints if hint)
        # Orography and masks have no time, and are not what is being verified.
        timed = [each for each in fields if each.valid or each.lead is not None]
        chosen = next(filter(None, hinted), timed or list(fields))
    kinds = {
        (each.name, tuple(pair for pair in each.layer if not (all_members and pair[0] == "member")))
        for each in chosen
    }
    if len(kinds) > 1:
        raise InputError(
            f"it holds {len(kinds)} fields that could be meant",
            remedy=f"Pick one with {option}: {_candidates(chosen)}.",
        )
    return chosen


def _named(fields: Sequence[Field], wanted: str) -> list[Field]:
    for alternative in wanted.split("|"):
        name, _, selectors = (part.strip() for part in alternative.partition("@"))
        found = [each for each in fields if each.name == name] or [
            each
            for each in fields
            if name.casefold() in (alias.casefold() for alias in (each.name, *each.aliases))
        ]
        for selector in filter(None, selectors.split(",")):
            found = [each for each in found if _selects(selector, each.layer)]
        if found:
            return found
    return []


def _selects(selector: str, layer: _Layer) -> bool:
    dimension, _, value = (part.strip() for part in selector.rpartition("="))
    if value == "none" and dimension:
        return dimension not in dict(layer)
    return any(dimension in ("", name) and _same(value, each) for name, each in layer)


def _same(one: str, other: str) -> bool:
    try:
        return float(one) == float(other)
    except ValueError:
        return one.casefold() == other.casefold()


def _nearest(name: str, fields: Sequence[Field]) -> str:
    names = {each.name for each in fields}
    offer = suggestion(name, names)
    return offer if offer.startswith("Did") else f"It has {_candidates(fields)}."


def _candidates(fields: Sequence[Field]) -> str:
    """The fields as `--field` would name them. Levels are listed if there is only one name."""
    by_name: dict[str, dict[_Layer, Field]] = {}
    for each in fields:
        by_name.setdefault(each.name, {})[each.layer] = each
    entries = []
    for name, layers in sorted(by_name.items()):
        if len(by_name) == 1 and len(layers) > 1:
            entries += [f"'{name}@{selectors}'" for selectors in _selectors(list(layers))]
        else:
            aliases = next(iter(layers.values())).aliases
            described = aliases and len(by_name) <= _MAX_LISTED // 4
            entries.append(f"'{name}' ({aliases[0]})" if described else f"'{name}'")
    most = _MAX_LISTED if len(by_name) == 1 else 5 * _MAX_LISTED
    rest = f" and {len(entries) - most} more" if len(entries) > most else ""
    return ", ".join(entries[:most]) + rest


def _selectors(layers: list[_Layer]) -> list[str]:
    """For each layer, the dimensions that it takes to tell it from the others."""
    dimensions = dict.fromkeys(name for layer in layers for name, _ in layer)
    tables = [{name: dict(layer).get(name, "none") for name in dimensions} for layer in layers]
    written = []
    for table in tables:
        needed = dict(table)
        for name in reversed(dimensions):
            rest = {key: value for key, value in needed.items() if key != name}
            if sum(rest.items() <= each.items() for each in tables) == 1:
                needed = rest
        written.append(",".join(f"{name}={value}" for name, value in needed.items()))
    return written
