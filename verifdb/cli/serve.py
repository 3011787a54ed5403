import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer
from typer import Option

from verifdb.cli import cases, compare, leaderboard, status
from verifdb.cli.console import Console, say
from verifdb.cli.options import OpenDatabase, with_groups
from verifdb.config import CONFIG_FILE, find_database, find_memory, read_settings
from verifdb.errors import require

if TYPE_CHECKING:
    from verifdb.web.commands import QueryParameter, ServedCommand

_KINDS = {int: "integer", float: "number", bool: "boolean"}


def command(
    database: OpenDatabase,
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="The port. With 0, any that is free.")
    ] = 8765,
    host: Annotated[
        str,
        Option(metavar="ADDRESS", help="Where to listen. Any but loopback needs VERIFDB_TOKEN."),
    ] = "127.0.0.1",
    no_open: Annotated[bool, Option("--no-open", help="Do not open a browser.")] = False,
    config: Annotated[
        Path | None,
        Option("--config", "-c", metavar="FILE", help="Another file than ./verifdb.toml."),
    ] = None,
) -> None:
    """Serve a page to explore the archive on, and a JSON API.

    It only reads, and holds the file only during a request, so loads go on beside it. Ctrl-C
    ends it.

    \b
    Example:
      verifdb serve --db demo.duckdb
    """
    for module in ("starlette", "uvicorn", "jinja2", "vl_convert"):
        require(module, extra="web", purpose="verifdb serve")
    from verifdb.access import Location
    from verifdb.web.answers import Service
    from verifdb.web.server import serve

    config = config or (CONFIG_FILE if CONFIG_FILE.exists() else None)
    settings = read_settings(config) if config else None
    path, memory = find_database(database.path, settings), find_memory(database.memory, settings)
    if database.wait is not None:
        say("Warning", "--wait changes nothing: a request that meets a writer answers 'busy'.")

    def ready(address: str) -> None:
        print(f"Serving {path} at {address}. Ctrl-C ends it.", flush=True)
        if not no_open:
            threading.Thread(target=_open_browser, args=[address], daemon=True).start()

    location = Location(path, memory=memory, observer=Console())
    serve(Service(location, config, served_commands()), host, port, ready)


def served_commands() -> dict[str, "ServedCommand"]:
    """The API's parameters are the commands' own options, less those that name a file."""
    from verifdb.web.answers import KEYWORDS
    from verifdb.web.commands import ServedCommand

    served = {}
    for module in (leaderboard, compare, cases, status):
        name, function = module.__name__.rpartition(".")[2], with_groups(module.command)
        app = typer.Typer()
        app.command(name)(function)
        parameters: dict[str, QueryParameter] = {}
        for option in typer.main.get_command(app).params:
            if option.name in KEYWORDS:
                parameter = _parameter(option, function.__annotations__[option.name])
                # The argument MODEL of compare takes the place of its --model.
                parameters.setdefault(parameter.name, parameter)
        summary = str(function.__doc__).partition("\n")[0]
        served[name] = ServedCommand(name, summary, [*parameters.values()])
    return served


def _parameter(option: Any, annotation: Any) -> "QueryParameter":
    from verifdb.web.commands import QueryParameter

    declared = get_args(annotation)[0]
    types = get_args(declared) or (declared,)
    is_argument = not option.opts[0].startswith("-")
    return QueryParameter(
        name=option.metavar.lower() if is_argument else option.opts[0].removeprefix("--"),
        keyword=option.name,
        help=option.help,
        kind=next((_KINDS[each] for each in types if each in _KINDS), "string"),
        is_repeated=option.multiple,
        is_argument=is_argument,
    )


def _open_browser(address: str) -> None:
    import webbrowser

    # Without a screen, a text browser would take over the terminal.
    try:
        browser = webbrowser.get()
    except webbrowser.Error:
        return
    if type(browser) not in (webbrowser.GenericBrowser, webbrowser.Elinks):
        browser.open(address)
