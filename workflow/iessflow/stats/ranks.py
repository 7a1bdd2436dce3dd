"""Rank tests, each with an effect whose 95% interval excludes zero exactly when p < 0.05."""

import functools
import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from iessflow.arrays import Floats
from iessflow.stats import exact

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
    return float((np.sign(np.subtract.outer(positives, negatives)).mean() + 1) / 2)


@functools.lru_cache(4096)
def auc_interval(area: float, m: float, n: float) -> tuple[float, float]:
    """Newcombe's score interval (2006, method 5), which keeps its width at an AUC of 1."""
    size = (m + n) / 2 - 1

    def excess(a: float) -> float:
        variance = a * (1 - a) * (1 + size * ((1 - a) / (2 - a) + a / (1 + a))) / (m * n)
        return abs(a - area) - Z * math.sqrt(variance)

    inner = min(max(area, 1e-9), 1 - 1e-9)
    return scipy.optimize.brentq(excess, 0, inner) if area > 1e-9 else 0.0, (
        scipy.optimize.brentq(excess, inner, 1) if area < 1 - 1e-9 else 1.0
    )


def agreeing(effect: float, low: float, high: float, p: float) -> tuple[float, float]:
    """An approximate interval, mended where it contradicts an exact p.

    The limit nearer to zero then becomes the test's own (Miettinen 1976).
    """
    if (low > 0 or high < 0) == (p < 0.05):
        return low, high
    z = -float(scipy.special.ndtri(p / 2))
    z = min(z, Z) if p >= 0.05 else z  # against rounding
    near = float(np.clip(effect * (1 - Z / z), -1, 1)) if z > 0 else -effect
    return (near, high) if effect > 0 else (low, near)


def median(values: ArrayLike) -> float:
    x = np.sort(values)
    return float(x[(len(x) - 1) // 2] + x[len(x) // 2]) / 2 if len(x) else NAN


def _median_with_interval(values: Floats, sd: float, null: Floats | None) -> tuple[float, ...]:
    """The median of pairwise values, and the order statistics that the rank test would accept."""
    ordered = np.sort(values, axis=None)
    if null is None:
        outside = math.floor(len(ordered) / 2 - Z * sd + 0.5)
    else:
        outside = int(np.sum(np.cumsum(null[null > 0]) < 0.025 - 1e-12))
    limits = (ordered[outside - 1], ordered[-outside]) if outside > 0 else (NAN, NAN)
    return median(ordered), float(limits[0]), float(limits[1])


def known(values: ArrayLike) -> Floats:
    found = np.asarray(values, float)
    return found[~np.isnan(found)]


def unpaired(first: ArrayLike, second: ArrayLike) -> Difference:
    """Mann-Whitney's test. All NaN unless each group has two values."""
    a, b = known(first), known(second)
    m, n = len(a), len(b)
    if min(m, n) < 2:
        return Difference()
    area, p = auc(a, b), exact.rank_sum_p(a, b)
    low, high = auc_interval(area, m, n)
    untied = tuple(range(1, m + n + 1))
    null = exact.rank_sums(untied, min(m, n)) if (m + n) * min(m, n) <= 1300 else None
    sd = math.sqrt(m * n * (m + n + 1) / 12)
    shift, *limits = _median_with_interval(np.subtract.outer(b, a), sd, null)
    interval = agreeing(2 * area - 1, 2 * low - 1, 2 * high - 1, p)
    return Difference(2 * area - 1, *interval, shift, limits[0], limits[1], p)


def paired(first: "pd.Series[float] | Floats", second: "pd.Series[float] | Floats") -> Difference:
    """Wilcoxon's signed-rank test; of two series, on the index that they share."""
    changes = known(second - first)
    if (n := len(changes)) < 2:
        return Difference()
    walsh = np.add.outer(changes, changes)[np.triu_indices(n)] / 2
    null = exact.signed_rank_sums(tuple(range(1, n + 1))) if n <= 50 else None
    shift, *limits = _median_with_interval(walsh, math.sqrt(n * (n + 1) * (2 * n + 1) / 24), null)
    if not len(moved := changes[changes != 0]):
        return Difference(0.0, NAN, NAN, shift, limits[0], limits[1], 1.0)
    ranks, p = exact.doubled_ranks(np.abs(moved)), exact.signed_rank_p(moved)
    rose = float(ranks[moved > 0].sum() / ranks.sum())
    # The share of the ranks that rose varies as a plain share of so many would.
    low, high = _wilson(rose, float(ranks.sum() ** 2 / np.sum(ranks**2)))
    interval = agreeing(2 * rose - 1, 2 * low - 1, 2 * high - 1, p)
    return Difference(2 * rose - 1, *interval, shift, limits[0], limits[1], p)


@functools.lru_cache(4096)
def _wilson(share: float, count: float) -> tuple[float, float]:
    from statsmodels.stats.proportion import proportion_confint  # slow to import

    low, high = proportion_confint(share * count, count, method="wilson")
    return float(low), float(high)


def correlation(x: ArrayLike, y: ArrayLike) -> Difference:
    """Spearman's rho as `effect`, with the interval of Bonett and Wright (2000)."""
    pairs = np.array([x, y], float)
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    if (n := pairs.shape[1]) < 4 or not np.ptp(pairs, axis=1).all():
        return Difference()
    first, second = (exact.doubled_ranks(row) - (n + 1.0) for row in pairs)
    rho = float(first @ second / math.sqrt((first @ first) * (second @ second)))
    if n <= 30:
        p = exact.correlation_p(first, second)
    else:
        p = float(scipy.special.betainc(n / 2 - 1, 0.5, max(1 - rho**2, 0)))  # Student's t
    # A perfect order stands for all that lies nearer to it than to the next.
    most = 1 - 6 / (n**3 - n)
    centre, reach = math.atanh(np.clip(rho, -most, most)), Z * math.sqrt((1 + rho**2 / 2) / (n - 3))
    low, high = min(math.tanh(centre - reach), rho), max(math.tanh(centre + reach), rho)
    return Difference(rho, *agreeing(rho, low, high, p), p=p)


def steel_dwass(groups: Mapping[str, ArrayLike], as_published: bool = False) -> pd.DataFrame:
    """All pairs of groups, with p corrected for their number.

    A small pair's z is taken from its exact p. As published it is JMP's, corrected for continuity.
    """
    rows = []
    for first, second in itertools.combinations(groups, 2):
        a, b = known(groups[first]), known(groups[second])
        ranks = exact.doubled_ranks(np.concatenate([a, b])) / 2
        sd = math.sqrt(len(a) * len(b) / len(ranks) * ranks.var(ddof=1))
        excess = ranks[len(a) :].sum() - len(b) * ranks.mean()
        size = max(abs(excess) - 0.5 * as_published, 0) / sd if sd else 0.0
        if min(len(a), len(b)) < _LARGE and not as_published:
            size = -float(scipy.special.ndtri(exact.rank_sum_p(a, b) / 2))
        pair = {"first": first, "second": second, "n_first": len(a), "n_second": len(b)}
        rows.append(pair | {"z": math.copysign(size, excess), "p": _range_p(size, len(groups))})
    return pd.DataFrame(rows)


@functools.lru_cache(4096)
def _range_p(z: float, groups: int) -> float:
    return float(scipy.stats.studentized_range.sf(math.sqrt(2) * z, groups, np.inf))


def fdr(p: "pd.Series[float]") -> "pd.Series[float]":
    """Benjamini-Hochberg's adjusted p, over the tests that could be made."""
    made = p.dropna()
    adjusted = scipy.stats.false_discovery_control(made.to_numpy(float)) if len(made) else []
    return pd.Series(adjusted, made.index, dtype=float).reindex(p.index)
