"""Runs verifdb, and kills it with SIGKILL as soon as its Nth commit is in a write-ahead log.

    python -P benchmarks/victim.py N COMMAND...

The moment does not depend on the machine's speed. It is also the worst moment for work that should
be one transaction and is not: the first part is on the disk, and the rest is not.
"""

import os
import signal
import sys
from pathlib import Path

from duckdb import DuckDBPyConnection

from verifdb.cli import main

commits_left = int(sys.argv.pop(1))


def logged_bytes() -> int:
    return sum(log.stat().st_size for log in Path().rglob("*.wal"))


def watched(method):
    def call(*arguments, **options):
        global commits_left
        before = logged_bytes()
        result = method(*arguments, **options)
        commits_left -= logged_bytes() > before
        if not commits_left:
            os.kill(os.getpid(), signal.SIGKILL)
        return result

    return call


for name in ("execute", "sql", "commit"):
    setattr(DuckDBPyConnection, name, watched(getattr(DuckDBPyConnection, name)))
main()
