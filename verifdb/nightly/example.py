"""The verifdb.toml that `verifdb init` writes."""

from __future__ import annotations

import os
from pathlib import Path

from verifdb.config import DEFAULT_DATABASE
from verifdb.config.spelling import toml_value
from verifdb.output import replacing


def write_example(file: Path, database: Path | None) -> Path:
    """Also makes the folder that its one source names, and gives that."""
    text = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
    if database:
        named = database if database.is_absolute() else os.path.relpath(database, file.parent)
        text = text.replace(toml_value(str(DEFAULT_DATABASE)), toml_value(str(named)), 1)
    with replacing(file) as partial:
        partial.write_text(text, encoding="utf-8")
    incoming = file.parent / "incoming"
    incoming.mkdir(exist_ok=True)
    return incoming
