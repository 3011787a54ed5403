"""Other names for a site: those that are declared, those that files give, and their merging."""

from __future__ import annotations

import shlex
import unicodedata
from collections.abc import Collection, Iterable, Mapping

from verifdb.errors import UsageError, VerifdbError, counted, listing, suggestion
from verifdb.sqltext import literal
from verifdb.store.names import ensure_names
from verifdb.store.session import Session


def spelt_site(name: object) -> str:
    """As the readers would spell it."""
    return unicodedata.normalize("NFC", str(name)).strip()


def declare_aliases(session: Session, site: str, aliases: Iterable[object]) -> None:
    site, wanted = spelt_site(site), [*dict.fromkeys(map(spelt_site, aliases))]
    if not wanted or not all([site, *wanted]) or site in wanted:
        raise UsageError("Give a site's name, and then its other names, as in: Oslo 18700 ENGM")
    declared = declared_aliases(session)
    for alias in wanted:
        if declared.get(alias, site) != site:
            raise VerifdbError(
                f"'{alias}' is already a name of '{declared[alias]}'. To give it to '{site}', "
                f"first run: verifdb site unalias {shlex.quote(alias)}"
            )
    new = ({"alias": each, "site": site} for each in wanted if each not in declared)
    session.insert("declared_aliases", *new)
    merge_sites(session)


def remove_aliases(session: Session, aliases: Iterable[object]) -> None:
    declared, wanted = declared_aliases(session), [*map(spelt_site, aliases)]
    for alias in (each for each in wanted if each not in declared):
        loads = session.column(
            "select load_id from site_alias_values join sites on site_id = id "
            f"where is_current and name = {literal(alias)}"
        )
        others = [each for each, site in declared.items() if site == alias]
        if loads:
            hint = f"It came from a table, and goes with: verifdb undo {loads[0]}"
        else:
            hint = (
                f"Its other names are {listing(others)}." if others else suggestion(alias, declared)
            )
        raise VerifdbError(f"'{alias}' is not a declared alias. {hint}")
    session.run(f"delete from declared_aliases where list_contains({literal(wanted)}, alias)")
    merge_sites(session, refuses_disagreement=False)


def declared_aliases(session: Session) -> dict[str, str]:
    return dict(session.rows("select alias, site from declared_aliases order by site, alias"))


def wanted_merges(session: Session) -> dict[str, str]:
    """Alias -> site, with each chain of names followed to its end. A declared alias goes first."""
    loaded = session.rows(
        "select name, alias_of from site_alias_values join sites on site_id = id "
        "where is_current and name != alias_of"
    )
    steps: dict[str, str] = dict(loaded) | declared_aliases(session)
    return {alias: _end_of(alias, steps) for alias in steps}


def merge_sites(session: Session, *, refuses_disagreement: bool = True) -> None:
    """Bring `merged_sites` up to date, and mark the variables that have values at what changed."""
    session.stale.aliases = False
    wanted = wanted_merges(session)
    ids = ensure_names(session, "sites", {*wanted, *wanted.values()}, warns=False)
    new = {(ids[alias], ids[site]) for alias, site in wanted.items()}
    old = set(session.rows("select alias_id, site_id from merged_sites"))
    if new == old:
        return
    session.run("delete from merged_sites")
    if new:
        columns = ", ".join(f"unnest({literal(each)})" for each in zip(*new, strict=True))
        session.run(f"insert into merged_sites select {columns}")
    moved = f"site_id in (select unnest({literal([alias for alias, _ in new ^ old])}))"
    variables = session.column(f"select distinct variable_id from stored_values where {moved}")
    if refuses_disagreement and variables and new - old:
        _refuse_disagreement(session, {site for _, site in new - old}, {a for a, _ in new - old})
    session.stale.variables.update(variables)
    session.stale.regions = True
    session.stale.names |= bool(old - new)


def _end_of(alias: str, steps: Mapping[str, str]) -> str:
    names = [alias]
    while names[-1] in steps:
        names.append(steps[names[-1]])
        if names[-1] in names[:-1]:
            raise VerifdbError(
                f"These aliases run in a circle: {' is '.join(map(repr, names))}. Name the same "
                "site first each time."
            )
    return names[-1]


def _refuse_disagreement(
    session: Session, sites: Collection[int], aliases: Collection[int]
) -> None:
    """Two names that give different values for one key are seldom one site."""
    found = session.rows(f"""
        with given as not materialized (
            select stored.*, coalesce(merged.site_id, stored.site_id) as merged_id
            from stored_values as stored
            left join merged_sites as merged on stored.site_id = merged.alias_id
            join variables on variable_id = variables.id
            where merged_id in (select unnest({literal([*sites])})) and (
                stored.kind = 'observations'
                and (meets(amount, '<', lowest_valid) or meets(amount, '>', highest_valid))
            ) is not true),
        shared as (
            select merged_id, kind from given group by all having min(site_id) != max(site_id))
        select variable_id, valid_time, arg_min(site_id, amount), arg_max(site_id, amount),
            min(amount), max(amount), count(*) over ()
        from given semi join shared using (merged_id, kind)
        group by merged_id, kind, variable_id, model_id, valid_time, report_id, lead_seconds,
            member_id, event_id
        having as_float32(min(amount)) != as_float32(max(amount))
            and bool_or(site_id in (select unnest({literal([*aliases])})))
        order by valid_time, merged_id limit 1""")
    for variable, time, one, other, low, high, size in found:
        is_word = session.rows(f"from variables where id = {variable} and kind = 'word'")
        low, high = (session.name_of("words", int(n)) if is_word else f"{n:g}" for n in (low, high))
        raise VerifdbError(
            f"'{session.name_of('sites', one)}' and '{session.name_of('sites', other)}' cannot be "
            f"one site: they give {low} and {high} for "
            f"'{session.name_of('variables', variable)}' at {time}, and disagree on "
            f"{counted(size, 'value')} in all. If they are one site, undo the wrong load first."
        )
