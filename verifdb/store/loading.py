"""Stores one staged file as a load."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime

from verifdb.declarations import DAY
from verifdb.errors import InputError, counted
from verifdb.loads import TALLIES
from verifdb.sqltext import literal, literals
from verifdb.staging import Job, Kind, Staged
from verifdb.store.aliases import merge_sites
from verifdb.store.duplicates import Unique, repeated_keys, without_duplicates
from verifdb.store.header_units import without_unfit_header_units
from verifdb.store.holdings import Variable
from verifdb.store.periods import period_warnings
from verifdb.store.readings import Precedents, options_text
from verifdb.store.rereading import (
    add_reread,
    restore_if_cut_short,
    settle_earlier_readings,
    with_renamed_models,
)
from verifdb.store.reruns import rerun_warnings
from verifdb.store.scales import change_warnings, scale_warnings, too_few_yet, weight_warnings
from verifdb.store.session import Session
from verifdb.store.staying_out import keep_undone_out
from verifdb.store.survey import Content, Survey, first_place, record_contents, survey
from verifdb.store.thresholds import in_variable_units, threshold_warnings
from verifdb.store.unfit import without_unfit_values
from verifdb.store.values import add_latest, mark_all_days
from verifdb.store.variables import check_values, settle_variable
from verifdb.zones import zone_and_shift

_EVER_ROUNDED = "from readings where issue_step_seconds > 0 limit 1"


def store_load(
    session: Session,
    job: Job,
    whole: Staged,
    earlier: Precedents,
    progress: Callable[[str], None],
) -> tuple[int, Counter[str]]:
    """Store a file's values, and give the load's number and its tally."""
    (number,) = session.column("select coalesce(max(id), 0) + 1 from loads")
    progress("checking")
    if job.options.get("skip_bad"):
        whole = without_unfit_values(session, whole)
    whole = in_variable_units(session, number, without_unfit_header_units(session, whole))
    whole = with_renamed_models(whole, earlier)
    restore_if_cut_short(session, number, whole, earlier)
    staged = keep_undone_out(session, number, whole, earlier)
    tally = Counter(missing=staged.missing, skipped=staged.skipped)
    surveys = [survey(session, batch, staged) for batch in staged.batches]
    contents = [(each.fact.kind, content) for each in surveys for content in each.contents]
    record_contents(session, number, surveys)
    variables = _settle_variables(session, contents)
    progress("storing")
    for each in surveys:
        _check_yes_no(session, each, staged, variables)
        stored = _store_batch(session, number, job, staged, each, variables, earlier)
        if each.batch.tallied:
            tally.update(stored)
    if staged.rejected:
        tally["rejected"] = staged.rejected.values
        session.run(f"insert into rejected_rows select {number}, * from ({staged.rejected.sql})")
    gone = settle_earlier_readings(session, number, job, whole, earlier)
    _record(session, number, job, earlier, tally, gone, staged)
    if whole.field_traits:
        traits = literal(json.dumps(whole.field_traits, sort_keys=True))
        session.run(f"update readings set field_traits = {traits} where load_id = {number}")
    session.warnings += weight_warnings(session, number, staged.weighted_events)
    session.warnings += threshold_warnings(session, variables)
    session.warnings += period_warnings(session, staged.periods)
    if session.stale.aliases:
        merge_sites(session)
    for each in surveys:
        session.warnings += rerun_warnings(session, number, each)
    for variable in variables:
        check_values(session, variable)
        models = {each.model_id or 0 for _, each in contents if each.variable_id == variable.id}
        session.warnings += scale_warnings(session, variable, () if 0 in models else models)
        session.warnings += change_warnings(session, number, variable, contents)
    session.drop_scratch()
    return number, tally


def _record(
    session: Session,
    number: int,
    job: Job,
    earlier: Precedents,
    tally: Counter[str],
    gone: int,
    staged: Staged,
) -> None:
    load = {"id": number, "file": job.name, "checksum": job.checksum}
    now = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
    load |= {"options": options_text(job), "loaded_at": now, "read": tally.total()}
    session.insert("loads", load | {name: tally[name] for name in TALLIES})
    reading: dict[str, object] = {
        "load_id": number,
        "size": job.size,
        "modified_ns": job.modified_ns,
        "fields_checksum": job.fields_checksum,
        "source_id": earlier.source_id,
        "follows": earlier.follows and earlier.follows.id,
        "unpacked_checksum": job.unpacked_checksum,
        "renamed_models": json.dumps(earlier.renamed_models) if earlier.renamed_models else None,
        "is_whole": earlier.is_whole,
        "gone": gone,
        "date_advice": staged.date_advice,
        "header_units": json.dumps(sorted(staged.header_units)) if staged.header_units else None,
    }
    if job.issue_step:
        # Runs within a day keep to UTC, whatever the clock.
        zone, shift = zone_and_shift(None if job.issue_step % DAY else job.timezone)
        reading |= {"issue_step_seconds": job.issue_step, "issue_zone": zone, "issue_shift": shift}
    session.insert("readings", reading)
    adopted = [each.id for each in earlier.history if each.source_id != earlier.source_id]
    if earlier.source_id and adopted:
        session.run(
            f"update readings set source_id = {literal(earlier.source_id)} "
            f"where load_id in ({literals(adopted)})"
        )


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
    earlier: Precedents,
) -> Counter[str]:
    tally = Counter(missing=surveyed.missing)
    if not surveyed.stored:
        return tally
    fact = surveyed.fact
    on_duplicate = job.on_duplicate if surveyed.batch.tallied else "last"
    unique = Unique(surveyed.rows(variables))
    if session.rows(repeated_keys(fact, unique.rows, surveyed.constants)):
        unique = without_duplicates(session, fact, unique.rows, on_duplicate, staged)
    tally.update(unchanged=unique.repeated, skipped=unique.dropped)
    if earlier.standing and earlier.keeps_places:
        tally.update(add_reread(session, number, job, surveyed, unique.rows, earlier))
    else:
        size = surveyed.stored - unique.repeated - unique.dropped
        tally.update(add_latest(session, number, surveyed, unique.rows, size))
    if tally["unchanged"] and (job.issue_step or session.rows(_EVER_ROUNDED)):
        # A value that is only repeated now has this load's rounding.
        mark_all_days(session, surveyed)
    if fact.kind == "members":
        _note_missing_members(session, unique.rows)
    if fact.kind == "site_regions" and not session.stale.regions:
        # An edited file may take a site out of a region and add nothing.
        session.stale.regions = bool(session.rows(f"from loads where file = {literal(job.name)}"))
    if fact.places_sites and (tally["new"] or tally["changed"]):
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
