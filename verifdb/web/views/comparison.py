"""Two models against each other: the verdict, and a scorecard."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from verifdb.errors import VerifdbError
from verifdb.families import family_for, questions
from verifdb.output import plain
from verifdb.query.catalog import Catalog
from verifdb.query.compare import pair_selection
from verifdb.query.ranking import Ranking
from verifdb.report.batches import Row
from verifdb.report.plots.heat_maps import group_name
from verifdb.report.plots.scorecard import pair_card
from verifdb.report.styles import label
from verifdb.report.tables import listed_board
from verifdb.table import Table
from verifdb.web.address import narrowed, on_fixed_days
from verifdb.web.views.plots import drawing
from verifdb.web.views.visit import Recipe, ViewContent, Visit

_MOST_ROWS = 600
_NOT_IN_SQL = "The query gives the two models' scores. Their differences are tested outside SQL."


def view(visit: Visit) -> ViewContent:
    _choose_models(visit)
    address, connection, catalog = visit.address, visit.connection, Catalog(visit.connection)
    model, other = address.get("model"), address.get("other")
    selection = pair_selection(catalog, [model, other], visit.selection("compare"))
    whole = address.without("by")
    overall = questions.compare(connection, model, other, replace(selection, by=()))
    # Unless the reader splits it otherwise, the scorecard is by lead.
    if not selection.by and "lead" not in selection.average_over:
        address, selection = address.having({"by": "lead"}), replace(selection, by=("lead",))
    split = questions.compare(connection, model, other, selection)
    ranking = Ranking(family_for(catalog, selection))
    by, here = ranking.plan.by, on_fixed_days(whole, ranking.plan)
    groups = {group_name(by, row): narrowed(here, catalog, by, row) for row in split}

    def link(row: Row, column: str) -> str:
        group = groups[group_name(by, row)]
        return group.href if group and any(column == each.column for each in by) else ""

    boards = [listed_board("Overall", _readable(overall), whole.as_csv("compare"), _MOST_ROWS)]
    drawings = []
    if len(groups) > 1 or visit.address.get("by"):
        title = f"By {' and '.join(each.name for each in by)}"
        board = listed_board(title, _readable(split), address.as_csv("compare"), _MOST_ROWS)
        boards.append(replace(board, link=link))
    if card := pair_card(split, by):
        drawings = [drawing("scorecard", card, "", ["group"], lambda row: groups.get(row["group"]))]
    values = {
        "subject": overall.title,
        "verdict": _verdict(overall, model, other),
        "boards": boards,
        "drawings": drawings,
        "recipes": [
            Recipe(visit.service.spelt("compare", address.pairs), ranking.sql, _NOT_IN_SQL)
        ],
    }
    return ViewContent("comparison.html", f"{model} against {other}", values)


def _choose_models(visit: Visit) -> None:
    """Those that are not named are the best of the others."""
    named = {side: visit.address.get(side) for side in ("model", "other")}
    if all(named.values()):
        return
    pairs = visit.address.without("model", "other", "by").pairs
    board = visit.service.table(visit.connection, "leaderboard", pairs)
    known = dict.fromkeys((*board.column("model"), *visit.choices.models))
    rest = [each for each in known if each not in named.values()]
    if len(rest) < [*named.values()].count(""):
        visit.address = visit.address.having({"model": named["model"] or rest[:1]})
        raise VerifdbError("There is only one model. Choose a baseline to hold it against.")
    visit.address = visit.address.having({k: v or rest.pop(0) for k, v in named.items()})


def _readable(table: Table) -> Table:
    """Less the subject, which the heading gives."""
    at = table.columns.index("score")
    rows = [(*row[1:at], label(row[at]), *row[at + 1 :]) for row in table.rows]
    return replace(table, columns=table.columns[1:], rows=rows)


def _verdict(table: Table, model: str, other: str) -> tuple[str, str]:
    """A headline, and the scores behind it."""
    model, other = plain(model), plain(other)
    scores: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for row in table:
        verdict = row["verdict"] if row["p_value"] is not None else "not tested"
        scores[verdict][label(row["score"])] = None
    detail = " ".join(f"{k.capitalize()}: {', '.join(names)}." for k, names in scores.items())
    if table.columns[1] != "score":
        return f"{model} against {other}", "Each group has its own verdict, in the table."
    if scores.keys() <= {"not tested"}:
        return f"{model} cannot be tested against {other}", "The notes say why."
    found = [each for each in ("better", "worse") if each in scores]
    if len(found) != 1:
        return f"Neither {model} nor {other} is clearly better", detail
    partly = " in some scores" if len(scores) > 1 else ""
    return f"{model} is {found[0]} than {other}{partly}", detail
