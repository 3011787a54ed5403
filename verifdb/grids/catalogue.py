"""Find the chosen fields in all the forecast and observed files."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from verifdb.errors import InputError, VerifdbError, counted, listing
from verifdb.grids import files, naming
from verifdb.grids.choice import NoSuchFieldError, kind_of
from verifdb.grids.combining import TERM_REMEDY, combine
from verifdb.grids.contents import read_contents
from verifdb.grids.dating import report_assumptions
from verifdb.grids.fields import Field
from verifdb.grids.labels import Labels, forecast_labels, observed_labels
from verifdb.grids.naming import Model, ModelNames
from verifdb.grids.options import GridOptions
from verifdb.grids.reading import moving_grid
from verifdb.grids.runners import Runner
from verifdb.grids.runs import is_empty_start
from verifdb.staging import Stored

# Files that often lie beside grids, and are skipped. Any other may be a failed download.
_COMPANION = re.compile(
    r"(?i)^(readme|licen[cs]e)|sums?$"
    r"|\.(idx|index|inv|ctl|gbx9|ncx\d|txt|md|csv|json|toml|ya?ml|xml|log|md5|sha\d+|png|sh|py)$"
)
_OBSERVATIONS = ModelNames("", "")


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
    spares: Sequence[Field] = ()
    names: ModelNames = _OBSERVATIONS
    # 'lacking' for a file without the field, or 'bad'.
    fault: str = ""
    reason: str = ""


@dataclass(frozen=True)
class Catalogue:
    """Finds the fields of both sides of one command."""

    options: GridOptions
    stored: Stored
    runner: Runner
    messages: Messages

    def forecasts(self, paths: Sequence[Path]) -> tuple[str, list[Model]]:
        """The variable's name, and the models in the order of theirs."""
        found = self._find(paths, observed=False)
        first = found[min(found)][0]
        variable = self.options.name or naming.variable_name(first, self.stored)
        models: dict[str, Model] = {}
        for names, fields in found.items():
            model = naming.settle_model(
                names, variable, fields, self.stored, self.messages.warnings, on_grid=True
            )
            if models.setdefault(model.name, model) is not model:
                raise VerifdbError(f"Two models would be named '{model.name}'. Load them apart.")
        if any(names.former for names in found):
            self.messages.notes.append(
                f"Named after the files: {listing(sorted(models))}. "
                "Name a model with --set model=NAME, or several with --path."
            )
        return variable, [models[name] for name in sorted(models)]

    def observations(self, paths: Sequence[Path]) -> list[Field]:
        return self._find(paths, observed=True)[_OBSERVATIONS]

    def _find(self, paths: Sequence[Path], *, observed: bool) -> dict[ModelNames, list[Field]]:
        side, messages = "observed" if observed else "forecast", self.messages
        by_model: dict[str, list[_Scanned]] = {}
        lacking, faults = [], []
        tasks = [(os.path.abspath(path), self.options, observed) for path in paths]  # noqa: PTH100
        for path, scanned in zip(paths, self.runner.map(_scan, tasks), strict=True):
            if scanned.fault == "bad":
                faults.append((str(path), scanned.reason))
            elif scanned.fault:
                lacking.append((str(path), scanned.reason))
            names = naming.as_stored(scanned.names, self.stored, messages.notes)
            by_model.setdefault(names.ensemble, []).append(replace(scanned, names=names))
        found = {}
        for its_files in by_model.values():
            if fields := self._combined(its_files, faults, observed=observed):
                found[next(each.names for each in its_files if each.fields)] = fields
        if not found:
            raise _nothing_found(side, paths, [*faults, *lacking])
        messages.faults += faults
        used = {part.path for fields in found.values() for each in fields for part in each.sources}
        if unused := [path for path, _ in lacking if os.path.abspath(path) not in used]:  # noqa: PTH100
            messages.warnings.append(
                f"{counted(len(unused), side + ' file')} without the field went unused: "
                f"{listing((Path(path).name for path in unused), 3)}."
            )
        return found

    def _combined(
        self, scanned: list[_Scanned], faults: list[tuple[str, str]], *, observed: bool
    ) -> list[Field]:
        fields = [field for each in scanned for field in each.fields]
        report_assumptions(fields, self.messages.notes, self.messages.warnings)
        _check_one_variable(fields, self.options, observed=observed)
        spares = (field for each in scanned for field in each.spares)
        combined = combine(fields, spares, observed=observed)
        self.messages.warnings += combined.warnings
        remedy = "" if observed else f" {TERM_REMEDY}"
        faults += {each.path: f"{reason}.{remedy}" for each, reason in combined.incomplete}.items()
        starts = [each for each in combined.fields if each.period == 0 and not observed]
        are_empty = self.runner.map(is_empty_start, ((each,) for each in starts))
        empty = set(map(id, itertools.compress(starts, are_empty)))
        return [each for each in combined.fields if id(each) not in empty]


def _scan(path: str, options: GridOptions, observed: bool) -> _Scanned:
    def labels() -> Labels:
        return (observed_labels if observed else forecast_labels)(options.set, options.path, path)

    wanted = options.observed_field if observed else options.field
    hints = (options.field, options.name) if observed else (options.name,)
    try:
        fields, spares, lacking = read_contents(path, labels, wanted, hints, observed=observed)
        if fields and fields[0].moves:
            raise moving_grid(fields[0])
        names = _OBSERVATIONS
        if not observed:
            names = naming.model_names(labels().model, path, fields or spares)
        return _Scanned(fields, spares, names, lacking and "lacking", lacking)
    except files.NotAGridError as error:
        is_companion = _COMPANION.search(Path(path).name)
        return _Scanned() if is_companion else _Scanned(fault="bad", reason=str(error))
    except NoSuchFieldError as error:
        return _Scanned(fault="lacking", reason=str(error))
    except InputError as error:
        return _Scanned(fault="bad", reason=str(error))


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
    if len({each.variable for each in fields}) > 1 and not wanted:
        raise VerifdbError(
            f"The {side} files hold different fields. Pick one with {option}: {listing(names)}."
        )
    for name, term in dict.fromkeys((each.name, each.term) for each in fields):
        own = [each for each in fields if (each.name, each.term) == (name, term)]
        layers = [dict(each) for each in {f.layer if observed else kind_of(f) for f in own}]
        # The first step of a run often has another step type than the rest, and no statistic.
        statistics = sorted({each.statistic for each in own} - {""})
        ignored = {"step_type"} if len(statistics) < 2 else set()
        for dimension in sorted({key for layer in layers for key in layer} - ignored):
            values = sorted({layer[dimension] for layer in layers if dimension in layer})
            if len(values) > 1:
                offer = listing(f"{name}@{dimension}={value}" for value in values)
                raise VerifdbError(
                    f"The {side} files hold different fields. Pick one with {option}: {offer}."
                )
        if len(statistics) > 1:
            raise VerifdbError(
                f"The {side} files hold '{name}' as {' and as '.join(statistics)}. Give one kind."
            )
