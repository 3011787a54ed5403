"""The names of the scores. Each is a macro in `sql/`."""

from __future__ import annotations

from verifdb.errors import UsageError, suggestion

TABLE_SCORES = (
    "base_rate", "forecast_rate", "accuracy", "bias", "pod", "far", "pofd", "success_ratio", "csi",
    "chance_hits", "ets", "hss", "pss", "odds_ratio", "orss", "edi", "sedi",
)  # fmt: skip
USUAL_SCORES = ("ets", "hss", "pss", "bias")
PROBABILITY_SCORES = ("brier", "bss", "roc_area")
CATEGORY_SCORES = ("accuracy", "hss", "pss", "gerrity")
SCORES = (*TABLE_SCORES, *PROBABILITY_SCORES, "gerrity", "fss")
# Ranks follow merit.sql. These are for the words and colours that go with them.
LOWEST_IS_BEST = ("far", "pofd", "brier")
NO_MERIT = ("base_rate", "forecast_rate", "chance_hits")
_SYNONYMS = {"ts": "csi", "gss": "ets", "tss": "pss", "hk": "pss"}


def score_name(text: str) -> str:
    """The name under which a score is shown."""
    name = text.strip().lower().replace("-", "_")
    name = _SYNONYMS.get(name, name)
    if name not in SCORES:
        raise UsageError(f"There is no score '{text}'. {suggestion(text, [*SCORES, *_SYNONYMS])}")
    return name
