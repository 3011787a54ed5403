"""Decides which panels a report has, and in which batches they are queried."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from duckdb import DuckDBPyConnection

from verifdb.errors import VerifdbError, counted, listing, suggestion
from verifdb.families import asked_family, families
from verifdb.families.events import PROBABILISTIC, kinds_of_models
from verifdb.observer import Observer
from verifdb.query.catalog import Catalog
from verifdb.query.family import Family
from verifdb.query.groupings import Groupings
from verifdb.query.selection import Selection
from verifdb.query.targets import Target
from verifdb.report.batches import Answer, EventBatch, Panel
from verifdb.report.options import Request
from verifdb.report.styles import model_styles
from verifdb.report.subjects import added_scores, has_only_anomalies, shown_targets

# For each batch, so that a folder of MET output still makes a page that can be mailed.
MOST_EVENTS = 40
MOST_PANELS = 80


class Study:
    """The panels of a request. The first is the one that the page opens on."""

    def __init__(
        self,
        connection: DuckDBPyConnection,
        request: Request,
        observer: Observer,
        *,
        is_for_page: bool,
        of_variables: bool = False,
    ) -> None:
        self.connection, self.request, self.observer = connection, request, observer
        # A page has every event's plots, and must ration its time and its size.
        self.is_for_page = is_for_page
        self.catalog = Catalog(connection)
        # What concerns the report as a whole: what it leaves out, and why.
        self.notes: list[str] = []
        asked = request.selection
        self._targets = shown_targets(self.catalog, asked, of_variables=of_variables)
        shown = [*self._targets]
        own = {each.name for family in families() for each in family.groupings}
        by = tuple(each for each in asked.by if each.lower() not in own)
        # Checks every name, and fixes the days of --last once for all batches.
        first = self._targets[shown[0]]
        alike = [each for each in first if not each.is_categories] or first
        self._plan = plan = shown[0].plan_for(self.catalog, replace(asked, by=by), alike)
        self.by = Groupings(self.catalog, shown[0].reserved()).find(by)
        self.filters = plan.filters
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
        self.styles = model_styles(self.catalog, plan.models, plan.baselines)
        self.fss: EventBatch | None = None
        self.panels = self._panels()
        self._check_models()

    @property
    def subjects(self) -> list[str]:
        """What the panels are about: 'event', 'variable' or both."""
        return sorted({each.batch.family.subject for each in self.panels})

    @property
    def options(self) -> str:
        """Those that choose among them."""
        return ", ".join(f"--{each}" for each in self.subjects)

    def heading(self, panel: Panel) -> str:
        """The event with its units, and the region."""
        region = f" in {panel.region}" if panel.region not in (None, "all") else ""
        return panel.target.heading + region

    def probabilistic(self, panel: Panel) -> list[str]:
        """The panel's models that give probabilities, a baseline apart."""
        kinds = kinds_of_models(self._plan, panel.target)
        return [
            model
            for model in panel.models
            if kinds.get(self.catalog.models.get(model, 0), set()).intersection(PROBABILISTIC)
        ]

    def _panels(self) -> list[Panel]:
        panels: dict[tuple[bool, str, str], Panel] = {}
        refusals: list[VerifdbError] = []
        for batch in self._batches():
            self.observer.progress(f"Scoring {counted(len(batch.targets), batch.family.subject)}")
            try:
                made = self._panels_of(batch)
            except VerifdbError as error:
                refusals.append(error)
                self.notes.append(f"Left out {listing(batch.targets, 3)}. {error}")
                continue
            if made and batch.family.name == "fss":
                self.fss = made[0].batch
            for panel in made:
                panels.setdefault((*_identity(panel.target), panel.region or "all"), panel)
        if refusals and not panels:
            raise refusals[0]
        names = dict.fromkeys(_identity(e) for targets in self._targets.values() for e in targets)
        place = {name: index for index, name in enumerate(names)}
        return sorted(panels.values(), key=lambda panel: place[_identity(panel.target)])

    def _batches(self) -> Iterator[EventBatch]:
        """Ready-made counts go apart from pairs, which they would force to be split by region."""
        groups: defaultdict[tuple[type[Family], Hashable], list[Target]] = defaultdict(list)
        for family, targets in self._targets.items():
            # Where the family cannot score a variable, it will say why.
            for target in (e for e in targets if e.is_variable or family.can_score(e)):
                scores = added_scores(family, target), has_only_anomalies(target)
                groups[family, (bool(target.ready_made), scores)].append(target)
        if not groups and len(self._targets) == 1:
            groups.update({(family, None): each for family, each in self._targets.items()})
        is_asked = any((self.selection.events, self.selection.categories, self.selection.variables))
        is_alone = len({family for family, _ in groups}) == 1
        for (family, _), members in groups.items():
            selection = self._selection_for(family, members[0], is_alone=is_alone)
            if self.named_models:
                held = {each.name: self._named_in(each, family) for each in members}
                models = tuple(dict.fromkeys(name for names in held.values() for name in names))
                if models:
                    selection = replace(selection, models=models)
                    members = [each for each in members if held[each.name] or is_asked]
                elif len(groups) > 1:
                    continue
            yield EventBatch(self.connection, family, members, selection)

    def _named_in(self, target: Target, family: type[Family]) -> list[str]:
        """The named models that have anything stored for an event."""
        stored = (*target.forecasts, *target.ready_made)
        held = {each.model_id for each in stored if each.kind in family.kinds}
        return [name for number, name in self.named_models.items() if number in held]

    def _selection_for(self, family: type[Family], target: Target, *, is_alone: bool) -> Selection:
        """Each family drops the options of others. The only family keeps all to check them."""
        selection = family.own_part(self.selection)
        if is_alone and asked_family(selection) is asked_family(self.selection):
            selection = self.selection
        if has_only_anomalies(target) and self.selection.score not in family.offered():
            selection = replace(selection, score="acc")
        return replace(selection, scores=(*selection.scores, *added_scores(family, target)))

    def _panels_of(self, batch: EventBatch) -> list[Panel]:
        is_ready_made = any(each.ready_made for each in batch.targets.values())
        needs_survey = is_ready_made or len(batch.targets) > MOST_EVENTS
        survey = batch.split() if needs_survey else batch.board
        events = [each for each in batch.targets if survey.rows[each]]
        if not needs_survey:
            # Models that share no case may still do so by lead, and their coverage shows why not.
            events = [each for each in batch.targets if Panel(batch, each, None).models]
        if len(events) < len(batch.targets):
            empty = batch.targets.keys() - events
            self.notes += [e for e in survey.all_notes if not events or empty.intersection(e.about)]
        if not (events and needs_survey):
            return [Panel(batch, each, None) for each in events]
        places = self._places(survey, events, batch.family.subject)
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
        shown = EventBatch(self.connection, batch.family, targets, selection)
        return [Panel(shown, event, region) for event in places for region in places[event]]

    def _places(
        self, survey: Answer, events: Sequence[str], noun: str
    ) -> dict[str, list[str | None]]:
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
                f"Shown are the {MOST_EVENTS} {noun}s with most models and cases. Left out: "
                f"{listing(rest, 3)}. Choose others with --{noun}."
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


def _identity(target: Target) -> tuple[bool, str]:
    """A yes/no event has the name of its variable."""
    return target.is_variable, target.name
