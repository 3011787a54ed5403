"""Stores one staged file as a load."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime

from verifdb.errors import InputError, counted
from verifdb.loads import TALLIES
from verifdb.sqltext import literal, literals
from verifdb.staging import Job, Kind, Staged
from verifdb.store.duplicates import Unique, repeated_keys, without_duplicates
from verifdb.store.scales import change_warnings, scale_warnings, too_few_yet
from verifdb.store.session import Session
from verifdb.store.survey import Content, Survey, first_place, survey
from verifdb.store.variables import Variable, check_values, settle_variable


def options_text(job: Job) -> str:
    return json.dumps(job.options, sort_keys=True, default=str)


def earlier_load(session: Session, job: Job) -> tuple[int, bool] | None:
    """The load that this job would repeat, if any, and whether it has been undone.

    A file that was edited and then put back as it was is no repeat: it corrects the edit.
    """
    options = options_text(job)
    alike = f"select id, undone_at, options from loads where checksum = {literal(job.checksum)}"
    found = [(not undone, each) for each, undone, its in session.rows(alike) if its == options]
    if not found:
        return None
    # The latest that stands, or else the latest.
    stands, number = max(found)
    was_edited = not job.name.startswith("<") and session.rows(
        f"select 1 from loads where id > {number} and file = {literal(job.name)} "
        f"and checksum != {literal(job.checksum)} and undone_at is null "
        f"and options = {literal(options)} limit 1"
    )
    return None if was_edited else (number, not stands)


def store_load(
    session: Session, job: Job, staged: Staged, progress: Callable[[str], None]
) -> tuple[int, Counter[str]]:
    """Store a file's values, and give the load's number and its tally."""
    (number,) = session.column("select coalesce(max(id), 0) + 1 from loads")
    tally = Counter(missing=staged.missing, skipped=staged.skipped)
    progress("checking")
    surveys = [survey(session, batch, staged) for batch in staged.batches]
    contents = [(each.fact.kind, content) for each in surveys for content in each.contents]
    session.insert(
        "load_contents",
        *({"load_id": number, "kind": kind, **vars(content)} for kind, content in contents),
    )
    variables = _settle_variables(session, contents)
    progress("storing")
    for each in surveys:
        _check_yes_no(session, each, staged, variables)
        stored = _store_batch(session, number, job, staged, each, variables)
        if each.batch.tallied:
            tally.update(stored)
    if staged.rejected:
        tally["rejected"] = staged.rejected.values
        session.run(f"insert into rejected_rows select {number}, * from ({staged.rejected.sql})")
    record = {"id": number, "file": job.name, "checksum": job.checksum}
    now = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
    record |= {"options": options_text(job), "loaded_at": now, "read": tally.total()}
    session.insert("loads", record | {name: tally[name] for name in TALLIES})
    for variable in variables:
        check_values(session, variable)
        models = {each.model_id or 0 for _, each in contents if each.variable_id == variable.id}
        session.warnings += scale_warnings(session, variable, () if 0 in models else models)
        session.warnings += change_warnings(session, number, variable, contents)
    return number, tally


def _settle_variables(session: Session, contents: list[tuple[Kind, Content]]) -> list[Variable]:
    """A load that is like the last one in this transaction changes nothing of its variables."""
    sorts = {
        (kind, each.model_id, each.variable_id, each.event_id, each.unit_id, each.form)
        for kind, each in contents
    }
    feeds = {(kind, each.model_id) for kind, each in contents}
    if sorts != session.settled_sorts or any(too_few_yet(each, feeds) for each in session.settled):
        touched = sorted({each.variable_id for _, each in contents if each.variable_id})
        session.settled = [settle_variable(session, each) for each in touched]
        session.settled_sorts = set(sorts)
    return session.settled


def _check_yes_no(
    session: Session, surveyed: Survey, staged: Staged, variables: list[Variable]
) -> None:
    numeric = {each.variable_id for each in surveyed.contents if each.form == "number"}
    for variable in variables:
        if variable.kind == "yes_no" and variable.id in numeric:
            wrong = f"variable = {literal(variable.name)} and value not in (0, 1)"
            raise InputError(
                f"'{variable.name}' is a yes/no variable, and this value is neither 0 nor 1",
                where=first_place(session, surveyed.batch, staged, wrong),
                remedy="If it is a chance, load it with --map probability=COLUMN. If it is an "
                f"amount, give the event a threshold in place of the bare '{variable.name}'.",
            )


def _store_batch(
    session: Session,
    number: int,
    job: Job,
    staged: Staged,
    surveyed: Survey,
    variables: list[Variable],
) -> Counter[str]:
    tally = Counter(missing=surveyed.missing)
    if not surveyed.stored:
        return tally
    fact = surveyed.fact
    on_duplicate = job.on_duplicate if surveyed.batch.tallied else "last"
    unique = Unique(surveyed.rows(variables))
    if session.rows(repeated_keys(fact, unique.rows, surveyed.constants)):
        unique = without_duplicates(session, fact, unique.rows, on_duplicate, staged.locate)
    tally.update(unchanged=unique.repeated, skipped=unique.dropped)
    if _may_overlap(session, number, surveyed):
        tally.update(_replace_earlier_values(session, surveyed, unique.rows))
    else:
        tally["new"] = surveyed.stored - unique.repeated - unique.dropped
        for content, days in zip(surveyed.contents, surveyed.days, strict=True):
            if content.variable_id:
                session.stale.days[content.variable_id].update(days)
    if fact.kind == "members":
        _note_missing_members(session, unique.rows)
    columns = ", ".join((*fact.key, *fact.values))
    session.run(
        f"insert into {fact.table} ({columns}, load_id, is_current) "
        f"select {columns}, {number}, true from ({unique.rows})"
    )
    if fact.kind == "site_regions" and not session.stale.regions:
        # An edited file may take a site out of a region and add nothing.
        session.stale.regions = bool(session.rows(f"from loads where file = {literal(job.name)}"))
    if fact.kind in ("site_regions", "site_coordinates") and (tally["new"] or tally["changed"]):
        session.stale.regions = True
    return tally


def _note_missing_members(session: Session, rows: str) -> None:
    for model, fullest, fewest, short, cases in session.rows(f"""
        select model_id, max(size), min(size), sum(cases) - arg_max(cases, size), sum(cases)
        from (
            select model_id, size, count(*) as cases from (
                select model_id, count(*) as size from ({rows})
                group by model_id, variable_id, site_id, valid_time, report_id, lead_seconds)
            group by all)
        group by model_id having count(*) > 1 order by model_id"""):
        session.notes.append(
            f"Members of '{session.name_of('models', model)}' are missing in {short:,} of "
            f"{counted(cases, 'case')}, which have as few as {fewest} of {fullest}. "
            "A probability is the share of the members present."
        )


def _may_overlap(session: Session, number: int, surveyed: Survey) -> bool:
    """Whether an earlier load has values of these models and variables at these times."""
    conditions = [f"load_id != {number}", f"kind = '{surveyed.fact.kind}'"]
    for column in ("model_id", "variable_id"):
        if ids := {getattr(each, column) for each in surveyed.contents} - {None}:
            conditions.append(f"{column} in ({literals(ids)})")
    if span := surveyed.span:
        conditions.append(f"last_time >= {literal(span[0])} and first_time <= {literal(span[1])}")
    return bool(
        session.rows(f"select 1 from load_contents where {' and '.join(conditions)} limit 1")
    )


def _replace_earlier_values(session: Session, surveyed: Survey, rows: str) -> Counter[str]:
    """Set aside the stored values that these rows replace, and mark the days that change."""
    fact = surveyed.fact
    nearby = "old.is_current"
    if span := surveyed.span:
        nearby += f" and old.valid_time between {literal(span[0])} and {literal(span[1])}"
    if "model_id" in fact.key:
        nearby += f" and old.model_id in ({literals(surveyed.ids['model'].values())})"
    where = f"new.{fact.subject}, new.valid_time::date" if fact.subject else "null, null"
    same = f"{fact.comparable('old')} is not distinct from {fact.comparable('new')}"
    # Counts are kept by probability, so one that differs only in its last digits alters them too.
    alters = "old.value != new.value" if fact.kind == "probabilities" else "false"
    outcomes = session.rows(f"""
        select {where}, case when old.load_id is null then 'new'
            when {same} then 'unchanged' else 'changed' end, count(*), bool_or({alters})
        from ({rows}) as new
        left join (from {fact.table} as old where {nearby}) as old on {fact.same_key("old", "new")}
        group by 1, 2, 3""")
    variable_of = {each.event_id: each.variable_id or 0 for each in surveyed.contents}
    tally: Counter[str] = Counter()
    for subject, day, outcome, values, is_altered in outcomes:
        tally[outcome] += values
        if fact.subject and (outcome != "unchanged" or is_altered):
            variable: int = subject if fact.is_measurement else variable_of[subject]
            session.stale.days[variable].add(day)
    if tally["changed"] or tally["unchanged"]:
        session.run(
            f"update {fact.table} as old set is_current = false from ({rows}) as new "
            f"where {nearby} and {fact.same_key('old', 'new')}"
        )
    return tally
