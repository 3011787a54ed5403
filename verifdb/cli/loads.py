from verifdb.cli.options import OpenDatabase, Show, with_groups


@with_groups
def command(show: Show, database: OpenDatabase) -> None:
    """List the loads, with what each added and changed.

    \b
    Example:
      verifdb loads --db demo.duckdb
    """
    show(database().loads())
