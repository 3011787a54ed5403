"""The files that a report or a plot reads and writes."""

from __future__ import annotations

import functools
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import vl_convert

from verifdb.errors import UsageError, VerifdbError
from verifdb.output import check_destination, replacing
from verifdb.output.atomic import explaining_write_errors

PICTURES = (".png", ".svg", ".pdf")
# Three times the size on a screen, which is sharp in print.
_PIXELS_PER_INCH = 216


def check_path(path: Path, extensions: Sequence[str]) -> None:
    """Refuse a path that could not, or should not, be written."""
    if path.suffix.lower() not in extensions:
        raise UsageError(f"The name '{path}' must end in {' or '.join(extensions)}.")
    # Any text format will do: what matters is that the place is writable, and no database.
    check_destination(path, "table")


def write_file(path: Path, content: bytes) -> None:
    with replacing(path) as partial, explaining_write_errors(path):
        partial.write_bytes(content)


def picture(spec: dict[str, Any], extension: str) -> bytes:
    if extension == ".png":
        return vl_convert.vegalite_to_png(spec, ppi=_PIXELS_PER_INCH)
    if extension == ".pdf":
        return vl_convert.vegalite_to_pdf(spec)
    return vl_convert.vegalite_to_svg(spec).encode()


@functools.cache
def vega_script() -> str:
    """Vega, Vega-Lite and Vega-Embed as one script.

    Bundling takes longer than most reports, so the result is kept in the user's cache if it can be.
    """
    kept = None
    with suppress(OSError, RuntimeError, UnicodeError):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "verifdb"
        kept = folder / f"vega-{vl_convert.__version__}.js"  # type: ignore[attr-defined]
        if script := kept.read_text(encoding="utf-8"):
            return script
    script = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
    if kept:
        with suppress(OSError, VerifdbError):
            kept.parent.mkdir(parents=True, exist_ok=True)
            write_file(kept, script.encode())
    return script
