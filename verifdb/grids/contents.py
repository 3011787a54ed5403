"""The headers of the chosen fields of one file, completed with what the user says about it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from verifdb.errors import InputError
from verifdb.grids import files
from verifdb.grids.choice import NoSuchFieldError, choose
from verifdb.grids.dating import dated_forecasts, dated_observations
from verifdb.grids.fields import Field
from verifdb.grids.labels import Labels


class Contents(NamedTuple):
    fields: list[Field]
    # Winds along the grid that may be needed to turn a chosen one, here or in another file.
    spares: list[Field]
    # Why there are no fields, where the file holds only such winds.
    lacking: str = ""


def read_contents(
    path: str,
    labels: Callable[[], Labels],
    wanted: str | None,
    hints: Iterable[str | None],
    *,
    observed: bool = False,
) -> Contents:
    """The labels are asked for late, since a file that is not used need not fit `--path`."""
    outline = files.outline(path)
    winds = [each for each in outline if each.along_grid]

    def dated(headers: Sequence[Field]) -> list[Field]:
        date = dated_observations if observed else dated_forecasts
        return date(files.all_times(headers), labels())

    try:
        option = "--observed-field" if observed else "--field"
        chosen = choose(outline, wanted, hints, option, as_forecast=not observed)
    except NoSuchFieldError as error:
        if len(winds) == len(outline):
            with contextlib.suppress(InputError):
                return Contents([], dated(winds), str(error))
        raise
    needed = {(each.along_grid[1], each.layer) for each in chosen if each.along_grid}
    spares = [
        replace(each, record=chosen[0].record)
        for each in winds
        if each.along_grid and (each.along_grid[1], each.layer) in needed
    ]
    return Contents(dated(chosen), dated(spares) if spares else [])
