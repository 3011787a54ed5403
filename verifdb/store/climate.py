"""Variables that are relative to each site: percentiles, anomalies, and a value less a label.

What they are relative to is kept in `site_normals` and `site_ranks`. So a new value is worked out
without a pass over the reference days, and all values again only when those tables change.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from datetime import date

from verifdb.declarations import Climate
from verifdb.errors import counted, listing
from verifdb.sentinels import FILL_VALUES, SENTINELS
from verifdb.sqltext import literal
from verifdb.store.lining_queries import OBSERVATIONS, Chain, LiningQueries
from verifdb.store.rules import Rule, read_rules
from verifdb.store.session import Session
from verifdb.store.slices import DaySpan
from verifdb.units import conversion

NORMALS, RANKS = "site_normals", "site_ranks"


class ClimateQueries(LiningQueries):
    """The queries of a variable that has a `climate`."""

    @property
    def climate(self) -> Climate:
        assert self.rule.climate
        return self.rule.climate

    def derived(self, source: Rule, kind: str, span: DaySpan) -> Chain:
        # A difference has no zero of its own, so only the factor applies.
        units = self.climate.units(self.rule.source_units)
        factor, _ = conversion(units or "", self.rule.units or "") or (1.0, 0.0)
        chain = self._chain(span, (0, 0), of_kind=kind, to_own_units=factor, **self._constants)
        self._read(chain, source, "source_values").then("values_with_normals")
        chain.then("percentiles" if self.climate.statistic == "percentile" else "differences")
        self._check_range(chain.then("relative_values"), kind)
        return chain

    def kept_rows(self) -> dict[str, Chain]:
        """Table -> the query of its rows of this variable, without `variable_id`."""
        if self.climate.label:
            codes = {"sentinels": SENTINELS, "fill_values": FILL_VALUES}
            return {NORMALS: Chain(**codes, **self._constants).then("labelled_normals")}
        rows = {NORMALS: self._reference().then("observed_normals")}
        if self.climate.statistic == "percentile":
            rows[RANKS] = self._reference().then("observed_ranks")
        return rows

    @property
    def _constants(self) -> dict[str, object]:
        return {
            "of_label": self.climate.label,
            "is_by_month": self.climate.is_by_month,
            "has_tolerance": bool(self.rule.within),
            "fewest_days": self.climate.min_days,
        }

    def _reference(self) -> Chain:
        first, last = self.climate.first_day, self.climate.last_day
        assert first and last
        chain = self._chain((first, last), (0, 0), of_kind=OBSERVATIONS, **self._constants)
        turns = []
        for turn, source in enumerate(self.rule.source_ids):
            self._read(chain, self.rules[source], f"source_{turn}")
            turns.append(f"select site_id, valid_time, amount, {turn} as turn from source_{turn}")
        return chain.then_sql(" union all ".join(turns), "turns").then("reference_values")

    def _read(self, chain: Chain, source: Rule, name: str) -> Chain:
        amount = self._converted(source, self.rule.source_units, self.climate.statistic)
        return chain.then("source_values", name, of_source=str(source.id), in_derived_units=amount)


def queries_of(session: Session, rule: Rule, rules: Mapping[int, Rule]) -> LiningQueries:
    return (ClimateQueries if rule.climate else LiningQueries)(session, rule, rules)


def follow_labels(session: Session) -> None:
    """Mark as stale the variables whose sites' labels have changed."""
    if not session.rows("from derivations where label is not null limit 1"):
        return
    rules = read_rules(session)
    for rule in (each for each in rules.values() if each.climate and each.climate.label):
        queries = ClimateQueries(session, rule, rules)
        before = _unreadable_labels(queries)
        if _refresh(queries):
            session.stale.variables.add(rule.id)
            if new := sorted(_unreadable_labels(queries) - before):
                session.findings.append(
                    f"The label '{queries.climate.label}' is not a number at "
                    f"{counted(len(new), 'site')}, where '{rule.name}' then has no value: "
                    f"{listing(new, 3)}. Load it again as a plain number, such as 4.5."
                )


def follow_reference(queries: LiningQueries, days: Collection[date] | None) -> bool:
    """Follow a change of the sources on these days, or on any. True if a climate has changed."""
    if not isinstance(queries, ClimateQueries):
        return False
    first, last = queries.climate.first_day, queries.climate.last_day
    if not (first and last) or (days is not None and not any(first <= e <= last for e in days)):
        return False
    return _refresh(queries)


def _refresh(queries: ClimateQueries) -> bool:
    session, number, has_changed = queries.session, queries.rule.id, False
    for table, rows in queries.kept_rows().items():
        ours = f"from {table} where variable_id = {number}"
        anew = session.scratch(f"from {table} limit 0")
        session.run_in_order(
            f"insert into {anew} by name select {number} as variable_id, * from ({rows})"
        )
        if session.rows(
            f"(from {anew} except {ours}) union all ({ours} except from {anew}) limit 1"
        ):
            session.run(f"delete {ours}; insert into {table} from {anew}")
            has_changed = True
    return has_changed


def _unreadable_labels(queries: ClimateQueries) -> set[str]:
    return set(
        queries.session.column(f"""
            select name || ' (' || value || ')'
            from {NORMALS} join site_facts using (site_id) join sites on site_id = id
            where variable_id = {queries.rule.id} and normal is null
                and label = {literal(queries.climate.label)}""")
    )
