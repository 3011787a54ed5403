"""Pick one variable among a file's fields: `tp`, `t@850`, `tp|precip`, `RAINC+RAINNC`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from verifdb.errors import InputError, suggestion
from verifdb.grids.fields import Field, Term, is_member_name
from verifdb.grids.traits import special_statistic

_Layer = tuple[tuple[str, str], ...]
_MAX_LISTED = 40
_SPEED = re.compile(r"speed\((.+?),(?![^,@]*=)(.+)\)(@.+)?")
# The dimensions along which the fields of one ensemble, or of one set of probabilities, differ.
_EVENT_DIMENSIONS = ("probability", "lower", "upper", "threshold")


class NoSuchFieldError(InputError):
    """A file lacks the field that was asked for."""


def choose(
    fields: Sequence[Field],
    wanted: str | None,
    hints: Iterable[str | None],
    option: str,
    *,
    as_forecast: bool = False,
) -> list[Field]:
    """The `wanted` fields, or those of the first hint that matches, or the file's only variable.

    A forecast may have several members, or the probabilities of several events.
    """
    if wanted:
        chosen = _matching(fields, wanted)
        if not chosen:
            raise _no_such_field(fields, wanted)
    else:
        hinted = (_matching(fields, hint) for hint in hints if hint)
        chosen = next(filter(None, hinted), []) or _unasked(fields)
    for term in dict.fromkeys(each.term for each in chosen):
        own = [each for each in chosen if each.term == term]
        kinds = {(each.name, kind_of(each) if as_forecast else each.layer) for each in own}
        if len(kinds) > 1:
            raise InputError(
                f"it holds {len(kinds)} fields that could be meant",
                remedy=f"Pick one with {option}: {_candidates(own)}.",
            )
        layer = dict(own[0].layer)
        if (special := special_statistic(layer)) and special[0] not in own[0].asked:
            dimension, description = special
            raise InputError(
                f"'{own[0].name}' is {description}, not the quantity itself",
                remedy=f"If it is meant, say so with {option} "
                f"'{own[0].name}@{dimension}={layer[dimension]}'.",
            )
    return chosen


def kind_of(field: Field) -> _Layer:
    """A field's layer, less what tells one member or one event from another."""
    if field.chance:
        rest = (pair for pair in field.layer if pair[0] not in _EVENT_DIMENSIONS)
        return *rest, ("probability", "any")
    return tuple(pair for pair in field.layer if pair[0] != "member")


def _unasked(fields: Sequence[Field]) -> list[Field]:
    # Orography and masks have no time, and are not what is being verified.
    timed = [each for each in fields if each.valid or each.lead is not None or each.fault]
    depth = min(each.name.count("/") for each in timed or fields)
    return _merged([each for each in timed or fields if each.name.count("/") == depth])


def _merged(fields: list[Field]) -> list[Field]:
    """Of ERA5's versions, the layer that merges them."""
    return [each for each in fields if "expver" not in dict(each.layer)] or fields


def _matching(fields: Sequence[Field], wanted: str) -> list[Field]:
    """The first alternative that is all there, or else one that other files may complete."""
    partly: list[Field] = []
    for alternative in (each.strip() for each in wanted.split("|")):
        if found := _named(fields, alternative):
            return found
        terms = [
            [replace(each, term=term) for each in _named(fields, term.names[term.position])]
            for term in _terms(alternative)
        ]
        found = [each for term in terms for each in term]
        if terms and all(terms):
            return found
        partly = partly or found
    return partly


def _terms(text: str) -> list[Term]:
    if speed := _SPEED.fullmatch(text):
        names = tuple(each.strip() + (speed[3] or "") for each in speed.groups()[:2])
        return [Term("speed", names, at) for at in range(2)]
    names = tuple(each.strip() for each in text.split("+"))
    return [Term("sum", names, at) for at in range(len(names))] if len(names) > 1 else []


def _named(fields: Sequence[Field], wanted: str) -> list[Field]:
    name, _, text = (part.strip() for part in wanted.partition("@"))
    found = [each for each in fields if each.name == name] or [
        each
        for each in fields
        if name.casefold() in (alias.casefold() for alias in (each.name, *each.aliases))
    ]
    if not (selectors := [each for each in text.split(",") if each]):
        return _merged(found)
    # A GRIB level also answers to the whole number that ecCodes makes of it.
    for rounded in (False, True):
        selected = [_selected(each, selectors, rounded=rounded) for each in found]
        if any(selected):
            return _merged([each for each in selected if each])
    return []


def _selected(field: Field, selectors: list[str], *, rounded: bool) -> Field | None:
    """The field, if each selector fits it, with the dimensions that they named."""
    layer, asked = dict(field.layer), list[str]()
    for name in {"level", "bottom"} & layer.keys() if rounded and field.format == "grib" else ():
        layer[name] = str(int(float(layer[name]) + 0.5))
    for selector in selectors:
        dimension, _, value = (part.strip() for part in selector.rpartition("="))
        along, count = field.records
        if (
            dimension in (along, along if layer else "")
            and value.isdecimal()
            and int(value) < count
        ):
            field = replace(field, record=int(value))
            continue
        dimension = dict(field.renamed).get(dimension, dimension)
        dimension = "member" if is_member_name(dimension) else dimension
        if value == "none" and dimension and dimension not in layer:
            continue
        fits = [name for name in layer if dimension in ("", name) and _same(value, layer[name])]
        if not fits:
            return None
        asked += [name for name in fits if name != "member"] or fits
    # One member that was asked for is a forecast by itself.
    return replace(
        field, asked=tuple(asked), in_ensemble="member" not in asked and field.in_ensemble
    )


def _no_such_field(fields: Sequence[Field], wanted: str) -> NoSuchFieldError:
    name = wanted.partition("@")[0]
    near = _named(fields, name)
    remedy = f"It has {_candidates(near)}." if near else _nearest(name, fields)
    return NoSuchFieldError(f"it has no field '{wanted}'", remedy=remedy)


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
