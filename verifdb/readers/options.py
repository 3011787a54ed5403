"""What a user can tell `ingest` about a file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class IngestOptions:
    """Each field is one command-line option, one key of a source in verifdb.toml, and one
    keyword of `Database.ingest`. Those that differ from their default are stored with the load.
    """

    # Field -> constant.
    set: Mapping[str, str] = field(default_factory=dict)
    # (field, header or header pattern); a field may come more than once.
    map: tuple[tuple[str, str], ...] = ()
    # A pattern whose captures take fields from the end of the file's path.
    path: str | None = None
    # Further spellings of a missing value.
    missing: tuple[str, ...] = ()
    timezone: str | None = None
    date_format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    # The decimal mark: '.' or ','.
    decimal: str | None = None
    # The amount that a trace of rain (`T`) stands for.
    trace: float | None = None
    sheet: str | None = None
    percent: bool = False
    # 'error', 'first' or 'last'.
    on_duplicate: str = "error"
    skip_bad: bool = False
    # For grids: the variable in the file, 'nearest' or 'bilinear', and the period to build.
    field: str | None = None
    interpolate: str | None = None
    accumulate: str | None = None
