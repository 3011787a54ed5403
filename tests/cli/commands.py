import typer

from verifdb.cli import make_app


def commands():
    """Each command that a user can run, by its whole name."""
    found = {}
    for name, command in typer.main.get_command(make_app()).commands.items():
        below = getattr(command, "commands", None)
        found |= (
            {f"{name} {sub}": each for sub, each in below.items()} if below else {name: command}
        )
    return found
