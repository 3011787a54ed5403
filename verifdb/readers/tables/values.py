"""Reading a part's values: amounts, words, probabilities, counts, coordinates and labels."""

from __future__ import annotations

import math
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from verifdb import sentinels
from verifdb.errors import InputError
from verifdb.events import CELLS, parse_event
from verifdb.readers.parsing import Unreadable, numbers
from verifdb.readers.tables.cells import Cells
from verifdb.readers.tables.keys import read_key, require_key
from verifdb.readers.tables.names import read_name, read_units
from verifdb.readers.tables.reading import TableReading
from verifdb.readers.tables.spellings import Spellings, is_among, variable_key
from verifdb.sqltext import literal, literals
from verifdb.staging import LARGEST_VALUE
from verifdb.units import are_same, canonical_units, conversion, has_dimension, split_factor


def read_values(cells: Cells, spellings: Spellings) -> None:
    kind = cells.part.kind
    if kind == "counts":
        _read_counts(cells, spellings)
    elif kind == "probabilities":
        _read_probability(cells, spellings)
    elif kind == "site_coordinates":
        _read_coordinate(cells, spellings)
    elif cells.part.label:
        _read_label(cells)
    else:
        _read_amount(cells, spellings)


def _read_measure(
    cells: Cells, measure: str, spellings: Spellings, per_percent: int = 1
) -> tuple[str, str | None]:
    """A measure's number and, if it has any, its word. `30%` is divided by `per_percent`."""
    number, word, about = cells.number(measure), None, variable_key(cells, measure)
    extent = cells.extent(measure)
    own = "=" if measure in ("forecast", "observed") else "counts" if measure in CELLS else measure
    meanings = {
        f"{name}\x1f{text}": (
            meaning / (per_percent if numbers.plain_text(text).endswith("%") else 1)
            if isinstance(meaning, float) and math.isfinite(meaning)
            else None,
            meaning if isinstance(meaning, str) else None,
            _code(cells, measure, meaning),
        )
        for name, texts in spellings.meanings.items()
        if name.startswith(own) and extent.has_text
        for text, meaning in texts.items()
        if meaning is not None
    }
    if meanings:
        key = f"{about} || chr(31) || {cells.text(measure)}"
        looked_up = cells.translate(key, meanings, ["double", "varchar", "integer"])
        numeric, words, faulty = (
            any(each is not None for each in column)
            for column in zip(*meanings.values(), strict=True)
        )
        number = f"coalesce({number}, {looked_up[0]})" if numeric else number
        word = looked_up[1] if words else None
        if faulty:
            cells.checks.add(looked_up[2])
    if declared := numbers.declared_numbers(cells.reading.options.missing):
        number = f"(case when not {is_among(number, declared)} then {number} end)"
    if max(-extent.low, extent.high) > LARGEST_VALUE:
        cells.checks.refuse(f"abs({number}) > {LARGEST_VALUE}", measure, _infinite())
    for name, codes in spellings.sentinels.items():
        # A damaged file can hold any number of fill values, so only 20 get a check of their own.
        for each in [each for each in codes if abs(each) <= LARGEST_VALUE][:20]:
            if name.startswith(own):
                found = f"{about} = {literal(name)} and {number} = {literal(each)}"
                cells.checks.refuse(found, measure, numbers.sentinel_fault(each))
        if len(codes) > 20 and name.startswith(own):
            cells.checks.refuse(f"abs({number}) >= {sentinels.FILL_VALUES}", measure, _infinite())
    return number, word


def _infinite() -> Unreadable:
    return Unreadable(
        "is infinite or too large to be a value",
        "If it stands for a missing value, give it to --missing.",
    )


def _code(cells: Cells, measure: str, meaning: object) -> int | None:
    if isinstance(meaning, float) and abs(meaning) > LARGEST_VALUE:
        meaning = _infinite()
    return cells.checks.code(measure, meaning) if isinstance(meaning, Unreadable) else None


def _read_amount(cells: Cells, spellings: Spellings) -> None:
    (measure,) = cells.part.measures
    number, word = _read_measure(cells, measure, spellings)
    if (field := f"{measure}_word") in cells.part.origins:
        beside = read_name(cells, field, str.lower)
        if beside.parsed:
            word = f"coalesce({beside.sql[0]}, {word})" if word else beside.sql[0]
            both = f"{number} is not null and {word} is not null"
            cells.checks.refuse(
                both, field, Unreadable("stands beside a number", "Keep one of the two.")
            )
    if cells.reading.options.skip_bad and len(cells.texts("units")) > 1:
        _refuse_stray_units(cells, number)
    if scale := cells.reading.options.scale:
        _check_units_beside_scale(cells)
        number = _scaled(cells, measure, number, scale)
    cells.columns |= {"value": number, "word": word or "null::varchar"}
    cells.absent = f"{number} is null" + (f" and {word} is null" if word else "")


def _refuse_stray_units(cells: Cells, number: str) -> None:
    """Those that do not convert to their variable's commonest. The store would refuse the file."""
    variable, units = cells.columns["variable"], cells.columns["units"]
    rows = cells.select(f"{variable}, {units}, count({number})")
    usual: dict[str, str] = {}
    for name, text, _ in cells.reading.ask(f"{rows} group by 1, 2 order by 3 desc, 2"):
        if (own := canonical_units(text)) and not conversion(own, usual.setdefault(name, own)):
            found = f"{variable} = {literal(name)} and {units} = {literal(text)}"
            fault = Unreadable(f"does not convert to the '{usual[name]}' of the other values")
            cells.checks.refuse(f"{found} and {number} is not null", "units", fault)


def _check_units_beside_scale(cells: Cells) -> None:
    """Units describe the result of `--scale`, but those that a file states describe its numbers."""
    options = cells.reading.options
    for text in sorted(filter(has_dimension, cells.texts("units"))):
        factor, unit = split_factor(text.strip())
        if factor != 1:
            raise InputError(
                f"--scale and the units '{text}' would both scale the values",
                remedy=f"Leave out --scale, or give --set {shlex.quote(f'units={unit}')}.",
            )
        if "units" not in options.set:
            cells.reading.warn(
                f"The file's '{text}' is taken for the units of the values after --scale. Give "
                "their units with --set units=UNITS, to confirm or change that."
            )


def _scaled(cells: Cells, measure: str, number: str, scale: float) -> str:
    # 3 / 10 is the number that 0.3 spells, and 3 * 0.1 is not.
    is_fraction = abs(scale) < 1 and 1 / round(1 / scale) == scale
    divisor = float(round(1 / scale))
    scaled = f"({number} / {literal(divisor)})" if is_fraction else f"({number} * {literal(scale)})"
    if abs(scale) > 1:
        cells.checks.refuse(f"abs({scaled}) > {LARGEST_VALUE}", measure, _infinite())
    if yes_no := cells.reading.staged.yes_no_variables:
        return f"if({cells.columns['variable']} in ({literals(yes_no)}), {number}, {scaled})"
    return scaled


def _read_probability(cells: Cells, spellings: Spellings) -> None:
    reading, extent = cells.reading, cells.extent("probability")
    is_stated = _states_percent(cells)
    top = 100 if reading.options.percent or is_stated else 1
    number, _ = _read_measure(cells, "probability", spellings, per_percent=100 // top)
    if extent.low < 0 or extent.high > top or extent.has_text:
        remedy = "If the probabilities are percentages, add --percent." if top == 1 else ""
        fault = Unreadable(f"is not a probability from 0 to {top}", remedy)
        cells.checks.refuse(f"{number} not between 0 and {top}", "probability", fault)
    elif reading.options.percent and not is_stated and 0 < extent.high <= 1:
        reading.warn("No probability is above 1%. If they run from 0 to 1, leave out --percent.")
    elif is_stated and _are_fractions(cells):
        reading.warn(
            "The probabilities are stated in percent, and none is above 1%. If they run from 0 "
            "to 1, add --set units=fraction."
        )
    cells.columns["value"] = f"{number} / 100" if top == 100 else number
    cells.absent = f"{number} is null"
    _read_threshold_units(cells)


def _states_percent(cells: Cells) -> bool:
    def are_all(field: str, units: str) -> bool:
        texts = [each for text in cells.texts(field) if (each := canonical_units(text))]
        return bool(texts) and all(are_same(each, units) for each in texts)

    if are_all("units", "1"):
        return False
    if are_all("probability_units", "%"):
        return True
    # The units of a table that has amounts, or those of a threshold, say nothing of its chances.
    has_amounts = len(cells.reading.summary.extents) > 1 and cells.extent("probability").high <= 1
    if not are_all("units", "%") or has_amounts or _are_fractions(cells):
        return False
    if _may_be_certainties(cells):
        cells.reading.warn(
            "The probabilities are all 0 or 1, so their '%' was taken for the threshold's. If 1 "
            "is 1%, undo the load and add --percent. Otherwise say so with --set units=fraction."
        )
        return False
    return True


def _are_fractions(cells: Cells) -> bool:
    number = cells.number("probability")
    between = cells.select("1") + f" where {number} > 0 and {number} < 1 limit 1"
    return cells.extent("probability").high <= 1 and bool(cells.reading.ask(between))


def _may_be_certainties(cells: Cells) -> bool:
    """A `%` in a column of units may be the threshold's, as in `rh>90`, and 1 may be 100%."""
    if cells.reading.options.percent or cells.extent("probability").high != 1:
        return False
    names = cells.reading.ask(cells.select(f"distinct {cells.columns['event']}"))
    return any(10 <= at <= 100 for (name,) in names if name for at in parse_event(name).thresholds)


def _read_threshold_units(cells: Cells) -> None:
    """Units beside a probability are those of its event's threshold."""
    if not any(map(has_dimension, cells.texts("units"))):
        return
    units, stated = read_units(cells, "units").sql[0], cells.reading.staged.threshold_units
    for name, text in cells.reading.ask(
        cells.select(f"distinct {cells.columns['event']}, {units}")
    ):
        if (
            name
            and text
            and has_dimension(text)
            and (event := parse_event(name)).kind == "threshold"
        ):
            first = stated.setdefault(event.variable, canonical_units(text))
            if not are_same(first, text):
                raise InputError(
                    f"the thresholds of '{event.variable}' come in '{first}' and '{text}'",
                    remedy="Load those of one unit at a time, with --keep or --map.",
                )


def _read_counts(cells: Cells, spellings: Spellings) -> None:
    counts = {name: _read_measure(cells, name, spellings)[0] for name in CELLS}
    cells.absent = f"coalesce({', '.join(counts.values())}) is null"
    for name, count in counts.items():
        cells.checks.refuse(f"{count} < 0", name, Unreadable("is a negative count"))
        fault = Unreadable(f"gives no {name}", "A table needs all four counts, or none.")
        cells.checks.refuse_key(f"{count} is null and not {cells.absent}", name, fault)
    cells.columns |= counts


def check_points_in_counts(reading: TableReading, columns: Sequence[int]) -> None:
    """2.680 may be a weighted count or thousands, unless another count shows which."""
    cells = ", ".join(f"(c{i}, {i})" for i in columns)
    ((proved, first),) = reading.ask(f"""
        select bool_or(not doubtful and try_cast(cell[1] as double) is not null),
            min((record, cell[2], cell[1])) filter (doubtful)
        from (
            select *, regexp_full_match(trim(cell[1]), '[1-9][0-9]{{0,2}}[.][0-9]{{3}}') as doubtful
            from (select record, unnest([{cells}]) as cell from {reading.rows.sql})
            where contains(cell[1], '.')
        )
    """)
    if first and not proved:
        record, column, text = first
        line = f"{reading.table.line_noun} {reading.rows.lines([record])[0]}"
        raise InputError(
            f"'{text}' may be a weighted count, or have a point between thousands",
            remedy="For weighted counts add --decimal point, and for thousands --decimal comma.",
            where=f"{line}, column '{reading.table.headers[column]}'",
        )


def _read_coordinate(cells: Cells, spellings: Spellings) -> None:
    name, options = cells.part.label, cells.reading.options
    typed = cells.part.origins["value"] in cells.reading.table.types

    def parse(text: str) -> tuple[float] | None:
        mark = "." if typed else spellings.decimal_mark
        number = numbers.parse_coordinate(text, name, mark, options.missing, options.allow)
        return None if number is None else (number,)

    def shortcut(column: str, found: Mapping[str, tuple[Any, ...]]) -> list[str] | None:
        return [f"{column}::double"] if typed else None

    value = read_key(cells, "value", parse, ["double"], shortcut).sql[0]
    cells.columns |= {"coordinate": literal(name), "value": value}
    cells.absent = f"{value} is null"


def _read_label(cells: Cells) -> None:
    declared = cells.reading.options.missing
    key = read_name(cells, "value", lambda text: "" if text in declared else text)
    cells.absent = f"{key.sql[0]} is null"
    if cells.part.kind == "site_regions":
        require_key(cells, "value", key)
        cells.columns["region"] = key.sql[0]
    elif cells.part.kind == "site_aliases":
        site, alias = cells.columns["site"], key.sql[0]
        cells.columns["site"] = f"coalesce({alias}, {site})"
        cells.columns["alias_of"] = f"case when {alias} is not null then {site} end"
    else:
        cells.columns |= {"label": literal(cells.part.label), "value": key.sql[0]}
