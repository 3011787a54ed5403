"""The keywords of `Database.ingest` and `Database.grid`, for type checkers and editors.

Do not edit: `python -m tests.remake_keywords` writes this file from the declared options.
"""

from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any, TypeAlias, TypedDict, TypeVar

import numpy as np

_Item = TypeVar("_Item")
Several: TypeAlias = _Item | Iterable[_Item]
Switch: TypeAlias = bool | np.bool_
Integer: TypeAlias = int | np.integer[Any]
Number: TypeAlias = float | np.number[Any]
Pairs: TypeAlias = Several[str | Mapping[str, object] | Iterable[object]]


class IngestKeywords(TypedDict, total=False):
    set: Pairs | None
    map: Pairs | None
    path: str | PurePath | None
    table: str | Integer | None
    columns: Several[str] | None
    keep: Several[str | Mapping[str, object]] | None
    scale: str | Number | None
    missing: Several[str | Number] | None
    allow: Several[str | Number] | None
    timezone: str | None
    date_format: str | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    trace: str | Number | None
    sheet: str | Integer | None
    percent: Switch | None
    observed_event: Switch | None
    scale_to_total: Switch | None
    on_duplicate: str | None
    skip_bad: Switch | None
    round_issue: str | Number | None
    field: str | None
    interpolate: str | None
    accumulate: str | Number | None


class GridKeywords(TypedDict, total=False):
    events: Several[str] | None
    variable: str | None
    windows: Several[str | Integer] | None
    edges: str | None
    field: str | None
    observed_field: str | None
    set: Several[str] | Mapping[str, object] | None
    path: str | None
    accumulate: str | Number | None
    within: str | Number | None
    missing: Several[str | Number] | None
    allow: Several[str | Number] | None
    regrid: str | None
    area_weights: Switch | None
    regions: Several[str | PurePath] | Mapping[str, str | PurePath | Iterable[Number]] | None
    scheduler: str | None
    workers: Integer | None
