"""The names under which a file's forecasts are stored, so that a nightly job keeps its history."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Literal, NamedTuple

from verifdb.errors import InputError
from verifdb.grids.fields import Field
from verifdb.staging import Stored

Form = Literal["values", "members", "probabilities"]

# The parts of a file's name that change from run to run: dates, cycles and leads. Release 0.1.0
# knew only the first kind, and its names stay in use where a database has them.
_CHANGING_PART = re.compile(
    r"(?i)[-_ ]?\d{6,}[tz\d]*|(?:^|[-_ ])(?:[ft]?\d{2,}[hzt]?\d*)(?![^-_ ])"
)
_CLOCK_OR_LEAD = re.compile(
    r"(?i)(?<=\d)(?::\d\d)+z?|\+\d+h?(?:\d+m)?|(?:(?<=\d{6})|[-_ ])"
    r"(?:(?:f|fd|fh|fhr|ft|step|lead)[-_]?\d+h?|\d+(?:h|hr|z|h\d+h)|t\dz|p\d{3}|pt\d+h(?:\d+m)?)"
    r"(?![^-_ ])"
)
# A word that says so, or else only the member's own number.
_MEMBER_PART = (
    r"[-_ ](?:ctrl|control|perturb(?:ed)?|cf|pf)(?![^-_ ])|"
    r"(?:(?:^|[-_ ])m|[-_ ]?(?:member|mem|mbr)[-_]?)\d+(?![^-_ ])"
    r"|(?:(?:^|[-_ ])(?:ens|cf|pf|[epncr])?|(?<=ens)|(?<=eps))0*{0}(?![^-_ ])"
)
_GEFS = re.compile(r"ge[cp]\d\d")
# The kinds of stored row that each form gives, at sites and on a grid.
_KINDS: dict[Form, tuple[set[str], set[str]]] = {
    "values": ({"forecasts"}, {"counts", "amount_sums"}),
    "members": ({"members"}, {"binned_counts", "ensemble_sums"}),
    "probabilities": ({"probabilities"}, {"binned_counts"}),
}
_SUFFIXES = {"members": ":ens", "probabilities": ":prob"}


class ModelNames(NamedTuple):
    """What one file's model may be called."""

    alone: str
    # The same for the files of all of an ensemble's members.
    ensemble: str
    # What release 0.1.0 made of the file's name; '' where the user gave the model.
    former: str = ""
    # Whether it is a member that has always been stored as a model of its own.
    stays_alone: bool = False


class Model(NamedTuple):
    name: str
    form: Form
    fields: list[Field]


def model_from_name(name: str, member: str = "", lead: int | None = None) -> str:
    """A file's name up to its first dot, without dates, cycles, leads and its member's number."""
    stem = PurePath(name).name.partition(".")[0]
    if lead is not None:
        # One digit after the date is the lead only if the header agrees, and no other part is.
        stem = re.sub(rf"(?<=\d{{8}})[-_]{lead / 3600:g}(?![^-_])(?!.*\d\d(?![^-_]))", "", stem)
    stem = _without_changing_parts(_CLOCK_OR_LEAD.sub("", stem))
    if not member:
        return stem
    if _GEFS.fullmatch(stem):
        return "gefs"
    number = re.escape(member.lstrip("-"))
    parts = [*re.finditer(_MEMBER_PART.format(number), stem, re.IGNORECASE)]
    if not parts:
        return stem
    return (stem[: parts[-1].start()] + stem[parts[-1].end() :]).strip("-_ ") or "ensemble"


def model_names(given: str | None, file_name: str, fields: Sequence[Field]) -> ModelNames:
    if given:
        return ModelNames(given, given)
    former = _without_changing_parts(PurePath(file_name).name.partition(".")[0])
    if not former:
        raise InputError("its name suggests no model", remedy="Give one with --set model=NAME.")
    members, leads = {each.member for each in fields}, {each.lead for each in fields}
    member = "several" if len(members) > 1 else next(iter(members), "")
    lead = leads.pop() if len(leads) == 1 else None
    alone, ensemble = (model_from_name(file_name, each, lead) or former for each in ("", member))
    return ModelNames(alone, ensemble, former)


def as_stored(names: ModelNames, stored: Stored, notes: list[str]) -> ModelNames:
    """A name that the database already has stays."""
    former = names.former
    if former == names.ensemble or former not in stored.models:
        return names
    note = (
        f"The stored model '{former}' keeps its name. For one model of all the run's files, add "
        f"--set model={names.ensemble}."
    )
    notes += [note] * (note not in notes)
    return ModelNames(former, former, former, stays_alone=names.alone != names.ensemble)


def variable_name(field: Field, stored: Stored) -> str:
    """A product that used to be known only by its numbers stays under them."""
    numbers = (each for each in field.aliases if re.fullmatch(r"param[\d.]+", each))
    return next((each for each in numbers if each in stored.variables), field.variable)


def settle_model(
    names: ModelNames,
    variable: str,
    fields: list[Field],
    stored: Stored,
    warnings: list[str],
    *,
    on_grid: bool,
    other_members: Collection[str] = (),
) -> Model:
    """A model's name and form. It has one form for a variable, so another gets another name."""

    def held(model: str, form: Form) -> bool:
        kinds = stored.kinds.get((model, variable), set())
        # An ensemble has the amounts' sums too, of its mean.
        kinds = kinds - {"amount_sums"} if "ensemble_sums" in kinds else kinds
        return bool(_KINDS[form][on_grid] & kinds)

    name, members = names.ensemble, {each.member for each in fields} - {""}
    form: Form = "probabilities" if any(each.chance for each in fields) else "values"
    if members and not names.stays_alone:
        # `grid` is given all the members at once, so one alone is a job that verifies just that.
        is_stated = any(each.in_ensemble for each in fields) and not (
            on_grid and held(name, "values")
        )
        is_known = held(name, "members") or held(f"{name}:ens", "members")
        form = "members" if len({*members, *other_members}) > 1 or is_stated or is_known else form
    if form == "values":
        if on_grid and "ensemble_sums" in stored.kinds.get((names.alone, variable), ()):
            raise InputError(
                f"'{names.alone}' is stored as members of '{variable}', and these are values",
                remedy="Give them a model of their own, with --set model=NAME.",
            )
        return Model(names.alone, form, [replace(each, in_ensemble=False) for each in fields])
    if form == "members":
        fields = [replace(each, in_ensemble=True) for each in fields]
    if not all(each.member if form == "members" else each.chance for each in fields):
        raise InputError(
            f"only some of the fields of '{name}' are {form}",
            remedy="Load the others apart, under a model name of their own.",
        )
    apart = name + _SUFFIXES[form]
    others = [each for each in _KINDS if held(name, each)]
    if others and not held(name, form):
        warnings.append(
            f"'{name}' is stored as {others[0]} of '{variable}', so its {form} go to the model "
            f"'{apart}'. To confirm that, add --set model={apart}."
        )
        name = apart
    elif not others and held(apart, form):
        name = apart
    return Model(name, form, fields)


def _without_changing_parts(stem: str) -> str:
    return _CHANGING_PART.sub("", stem).strip("-_ ")
