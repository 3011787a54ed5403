"""Tells whether a file is a verifdb database, and whether its tables and views are current."""

from __future__ import annotations

import re
from dataclasses import dataclass

import duckdb

from verifdb.access.faults import not_a_database
from verifdb.access.location import Location
from verifdb.errors import VerifdbError
from verifdb.schema import REVISION, definitions, shipped_folder


@dataclass(frozen=True)
class Format:
    revision: str
    has_our_views: bool

    @property
    def has_our_tables(self) -> bool:
        return self.revision == REVISION

    @property
    def is_current(self) -> bool:
        return self.has_our_tables and self.has_our_views


def read_format(location: Location, connection: duckdb.DuckDBPyConnection) -> Format:
    """Refuses a file that this release must leave alone."""
    try:
        rows = connection.execute(
            "select version_num, version, fingerprint "
            "from alembic_version positional join installed_sql"
        ).fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        rows = []
    if not rows or rows[0][0] is None:
        raise not_a_database(location, "a DuckDB file without verifdb's tables")
    revision, version, fingerprint = rows[0]
    if (revision != REVISION and revision not in _revisions()) or (
        (version or 0) > definitions.SQL_VERSION
    ):
        raise VerifdbError(
            f"'{location.path}' was written by a newer release of verifdb, and was left as it is. "
            "Upgrade verifdb to use it."
        )
    return Format(revision, fingerprint == definitions.fingerprint())


def shadow_views(connection: duckdb.DuckDBPyConnection) -> None:
    """Hide the file's views and macros behind this release's, for one connection."""
    creating = re.compile("^create or replace ", re.MULTILINE)
    ordered = definitions.with_needs(definitions.definitions())
    connection.execute("\n".join(creating.sub(r"\g<0>temp ", each.text) for each in ordered))


def _revisions() -> set[str]:
    """Each migration's file starts with its revision, which spares importing Alembic."""
    files = (shipped_folder("migrations") / "versions").glob("*.py")
    return {file.name.partition("_")[0] for file in files}
