"""What Python must know of the sums behind the scores of amounts, in sql/families/amounts/.

A sum that is unknown for any of its cases is NaN, so that every total of it is unknown too.
"""

from __future__ import annotations

from datetime import date

from verifdb.sqltext import literals

# The sums about their own row's means, and the two sums whose means those are.
CENTRED = {
    "forecast_squares": ("forecast_sum", "forecast_sum"),
    "observed_squares": ("observed_sum", "observed_sum"),
    "products": ("forecast_sum", "observed_sum"),
}
# Those that pairs give, and that are kept.
AMOUNT_SUMS = (
    "n", "error_sum", "absolute_error_sum", "squared_error_sum", "forecast_sum", "observed_sum",
    *CENTRED, "crps_sum", "fair_crps_sum", "ensemble_n", "variance_sum",
)  # fmt: skip


def pooled(name: str) -> str:
    """The aggregate that pools one of the sums over some rows."""
    if name in CENTRED:
        return f"pooled_products(n, {', '.join(CENTRED[name])}, {name})"
    return f"fsum({name})"


def pair_amounts(
    variable_id: int,
    circle: float | None,
    days: tuple[date | None, date | None],
    *,
    yields: bool,
    models: list[int] | None = None,
    baselines: list[int] | None = None,
) -> str:
    """A call of that macro."""
    return (
        f"pair_amounts({literals((variable_id, circle, *days, models, baselines or None, yields))})"
    )
