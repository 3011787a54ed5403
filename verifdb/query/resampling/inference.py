"""From replicates to intervals, tests and discoveries. An undefined number is NaN."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from verifdb.query.resampling.replicates import Replicates
from verifdb.query.resampling.uncertainty import Uncertainty, from_shares, independent_error
from verifdb.query.resampling.variants import FEWEST_DAYS, Blocks, Floats, Integers, surprise_size
from verifdb.schema.scores import Score

# Equal scores that were summed in another order differ by less than this part of their size.
_NOISE = 1e-10
# A score's daily values are skewed, as a difference's are not: a spell of small errors also looks
# steady. So an interval of one score puts less trust in what the days show.
_TRUST_IN_ONE_SCORE = 0.25
_PAIRS_AT_ONCE = 1000


class Differences(NamedTuple):
    """Of some pairs of models in one score."""

    values: Floats
    uncertainty: Uncertainty
    p_values: Floats
    # Above 0 where the first looks better.
    merits: Floats
    # See is_too_short.
    is_short: Floats


def intervals(
    part: Replicates, places: Sequence[int], scores: Sequence[Score], confidence: float
) -> tuple[Floats, Floats]:
    """By line and score: low and high; and whether the blocks are too short for its errors.

    `places` are the scores' columns. An interval is symmetric on a scale that stretches the
    score's range to infinity, so it stays in that range.
    """
    estimates, values = part.estimates[:, places, None], part.values[:, places]
    if part.blocks:
        # A score that is a count shrinks with the days that a variant keeps.
        kept = 1 - np.bincount(part.blocks.of_days()) / part.blocks.days
        values = values / np.where([[each.units == "cases"] for each in scores], kept, 1)
    gaps = _less(values, estimates, np.array([[_unit(each)] for each in scores]))
    if part.blocks is None:
        reach, is_short = drawn_reach(gaps, confidence), np.zeros(gaps.shape[:2])
    else:
        limits = _limits(scores)
        centre, slope = _stretched(estimates, *limits)
        with np.errstate(invalid="ignore"):
            moves = _stretched(estimates + gaps, *limits)[0] - centre
            # A variant at an end of the range would be infinitely far.
            moves = np.where(np.isfinite(moves), moves, gaps * slope)
        shares = _shares(np.where(np.isfinite(centre), moves, gaps))
        errors = from_shares(shares, part.bias[:, None], part.blocks, _TRUST_IN_ONE_SCORE)
        reach = steady(errors.reach(confidence))[..., None] * [-1, 1]
        is_stretched = np.isfinite(centre) & (reach != 0)
        reach = np.where(is_stretched, _shrunk(centre + reach, *limits) - estimates, reach)
        is_short = is_too_short(errors, shares, part.blocks)
    return widened(estimates, reach, part.shifts[:, places], scores), is_short


def drawn_reach(gaps: Floats, confidence: float) -> Floats:
    """How far down and up the percentiles of the last axis lie from its median.

    A mean over small strata has a bias, which drawing adds again, and which the median takes out.
    """
    ordered, tail = np.sort(gaps, axis=-1), (1 - confidence) / 2
    defined = np.count_nonzero(~np.isnan(gaps), axis=-1)[..., None]
    places = np.clip(np.array([tail, 1 - tail, 0.5]) * (defined + 1) - 1, 0, defined - 1)
    below, above = (
        np.take_along_axis(ordered, nearest(places).astype(int), axis=-1)
        for nearest in (np.floor, np.ceil)
    )
    found = below + (above - below) * (places % 1)
    is_known = _mostly_defined(gaps, confidence)[..., None]
    return np.where(is_known, found[..., :2] - found[..., 2:], np.nan)


def widened(estimates: Floats, reach: Floats, least: Floats, scores: Sequence[Score]) -> Floats:
    """Ends that reach down and up by at least `least`, in range. NaN if they are the same."""
    low, high = np.minimum(reach, least)[..., :1], np.maximum(reach, least)[..., 1:]
    ends = np.clip(estimates + np.concatenate([low, high], axis=-1), *_limits(scores)) + 0.0
    return np.where(np.diff(ends) > 0, ends, np.nan)


def differences(
    part: Replicates, first: Integers, second: Integers, tested: int, score: Score, level: float
) -> Differences:
    """Of the lines `first` less the lines `second`, in the `tested`th score.

    Biases of 0.8 and 1.25 differ and are equally good, so where a score is best at a value, the
    p-value is the larger of those for the score and for its merit.
    """
    found = _differences(part, first, second, 2 * tested, _unit(score), level)
    one, other = part.estimates[[first, second], 2 * tested + 1]
    p_values = found.p_values
    if score.ideal is not None:
        of_merit = _differences(part, first, second, 2 * tested + 1, _unit(score), level)
        p_values = np.maximum(p_values, of_merit.p_values)
    return found._replace(p_values=p_values, merits=_less(one, other, _unit(score)))


def _differences(
    part: Replicates, first: Integers, second: Integers, column: int, unit: float, level: float
) -> Differences:
    estimates, variants = part.estimates[:, column], part.values[:, column]
    values = _less(estimates[first], estimates[second], unit)
    own = _less(variants, estimates[:, None], unit)
    # The standard error that is left to a score which no variant moves.
    least = abs(part.shifts[:, column]).max(axis=-1) / np.sqrt(surprise_size(level))
    if part.blocks is None or all(part.why_not):
        known = np.ma.masked_invalid(own).std(axis=-1, ddof=1).filled(np.nan)
        known = np.where(_mostly_defined(own, level), np.maximum(known, least), np.nan)
        errors = Uncertainty.student(np.hypot(known[first], known[second]) * (first != second))
        return Differences(values, errors, _tested(errors, values), values, np.zeros_like(values))
    size = unit + abs(estimates[first]) + abs(estimates[second])
    shares = _shares(_less(own[first], own[second], size[:, None]))
    errors = from_shares(shares, part.bias[first] - part.bias[second], part.blocks)
    is_short = is_too_short(errors, shares, part.blocks)
    # Copies differ by exactly 0. Two models that never erred are not known to be copies.
    is_copy = (first == second) | ((values == 0) & own[first].any(axis=-1))
    floor = np.where(shares.any(axis=-1) | is_copy, 0, np.hypot(least[first], least[second]))
    errors = Uncertainty(errors.scales + floor[:, None], errors.weights, errors.freedom)
    return Differences(values, errors, _tested(errors, values), values, is_short)


def may_be_best(
    part: Replicates, members: Integers, tested: int, score: Score, confidence: float
) -> list[bool | None]:
    """Whether each of the lines `members`, the leader first, is in the model confidence set.

    While any pair of those left differs, allowing for the number of pairs, the loser of the
    clearest one goes (Hansen, Lunde and Nason, 2011, with Bonferroni's bound). None is untested.
    """
    size = len(members)
    # The p-value of the row's model against the column's, where it looks worse.
    losses, is_tested = np.ones((size, size)), np.zeros((size, size), dtype=bool)
    pairs = np.array(np.triu_indices(size, 1))
    for start in range(0, pairs.shape[1], _PAIRS_AT_ONCE):
        one, other = pairs[:, start : start + _PAIRS_AT_ONCE]
        found = differences(part, members[one], members[other], tested, score, confidence)
        is_tested[one, other] = is_known = ~np.isnan(found.p_values)
        losses[one, other] = np.where(is_known & (found.merits < 0), found.p_values, 1)
        losses[other, one] = np.where(is_known & (found.merits > 0), found.p_values, 1)
    left = np.arange(size)
    while len(left) > 1:
        among = np.ix_(left, left)
        clearest, tests = losses[among].min(axis=1), is_tested[among].sum()
        if clearest.min() * max(tests, 1) > 1 - confidence:
            break
        left = np.delete(left, clearest.argmin())
    is_tested[0, 0] = True
    return [each in left and (True if is_tested[0, each] else None) for each in range(size)]


def is_too_short(errors: Uncertainty, shares: Floats, blocks: Blocks) -> Floats:
    """Whether the record is worth fewer independent days than a test needs.

    Under --block-days it is the blocks that may be too short: neighbours are plainly alike.
    """
    if blocks.asked_days:
        centred = shares - shares.mean(axis=-1, keepdims=True)
        alike, spread = (centred[..., 1:] * centred[..., :-1]).sum(-1), (centred**2).sum(-1)
        return np.asarray(alike > max(0.2, 2.5 / np.sqrt(blocks.size)) * spread)
    typical = (errors.scales * errors.weights).sum(axis=-1) / errors.weights.sum(axis=-1)
    of_few_days = independent_error(shares) * np.sqrt(blocks.size / FEWEST_DAYS)
    return np.asarray((typical > of_few_days) & (of_few_days > 0))


def discoveries(p_values: Sequence[float | None], rate: float) -> list[bool]:
    """Benjamini and Hochberg's choice: on average, at most this share of it is false."""
    ordered = sorted(each for each in p_values if each is not None)
    passing = (each for rank, each in enumerate(ordered, 1) if each <= rate * rank / len(ordered))
    largest = max(passing, default=-1.0)
    return [each is not None and each <= largest for each in p_values]


def _tested(errors: Uncertainty, values: Floats) -> Floats:
    return np.where(np.isnan(errors.scales[..., 0]), np.nan, steady(errors.p_values(values)))


def steady(values: Floats) -> Floats:
    """Keep about 8 digits. The last ones depend on the order in which threads summed the days."""
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(np.ldexp(fractions, 26)), exponents - 26))


def _shares(moves: Floats) -> Floats:
    """Each block's share of the error, from how far the score moves without that block."""
    return np.asarray(moves * (1 / moves.shape[-1] - 1))


def _unit(score: Score) -> float:
    """The size of the numbers from which a score near 0 is made. With units, it is unknown."""
    return 0 if score.may_be_tiny else 1


def _less(first: Floats, second: Floats, size: Floats | float) -> Floats:
    gap = first - second
    return np.where(abs(gap) <= _NOISE * (size + abs(first) + abs(second)), 0.0, gap)


def _mostly_defined(drawn: Floats, confidence: float) -> np.ndarray:
    """If more draws are undefined than one tail holds, that end could be anywhere."""
    return np.asarray(np.isnan(drawn).mean(axis=-1) <= (1 - confidence) / 2)


def _limits(scores: Sequence[Score]) -> tuple[Floats, Floats]:
    lowest, highest = np.array([each.range for each in scores]).T[..., None]
    return lowest, highest


def _stretched(values: Floats, lowest: Floats, highest: Floats) -> tuple[Floats, Floats]:
    """The logit between two limits, or the logarithm from one; and its slope."""
    above, below = (
        np.where(np.isfinite(limit), np.maximum(gap, 0), 1)
        for limit, gap in ((lowest, values - lowest), (highest, highest - values))
    )
    is_free = np.isinf(lowest) & np.isinf(highest)
    with np.errstate(divide="ignore"):
        slope = np.isfinite(lowest) / above + np.isfinite(highest) / below
        return np.where(is_free, values, np.log(above) - np.log(below)), slope + is_free


def _shrunk(values: Floats, lowest: Floats, highest: Floats) -> Floats:
    """Undoes _stretched."""
    has_low, has_high = np.isfinite(lowest), np.isfinite(highest)
    grown = np.exp(np.clip(values, -700, 700))
    with np.errstate(invalid="ignore"):
        between = lowest + (highest - lowest) / (1 + 1 / grown)
    choices = [between, lowest + grown, highest - 1 / grown]
    return np.select([has_low & has_high, has_low, has_high], choices, values)
