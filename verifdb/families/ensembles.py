"""Probabilities that are shares of members, for the scores that allow for an ensemble's size."""

from __future__ import annotations

from collections.abc import Iterator

from verifdb.errors import listing
from verifdb.families.events import models_with
from verifdb.families.probabilities import Probabilities
from verifdb.families.yes_no import table_counts
from verifdb.note import Note
from verifdb.query.groupings import Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.samples import SumsQuery
from verifdb.schema.scores import scores_of


class Ensembles(Probabilities):
    """Kept counts do not hold each case's number of members, so this counts the pairs."""

    name = "ensembles"
    cell_keys = ("probability", "members")

    @classmethod
    def is_needed(cls, plan: QueryPlan) -> bool:
        return any(each in scores_of(cls.name) for each in plan.selection.named_scores)

    def source(self, grain: Grain) -> SumsQuery:
        parts, cells = [], ", ".join(self.measures)
        for target in self.plan.targets:
            has_members = target.has_pairs and any(e.kind == "members" for e in target.forecasts)
            sql, uses_masks = table_counts(self.plan, [target], grain, by_members=has_members)
            members = "members" if has_members else "null::bigint as members"
            sql = f"select event, day, {grain.keys}, probability, {members}, {cells} from ({sql})"
            parts.append(SumsQuery(sql, uses_masks))
        return SumsQuery.union(parts)

    def notes(self) -> Iterator[Note]:
        yield from super().notes()
        stated = models_with(self.plan, ("probabilities", "binned_counts"))
        stated += [each for each in self.plan.baselines.values() if each.startswith("climatology")]
        if stated:
            text = f"For {listing(stated, 4)}, no members are stored, so brier_fair is brier."
            yield Note("no_members", text)


FAMILY = Ensembles
