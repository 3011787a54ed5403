"""A small family with no event, whose sums are not counts: the errors of single values."""

from verifdb.events import Event
from verifdb.query.family import Family
from verifdb.query.samples import SumsQuery
from verifdb.query.targets import Target
from verifdb.sqltext import literals


class Errors(Family):
    name = "errors"
    subject = "variable"
    measures = ("n", "observed", "error", "squared_error")
    cases = ("n",)
    usual = ("mean_error", "root_error")
    default_score = "root_error"

    @classmethod
    def targets(cls, catalog, selection):
        return [
            Target(
                event=Event(name),
                name=name,
                variable_id=variable.id,
                units=variable.units,
                forecasts=catalog.holdings(variable.id, ["forecasts"]),
                observations=catalog.holdings(variable.id, ["observations"]),
                ready_made=[],
            )
            for name, variable in catalog.variables.items()
        ]

    def source(self, grain):
        days = literals((self.plan.start, self.plan.end))
        columns = f"event, day, {grain.keys}, {', '.join(self.measures)}"
        return SumsQuery(f"select {columns} from error_sums({days})")

    def observed(self, totals):
        return "observed", "n"


FAMILY = Errors
