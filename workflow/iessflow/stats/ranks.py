"""Rank tests, each with an effect whose 95% interval excludes zero exactly when p < 0.05."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from iessflow.arrays import Floats
from iessflow.stats import exact
from iessflow.stats.pairwise import smallest_sums

Z = 1.959963984540054  # the normal distribution's 97.5th percentile
NAN = math.nan
_LARGE = 10  # patients in each group, from which Steel-Dwass's approximation holds


class Difference(NamedTuple):
    """The second group against the first.

    `effect` is Cliff's delta, the matched-pairs rank-biserial correlation, or Spearman's rho.
    `shift` is the Hodges-Lehmann difference.
    """

    effect: float = NAN
    ci_low: float = NAN
    ci_high: float = NAN
    shift: float = NAN
    shift_low: float = NAN
    shift_high: float = NAN
    p: float = NAN


def auc(negatives: ArrayLike, positives: ArrayLike) -> float:
    """The share of pairs in which the positive has the higher value. A tie counts half.

    >>> auc(negatives=[1, 3], positives=[2, 4])
    0.75
    """
    ordered, values = np.sort(negatives), np.asarray(positives)
    below = np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")
    return float(below.mean() / 2 / len(ordered))


@functools.lru_cache(4096)
def auc_interval(area: float, m: float, n: float) -> tuple[float, float]:
    """The 95% limits of an AUC `area` between groups of `m` and `n` patients.

    It is Newcombe's score interval (2006, method 5), which keeps its width at an AUC of 1.
    """
    return score_interval(area, lambda a: auc_variance(a, m, n))


def auc_variance(area: float, m: float, n: float) -> float:
    """Newcombe's variance of the AUC between groups of `m` and `n`, if it is truly `area`."""
    size = (m + n) / 2 - 1
    return area * (1 - area) * (1 + size * ((1 - area) / (2 - area) + area / (1 + area))) / (m * n)


def score_interval(area: float, variance: Callable[[float], float]) -> tuple[float, float]:
    """The true AUCs from which `area` lies within 1.96 of their own standard errors."""

    def excess(a: float) -> float:
        return abs(a - area) - Z * math.sqrt(variance(a))

    inner = min(max(area, 1e-9), 1 - 1e-9)
    low = scipy.optimize.brentq(excess, 0, inner) if area > 1e-9 else 0.0
    high = scipy.optimize.brentq(excess, inner, 1) if area < 1 - 1e-9 else 1.0
    return low, high


def as_auc(delta: float) -> float:
    """Cliff's delta, or a limit of it, as the AUC that says the same.

    >>> as_auc(0.5)
    0.75
    """
    return (1 + delta) / 2


def agreeing(effect: float, low: float, high: float, p: float) -> tuple[float, float]:
    """The approximate 95% limits of an effect, mended where they contradict its exact `p`.

    The limit nearer to zero then becomes the test's own (Miettinen 1976). `effect`, `low` and
    `high` lie between -1 and 1.
    """
    excludes_zero = low > 0 or high < 0
    if excludes_zero == (p < 0.05):
        return low, high
    z = -float(scipy.special.ndtri(p / 2))
    if p >= 0.05:
        z = min(z, Z)  # against rounding
    near = float(np.clip(effect * (1 - Z / z), -1, 1)) if z > 0 else -effect
    return (near, high) if effect > 0 else (low, near)


def median(values: ArrayLike) -> float:
    """The median of values that hold no NaN. Of no values it is NaN, without NumPy's warning."""
    x = np.sort(values)
    if len(x) == 0:
        return NAN
    return float(x[(len(x) - 1) // 2] + x[len(x) // 2]) / 2


def _median_with_interval(
    a: Floats, b: Floats | None, sd: float, null: Floats | None
) -> tuple[float, ...]:
    """The median of the pairs' sums, and the order statistics that the rank test would accept.

    `a` and `b` are as in `smallest_sums`. `null` is the statistic's exact distribution. Without
    one, it is normal with this `sd`.
    """
    count = len(a) * (len(a) + 1) // 2 if b is None else len(a) * len(b)
    if null is None:
        outside = math.floor(count / 2 - Z * sd + 0.5)
    else:
        outside = int(np.sum(np.cumsum(null[null > 0]) < 0.025 - 1e-12))
    edge = max(outside, 1)
    places = [(count - 1) // 2, count // 2, edge - 1, count - edge]
    lower, upper, low, high = smallest_sums(a, b, places).tolist()
    return ((lower + upper) / 2, low, high) if outside > 0 else ((lower + upper) / 2, NAN, NAN)


def known(values: ArrayLike) -> Floats:
    """The values that are not NaN, as a flat array."""
    numbers = np.asarray(values, float)
    return numbers[~np.isnan(numbers)]


def unpaired(first: ArrayLike, second: ArrayLike) -> Difference:
    """Mann-Whitney's test of two groups, each with a value for each patient.

    NaNs are left out, and the result is all NaN unless each group has two values. The effect and
    the shift, which is in the values' unit, are positive if `second` is higher.

    >>> result = unpaired([1, 2, 3, 4], [5, 6, 7, 8])
    >>> result.effect, result.shift, round(result.p, 3)
    (1.0, 4.0, 0.029)
    """
    a, b = known(first), known(second)
    m, n = len(a), len(b)
    if min(m, n) < 2:
        return Difference()
    area = auc(a, b)
    p = exact.rank_sum_p(a, b)
    low, high = auc_interval(area, m, n)
    delta = 2 * area - 1
    ci_low, ci_high = agreeing(delta, 2 * low - 1, 2 * high - 1, p)

    untied = tuple(range(1, m + n + 1))
    null = exact.rank_sums(untied, min(m, n)) if (m + n) * min(m, n) <= 1300 else None
    sd = math.sqrt(m * n * (m + n + 1) / 12)
    shift, shift_low, shift_high = _median_with_interval(b, -a, sd, null)
    return Difference(delta, ci_low, ci_high, shift, shift_low, shift_high, p)


def paired(first: "pd.Series[float] | Floats", second: "pd.Series[float] | Floats") -> Difference:
    """Wilcoxon's signed-rank test of the change from `first` to `second`.

    Two series are paired by their index, and two arrays by position. A pair with a NaN is left out,
    and the result is all NaN unless two pairs remain.

    >>> result = paired(np.array([1.0, 2, 3, 4, 5]), np.array([2.0, 4, 6, 8, 10]))
    >>> result.effect, result.shift, result.p
    (1.0, 3.0, 0.0625)
    """
    changes = known(second - first)
    n = len(changes)
    if n < 2:
        return Difference()
    null = exact.signed_rank_sums(tuple(range(1, n + 1))) if n <= 50 else None
    sd = math.sqrt(n * (n + 1) * (2 * n + 1) / 24)
    shift, shift_low, shift_high = _median_with_interval(changes / 2, None, sd, null)

    moved = changes[changes != 0]
    if len(moved) == 0:
        return Difference(0.0, NAN, NAN, shift, shift_low, shift_high, 1.0)
    ranks = exact.doubled_ranks(np.abs(moved))
    p = exact.signed_rank_p(moved)
    rose = float(ranks[moved > 0].sum() / ranks.sum())
    # The share of the ranks that rose varies as a plain share of this many patients would.
    effective_count = float(ranks.sum() ** 2 / np.sum(ranks**2))
    low, high = _wilson(rose, effective_count)
    effect = 2 * rose - 1
    ci_low, ci_high = agreeing(effect, 2 * low - 1, 2 * high - 1, p)
    return Difference(effect, ci_low, ci_high, shift, shift_low, shift_high, p)


@functools.lru_cache(4096)
def _wilson(share: float, count: float) -> tuple[float, float]:
    from statsmodels.stats.proportion import proportion_confint  # slow to import

    low, high = proportion_confint(share * count, count, method="wilson")
    return float(low), float(high)


def correlation(x: ArrayLike, y: ArrayLike) -> Difference:
    """Spearman's rho as `effect`, with the interval of Bonett and Wright (2000), and no shift.

    `x` and `y` are paired by position, and a pair with a NaN is left out. The result is all NaN
    with fewer than four pairs, or if either does not vary. For up to 30 pairs, p is by permutation.

    >>> correlation([1, 2, 3, 4], [10, 30, 20, 40]).effect
    0.8
    """
    pairs = np.array([x, y], float)
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    n = pairs.shape[1]
    if n < 4 or not np.ptp(pairs, axis=1).all():
        return Difference()
    first, second = (exact.doubled_ranks(row) - (n + 1.0) for row in pairs)
    rho = float(first @ second / math.sqrt((first @ first) * (second @ second)))
    if n <= 30:
        p = exact.correlation_p(first, second)
    else:
        p = float(scipy.special.betainc(n / 2 - 1, 0.5, max(1 - rho**2, 0)))  # Student's t
    # A perfect order stands for all that lies nearer to it than to the next.
    most = 1 - 6 / (n**3 - n)
    centre = math.atanh(np.clip(rho, -most, most))
    reach = Z * math.sqrt((1 + rho**2 / 2) / (n - 3))
    low = min(math.tanh(centre - reach), rho)
    high = max(math.tanh(centre + reach), rho)
    ci_low, ci_high = agreeing(rho, low, high, p)
    return Difference(rho, ci_low, ci_high, p=p)


def steel_dwass(groups: Mapping[str, ArrayLike], as_published: bool = False) -> pd.DataFrame:
    """Rank tests of all pairs of `groups`, with p corrected for their number.

    A small pair's z is taken from its exact p. `as_published`, it is JMP's, corrected for
    continuity.

    Returns a row per pair: the names `first` and `second`, `n_first`, `n_second`, `z`, which is
    positive if the second is higher, and `p`.
    """
    rows = []
    for first, second in itertools.combinations(groups, 2):
        a, b = known(groups[first]), known(groups[second])
        ranks = exact.doubled_ranks(np.concatenate([a, b])) / 2
        sd = math.sqrt(len(a) * len(b) / len(ranks) * ranks.var(ddof=1))
        excess = ranks[len(a) :].sum() - len(b) * ranks.mean()
        continuity = 0.5 if as_published else 0.0
        size = max(abs(excess) - continuity, 0) / sd if sd else 0.0
        if min(len(a), len(b)) < _LARGE and not as_published:
            size = -float(scipy.special.ndtri(exact.rank_sum_p(a, b) / 2))
        pair = {"first": first, "second": second, "n_first": len(a), "n_second": len(b)}
        rows.append(pair | {"z": math.copysign(size, excess), "p": _range_p(size, len(groups))})
    return pd.DataFrame(rows)


@functools.lru_cache(4096)
def _range_p(z: float, groups: int) -> float:
    return float(scipy.stats.studentized_range.sf(math.sqrt(2) * z, groups, np.inf))


def fdr(p: "pd.Series[float]") -> "pd.Series[float]":
    """Benjamini-Hochberg's adjusted p, over the tests that could be made. A NaN stays one.

    >>> fdr(pd.Series([0.01, np.nan, 0.04])).tolist()
    [0.02, nan, 0.04]
    """
    made = p.dropna()
    adjusted = scipy.stats.false_discovery_control(made.to_numpy(float)) if len(made) else []
    return pd.Series(adjusted, made.index, dtype=float).reindex(p.index)
