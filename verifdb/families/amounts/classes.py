"""A variable's cases in classes, for the plots: by forecast and observation, or by spread."""

from __future__ import annotations

import math
from dataclasses import replace

from duckdb import DuckDBPyConnection

from verifdb.families.amounts import Amounts
from verifdb.families.amounts.variables import VALUE_KINDS, variable_target
from verifdb.query.catalog import Catalog
from verifdb.query.groupings import Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.samples import Sample, Sums, SumsQuery
from verifdb.query.selection import Selection
from verifdb.sqltext import literal, literals
from verifdb.table import Table

_MOST_CLASSES = 50
_EDGES = ("forecast_from", "forecast_to", "observed_from", "observed_to")


class _Joint(Sums):
    measures = cases = ("n",)
    cell_keys = ("forecast_class", "observed_class")

    def __init__(self, plan: QueryPlan) -> None:
        super().__init__(plan)
        (self._target,) = plan.targets
        self._circle = plan.catalog.variables[self._target.name].circle
        self.width = self._circle / 36 if self._circle else _round_width(self._range())

    def source(self, grain: Grain) -> SumsQuery:
        plan, target = self.plan, self._target
        models, baselines = [*plan.models] or None, [*plan.baselines]
        arguments = (target.variable_id, self._circle, plan.start, plan.end, models, baselines)
        return SumsQuery(
            f"select {literal(target.name)} as event, valid_time::date as day, *\n"
            f"from pair_classes({literals((*arguments, self.width))})"
        )

    def _range(self) -> float:
        """From the lowest to the highest value of either side. If none differ, their size."""
        question = literals((self._target.variable_id, self.plan.start, self.plan.end))
        models = f"and model_id in ({literals(self.plan.models)})" if self.plan.models else ""
        ((lowest, highest),) = self.plan.catalog.rows(f"""
            select min(amount), max(amount) from (
                select observed as amount from observed_amounts({question})
                union all
                select amount from forecast_amounts({question})
                where kind != 'probabilities' {models})""")
        return float((highest or 0) - (lowest or 0) or abs(highest or 1))


class _BySpread(Sums):
    measures = ("n", "squared_error_sum", "ensemble_n", "variance_sum")
    cases = ("n",)
    cell_keys = ("level",)

    def __init__(self, family: Amounts) -> None:
        super().__init__(family.plan)
        self._family = family

    def source(self, grain: Grain) -> SumsQuery:
        # By time, an ensemble's rows are single pairs, or else ready-made sums.
        sums = self._family.source(max(grain, Grain.TIME))
        sql = f"select *, spread_level(ensemble_n, variance_sum) as level from ({sums.sql})"
        return sums._replace(sql=sql)


def joint_table(connection: DuckDBPyConnection, selection: Selection) -> Table:
    """How many pairs of one variable there are in each class of forecast and of observation."""
    with Catalog(connection) as catalog:
        (name,) = selection.variables
        targets = [variable_target(catalog, name, VALUE_KINDS)]
        joint = _Joint(Amounts.plan_for(catalog, selection, targets))
        sample = Sample(joint)
        step = sample.steps("joint_classes", class_width=literal(joint.width))
        return sample.table("forecast against observed", step, (*_EDGES, "n"), ", ".join(_EDGES))


def spread_table(connection: DuckDBPyConnection, selection: Selection) -> Table:
    """Each ensemble's spread and RMSE, in classes of cases with a similar spread."""
    with Catalog(connection) as catalog:
        sample = Sample(_BySpread(Amounts.of(catalog, replace(selection, scores=("spread",)))))
        step = sample.steps("spread_classes")
        return sample.table("spread against error", step, ("spread", "rmse", "n"), "spread")


def _round_width(span: float) -> float:
    """1, 2 or 5 times a power of ten, so that values in tenths fill the classes evenly."""
    power = math.floor(math.log10(span / _MOST_CLASSES))
    widths = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return next(each for each in widths if each >= span / _MOST_CLASSES)
