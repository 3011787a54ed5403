"""The HTML report, and its plots one by one. Both need the `report` extra.

`study` asks the queries, `plots` turns their rows into Vega-Lite charts, and `page` or
`standalone` presents them. Nothing here works out a score.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from verifdb import access
from verifdb.errors import UsageError, require, suggestion
from verifdb.note import is_warning
from verifdb.report.options import ReportOptions, make_request

if TYPE_CHECKING:
    import altair

__all__ = ["ReportOptions", "check_plot_path", "make_plot", "save_plot", "write_report"]


def write_report(location: access.Location, path: Path, options: ReportOptions) -> None:
    """Write one self-contained page. An existing file is replaced whole, or not at all."""
    for module in ("jinja2", "vl_convert"):
        require(module, extra="report", purpose="The report")
    from verifdb.report.files import check_path, write_file
    from verifdb.report.page import render_page
    from verifdb.report.study import Study

    request = make_request(options)
    check_path(path, (".html", ".htm"))
    with access.reading(location) as connection:
        study = Study(connection, request, location.observer, is_for_page=True)
        page = render_page(study, location.path.name)
    write_file(path, page.encode(errors="backslashreplace"))
    if not study.panels:
        location.observer.warning(f"The report has no scores. {' '.join(study.notes)}")
        return
    of_panels = (note for panel in study.panels for note in panel.batch.board.all_notes)
    for warning in dict.fromkeys(filter(is_warning, (*of_panels, *study.notes))):
        location.observer.warning(warning)


def make_plot(location: access.Location, kind: str, options: ReportOptions) -> altair.TopLevelMixin:
    """One of the report's plots. Its notes are in `usermeta`, and go to the observer."""
    module = require("altair", extra="report", purpose="A plot")
    from verifdb.report.plots import KINDS
    from verifdb.report.standalone import standalone_spec
    from verifdb.report.study import Study

    if kind not in KINDS:
        raise UsageError(f"There is no plot '{kind}'. {suggestion(kind, KINDS)}")
    request = make_request(options)
    by = set(request.selection.by) - ({"window"} if kind == "fss" else set())
    if by and not KINDS[kind].takes_by:
        others = ", ".join(name for name, each in KINDS.items() if each.takes_by)
        raise UsageError(f"The plot '{kind}' takes no --by. These do: {others}.")
    with access.reading(location) as connection:
        wanted = KINDS[kind].is_of_variables
        study = Study(
            connection, request, location.observer, is_for_page=False, of_variables=wanted
        )
        spec = standalone_spec(study, kind)
    for note in spec["usermeta"]["notes"]:
        (location.observer.warning if is_warning(note) else location.observer.note)(note)
    chart: altair.TopLevelMixin = module.Chart.from_dict(spec)
    return chart


def check_plot_path(path: Path) -> None:
    """Refuse, before any work, a path that `save_plot` could not write."""
    require("vl_convert", extra="report", purpose="A plot")
    from verifdb.report.files import PICTURES, check_path

    check_path(path, PICTURES)


def save_plot(chart: altair.TopLevelMixin, path: Path) -> None:
    """Write PNG, SVG or PDF, by the extension. An existing file is replaced whole."""
    from verifdb.report.files import picture, write_file

    write_file(path, picture(chart.to_dict(validate=False), path.suffix.lower()))
