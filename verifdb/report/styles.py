"""How models and scores look, the same in every plot."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from verifdb.output import plain
from verifdb.query.catalog import Catalog
from verifdb.schema.scores import scores_by_name

# Okabe and Ito's colours for colour-blind readers, less the yellow, which is lost on white.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222")
# Eight shapes against seven colours: no pair recurs before the 57th model.
_SHAPES = (
    "M-.9,0A.9,.9 0 1 0 .9,0A.9,.9 0 1 0 -.9,0Z",
    "M-.8,-.8H.8V.8H-.8Z",
    "M0,-1.1L1.05,.8H-1.05Z",
    "M0,-1.15L1.15,0L0,1.15L-1.15,0Z",
    "M0,1.1L1.05,-.8H-1.05Z",
    "M-.38,-1H.38V-.38H1V.38H.38V1H-.38V.38H-1V-.38H-.38Z",
    "M1.1,0L-.8,1.05V-1.05Z",
    "M-1.1,0L.8,1.05V-1.05Z",
)
_DASHES = ((1, 0), (7, 3), (2, 3), (8, 3, 2, 3))
_BASELINE_GREY = "#80868b"

_LABELS = {
    "n": "Cases", "lead_hours": "Lead (h)", "min_lead": "First lead (h)",
    "max_lead": "Last lead (h)",
    "cost_loss": "Cost / loss", "p_value": "p-value", "useful_fss": "Useful FSS",
    "window_km": "Window (km)", "useful_km": "Useful from (km)", "useful_window": "Useful from",
}  # fmt: skip
_GOOD = {"highest": "higher is better", "lowest": "lower is better"}


@dataclass(frozen=True)
class Style:
    colour: str
    # An SVG path around the origin, about two units wide.
    shape: str
    dash: tuple[int, ...]


OBSERVED_STYLE = Style("#1d2733", _SHAPES[0], _DASHES[0])


def model_styles(
    catalog: Catalog, named: Collection[int], baselines: Mapping[int, str]
) -> dict[str, Style]:
    """By order of arrival, so that a new model or another selection changes nobody's colour.

    Only where the colours run out do the models that were named get the first ones.
    """
    named = named if len(catalog.models) > len(_COLOURS) else ()
    numbers = sorted(catalog.model_names, key=lambda number: (number not in named, number))
    styles = {
        catalog.model_names[number]: Style(
            _COLOURS[place % len(_COLOURS)],
            _SHAPES[place % len(_SHAPES)],
            _DASHES[place // len(_COLOURS) % len(_DASHES)],
        )
        for place, number in enumerate(numbers)
    }
    for number, name in baselines.items():
        styles[name] = Style(_BASELINE_GREY, _SHAPES[number], _DASHES[-number])
    return styles


def label(column: str) -> str:
    """A column's name as a heading."""
    if column.endswith(("_low", "_high")):
        name, _, end = column.rpartition("_")
        return f"{label(name)}, {end}"
    if score := scores_by_name().get(column):
        return score.label
    return _LABELS.get(column) or column.replace("_", " ").capitalize()


def long_label(name: str) -> str:
    """A score's name, spelt out."""
    score = scores_by_name()[name]
    return f"{score.label}, {score.full_name}" if score.full_name else score.label


def units_of(name: str, of_variable: str | None) -> str:
    """A score's units, where they are its variable's or the square of those."""
    kind = scores_by_name()[name].units
    if not of_variable or not kind.startswith("variable"):
        return ""
    if kind == "variable":
        return of_variable
    return f"{of_variable}²" if of_variable.isalpha() else f"({of_variable})²"


def with_units(text: str, units: str | None) -> str:
    return plain(f"{text} in {units}") if units else text


def axis_label(name: str, of_variable: str | None = None) -> str:
    """A score's name and units, and which way is good."""
    score = scores_by_name()[name]
    good = _GOOD.get(score.best, f"{score.best} is best")
    text = with_units(score.label, units_of(name, of_variable))
    return text if score.best == "none" else f"{text} ({good})"
