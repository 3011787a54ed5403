"""Readers turn a file or a data frame into staged rows. They know nothing of the database."""

from __future__ import annotations

from verifdb.readers.options import IngestOptions
from verifdb.readers.sources import SUFFIXES, find_format, open_source
from verifdb.staging import Staged, Workspace

__all__ = ["SUFFIXES", "find_format", "open_source", "read_frame"]


def read_frame(frame: object, options: IngestOptions, workspace: Workspace) -> Staged:
    """Stage a pandas, Polars or Arrow table."""
    from verifdb.readers.tables.frames import stage_frame

    return stage_frame(frame, options, workspace)
