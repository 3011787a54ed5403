"""Rows as text for a terminal or a pipe, and as files."""

from verifdb.output.atomic import replacing
from verifdb.output.files import check_destination, export
from verifdb.output.formats import FORMATS, render
from verifdb.output.queries import export_query, stream_query
from verifdb.output.text import plain

__all__ = [
    "FORMATS",
    "check_destination",
    "export",
    "export_query",
    "plain",
    "render",
    "replacing",
    "stream_query",
]
