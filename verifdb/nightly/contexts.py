"""What a grid's values depend on beside its file. When that changes, the file is read again."""

from __future__ import annotations

import hashlib

from verifdb.grids.options import MaskFile
from verifdb.nightly.plan import Grid
from verifdb.nightly.scan import look_at
from verifdb.store.session import Session


def sites_context(session: Session) -> str:
    return _digest(
        session.rows(
            "select site, lat, lon from site_coordinates where lat + lon is not null order by site"
        )
    )


def grid_context(session: Session, grid: Grid) -> str:
    masks = [look_at(each.path) for each in grid.options.regions if isinstance(each, MaskFile)]
    units = session.rows(
        "select name, declared_units from variables where declared_units > '' order by name"
    )
    within = session.rows("select name, within_seconds from variables where within_seconds > 0")
    circles = session.rows(
        "select name, 'circle', full_circle from variables where full_circle > 0"
    )
    declared = [*sorted(within), *sorted(circles)]
    return _digest([[each and each[1:] for each in masks], units, *declared])


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]
