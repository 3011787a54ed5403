"""Decides which events and regions a report shows, and in which batches they are queried."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from verifdb.errors import VerifdbError, counted, listing, suggestion
from verifdb.observer import Observer
from verifdb.query.catalog import Catalog
from verifdb.query.groupings import find_groupings
from verifdb.query.notes import filters
from verifdb.query.plan import make_plan
from verifdb.query.probabilities import kinds_of_models
from verifdb.query.scores import CATEGORY_SCORES
from verifdb.query.selection import Selection
from verifdb.query.targets import Target, find_targets
from verifdb.report.batches import Answer, Batch, Family, Panel
from verifdb.report.options import Request
from verifdb.report.styles import model_styles

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# For each batch, so that a folder of MET output still makes a page that can be mailed.
MOST_EVENTS = 40
MOST_PANELS = 80
_PROBABILISTIC = {"members", "probabilities", "binned_counts"}


class Study:
    """The panels of a request. The first is the one that the page opens on."""

    def __init__(
        self,
        connection: DuckDBPyConnection,
        request: Request,
        observer: Observer,
        *,
        is_for_page: bool,
    ) -> None:
        self.connection, self.request, self.observer = connection, request, observer
        # A page has every event's plots, and must ration its time and its size.
        self.is_for_page = is_for_page
        self.catalog = Catalog(connection)
        # What concerns the report as a whole: what it leaves out, and why.
        self.notes: list[str] = []
        targets = self._targets()
        asked = request.selection
        by = [each for each in asked.by if each.lower() not in ("window", "edges")]
        # Checks every name, and fixes the days of --last once for all batches.
        plan = make_plan(connection, replace(asked, by=tuple(by), **_naming(targets)))
        self._plan = plan
        self.by = find_groupings(self.catalog, by)
        self.filters = filters(plan)
        self.named_models = plan.models
        self.selection = replace(
            asked,
            by=(),
            average_over=tuple(each.name for each in plan.strata),
            start=plan.start,
            end=plan.end,
            last_days=None,
            ci=False,
        )
        self.styles = model_styles(self.catalog, plan)
        self.fss: Batch | None = None
        self.panels = self._panels(targets)
        self._check_models()

    def heading(self, panel: Panel) -> str:
        """The event with its units, and the region."""
        event = panel.target.event
        units = self.units(panel) if event.thresholds and not event.qualifier else ""
        region = f" in {panel.region}" if panel.region not in (None, "all") else ""
        return f"{panel.event} {units}".strip() + region

    def units(self, panel: Panel) -> str:
        stored = self.catalog.variables.get(panel.target.event.variable)
        return (stored and stored.units) or ""

    def probabilistic(self, panel: Panel) -> list[str]:
        """The panel's models that give probabilities, a baseline apart."""
        kinds = kinds_of_models(self._plan, panel.target)
        return [
            model
            for model in panel.models
            if kinds.get(self.catalog.models.get(model, 0), set()) & _PROBABILISTIC
        ]

    def _targets(self) -> list[Target]:
        """Those asked for, in that order. Else every tracked event, and every variable of words."""
        asked = self.request.selection
        each_alone = [Selection(events=(text,)) for text in asked.events]
        each_alone += [Selection(categories=(text,)) for text in asked.categories]
        # Of the tracked events, the first finds the yes/no ones and the second the categories.
        tracked = [Selection(), Selection(score="gerrity")]
        found = [
            target
            for selection in each_alone or tracked
            for target in find_targets(self.catalog, selection)[0]
        ]
        return list({each.name: each for each in found}.values())

    def _panels(self, targets: Sequence[Target]) -> list[Panel]:
        panels: dict[tuple[str, str], Panel] = {}
        refusals: list[VerifdbError] = []
        for batch in self._batches(targets):
            self.observer.progress(f"Scoring {counted(len(batch.targets), 'event')}")
            try:
                made = self._panels_of(batch)
            except VerifdbError as error:
                refusals.append(error)
                self.notes.append(f"Left out {listing(batch.targets, 3)}. {error}")
                continue
            if made and batch.family == "fss":
                self.fss = made[0].batch
            for panel in made:
                panels.setdefault((panel.event, panel.region or "all"), panel)
        if refusals and not panels:
            raise refusals[0]
        place = {each.name: index for index, each in enumerate(targets)}
        return sorted(panels.values(), key=lambda panel: place[panel.event])

    def _batches(self, targets: Sequence[Target]) -> Iterator[Batch]:
        """Ready-made counts go apart from pairs, which they would force to be split by region."""
        groups: defaultdict[tuple[Family, bool], list[Target]] = defaultdict(list)
        with_sums = []
        for target in targets:
            kinds = {each.kind for each in target.ready_made}
            if "fss_sums" in kinds:
                with_sums.append(target)
            if self.selection.score != "fss" and (target.has_pairs or kinds != {"fss_sums"}):
                family: Family = "categories" if target.is_categories else "yes_no"
                groups[family, bool(kinds)].append(target)
        if with_sums or self.selection.score == "fss":
            groups["fss", True] = with_sums or list(targets)
        is_asked = bool(self.selection.events or self.selection.categories)
        families = {family for family, _ in groups}
        for (family, _), members in groups.items():
            selection = self._selection_for(family, is_alone=len(families) == 1)
            if self.named_models:
                held = {each.name: self._named_in(each, family) for each in members}
                models = tuple(dict.fromkeys(name for names in held.values() for name in names))
                if models:
                    selection = replace(selection, models=models)
                    members = [each for each in members if held[each.name] or is_asked]
                elif len(groups) > 1:
                    continue
            yield Batch(self.connection, family, members, selection)

    def _named_in(self, target: Target, family: Family) -> list[str]:
        """The named models that have anything stored for an event."""
        held = {
            each.model_id
            for each in (*target.forecasts, *target.ready_made)
            if (each.kind == "fss_sums") == (family == "fss")
        }
        return [name for number, name in self.named_models.items() if number in held]

    def _selection_for(self, family: Family, *, is_alone: bool) -> Selection:
        """Beside other families, each takes just the options that mean something to it."""
        selection = self.selection
        if family == "fss":
            if selection.score != "fss":
                selection = replace(selection, scores=(), cutoff=None, baselines=())
            return replace(selection, score="fss")

        def fits(score: str | None) -> bool:
            of_family = score in CATEGORY_SCORES if family == "categories" else score != "gerrity"
            return is_alone or of_family

        scores = tuple(filter(fits, selection.scores))
        if family == "yes_no":
            scores += ("pod", "far", "csi")
        elif not is_alone:
            selection = replace(selection, cutoff=None)
        score = selection.score if fits(selection.score) else None
        return replace(selection, score=score, scores=scores)

    def _panels_of(self, batch: Batch) -> list[Panel]:
        is_ready_made = any(each.ready_made for each in batch.targets.values())
        is_unknown = is_ready_made or len(batch.targets) > MOST_EVENTS
        survey = batch.split() if is_unknown else batch.board
        events = [each for each in batch.targets if survey.rows[each]]
        if not is_unknown:
            # Models that share no case may still do so by lead, and their coverage shows why not.
            events = [each for each in batch.targets if Panel(batch, each, None).models]
        if len(events) < len(batch.targets):
            empty = [f"'{each}'" for each in batch.targets if each not in events]
            self.notes += [
                note
                for note in survey.table.notes
                if not events or any(name in note for name in empty)
            ]
        if not (events and is_unknown):
            return [Panel(batch, each, None) for each in events]
        places = self._places(survey, events)
        selection = batch.selection
        if "region" in survey.table.columns:
            selection = replace(selection, by=("region",))
            regions = {region for each in places.values() for region in each if region}
            if regions != set(survey.table.column("region")):
                selection = replace(selection, regions=tuple(sorted(regions)))
        if selection.models:
            models = {row["model"] for event in places for row in survey.rows[event]}
            selection = replace(selection, models=tuple(sorted(models & {*selection.models})))
        targets = [batch.targets[each] for each in places]
        shown = Batch(self.connection, batch.family, targets, selection)
        return [Panel(shown, event, region) for event in places for region in places[event]]

    def _places(self, survey: Answer, events: Sequence[str]) -> dict[str, list[str | None]]:
        """Each event's regions. Where there are too many of either, those with most cases."""
        sizes: dict[str, dict[str | None, float]] = {event: defaultdict(int) for event in events}
        for event in events:
            for row in survey.rows[event]:
                sizes[event][row.get("region")] += row["n"]
        models = {event: len({row["model"] for row in survey.rows[event]}) for event in events}
        largest = sorted(events, key=lambda event: (-models[event], -max(sizes[event].values())))
        largest = largest[:MOST_EVENTS]
        if rest := [each for each in events if each not in largest]:
            self.notes.append(
                f"Shown are the {MOST_EVENTS} events with most models and cases. Left out: "
                f"{listing(rest, 3)}. Choose others with --event."
            )
        most = MOST_PANELS // len(largest)
        if crowded := [each for each in largest if len(sizes[each]) > most]:
            self.notes.append(
                f"For {listing(crowded, 3)}, only the {most} regions with most cases can be "
                "chosen. Choose others with --region."
            )
        # By their cases in all events, so that few regions have to be resampled.
        totals = sum(map(Counter, sizes.values()), Counter[str | None]())
        return {
            event: sorted(size, key=lambda region: (region != "all", -totals[region]))[:most]
            for event, size in sizes.items()
            if event in largest
        }

    def _check_models(self) -> None:
        shown = {model for panel in self.panels for model in panel.models}
        lacking = [each for each in self.named_models.values() if each not in shown]
        if lacking and (self.panels or not self.notes):
            raise VerifdbError(f"The model '{lacking[0]}' has no data in this selection.")
        against = self.request.against
        if self.panels and against is not None and against not in shown:
            raise VerifdbError(
                f"--against '{against}' is no model of this selection. {suggestion(against, shown)}"
            )


def _naming(targets: Sequence[Target]) -> dict[str, Any]:
    """A plan takes either yes/no events or categories."""
    events = tuple(each.name for each in targets if not each.is_categories)
    return {"events": events, "categories": () if events else tuple(t.name for t in targets)}
