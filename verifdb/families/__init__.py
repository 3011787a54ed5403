"""The families of scores, and the choice of the one that a selection asks for.

Each has a folder in `sql/families/`, and a module here whose FAMILY is a `query.family.Family`.
"""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module

from verifdb.families.amounts import Amounts
from verifdb.families.amounts.variables import tracked_variables
from verifdb.families.categories import Categories
from verifdb.families.ensembles import Ensembles
from verifdb.families.events import event_plan
from verifdb.families.probabilities import Probabilities
from verifdb.families.yes_no import YesNo
from verifdb.query.catalog import Catalog
from verifdb.query.family import Family
from verifdb.query.selection import Selection
from verifdb.schema.scores import every_score


def families() -> list[type[Family]]:
    """One for each folder of scores, the usual two first."""
    modules = (import_module(f"verifdb.families.{each.family}") for each in every_score())
    return list(dict.fromkeys([YesNo, Categories, *(each.FAMILY for each in modules)]))


def asked_family(selection: Selection) -> type[Family] | None:
    """The family that the options alone ask for. None if the choice depends on the events."""
    return next((each for each in families() if each.is_asked(selection)), None)


def family_for(catalog: Catalog, selection: Selection) -> Family:
    if family := asked_family(selection):
        return family.of(catalog, selection)
    if not (catalog.events or selection.events or selection.categories or selection.named_scores):
        # With no event to rank by, the variables that are tracked take their place.
        words = any(each.kind == "word" for each in catalog.variables.values())
        if not words and (names := tracked_variables(catalog)):
            return Amounts.of(catalog, replace(selection, variables=tuple(names)))
    only_of_categories = Categories.offered().keys() - YesNo.offered().keys()
    plan = event_plan(catalog, selection, bool(only_of_categories & {*selection.named_scores}))
    if plan.targets[0].is_categories:
        return Categories(plan)
    return next((each for each in (Ensembles, Probabilities) if each.is_needed(plan)), YesNo)(plan)
