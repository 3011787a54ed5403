"""Works out, for a database that has just been migrated, what its earlier format did not keep."""

from __future__ import annotations

from duckdb import DuckDBPyConnection

from verifdb.store.counts import refresh_counts
from verifdb.store.session import Session
from verifdb.store.unpaired import recount_unpaired


def fill_derived_tables(connection: DuckDBPyConnection) -> None:
    """In the migration's transaction."""
    session = Session(connection)
    # Forecasts that name no report now pair with named ones, so those variables' counts change.
    recounted = session.column("""
        select distinct variable_id from observations_to_pair
        where report_id in (select id from reports where name != '')""")
    session.stale.variables.update(recounted)
    refresh_counts(session, lambda _: None)
    for variable in set(session.ids("variables").values()) - set(recounted):
        recount_unpaired(session, variable, None)
