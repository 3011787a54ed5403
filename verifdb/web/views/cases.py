"""The cases behind a count. Each leads to the days around it."""

from __future__ import annotations

from dataclasses import replace

from verifdb.query.catalog import Catalog
from verifdb.query.plan import baseline_id
from verifdb.query.selection import BASELINES
from verifdb.report.batches import Row
from verifdb.report.styles import model_styles
from verifdb.report.tables import listed_board
from verifdb.table import without_empty_columns
from verifdb.web import limits
from verifdb.web.address import SUBJECTS, spelt_lead
from verifdb.web.views.visit import Recipe, ViewContent, Visit

_MOST_ROWS = 2000


def view(visit: Visit) -> ViewContent:
    address = visit.address
    table = visit.service.table(visit.connection, "cases", address.pairs)

    def link(row: Row, column: str) -> str:
        if column != "valid_time":
            return ""
        case = {
            "site": row["site"],
            "time": row["valid_time"].isoformat(),
            "lead": spelt_lead(row["lead_hours"]),
        }
        return address.only(*SUBJECTS).to("case").having(case).href

    shown = without_empty_columns(table, table.columns[0], "issue_time")
    everything = address.having({"limit": str(limits.MOST_ROWS)}).as_csv("cases")
    board = listed_board("Worst first", shown, everything, _MOST_ROWS)
    notes = [each for each in board.notes if getattr(each, "code", "") != "limited"]
    values = {
        "title": table.title,
        "most": f"{limits.MOST_ROWS:,}",
        "cases": replace(board, link=link, notes=notes),
        "styles": model_styles(
            Catalog(visit.connection), (), {baseline_id(e): e for e in BASELINES}
        ),
        "recipes": [Recipe(visit.service.spelt("cases", address.pairs), table.sql)],
    }
    return ViewContent("cases.html", "Cases", values)
