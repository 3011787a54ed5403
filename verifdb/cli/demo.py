import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from verifdb.cli.console import Console, say, show
from verifdb.database import Database
from verifdb.errors import VerifdbError


def command(
    db: Annotated[
        Path, Option(metavar="FILE", help="Where to put it: a new file, or an earlier demo.")
    ] = Path("demo.duckdb"),
) -> None:
    """Show on synthetic forecasts how rankings mislead.

    It builds a database of its own. It ignores VERIFDB_DB and verifdb.toml, and never writes
    into a database of yours.

    \b
    Example:
      verifdb demo
    """
    from verifdb.demo.build import build_demo
    from verifdb.demo.data import DEMO_EVENTS, DEMO_MAIN_EVENT, DEMO_VARIABLES
    from verifdb.demo.stories import NEXT_COMMANDS, STORIES

    with Console(prints_loads=False, prints_notes=False) as console:
        build_demo(db, console)
    database = Database(db)
    print(f"Built {db} from two years of synthetic forecasts.")
    for number, (story, options) in enumerate(STORIES, 1):
        print(f"\n{number}. {story}")
        for each in options:
            print()
            table = database.leaderboard(**each)
            table.notes = table.notes if number == 1 else []
            show(table)
    where = f"--db {shlex.quote(str(db))}"
    try:
        events = [DEMO_MAIN_EVENT, *DEMO_EVENTS]
        database.report(db.with_suffix(".html"), event=events, variable=DEMO_VARIABLES)
        print(f"\nOpen {db.with_suffix('.html')} for the plots.")
    except VerifdbError as error:
        say("Note", f"No report was written. {error}")
    print("\nTry next:")
    for name, options_text in NEXT_COMMANDS:
        print(f"  verifdb {name} {where} {options_text}".rstrip())
