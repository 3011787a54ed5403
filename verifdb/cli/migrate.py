from verifdb.cli.console import Console
from verifdb.cli.options import OpenDatabase
from verifdb.output import plain


def command(database: OpenDatabase) -> None:
    """Bring a database to this release's format and views.

    Any other command does so by itself. Before its tables change, the file is backed up.

    \b
    Example:
      verifdb migrate --db demo.duckdb
    """
    with Console() as console:
        opened = database(console)
        has_changed = opened.migrate()
    print(plain(f"{opened._location.path} is {'now' if has_changed else 'already'} up to date"))
