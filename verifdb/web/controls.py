"""The form above a view: what can be chosen, and what is."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from verifdb.errors import VerifdbError
from verifdb.families.amounts import Amounts
from verifdb.families.amounts.variables import variable_target
from verifdb.families.cases import OUTCOMES, USUAL_LIMIT
from verifdb.families.categories import Categories
from verifdb.families.events import event_plan
from verifdb.families.yes_no import YesNo
from verifdb.query.catalog import Catalog
from verifdb.query.family import Family
from verifdb.query.selection import BASELINES, Selection
from verifdb.query.targets import Target, find_targets
from verifdb.report.styles import label, long_label
from verifdb.web.address import FILTERS, SUBJECTS, PageAddress

# Of regions, and of one label's values. Others can be typed, or reached through a table.
_MOST_CHOICES = 200
_GROUPS = ("region", "lead", "month", "season", "year", "day", "hour", "issue_hour", "site")
_PERIODS = {"": "All days", **{f"{each}d": f"Last {each} days" for each in (7, 30, 90, 365)}}
_SAMPLES = {"": "Common to all models", "own": "Each model's own"}
_FAMILIES: dict[str, type[Family]] = {"event": YesNo, "categories": Categories, "variable": Amounts}
_HEADINGS = {"event": "Events", "categories": "Categories", "variable": "Amounts"}


@dataclass(frozen=True)
class Control:
    name: str
    label: str
    kind: Literal["select", "checkbox", "date", "text"]
    chosen: Sequence[str]
    # Each value, and its text.
    choices: Mapping[str, str] = field(default_factory=dict)
    example: str = ""


@dataclass(frozen=True)
class Form:
    # Under each heading, the values of `show` and their texts.
    subjects: Mapping[str, Mapping[str, str]]
    shown: str
    selects: Sequence[Control]
    # The controls that open under each button.
    pickers: Mapping[str, Sequence[Control]]
    # The parameters that have no control.
    hidden: Sequence[tuple[str, str]]
    # Each filter in words, and the address without it.
    chips: Sequence[tuple[str, str]]


def from_form(address: PageAddress) -> PageAddress:
    """The address that a submitted form stands for. Any other is left as it is."""
    if not address.values("show"):
        return address
    kind, _, name = address.get("show").partition("=")
    if typed := address.get("typed").strip():
        kind, name = "event", typed
    rest = (pair for pair in address.without("show", "typed", *SUBJECTS).pairs if pair[1].strip())
    subject = [(kind, name)] if kind in SUBJECTS else []
    return PageAddress(address.view, (*subject, *dict.fromkeys(rest)))


class Choices:
    """What a database offers to one address."""

    def __init__(self, catalog: Catalog, address: PageAddress) -> None:
        self._catalog = catalog
        subject = address.subject or next(iter(self._subjects), None)
        # A view shows one subject: the first that is named, or else the first that there is.
        rest = address.without(*SUBJECTS).pairs
        self.address = PageAddress(address.view, (subject, *rest) if subject else rest)

    @cached_property
    def _subjects(self) -> dict[tuple[str, str], Target]:
        catalog, events = self._catalog, []
        with suppress(VerifdbError):
            events = find_targets(catalog, Selection())
        names = sorted(name for name, each in catalog.variables.items() if each.kind != "word")
        variables = (variable_target(catalog, each) for each in names)
        targets = [*events, *(each for each in variables if each.has_pairs or each.ready_made)]
        # Those with data come first, since the page opens on the first.
        targets.sort(key=lambda each: not (each.has_pairs or each.ready_made))
        return {(_kind(each), each.name): each for each in targets}

    @cached_property
    def target(self) -> Target | None:
        """None if the address names nothing that can be scored. The view will say why."""
        subject = self.address.subject
        if subject and subject not in self._subjects and subject[0] != "variable":
            selection = Selection(**{_FAMILIES[subject[0]].selected_by: (subject[1],)})  # type: ignore[arg-type]
            with suppress(VerifdbError):
                return find_targets(self._catalog, selection)[0]
        return self._subjects.get(subject) if subject else None

    @property
    def models(self) -> list[str]:
        held = (*self.target.forecasts, *self.target.ready_made) if self.target else ()
        return sorted({self._catalog.model_names[each.model_id] for each in held if each.model_id})

    def form(self, address: PageAddress) -> Form | None:
        """`address` is this one, with whatever its view has chosen by default."""
        if not address.subject or address.view in ("feeds", "case"):
            return None
        subjects: dict[str, dict[str, str]] = {}
        for kind, name in dict.fromkeys([*self._subjects, address.subject]):
            known = self._subjects.get((kind, name))
            text = known.heading if known else name
            subjects.setdefault(_HEADINGS[kind], {})[f"{kind}={name}"] = text
        selects = [*self._selects(address)]
        pickers = {name: each for name, each in self._pickers(address).items() if each}
        names = [each.name for each in (*selects, *(c for e in pickers.values() for c in e))]
        hidden = address.without(*names, *SUBJECTS).pairs
        chips = _chips(address.without(*(each.name for each in selects)), address)
        return Form(subjects, "=".join(address.subject), selects, pickers, hidden, [*chips])

    def _selects(self, address: PageAddress) -> Iterator[Control]:
        everyone = {each: each for each in (*self.models, *BASELINES)}
        if address.view == "cases":
            yield _select(address, "model", "Model", {"": "All", **everyone})
            yield from self._outcomes(address)
            sizes = {"": str(USUAL_LIMIT), "500": "500", "2000": "2,000"}
            yield _select(address, "limit", "The worst", sizes)
            return
        if address.view == "compare":
            yield _select(address, "model", "Model", everyone)
            yield _select(address, "other", "Against", everyone)
        yield _select(address, "score", "Score", self._scores(address))
        groups = dict.fromkeys((*_GROUPS, *self._catalog.labels))
        splits = {"": "Nothing"} | {each: label(each) for each in groups}
        if address.view == "compare" and "lead" not in address.values("average-over"):
            splits[""] = splits.pop("lead")
        yield _select(address, "by", "Split by", splits)

    def _outcomes(self, address: PageAddress) -> Iterator[Control]:
        target = self.target
        if target and target.is_categories:
            plan = event_plan(self._catalog, Selection(categories=(target.name,)))
            names = {"": "Any"} | {e: e for e in Categories(plan).cuts[target.name].names}
            yield _select(address, "forecast-category", "Forecast", names)
            yield _select(address, "observed-category", "Observed", names)
        elif target and not target.is_variable:
            outcomes = {name: label(count) for name, count in OUTCOMES.items()}
            yield _select(address, "outcome", "Outcome", {"": "Any", **outcomes})

    def _scores(self, address: PageAddress) -> dict[str, str]:
        if not self.target:
            return {"": "The usual"}
        family = _FAMILIES[_kind(self.target)]
        names = [name for name, each in family.offered().items() if each.best != "none"]
        if any(each.kind == "fss_sums" for each in self.target.ready_made):
            names.append("fss")
        usual = family.usually_compared() if address.view == "compare" else [family.default_score]
        first = long_label(usual[0]) if len(usual) == 1 else ", ".join(map(label, usual))
        return {"": first} | {each: long_label(each) for each in names if [each] != usual}

    def _pickers(self, address: PageAddress) -> dict[str, list[Control]]:
        def typed(name: str, title: str, example: str) -> Control:
            return Control(name, title, "text", [",".join(address.values(name))], example=example)

        def ticked(name: str, title: str, values: Sequence[str]) -> list[Control]:
            chosen = address.values(name)
            choices = {each: each for each in (*values, *chosen)}
            return [Control(name, title, "checkbox", chosen, choices)] if choices else []

        models = []
        if address.view != "compare":
            name = "among" if address.view == "cases" else "model"
            title = "The sample is common to" if address.view == "cases" else "Only these models"
            models = ticked(name, title, self.models) + ticked("baseline", "Baselines", BASELINES)
        regions = sorted(self._catalog.regions.keys() - {"all"})[:_MOST_CHOICES]
        more = [Control("typed", "Another event", "text", [""], example="precip>=2.5")]
        if self.target and not self.target.is_variable:
            more.append(typed("cutoff", "Yes from a probability of", "0.5"))
        return {
            "Models" if models else "Sample": [
                _select(address, "sample", "Sample", _SAMPLES),
                *models,
            ],
            "Regions": ticked("region", "Only these regions", regions),
            "Leads": [
                typed("lead", "Leads in hours", "24,48 or 0-72"),
                typed("issue-hour", "Runs issued at, UTC", "0,12"),
                typed("hour", "Valid at, UTC", "6-18"),
            ],
            "Period": [
                _select(address, "last", "Latest days with data", _PERIODS),
                Control("from", "From", "date", [address.get("from")]),
                Control("to", "To", "date", [address.get("to")]),
            ],
            "Labels": [
                *ticked("where", "Only these labels", self._labels()),
                Control("where", "A site, a season or a label", "text", [""], example="site=Oslo"),
            ],
            "More": more,
        }

    def _labels(self) -> list[str]:
        return self._catalog.column(f"""
            select label || '=' || value from (
                select label, value from site_label_values where is_current
                union select label, value from day_label_values where is_current)
            where value != '' qualify count(*) over (partition by label) <= {_MOST_CHOICES}
            order by label, try_cast(value as double), value""")


def _kind(target: Target) -> str:
    return "variable" if target.is_variable else "categories" if target.is_categories else "event"


def _select(address: PageAddress, name: str, title: str, choices: Mapping[str, str]) -> Control:
    """What the address has is a choice too, even if the form would not offer it."""
    chosen = ",".join(address.values(name))
    choices = choices if chosen in choices else {**choices, chosen: chosen}
    return Control(name, title, "select", [chosen], choices)


def _chips(filters: PageAddress, address: PageAddress) -> Iterator[tuple[str, str]]:
    for name, value in filters.without(*SUBJECTS).pairs:
        text = value if name == "where" else f"{name} {value}"
        rest = tuple(each for each in address.pairs if each != (name, value))
        yield text.replace("=", ": ", name in FILTERS), PageAddress(address.view, rest).href
