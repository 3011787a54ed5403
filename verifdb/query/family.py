"""The base class of every family of scores: all that `query/` and the report know of one."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Self

from verifdb.errors import UsageError, listing
from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.catalog import FORECAST_KINDS, Catalog
from verifdb.query.groupings import Grouping, Groupings
from verifdb.query.last_day import on_last_days
from verifdb.query.plan import QueryPlan, make_plan
from verifdb.query.samples import Sample, Sums
from verifdb.query.selection import Selection
from verifdb.query.targets import Target
from verifdb.schema.scores import Score, scores_of
from verifdb.table import Table

if TYPE_CHECKING:
    from numpy import ndarray


class Family(Sums):
    """Sums, and the scores that are macros of them. An instance answers one question.

    A family must give `measures`, `cases` and `source` (see Sums), and `name`, `usual`,
    `default_score`, `targets` and `observed`. The other defaults suit sums of any kind. Its rows
    are the target, the groups, rank, model, n, `counts`, `scores` and `extras`.
    """

    # The name of its folder in sql/families/ and of its module in verifdb/families/.
    name: ClassVar[str]
    # The name of the first column, which holds the target, and the word for what `n` counts.
    subject: ClassVar[str] = "event"
    case_noun: ClassVar[str] = "case"
    # The field of a selection that names its targets, and the kinds of stored data that it scores.
    selected_by: ClassVar[str] = "events"
    kinds: ClassVar[tuple[str, ...]] = FORECAST_KINDS
    # The scores that are always shown, and the one that ranks unless another is asked for.
    usual: ClassVar[tuple[str, ...]]
    default_score: ClassVar[str]
    # The macro that averages a score over strata, weighted by their cases.
    mean_macro: ClassVar[str] = "mean_by_cases"
    # A score that does not favour an ensemble for its number of members.
    fair_score: ClassVar[str] = ""
    # The measures that are shown, and the columns that `further_steps` add.
    counts: ClassVar[tuple[str, ...]] = ()
    extras: ClassVar[tuple[str, ...]] = ()
    # Groupings that are never pooled, such as windows, each of which repeats the same cases.
    # `of` must put them at the end of the plan's `by`.
    groupings: ClassVar[tuple[Grouping, ...]] = ()
    # The fields of a selection that a report clears for this family.
    unused: ClassVar[tuple[str, ...]] = ()
    # Each KIND of `verifdb table`, and what makes it from a selection without scores.
    tables: ClassVar[tuple[tuple[str, Callable[[Catalog, Selection], Table]], ...]] = ()
    # Whether the measures are counts of cases, which can be resampled even without a time.
    are_counts: ClassVar[bool] = False
    # A cell key that is a probability. Resampling merges its values where there are very many.
    binned_key: ClassVar[str] = ""
    # SQL over a row of `sampled`: the sum of forecast less observed. It shows how long errors
    # persist. Without it, the intervals of a short record are wider.
    excess: ClassVar[str] = "0"
    # Each kind of case that a sample may lack by luck, such as a miss: SQL for its cell keys and
    # measures, from a row of `sampled`. An interval allows for a few more of each kind.
    surprises: ClassVar[tuple[dict[str, str], ...]] = ()

    def __init__(self, plan: QueryPlan) -> None:
        super().__init__(plan)
        asked = plan.selection.named_scores
        for score in (each for each in asked if each not in self.offered()):
            raise UsageError(self.refusal(score))
        more = self.all_scores() if "all" in plan.selection.scores else ()
        self.scores = tuple(dict.fromkeys((*self.usual, *asked, *more)))
        self.ranked_by = plan.selection.score or self.default_score

    # What it can be asked about.

    @classmethod
    def offered(cls) -> dict[str, Score]:
        return scores_of(cls.name)

    @classmethod
    def is_asked(cls, selection: Selection) -> bool:
        """Whether the options ask for this family, whatever the database holds."""
        return any(each in cls.offered() for each in selection.named_scores)

    @classmethod
    @abstractmethod
    def targets(cls, catalog: Catalog, selection: Selection) -> list[Target]:
        """The events or variables that the selection names, or else the tracked ones."""

    @classmethod
    def can_score(cls, target: Target) -> bool:
        """Whether a report shows one of `targets` with this family's scores."""
        held = {each.kind for each in target.ready_made}
        has_sums = not held.isdisjoint(cls.kinds)
        if "forecasts" not in cls.kinds:
            return has_sums
        is_alike = target.is_categories == (cls.selected_by == "categories")
        return is_alike and (has_sums or target.has_pairs or not held)

    @classmethod
    def reserved(cls) -> set[str]:
        """The names of its columns, which a label's column must not take."""
        scores = (f"{each}{end}" for each in cls.offered() for end in ("", "_low", "_high"))
        return {cls.subject, *cls.counts, *cls.extras, *scores}

    @classmethod
    def plan_for(cls, catalog: Catalog, selection: Selection, targets: list[Target]) -> QueryPlan:
        plan = make_plan(Groupings(catalog, cls.reserved()), selection, targets, cls.subject)
        return on_last_days(plan, cls.kinds)

    @classmethod
    def of(cls, catalog: Catalog, selection: Selection) -> Self:
        """Make the instance that answers a selection, once `is_asked` is true of it."""
        return cls(cls.plan_for(catalog, selection, cls.targets(catalog, selection)))

    @classmethod
    def own_part(cls, selection: Selection) -> Selection:
        """A selection for several families, with only the options that this one takes."""
        return replace(
            selection,
            score=selection.score if selection.score in cls.offered() else cls.default_score,
            scores=tuple(each for each in selection.scores if each in (*cls.offered(), "all")),
            **{name: getattr(Selection, name) for name in cls.unused},
        )

    @classmethod
    def usually_compared(cls) -> list[str]:
        """What `compare` tests unless told: the usual skill scores, or else the default score."""
        skill = [each for each in cls.usual if cls.offered()[each].no_skill == 0]
        return skill or [cls.default_score]

    def refusal(self, score: str) -> str:
        """The message for a score of another family."""
        return f"'{score}' is no score of {self.name}. Choose from {listing(self.offered(), 20)}."

    # How it is scored.

    def all_scores(self) -> Iterable[str]:
        """What `--scores all` stands for."""
        return scores_of(self.name)

    def scored(self, relation: str, keys: Sequence[str]) -> str:
        """From the keys, cell keys and measures: n, `counts` and `scores` for each key.

        A macro's parameter that is named after a measure is given that measure's sum.
        """
        sums = {each: f"sum({each})" for each in self.measures}
        columns = [
            *keys,
            f"{' + '.join(sums[each] for each in self.cases)} as n",
            *(f"{sums[each]} as {each}" for each in self.counts),
            *(f"{self.offered()[each].call(sums)} as {each}" for each in self.scores),
        ]
        return f"{steps.select(columns, relation)}\ngroup by all"

    def further_steps(self, sample: Sample) -> dict[str, str]:
        """Named steps after `sampled` and `scored`. The last is `scored` with the `extras`."""
        return {}

    def ranking_notes(self, sample: Sample, table: Table, of_sample: list[Note]) -> list[Note]:
        """Add to the sample's notes any that only a leaderboard or a comparison needs."""
        return of_sample

    # How it is resampled.

    def additive(self, relation: str, keys: Sequence[str]) -> str:
        """Some sampled tallies, recast so that those with the same keys add up with any weights.

        Only a family whose `pooled` is not a plain sum has anything to do.
        """
        return f"select * from {relation}"

    @abstractmethod
    def observed(self, totals: str) -> tuple[str, str]:
        """SQL over a row of `sampled`: the sum of what was observed, and of how many values.

        Models' ready-made sums must agree in these. `totals` is a subquery of the cell keys and the
        `cases` of the row's model and group.
        """

    @staticmethod
    def too_few(observed: ndarray, cases: ndarray, is_by_day: bool) -> str:
        """Why the sums of `observed` are too few for a test, or else ''. Days are checked apart."""
        return ""
