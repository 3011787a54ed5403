"""Find the chosen fields in all the forecast and observed files."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from verifdb.errors import InputError, VerifdbError, counted, listing
from verifdb.grids import files
from verifdb.grids.choice import NoSuchFieldError, choose
from verifdb.grids.dating import dated_forecasts, dated_observations, report_assumptions
from verifdb.grids.fields import Field, format_time
from verifdb.grids.labels import forecast_labels, model_from_name, observed_labels
from verifdb.grids.options import GridOptions
from verifdb.grids.runners import Runner

# Files that often lie beside grids, and are skipped. Any other may be a failed download.
_COMPANION = re.compile(
    r"(?i)^(readme|licen[cs]e)|sums?$"
    r"|\.(idx|index|inv|ctl|gbx9|ncx\d|txt|md|csv|json|toml|ya?ml|xml|log|md5|sha\d+|png|sh|py)$"
)


@dataclass
class Messages:
    """Messages about the whole `grid` command, not about one valid time."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # (what, why) of each file or period that cannot be loaded. The rest goes ahead.
    faults: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class _Scanned:
    fields: Sequence[Field] = ()
    model: str = ""
    model_is_guessed: bool = False
    # 'lacking' for a file without the field, or 'bad'.
    fault: str = ""
    reason: str = ""


def catalogue(
    paths: Sequence[Path],
    options: GridOptions,
    runner: Runner,
    messages: Messages,
    *,
    observed: bool,
) -> dict[str, list[Field]]:
    """The fields of each model. The observations are those of the model ''."""
    side = "observed" if observed else "forecast"
    by_model: dict[str, list[Field]] = {}
    lacking, faults, guessed = [], [], set()
    tasks = [(os.path.abspath(path), options, observed) for path in paths]  # noqa: PTH100
    for path, scanned in zip(paths, runner.map(_scan, tasks), strict=True):
        if scanned.fault == "lacking":
            lacking.append((str(path), scanned.reason))
        elif scanned.fault:
            faults.append((str(path), scanned.reason))
        elif scanned.fields:
            by_model.setdefault(scanned.model, []).extend(scanned.fields)
            guessed |= {scanned.model} if scanned.model_is_guessed else set()
    if not by_model:
        raise _nothing_found(side, paths, [*faults, *lacking])
    messages.faults += faults
    if lacking:
        messages.warnings.append(
            f"{counted(len(lacking), side + ' file')} without the field went unused: "
            f"{listing((Path(path).name for path, _ in lacking), 3)}."
        )
    if guessed:
        messages.notes.append(
            f"Named after the files: {listing(sorted(guessed))}. "
            "Name a model with --set model=NAME, or several with --path."
        )
    for fields in by_model.values():
        report_assumptions(fields, messages.notes, messages.warnings)
        _check_one_variable(fields, options, observed=observed)
    return {model: distinct(each, observed=observed) for model, each in sorted(by_model.items())}


def distinct(fields: Sequence[Field], *, observed: bool = False) -> list[Field]:
    """The fields without exact repeats. Two different fields for one time are an error."""
    kept: dict[object, Field] = {}
    for each in fields:
        first = kept.setdefault((each.valid, None if observed else each.lead, each.period), each)
        if first is each:
            continue
        with files.path_in_errors(each.path):
            same = np.array_equal(files.read(first)[0], files.read(each)[0], equal_nan=True)
        if not same:
            places = " and ".join(dict.fromkeys([first.path, each.path]))
            remedy = "If they are two models, name them with --path '{model}/*' or the like."
            raise InputError(
                f"there are two different fields for {format_time(each.end)} in {places}",
                remedy="Leave one out." if observed or first.path == each.path else remedy,
            )
    return list(kept.values())


def _scan(path: str, options: GridOptions, observed: bool) -> _Scanned:
    try:
        fields = files.scan(path)
        if observed:
            hints = (options.field, options.variable)
            chosen = choose(fields, options.observed_field, hints, "--observed-field")
            return _Scanned(
                dated_observations(chosen, observed_labels(options.set, options.path, path))
            )
        chosen = choose(fields, options.field, [options.variable], "--field")
        labels = forecast_labels(options.set, options.path, path)
        model = labels.model or guess_model(path)
        return _Scanned(dated_forecasts(chosen, labels), model, labels.model is None)
    except files.NotAGridError as error:
        is_companion = _COMPANION.search(Path(path).name)
        return _Scanned() if is_companion else _Scanned(fault="bad", reason=str(error))
    except NoSuchFieldError as error:
        return _Scanned(fault="lacking", reason=str(error))
    except InputError as error:
        return _Scanned(fault="bad", reason=str(error))


def guess_model(name: str) -> str:
    """The model that a file's name suggests."""
    if model := model_from_name(name):
        return model
    raise InputError("its name suggests no model", remedy="Give one with --set model=NAME.")


def _nothing_found(side: str, paths: Sequence[Path], faults: list[tuple[str, str]]) -> VerifdbError:
    if not faults:
        where = f" in {listing(paths, 3)}" if paths else ""
        return VerifdbError(
            f"There is no {side} field{where}. Give NetCDF or GRIB files, or folders of them, "
            "that hold the period asked for."
        )
    (path, reason), others = faults[0], len(faults) - 1
    rest = f" {counted(others, 'other file')} could not be used either." if others else ""
    return VerifdbError(f"{path}: {reason}{rest}")


def _check_one_variable(fields: list[Field], options: GridOptions, *, observed: bool) -> None:
    """Files that hold one variable each may still hold different ones."""
    wanted = options.observed_field if observed else options.field
    names = sorted({each.name for each in fields})
    option, side = ("--observed-field", "observed") if observed else ("--field", "forecast")
    if len(names) > 1 and not wanted:
        raise VerifdbError(
            f"The {side} files hold different fields. Pick one with {option}: {listing(names)}."
        )
    for name in names:
        layers = [dict(layer) for layer in {each.layer for each in fields if each.name == name}]
        # The first step of a run often has another step type than the rest.
        for dimension in sorted({key for layer in layers for key in layer} - {"step_type"}):
            values = sorted({layer[dimension] for layer in layers if dimension in layer})
            if len(values) > 1:
                offer = listing(f"{name}@{dimension}={value}" for value in values)
                raise VerifdbError(
                    f"The {side} files hold different fields. Pick one with {option}: {offer}."
                )
