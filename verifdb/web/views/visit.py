"""What every view is given, and what it gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from verifdb.observer import Observer
from verifdb.query.selection import Selection, make_selection
from verifdb.report.options import Request
from verifdb.report.study import Study
from verifdb.web.answers import Service
from verifdb.web.controls import Choices


class Visit:
    def __init__(self, service: Service, connection: DuckDBPyConnection, choices: Choices) -> None:
        self.service, self.connection, self.choices = service, connection, choices
        # A view adds what it chooses by default, so that the address holds that too.
        self.address = choices.address

    def selection(self, command: str = "leaderboard") -> Selection:
        options = self.service.commands[command].options(self.address.pairs)
        return make_selection(**{k: v for k, v in options.items() if k not in ("first", "other")})

    def study(self, selection: Selection) -> Study:
        request = Request(selection, against=None, title=None)
        return Study(self.connection, request, Observer(), is_for_page=True)


class Recipe(NamedTuple):
    """How to make a view's table without the server."""

    command: str
    sql: str
    remark: str = ""


@dataclass(frozen=True)
class ViewContent:
    template: str
    heading: str
    values: Mapping[str, Any]
