"""Builds the demo's database through the ordinary ingest."""

from __future__ import annotations

import tempfile
from pathlib import Path

from verifdb.access.location import remove_logs
from verifdb.database import Database
from verifdb.demo.data import DEMO_EVENTS, DEMO_VARIABLES, write_demo_files
from verifdb.errors import VerifdbError
from verifdb.observer import Observer
from verifdb.output import replacing

# The demo's files are written in a folder of this name, by which its loads can be told.
_FOLDER_PREFIX = "verifdb-demo-"


def build_demo(path: Path, observer: Observer) -> None:
    """Replace an earlier demo, but never a file that holds anything else."""
    if path.exists() and not _is_untouched_demo(path):
        raise VerifdbError(
            f"'{path}' exists and holds more than the demo, so it is left alone. "
            "Give another name with --db, or remove the file."
        )
    with replacing(path) as partial, tempfile.TemporaryDirectory(prefix=_FOLDER_PREFIX) as folder:
        database = Database(partial, _observer=observer)
        database.add_events(*DEMO_EVENTS)
        database.track_variables(*DEMO_VARIABLES)
        database.ingest(write_demo_files(Path(folder)))
        # Those of an earlier demo would keep this one from opening.
        remove_logs(path.resolve())


def _is_untouched_demo(path: Path) -> bool:
    from verifdb.schema.tables import metadata

    try:
        database = Database(path)
        files = database.loads().column("file")
        names = database.sql(
            "select table_name from information_schema.tables where table_name not in "
            "(select split_part(unnest(objects), ':', 2) from installed_sql)"
        ).column("table_name")
    except VerifdbError:
        return False
    is_ours = [Path(file).parent.name.startswith(_FOLDER_PREFIX) for file in files]
    return bool(files) and all(is_ours) and set(names) <= {*metadata.tables, "alembic_version"}
