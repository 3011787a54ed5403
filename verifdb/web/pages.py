"""Puts a view into its page, under the tabs and the form."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection
from jinja2 import Environment

from verifdb.errors import VerifdbError
from verifdb.query.catalog import Catalog
from verifdb.report.page import environment
from verifdb.version import __version__
from verifdb.web.address import FILTERS, SUBJECTS, PageAddress
from verifdb.web.answers import Service
from verifdb.web.controls import Choices
from verifdb.web.refusals import RequestError
from verifdb.web.views import case, cases, comparison, feeds, leaderboard
from verifdb.web.views.plots import plot_group
from verifdb.web.views.visit import ViewContent, Visit

VIEWS: dict[str, Callable[[Visit], ViewContent]] = {
    "": leaderboard.view,
    "compare": comparison.view,
    "cases": cases.view,
    "case": case.view,
    "feeds": feeds.view,
}
# The slow parts of views, which a page asks for once the rest is shown.
PARTS: dict[str, Callable[[Visit], dict[str, Any]]] = {
    "plots": plot_group,
    "holdings": feeds.holdings,
}
_TABS = {"": "Leaderboard", "compare": "Compare", "cases": "Cases", "feeds": "Feeds"}
_HEADINGS = {
    "mistake": "This cannot be shown",
    "busy": "The database is busy",
    "too_large": "That is too much at once",
    "too_slow": "That takes too long",
}


def page(
    service: Service, connection: DuckDBPyConnection, address: PageAddress, stamp: str
) -> tuple[str, int]:
    """The page and its status. After a mistake it still has its form, to mend that with."""
    choices = Choices(Catalog(connection), address)
    visit, status = Visit(service, connection, choices), 200
    try:
        if visit.address.subject or address.view == "feeds":
            content = VIEWS[address.view](visit)
        else:
            content = ViewContent(
                "empty.html", "Nothing to score yet", {"why": _why_empty(connection)}
            )
    except (VerifdbError, RequestError) as error:
        refusal = RequestError.of(error)
        content, status = _refused(refusal), refusal.status
    form = choices.form(visit.address)
    return _rendered(service, visit.address, content, form=form, stamp=stamp), status


def refusal_page(service: Service, address: PageAddress, refusal: RequestError) -> str:
    """For when the database could not be asked at all."""
    return _rendered(service, address, _refused(refusal), form=None, stamp="")


def part(service: Service, address: PageAddress, connection: DuckDBPyConnection) -> str:
    visit = Visit(service, connection, Choices(Catalog(connection), address.to("")))
    return _environment().get_template(f"{address.view}.html").render(PARTS[address.view](visit))


def _refused(refusal: RequestError) -> ViewContent:
    heading = _HEADINGS.get(refusal.code, "The database cannot be read")
    return ViewContent("refusal.html", heading, {"message": str(refusal), "code": refusal.code})


def _why_empty(connection: DuckDBPyConnection) -> str:
    if Catalog(connection).models:
        return "No variable has both forecasts and observations yet. Feeds shows what is stored."
    return "The database holds no forecasts yet."


def _rendered(service: Service, address: PageAddress, content: ViewContent, **more: object) -> str:
    return (
        _environment()
        .get_template(content.template)
        .render(
            content.values,
            heading=content.heading,
            address=address,
            database=service.location.path.name,
            tabs=[(title, _tab(address, view), view) for view, title in _TABS.items()],
            version=__version__,
            **more,
        )
    )


def _tab(address: PageAddress, view: str) -> str:
    """Another view of the same selection."""
    if view == "feeds":
        return PageAddress(view).href
    if view == address.view:
        return address.href
    shared = address.only(*SUBJECTS, *(() if address.view == "case" else FILTERS)).to(view)
    if {view, address.view} == {"", "cases"}:
        given, wanted = ("model", "among") if view else ("among", "model")
        models = {wanted: address.values(given), "baseline": address.values("baseline")}
        return shared.having(models).href
    if {view, address.view} == {"", "compare"}:
        shared = shared.having({name: address.values(name) for name in ("score", "by")})
        if len(models_chosen := address.values("model")) == 2:
            return shared.having(dict(zip(("model", "other"), models_chosen, strict=True))).href
    return shared.href


@functools.cache
def _environment() -> Environment:
    return environment(Path(__file__).with_name("templates"))
