"""The answer in words: who leads, by how much, how surely, on what sample, and how lately."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from verifdb.errors import counted
from verifdb.output import plain
from verifdb.output.cells import shown
from verifdb.report.batches import Panel, Row
from verifdb.report.plots.coverage import spans
from verifdb.report.plots.fss import one_border_rule
from verifdb.report.plots.heat_maps import regional
from verifdb.report.plots.skill import level
from verifdb.report.study import Study
from verifdb.report.styles import units_of
from verifdb.schema.scores import scores_by_name


@dataclass(frozen=True)
class Finding:
    heading: str
    gist: str
    detail: str


@dataclass(frozen=True)
class Summary:
    headline: str
    detail: str
    facts: Sequence[Finding] = ()


def summary(study: Study, panel: Panel, score: str) -> Summary:
    if not panel.board:
        notes = panel.batch.board.notes(panel.event)
        reason = " ".join(each for each in notes if each.code == "no_common_case")
        return Summary("The models have no case in common", plain(reason))
    if panel.batch.family.name == "fss":
        return _by_window(study, panel)
    rows = panel.ranked_by(score)
    ranked = [row for row in rows if row["rank"] is not None]
    name, ideal = scores_by_name()[score].in_a_sentence, scores_by_name()[score].ideal
    if not ranked:
        return Summary(f"No model has a defined {name}", _why_undefined(rows[0]))
    best, leaders = ranked[0], [row["model"] for row in ranked if row["rank"] == 1]
    value = f"{_number(score, best[score])} {plain(units_of(score, panel.target.units))}".strip()
    if best.get(f"{score}_low") is not None:
        low, high = (_number(score, best[f"{score}_{end}"]) for end in ("low", "high"))
        value += f" ({level(study)} interval {low} to {high})"
    if len(ranked) == 1:
        which = "model" if len(rows) == 1 else f"model with a defined {name}"
        return Summary(f"{_joined(leaders)} is the only {which}", f"Its {name} is {value}.")
    if len(leaders) > 1:
        return Summary(f"{_joined(leaders)} share the lead", f"Their {name} is {value}.")
    doubts = [_chance(study, panel, ranked[1:])]
    doubts += _everywhere(study, panel, leaders[0]) if score == panel.batch.score else []
    second = ranked[1]
    theirs = f"{plain(second['model'])}'s {_number(score, second[score])}"
    # With as many decimals as the scores have.
    margin = shown(score, [abs(best[score] - second[score]), best[score]])[0]
    margin = margin if float(margin) else "less than 0.001"
    gap = f"{margin} better than" if ideal is None else f"nearer to {ideal} than"
    headline = f"{_joined(leaders)} leads{_caveat(panel, ranked[1:])}"
    return Summary(headline, f"Its {name} is {value}, {gap} {theirs}.", doubts)


def facts(study: Study, panel: Panel, today: date) -> list[Finding]:
    """What holds whatever the score."""
    sample = [_sample(study, panel)] if panel.board else []
    return [*sample, _freshness(study, panel, today)]


def _everywhere(study: Study, panel: Panel, leader: str) -> list[Finding]:
    """The overall leader may still fail in one region."""
    if panel.region is not None:
        return []
    rows = [
        row
        for row in regional(study, panel).rows[panel.event]
        if row["model"] == leader and row["region"] != "all" and row["rank"]
    ]
    if len(rows) < 2:
        return []
    score = panel.batch.score
    worst = max(rows, key=lambda row: row["rank"])
    gist = f"First in {sum(row['rank'] == 1 for row in rows):,} of {counted(len(rows), 'region')}"
    detail = ""
    if worst["rank"] > 1:
        detail = (
            f"Its worst rank is {worst['rank']}, in {plain(worst['region'])}, where its "
            f"{scores_by_name()[score].in_a_sentence} is {_number(score, worst[score])}."
        )
    return [Finding("Does it lead everywhere?", gist, detail)]


def _caveat(panel: Panel, others: Sequence[Row]) -> str:
    """For a headline: others are in the model confidence set, or were scored on other cases."""
    marks = {row.get("tied_with_leader") for row in others}
    if True in marks:
        return ", but not clearly"
    is_unlike = any(each.code == "unlike_samples" for each in panel.batch.board.notes(panel.event))
    return ", but on different cases" if is_unlike and None in marks else ""


def _chance(study: Study, panel: Panel, others: Sequence[Row]) -> Finding:
    heading = "Is the lead real?"
    if tied := [*dict.fromkeys(row["model"] for row in others if row.get("tied_with_leader"))]:
        detail = (
            f"{_joined(tied)} cannot be ruled out as the best at the {level(study)} level, "
            "allowing for the number of models."
        )
        return Finding(heading, "It may be chance", detail)
    if any(row.get("tied_with_leader") is None for row in others):
        return Finding(heading, "Not known", "The data allow no test. The notes say why.")
    detail = f"Every other model is behind by more than chance, at the {level(study)} level."
    if not spans(study, panel):
        # Counts without time are resampled case by case.
        return Finding(heading, "If the cases are independent", detail)
    return Finding(heading, "Yes", detail)


def _sample(study: Study, panel: Panel) -> Finding:
    sizes = sorted({row["n"] for row in panel.board})
    noun = panel.batch.family.case_noun
    gist = (f"{sizes[0]:,.0f} to " if len(sizes) > 1 else "") + counted(sizes[-1], noun)
    if len(panel.models) == 1:
        detail = f"All of the model's {noun}s that have an observation."
    elif study.selection.sample == "own":
        detail = "Each model's own cases. Where they differ, the ranking is not like for like."
    elif len(sizes) > 1:
        detail = "The models were matched by time and lead, but their totals differ."
    else:
        detail = f"The common sample of the {len(panel.models)} models."
    observed = {f"{row['hits'] + row['misses']:,.0f}" for row in panel.board if "hits" in row}
    if len(observed) == 1:
        detail += f" The event happened in {observed.pop()}."
    return Finding("Sample", gist, detail)


def _freshness(study: Study, panel: Panel, today: date) -> Finding:
    found = spans(study, panel)
    if not found:
        return Finding("Latest data", "No dates", "These counts came without a time.")
    first, last = min(each.first for each in found.values()), max(e.last for e in found.values())
    age = (today - last).days
    detail = f"{counted(age, 'day')} before this page was made" if age > 0 else "Up to date"
    detail += f". The data begin {'on' if len(first) > len('2025-01') else 'in'} {first}."
    if early := {model: each.last for model, each in found.items() if each.last < last}:
        model = min(early, key=lambda each: early[each])
        is_common = study.selection.sample == "common" and bool(panel.board)
        detail += f" {plain(model)} ends on {early[model]}"
        detail += ", so the common sample ends by then." if is_common else "."
    return Finding("Latest data", str(last), detail)


def _by_window(study: Study, panel: Panel) -> Summary:
    rows, _ = one_border_rule(panel.board)
    windows = {row["window"] for row in rows if row["rank"] is not None}
    if not windows:
        return Summary("No model has a defined FSS", "The event was neither forecast nor observed.")
    wins = Counter(row["model"] for row in rows if row["rank"] == 1)
    most = max(wins.values())
    leaders = [model for model, count in wins.items() if count == most]
    if len({row["model"] for row in rows}) == 1:
        headline = f"{_joined(leaders)} is the only model"
    else:
        verb = "leads" if len(leaders) == 1 else "each lead"
        headline = f"{_joined(leaders)} {verb} at {most} of {counted(len(windows), 'window')}"
    best = next(row for row in rows if row["model"] == leaders[0])
    led = {row["window"] for row in rows if row["rank"] == 1 and row["model"] == leaders[0]}
    behind = [row for row in rows if row["window"] in led and row["model"] != leaders[0]]
    doubts = [_chance(study, panel, behind)] if behind and len(leaders) == 1 else []
    headline += _caveat(panel, behind) if doubts else ""
    if best["useful_window"] is None:
        detail = f"{plain(leaders[0])} is useful at none of the stored windows."
        return Summary(headline, detail, doubts)
    size = f" ({best['useful_km']:,.4g} km)" if best["useful_km"] else ""
    window = counted(best["useful_window"], "cell")
    return Summary(
        headline, f"{plain(leaders[0])} is useful from a window of {window}{size}.", doubts
    )


def _why_undefined(row: Row) -> str:
    if "hits" in row and not row["hits"] + row["misses"]:
        return "The event never happened in this sample."
    if "variable" in row:
        return "These data do not give it. The notes under the leaderboard may say why."
    return "On these counts its formula divides by zero."


def _number(score: str, value: float) -> str:
    return shown(score, [value])[0]


def _joined(models: Sequence[str], most: int = 3) -> str:
    names = [plain(each) for each in models]
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
