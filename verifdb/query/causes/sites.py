"""Sites that are forecast under one name, and seem to be observed under another."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from verifdb.errors import counted
from verifdb.query.catalog import Catalog
from verifdb.query.causes.remedies import command
from verifdb.sqltext import literal, literals
from verifdb.store.lookalikes import lookalikes

# About a kilometre, and more than rounding to two decimals moves a site.
_SAME_PLACE_DEGREES = 0.01


class OtherName(NamedTuple):
    forecast: str
    observed: str
    # Whether the coordinates meet, where the names do not look alike.
    is_by_place: bool


def observed_sites(catalog: Catalog, variable: int) -> str:
    """A query of the sites with any observation of a variable or its sources, in range or not."""
    family = [variable]
    for each in family:
        family += catalog.rules[each].source_ids
    ours = f"variable_id in ({literals(family)}) and kind = 'observations'"
    return (
        f"select site_id from usable_values where {ours} "
        f"union select site_id from lined_up_values where {ours}"
    )


def other_names(catalog: Catalog, variable: int) -> list[OtherName]:
    """For the sites that are forecast and never observed. One model's two sites are never one."""
    names = f"select name from sites where id in ({observed_sites(catalog, variable)})"
    observed = set(catalog.column(names))
    models: defaultdict[str, set[int]] = defaultdict(set)
    for site, model in catalog.rows(
        "select name, model_id from (select distinct site_id, model_id "
        f"from forecast_amounts({variable}, null, null)) join sites on site_id = id"
    ):
        models[site].add(model)
    unobserved = sorted(models.keys() - observed)
    candidates = [OtherName(*each, False) for each in lookalikes(unobserved, sorted(observed))]
    candidates += _at_one_place(catalog, unobserved, sorted(observed))
    found: dict[str, OtherName] = {}
    for each in (each for each in candidates if each.observed in observed):
        if each.forecast not in found and models[each.forecast].isdisjoint(models[each.observed]):
            found[each.forecast] = each
            models[each.observed] |= models[each.forecast]
    return [*found.values()]


def _at_one_place(catalog: Catalog, forecast: list[str], observed: list[str]) -> list[OtherName]:
    """Only where a site has just one neighbour on the other side."""
    near = _SAME_PLACE_DEGREES
    said, seen = (
        f"from site_coordinates where site in (select unnest({literal(names)}::text[]))"
        for names in (forecast, observed)
    )
    rows = catalog.rows(f"""
        with said as ({said}), seen as ({seen})
        select said.site, seen.site from said
        join seen on seen.lat between said.lat - {near} and said.lat + {near}
        where abs((said.lon - seen.lon + 900) % 360 - 180) <= {near}
        qualify count(*) over (partition by said.site) = 1
            and count(*) over (partition by seen.site) = 1
        order by all""")
    return [OtherName(one, other, True) for one, other in rows]


def alias_advice(found: Sequence[OtherName], most: int) -> str:
    """What follows "at": the sites, and the commands for the first few."""
    likeness = {False: "a name like an observed site's", True: "an observed site's coordinates"}
    how = " or ".join(likeness[each] for each in sorted({each.is_by_place for each in found}))
    commands = (command("site alias", [each.observed, each.forecast]) for each in found[:most])
    rest = ""
    if len(found) > most:
        rest = ", load a table of their names with --map alias=HEADER, or begin with"
    return (
        f"{counted(len(found), 'site')} with {how}. If they are the same{rest}: "
        f"{'; '.join(commands)}"
    )
