"""A throwaway next release of verifdb, with which to try upgrades before there is a real one."""

import re
import shutil
from pathlib import Path

import verifdb
from verifdb.schema import REVISION, shipped_folder

NEXT_REVISION = f"{int(REVISION) + 1:04}"
MIGRATION = """
from alembic import op

revision = "{next}"
down_revision = "{last}"


def upgrade():
    op.execute("create table next_table as select id from loads")
    op.execute("alter table forecast_values add column next_column integer")
"""


def next_release(folder: Path, *, new_tables: bool = True) -> Path:
    """A copy of the package with one more view and, if asked, one more migration.

    Run it with the folder on PYTHONPATH.
    """
    package = folder / "verifdb"
    shutil.copytree(Path(verifdb.__file__).parent, package)
    for name in ("sql", "migrations"):
        shutil.copytree(shipped_folder(name), package / f"_{name}", dirs_exist_ok=True)
    (package / "_sql/next_view.sql").write_text(
        "-- One row per model.\ncreate or replace view next_view as select name from models;\n"
    )
    _edit(package / "schema/definitions.py", r"(?m)^(SQL_VERSION = \d+)", r"\1 + 1")
    if new_tables:
        migration = package / f"_migrations/versions/{NEXT_REVISION}_next.py"
        migration.write_text(MIGRATION.format(next=NEXT_REVISION, last=REVISION))
        _edit(
            package / "schema/__init__.py", r"(?m)^REVISION = .*", f"REVISION = '{NEXT_REVISION}'"
        )
    return folder


def _edit(file: Path, pattern: str, replacement: str) -> None:
    text, found = re.subn(pattern, replacement, file.read_text(encoding="utf-8"))
    assert found == 1, f"{file} has changed"
    file.write_text(text, encoding="utf-8")
