"""Writes verifdb/options/keywords.py from the declared options: python -m tests.remake_keywords

mypy checks `**options` only against a TypedDict that is written out, and cannot derive one.
"""

from pathlib import Path

import verifdb.options
from verifdb.grids.options import GridOptions
from verifdb.readers.options import IngestOptions

FILE = Path(verifdb.options.__file__).with_name("keywords.py")
START = '''\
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
'''


def keywords_text():
    text = START
    for name, options in {"IngestKeywords": IngestOptions, "GridKeywords": GridOptions}.items():
        text += f"\n\nclass {name}(TypedDict, total=False):\n"
        for keyword, option in verifdb.options.declared(options).items():
            text += f"    {keyword}: {option.takes.removesuffix(' | None')} | None\n"
    return text


if __name__ == "__main__":
    FILE.write_text(keywords_text(), encoding="utf-8")
