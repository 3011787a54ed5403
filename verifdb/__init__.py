"""A forecast verification database: one DuckDB file, SQL views and fair leaderboards."""

from verifdb.api import open, score, sync
from verifdb.database import Database
from verifdb.errors import VerifdbError
from verifdb.loads import Load, LoadError
from verifdb.table import Table
from verifdb.version import __version__

__all__ = [
    "Database",
    "Load",
    "LoadError",
    "Table",
    "VerifdbError",
    "__version__",
    "open",
    "score",
    "sync",
]
