from pathlib import Path
from typing import Annotated

from typer import Option

from verifdb.config import CONFIG_FILE
from verifdb.errors import VerifdbError
from verifdb.output import plain


def command(
    config: Annotated[Path, Option(metavar="FILE", help="Where to write it.")] = CONFIG_FILE,
    db: Annotated[Path | None, Option(metavar="FILE", help="The database for it to name.")] = None,
) -> None:
    """Write a commented verifdb.toml, for verifdb sync.

    \b
    Example:
      verifdb init
    """
    from verifdb.nightly.example import write_example

    if config.exists():
        raise VerifdbError(f"'{config}' exists, and is left as it is. Name another with --config.")
    folder = write_example(config, db)
    print(plain(f"Wrote {config}. Edit it, or put files in {folder}, and then run: verifdb sync"))
