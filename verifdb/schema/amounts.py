"""What Python must know of the sums behind the scores of amounts, in sql/families/amounts/."""

from __future__ import annotations

# The sums about their own row's means, and the two sums whose means those are.
CENTRED = {
    "forecast_squares": ("forecast_sum", "forecast_sum"),
    "observed_squares": ("observed_sum", "observed_sum"),
    "products": ("forecast_sum", "observed_sum"),
}
# A sum that is unknown for any of its cases is NaN, so that every total of it is unknown too.
AMOUNT_SUMS = (
    "n", "error_sum", "absolute_error_sum", "squared_error_sum", "forecast_sum", "observed_sum",
    *CENTRED, "crps_sum", "fair_crps_sum", "variance_sum",
)  # fmt: skip
