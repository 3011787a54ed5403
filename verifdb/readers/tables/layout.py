"""What a table holds: the kinds of row that its fields add up to."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from verifdb.errors import InputError, listing
from verifdb.events import CELLS
from verifdb.options.fields import (
    COORDINATES,
    DATES,
    LEAD_SECONDS,
    THRESHOLD,
    field_of,
    plain_header,
)
from verifdb.readers.tables.advice import (
    error_with_headers,
    likely_header,
    no_field_error,
    no_values_error,
)
from verifdb.readers.tables.columns import Columns, map_option
from verifdb.staging import Kind

# Where a field comes from: a column's index, or one text for each of the part's columns.
Origin = int | tuple[str, ...]

_NAMES: dict[Kind, tuple[str, ...]] = {
    "forecasts": ("model", "variable", "site", "report", "units", "member", "forecast_word"),
    "observations": ("variable", "site", "report", "units", "observed_word"),
    "probabilities": ("model", "event", "site", "report", "units", "probability_units"),
    "counts": ("model", "event", "region"),
}
_TIMES = ("valid_time", "valid_hour", "issue_time", "issue_hour", "day", *LEAD_SECONDS)


@dataclass(frozen=True)
class Part:
    """Columns that give staged rows of one kind. In a wide table, a part has many columns."""

    kind: Kind
    origins: Mapping[str, Origin]
    # Each measure's columns. Columns at the same index form one value, as four counts do.
    measures: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    # For a part of labels or coordinates, the name of the one that origins["value"] gives.
    label: str = ""
    tallied: bool = True

    @property
    def is_timeless(self) -> bool:
        """Whether it is one side of pairs that have no time, and are counted into a table."""
        is_side = self.kind in ("forecasts", "observations")
        return is_side and not self.origins.keys() & {*DATES, "year"}


def lay_out(columns: Columns) -> list[Part]:
    """The table's parts, or an error that says which field it lacks."""
    _resolve_measures(columns)
    parts = [
        *_measure_parts(columns, "forecasts", ("forecast",)),
        *_measure_parts(columns, "probabilities", ("probability",)),
        *_measure_parts(columns, "observations", ("observed",)),
        *_measure_parts(columns, "counts", CELLS),
    ]
    if not parts:
        return _label_parts(columns)
    if columns.aliases:
        raise InputError(
            "--map alias= is for a table of sites, and this one holds values",
            remedy="Load it without that, and give the other names in a table of their own.",
        )
    if any(part.is_timeless for part in parts) and not all(part.is_timeless for part in parts):
        raise no_field_error(columns, next(p.kind for p in parts if p.is_timeless), "valid_time")
    # Regions and coordinates that stand beside the values are staged once, not once per part.
    site_parts: list[Part] = []
    for part in (part for part in parts if part.kind != "counts"):
        site_parts += [each for each in _site_parts(part.origins) if each not in site_parts]
    return parts + [replace(part, tallied=False) for part in site_parts]


def _resolve_measures(columns: Columns) -> None:
    """Decide whether `value` is forecast or observed. Drop columns that only look like measures."""
    measures = columns.measures
    for name in ("forecast", "observed"):
        if f"{name}_word" in columns.keys and name not in measures:
            measures[name] = {columns.keys.pop(f"{name}_word"): {}}
    if values := measures.pop("value", None):
        captured = {name for each in values.values() for name in each}
        has_model = columns.has("model") or "model" in captured
        name = "forecast" if has_model else "observed"
        has_lead = any(columns.has(each) or each in captured for each in LEAD_SECONDS)
        if name not in measures and name not in columns.mapped:
            columns.check_unambiguous("value")
            if not has_model and (has_lead or columns.has("issue_time")):
                header = shlex.quote(f"observed={columns.headers[next(iter(values))]}")
                advice = f"For forecasts add --set model=NAME, and for observations --map {header}."
                raise error_with_headers(columns, "the values have a lead but no 'model'", advice)
            measures[name] = values
    others = {"forecast", "observed"} & measures.keys()
    # `pop` beside a site is as likely to be its population.
    is_unlikely = "forecast" in others or not (others or columns.has("model"))
    if is_unlikely and "probability" not in columns.mapped and not columns.has("event"):
        measures.pop("probability", None)
    if others and not columns.mapped & set(CELLS) and not measures.keys() >= set(CELLS):
        for name in CELLS:
            measures.pop(name, None)


def _measure_parts(columns: Columns, kind: Kind, names: Sequence[str]) -> list[Part]:
    # Columns whose headers give the same fields the same values belong together.
    slots: dict[tuple[tuple[str, str], ...], dict[str, int]] = {}
    for name in (name for name in names if name in columns.measures):
        columns.check_unambiguous(name)
        for index, captured in columns.measures[name].items():
            slot = slots.setdefault(tuple(sorted(captured.items())), {})
            if slot.setdefault(name, index) != index:
                raise _alike_error(name, [columns.headers[i] for i in (slot[name], index)])
    groups: dict[
        tuple[tuple[str, ...], int | None], list[tuple[dict[str, str], dict[str, int]]]
    ] = {}
    for key, slot in slots.items():
        if absent := [name for name in names if name not in slot]:
            advice = f"Name the column with --map {absent[0]}=HEADER."
            raise error_with_headers(columns, f"the counts have no {listing(absent)}", advice)
        unit_column = columns.unit_columns.get(slot[names[0]])
        groups.setdefault((tuple(dict(key)), unit_column), []).append((dict(key), slot))
    parts = []
    for (fields, unit_column), group in groups.items():
        origins = _origins(columns, len(group))
        if unit_column is not None:
            origins["probability_units" if kind == "probabilities" else "units"] = unit_column
        origins |= {name: tuple(captured[name] for captured, _ in group) for name in fields}
        measures = {name: tuple(slot[name] for _, slot in group) for name in names}
        parts.append(Part(kind, _used_origins(columns, kind, origins), measures))
    return parts


def _alike_error(name: str, headers: Sequence[str]) -> InputError:
    field = "variable" if name == "observed" else "model"
    option = map_option(name, f"{{{field}:{'|'.join(map(re.escape, headers))}}}")
    return InputError(
        f"nothing tells apart the columns {listing(headers)}, which are both '{name}'",
        remedy=f"Capture what differs: if it is the {field}, give {option} in their place.",
    )


def _origins(columns: Columns, width: int) -> dict[str, Origin]:
    return {**columns.keys, **{name: (text,) * width for name, text in columns.constants.items()}}


def _used_origins(columns: Columns, kind: Kind, origins: dict[str, Origin]) -> dict[str, Origin]:
    required = {"forecasts": ["model"], "observations": []}.get(kind, ["model", "event"])
    for name in required:
        if name not in origins:
            raise no_field_error(columns, kind, name)
    is_timeless = _has_pairs_without_time(columns, kind, origins)
    if is_timeless:
        names = [name for name in _NAMES[kind] if name not in ("site", "report", "units")]
        names += LEAD_SECONDS if kind == "forecasts" else []
    else:
        names = [*_NAMES[kind], *_time_fields(columns, kind, origins), "utc_offset"]
    if is_timeless or ("variable" in names and "variable" not in origins):
        names.append("event")
    if "event" in names and THRESHOLD in columns.constants.get("event", ""):
        if "threshold" not in origins:
            raise no_field_error(columns, kind, "threshold")
        names.append("threshold")
    if kind != "counts" and not is_timeless:
        names += ["region", *COORDINATES]
    needed = {name: origins[name] for name in names if name in origins}
    for name, origin in needed.items():
        if isinstance(origin, int):
            columns.check_unambiguous(name)
    return needed


def _has_pairs_without_time(columns: Columns, kind: Kind, origins: Mapping[str, Origin]) -> bool:
    has_time = origins.keys() & {*DATES, "year", "valid_hour", "issue_hour", "member"}
    if has_time or kind == "counts" or columns.measures.keys() != {"forecast", "observed"}:
        return False
    # `--map valid_time=` says that no column is a time, whatever it looks like.
    seeming = likely_header(columns, "valid_time") or likely_header(columns, "issue_time")
    return not seeming or "valid_time" in columns.mapped


def _time_fields(columns: Columns, kind: Kind, origins: Mapping[str, Origin]) -> list[str]:
    leads = [name for name in LEAD_SECONDS if name in origins]
    issue = ["issue_time", "issue_hour"] if "issue_time" in origins else []
    if "valid_time" in origins:
        valid = ["valid_time"]
    elif issue and leads:
        valid = []
    elif origins.keys() >= {"year", "month"}:
        valid = ["year", "month", "day"]
    else:
        valid = ["day"] if "day" in origins else []
    if not valid and not (issue and leads) and (issue or kind != "counts"):
        raise no_field_error(columns, kind, "valid_time")
    for hour, date, present in (("valid_hour", "valid", valid), ("issue_hour", "issue", issue)):
        index = origins.get(hour)
        # Beside a `date` or an issue time, a stray hour suggests that the date was misjudged.
        doubtful = (
            issue if date == "valid" else valid and not _is_named_explicitly(columns, "valid_time")
        )
        if isinstance(index, int) and not present and doubtful:
            raise InputError(
                f"the column '{columns.headers[index]}' gives an hour, but there is no {date} date",
                remedy=f"Name the date's column with --map {date}_time=HEADER, say what the hour "
                f"is with --map, or pass over it with --map {hour}=.",
            )
    if valid:
        valid.append("valid_hour")
    return valid if valid and kind == "observations" else [*valid, *issue, *leads]


def _is_named_explicitly(columns: Columns, name: str) -> bool:
    if name in columns.mapped or name not in columns.keys:
        return True
    return plain_header(columns.headers[columns.keys[name]]).startswith(name.partition("_")[0])


def _site_parts(origins: Mapping[str, Origin]) -> list[Part]:
    parts = []
    for name in (name for name in ("region", *COORDINATES) if name in origins):
        chosen = {"value": origins[name]} | ({"site": origins["site"]} if "site" in origins else {})
        width = max((len(set(o)) for o in chosen.values() if isinstance(o, tuple)), default=1)
        kind: Kind = "site_regions" if name == "region" else "site_coordinates"
        if width == 1:
            chosen = {key: o[:1] if isinstance(o, tuple) else o for key, o in chosen.items()}
        parts.append(Part(kind, chosen, label=name))
    return parts


def _label_parts(columns: Columns) -> list[Part]:
    """A table with no measure describes sites or days, unless it is meant to hold values."""
    origins = _origins(columns, 1)
    value_keys = origins.keys() & {"model", "variable", "event", "member", "year", *_TIMES}
    parts: list[Part] = []
    key, used = "", {"site", "region", *COORDINATES}
    if "site" in origins and not value_keys:
        key, parts = "site", _site_parts(origins)
        parts += [
            Part("site_aliases", {"site": origins["site"], "value": index}, label="alias")
            for index in columns.aliases
        ]
    elif columns.aliases:
        advice = "Name the column of the sites with --map site=HEADER."
        raise error_with_headers(columns, "--map alias= needs a table of sites alone", advice)
    elif "site" not in origins and value_keys == {"day"}:
        key, used = "day", {"day"}
    for name in used:
        columns.check_unambiguous(name)
    taken = {origins.get(name) for name in (*used, "units")} | {
        *columns.aliases,
        *columns.joined,
        *columns.block,
    }
    for index, header in enumerate(columns.headers):
        label = re.sub(r"\s+", "_", header.lower())
        if key and index not in taken and label and not label.startswith("unnamed:"):
            if field_of(header) in used & columns.constants.keys():
                continue
            kind: Kind = "site_labels" if key == "site" else "day_labels"
            parts.append(Part(kind, {key: origins[key], "value": index}, label=label))
    if not parts:
        dated = value_keys == {"valid_time"} and "valid_time" in columns.keys
        raise no_values_error(columns, may_label_days=dated and "site" not in origins)
    return parts
