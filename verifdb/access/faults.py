"""What DuckDB and the file system complain of, in words that say what to do."""

from __future__ import annotations

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from verifdb.access.location import Location
from verifdb.errors import VerifdbError

_FULL = "No space left|File too large|quota exceeded|not enough space"
_DAMAGED = "Corrupt database|\\bchecksum\\b|Serialization Error|Could not read (all|enough) bytes"
_WHOLE = "Each file is in whole or not at all."


@contextmanager
def explained(location: Location) -> Iterator[None]:
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except duckdb.Error as error:
        raise VerifdbError(_explanation(location, error)) from error
    except RuntimeError as error:
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            raise VerifdbError(_explanation(location, error)) from error
        raise


def not_a_database(location: Location, what: str) -> VerifdbError:
    return VerifdbError(
        f"'{location.path}' is not a verifdb database: it is {what}. It was left as it is. "
        "Name another file with --db."
    )


def out_of_memory(location: Location) -> str:
    return (
        f"The memory limit of {location.memory_limit} is too low for this work. "
        f"{_WHOLE} Raise it with --memory or VERIFDB_MEMORY."
    )


def _explanation(location: Location, error: Exception) -> str:
    text, path = str(error), location.path
    first = text.partition("\n")[0].rstrip(". ")
    if "not a valid DuckDB database" in text:
        is_empty = not location.file.stat().st_size
        return str(not_a_database(location, "empty" if is_empty else "no DuckDB file"))
    if re.search(_FULL, text):
        return (
            f"The disk is full, or a limit on file sizes is reached, while working on '{path}'. "
            f"{_WHOLE} Make room and run the command again. ({first})"
        )
    if isinstance(error, duckdb.OutOfMemoryException):
        return f"{out_of_memory(location)} ({first})"
    if re.search(r"\.wal.*Permission denied", text):
        return (
            f"Another user's writer was stopped, and left commits in a log beside '{path}' that "
            f"you cannot use. Do not delete it: have that user run verifdb migrate. ({first})"
        )
    if re.search("Permission denied|Read-only file system|Access is denied", text):
        return f"You have no permission to use '{path}' in this way. ({first})"
    if re.search("newer version of DuckDB|database file with version number", text):
        return f"'{path}' was written by another version of DuckDB. Upgrade duckdb. ({first})"
    if "WAL" in text:
        return (
            f"The log '{location.file}.wal' does not fit '{path}'. If the database was restored "
            f"or replaced, the log is the old one's: move it away, with any .wal.* file. ({first})"
        )
    if re.search(_DAMAGED, text):
        return f"'{path}' is damaged. Restore a backup, or load the files into a new one. ({first})"
    return f"DuckDB failed on '{path}': {first}. To look for damage, run: verifdb check"
