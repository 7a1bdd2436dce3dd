"""Rank tests with effect sizes and 95% intervals."""

import itertools
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from iessflow.arrays import Floats

Z = 1.959963984540054  # the normal distribution's 97.5th percentile
NAN = math.nan
_RANK_SUM_P: dict[tuple[object, ...], float] = {}


class Difference(NamedTuple):
    """The second group against the first.

    `effect` is the chance that the second is higher, less the chance that it is lower (Cliff's
    delta; for pairs, within a pair). `shift` is the Hodges-Lehmann difference.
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


@lru_cache(4096)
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


def median(values: ArrayLike) -> float:
    x = np.sort(values)
    return float(x[(len(x) - 1) // 2] + x[len(x) // 2]) / 2 if len(x) else NAN


def _median_with_interval(values: ArrayLike, sd: float) -> tuple[float, float, float]:
    """The median of pairwise values, and the order statistics that the rank test would accept."""
    ordered = np.sort(values, axis=None)
    outside = math.floor(len(ordered) / 2 - Z * sd + 0.5)
    limits = (ordered[outside - 1], ordered[-outside]) if outside > 0 else (NAN, NAN)
    return median(ordered), float(limits[0]), float(limits[1])


def known(values: ArrayLike) -> Floats:
    x = np.asarray(values, float)
    return x[~np.isnan(x)]


def unpaired(first: ArrayLike, second: ArrayLike) -> Difference:
    """Mann-Whitney's test. All NaN unless each group has two values."""
    a, b = known(first), known(second)
    m, n = len(a), len(b)
    if min(m, n) < 2:
        return Difference()
    area = auc(a, b)
    low, high = auc_interval(area, m, n)
    shift = _median_with_interval(np.subtract.outer(b, a), math.sqrt(m * n * (m + n + 1) / 12))
    # p follows from these alone, and over channels and biomarkers they recur.
    ties = np.unique_counts(np.concatenate([a, b])).counts
    if (key := (m, n, area, *ties[ties > 1])) not in _RANK_SUM_P:
        _RANK_SUM_P[key] = float(scipy.stats.mannwhitneyu(a, b).pvalue) if len(ties) > 1 else 1.0
    return Difference(2 * area - 1, 2 * low - 1, 2 * high - 1, *shift, _RANK_SUM_P[key])


def paired(first: "pd.Series[float] | Floats", second: "pd.Series[float] | Floats") -> Difference:
    """Wilcoxon's signed-rank test; of two series, on the index that they share."""
    changes = known(second - first)
    if (n := len(changes)) < 2:
        return Difference()
    rose = (np.sign(changes).mean() + 1) / 2
    centre = (rose + Z**2 / (2 * n)) / (1 + Z**2 / n)  # Wilson's interval
    reach = Z * math.sqrt(rose * (1 - rose) / n + Z**2 / (4 * n**2)) / (1 + Z**2 / n)
    walsh = np.add.outer(changes, changes)[np.triu_indices(n)] / 2
    shift = _median_with_interval(walsh, math.sqrt(n * (n + 1) * (2 * n + 1) / 24))
    low, high = 2 * (centre - reach) - 1, 2 * (centre + reach) - 1
    return Difference(2 * rose - 1, low, high, *shift, _signed_rank_p(changes))


def _signed_rank_p(changes: Floats) -> float:
    """Exact up to 50 pairs, ties included: SciPy's test of tied values takes seconds."""
    changes = changes[changes != 0]
    if len(changes) > 50:
        return float(scipy.stats.wilcoxon(changes, method="asymptotic").pvalue)
    sizes = np.abs(changes)
    doubled = 2 * (sizes[:, None] > sizes).sum(axis=1) + (sizes[:, None] == sizes).sum(axis=1) + 1
    chances = np.r_[1.0, np.zeros(doubled.sum())]
    for rank in doubled:
        chances[rank:] += chances[:-rank]
        chances /= 2
    smaller = min(doubled[changes > 0].sum(), doubled[changes < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))


def correlation(x: ArrayLike, y: ArrayLike) -> Difference:
    """Spearman's rho as `effect`, with the interval of Bonett and Wright (2000)."""
    pairs = pd.DataFrame({"x": np.asarray(x, float), "y": np.asarray(y, float)}).dropna()
    if len(pairs) < 4 or pairs.nunique().min() < 2:
        return Difference()
    rho, p = scipy.stats.spearmanr(pairs["x"], pairs["y"])
    if len(pairs) <= 8:  # the usual approximation gives p = 0 for four points in order
        ranks = pairs.rank().to_numpy().T - (len(pairs) + 1) / 2
        products = np.abs(np.array(list(itertools.permutations(ranks[0]))) @ ranks[1])
        p = np.mean(products >= abs(ranks[0] @ ranks[1]) - 1e-9)
    centre = math.atanh(np.clip(rho, -0.999, 0.999))
    reach = Z * math.sqrt((1 + rho**2 / 2) / (len(pairs) - 3))
    low, high = min(math.tanh(centre - reach), rho), max(math.tanh(centre + reach), rho)
    return Difference(float(rho), float(low), float(high), p=float(p))


def steel_dwass(groups: Mapping[str, ArrayLike], continuity: float = 0) -> pd.DataFrame:
    """All pairs of groups, with p corrected for their number. JMP's `continuity` is 0.5."""
    rows = []
    for first, second in itertools.combinations(groups, 2):
        a, b = np.asarray(groups[first]), np.asarray(groups[second])
        ranks = scipy.stats.rankdata(np.r_[a, b])
        variance = len(a) * len(b) / len(ranks) * ranks.var(ddof=1)
        excess = ranks[len(a) :].sum() - len(b) * ranks.mean()
        z = (
            math.copysign(max(abs(excess) - continuity, 0), excess) / math.sqrt(variance)
            if variance
            else 0.0
        )
        p = float(scipy.stats.studentized_range.sf(math.sqrt(2) * abs(z), len(groups), np.inf))
        rows.append((first, second, len(a), len(b), z, p))
    return pd.DataFrame(rows, columns=["first", "second", "n_first", "n_second", "z", "p"])


def fdr(p: "pd.Series[float]") -> "pd.Series[float]":
    """Benjamini-Hochberg's adjusted p, over the tests that could be made."""
    made = p.dropna()
    adjusted = scipy.stats.false_discovery_control(made.to_numpy(float)) if len(made) else []
    return pd.Series(adjusted, made.index, dtype=float).reindex(p.index)
