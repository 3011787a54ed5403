"""Regions that are boxes, and the groups of sites under which counts are kept."""

from __future__ import annotations

from collections.abc import Sequence

from verifdb.errors import UsageError, VerifdbError, suggestion
from verifdb.sqltext import literal
from verifdb.store.names import drop_unused_names, ensure_names
from verifdb.store.session import Session

# Each site's regions beside `all`, from what is loaded and declared.
WANTED_REGIONS = """
select sites.id as site_id, list_sort(list(region_id) filter (region_id is not null)) as region_ids
from sites left join region_members on sites.id = site_id group by sites.id
"""


def regroup_sites(session: Session) -> None:
    """Put each site in the group of its regions, and mark the days of those that moved."""
    session.run(f"""
        create or replace temp table wanted_regions as {WANTED_REGIONS};
        insert into site_groups
        select (select coalesce(max(id), 0) from site_groups) + row_number() over (
            order by region_ids), region_ids
        from (select distinct region_ids from wanted_regions where region_ids is not null)
        anti join site_groups using (region_ids);
        create or replace temp table wanted_groups as
        select site_id, coalesce(site_groups.id, 0) as group_id
        from wanted_regions left join site_groups using (region_ids)""")
    changes = session.column(
        "select list(wanted.group_id != kept.group_id) from wanted_groups as wanted "
        "full join site_lanes as kept using (site_id) "
        "where wanted.group_id is distinct from kept.group_id"
    )[0]
    if changes and any(changes):
        # A new site has no counts yet. One that moved has them on the days that it was forecast.
        for variable, days in session.rows("""
            select variable_id, list(distinct valid_time::date) from forecasts_to_pair
            where site_id in (
                select site_id from wanted_groups as wanted join site_lanes as kept using (site_id)
                where wanted.group_id != kept.group_id)
            group by variable_id"""):
            session.stale.days[variable].update(days)
    if changes:
        session.run("""
            delete from site_lanes;
            insert into site_lanes
            select site_id, group_id, dense_rank() over (order by group_id, place // 64),
                1::ubigint << (place % 64)::ubigint
            from (
                select *, row_number() over (partition by group_id order by site_id) - 1 as place
                from wanted_groups);
            delete from site_groups where id not in (select group_id from site_lanes)""")
    session.run("drop table wanted_regions; drop table wanted_groups")


def add_box(session: Session, name: str, box: Sequence[float]) -> None:
    """Make a region of the sites within south, north, west and east, now and later."""
    if not name.strip() or name.strip() == "all":
        raise UsageError("A region needs a name, and 'all' always holds every site.")
    if len(box) != 4:
        raise UsageError("A box is four numbers: south, north, west and east, as in 35,72,-10,40.")
    south, north, west, east = map(float, box)
    if not (-90 <= south <= north <= 90 and -360 <= west <= 360 and -360 <= east <= 360):
        raise UsageError(
            f"{south:g},{north:g},{west:g},{east:g} is not south,north,west,east in degrees. "
            "Latitudes rise from -90 to 90. Across the date line, write west 170 and east -170."
        )
    number = ensure_names(session, "regions", [name.strip()])[name.strip()]
    _set_box(session, number, (south, north, west, east))
    if not session.rows(f"from region_members where region_id = {number} limit 1"):
        session.warnings.append(f"No site with a latitude and a longitude is in '{name}' yet.")


def remove_box(session: Session, name: str) -> None:
    boxes = dict(session.rows("select name, id from regions where south is not null"))
    if name not in boxes:
        hint = (
            "A region from a file goes when that load is undone."
            if name in session.ids("regions")
            else suggestion(name, boxes)
        )
        raise VerifdbError(f"There is no box '{name}'. {hint}")
    _set_box(session, boxes[name], (None,) * 4)
    drop_unused_names(session)


def _set_box(session: Session, number: int, box: Sequence[float | None]) -> None:
    sides = zip(("south", "north", "west", "east"), box, strict=True)
    changes = ", ".join(f"{side} = {literal(degrees)}" for side, degrees in sides)
    session.run(f"update regions set {changes} where id = {number}")
    session.stale.regions = True
