from verifdb.cli.options import OpenDatabase, Show, with_groups


@with_groups
def command(show: Show, database: OpenDatabase) -> None:
    """Show what is stored, and what has no observation.

    \b
    Example:
      verifdb status --db demo.duckdb
    """
    show(database().status())
