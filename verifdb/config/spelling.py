"""Python values as TOML text, which the standard library reads but does not write."""

from __future__ import annotations

import json


def toml_value(value: object) -> str:
    """Text, a number, or a list or a table of them, on one line."""
    if isinstance(value, dict):
        pairs = (f"{toml_value(key)} = {toml_value(each)}" for key, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
