"""What becomes of an option that a file's format does not use: a warning, or a refusal."""

from __future__ import annotations

from dataclasses import replace

from verifdb.errors import InputError
from verifdb.options import Option, unused_options
from verifdb.readers.format import FileFormat, SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.staging import Staged, Workspace


def read_source(
    format: FileFormat, source: SourceFile, options: IngestOptions, workspace: Workspace
) -> Staged:
    """Stage a file, and see to it that no option is passed over in silence."""
    if source.is_named:
        options = replace(options, table=None)
    warnings = [] if format.checks_options else unused_warnings(options, format.name)
    staged = format.read(source, options, workspace)
    staged.warnings[:0] = warnings
    if source.member and not source.is_named:
        staged.notes.insert(0, f"Read '{source.member}' of the archive.")
    return staged


def unused_warnings(options: IngestOptions, format_name: str) -> list[str]:
    """A warning for each unused option, unless the result would be wrong without one of them."""
    what = "a data frame" if format_name == "frame" else f"this {format_name} file"
    return [unused_warning(each, what) for each in unused_options(options, format_name)]


def unused_warning(option: Option, what: str) -> str:
    if option.is_essential:
        raise refusal(option, what)
    return f"{option.flag} does not apply to {what}, and had no effect. {option.instead}".strip()


def refusal(option: Option, what: str, hint: str = "") -> InputError:
    remedy = " ".join(filter(None, ["Load this file without it.", option.instead, hint]))
    return InputError(f"{option.flag} does not apply to {what}", remedy=remedy)
