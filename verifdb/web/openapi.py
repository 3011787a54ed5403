"""The API's description, made from that of the commands."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from verifdb.version import __version__
from verifdb.web import limits
from verifdb.web.commands import QueryParameter, ServedCommand
from verifdb.web.refusals import STATUSES

Json = dict[str, Any]

_TEXT = {"type": "string"}
_TEXTS = {"type": "array", "items": _TEXT}
_TABLE = {
    "title": _TEXT,
    "notes": _TEXTS,
    "columns": _TEXTS,
    "rows": {"type": "array", "items": {"type": "object"}},
}
_REFUSAL = {"error": _TEXT, "code": _TEXT | {"enum": [*STATUSES]}}
_REFUSALS = {
    "400": "A mistake in the options, with the command's own message.",
    "401": "The token is missing or wrong.",
    "403": "The Host or the Origin is foreign.",
    "413": f"It takes more than {limits.MOST_ROWS:,} rows.",
    "500": "The database cannot be read.",
    "503": "Busy: a writer has the file, or there are too many requests. See Retry-After.",
    "504": f"It took more than {limits.MOST_SECONDS:g} s.",
}


def description(commands: Iterable[ServedCommand], *, needs_token: bool) -> Json:
    schemas = {
        name: {"type": "object", "properties": properties, "required": [*properties]}
        for name, properties in (("Table", _TABLE), ("Refusal", _REFUSAL))
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "verifdb", "version": __version__},
        "servers": [{"url": ".."}],
        "paths": {f"/api/{each.name}": {"get": _operation(each)} for each in commands},
        "components": {
            "schemas": schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
        "security": [{"token": []}] if needs_token else [],
    }


def _operation(command: ServedCommand) -> Json:
    def response(meaning: str, schema: str, **others: Json) -> Json:
        content = {"application/json": {"schema": {"$ref": f"#/components/schemas/{schema}"}}}
        return {"description": meaning, "content": content | others}

    table = response("The command's table.", "Table", **{"text/csv": {"schema": _TEXT}})
    format = {"name": "format", "in": "query", "schema": _TEXT | {"enum": ["json", "csv"]}}
    return {
        "operationId": command.name,
        "summary": command.help,
        "parameters": [*map(_parameter, command.parameters), format],
        "responses": {"200": table} | {k: response(v, "Refusal") for k, v in _REFUSALS.items()},
    }


def _parameter(parameter: QueryParameter) -> Json:
    schema = {"type": parameter.kind}
    return {
        "name": parameter.name,
        "in": "query",
        "description": parameter.help,
        "required": parameter.is_argument,
        "schema": {"type": "array", "items": schema} if parameter.is_repeated else schema,
    }
