"""Rank tests with effect sizes and 95% intervals."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, stats

Z = float(stats.norm.ppf(0.975))
NAN = math.nan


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


def auc_interval(area: float, m: float, n: float) -> tuple[float, float]:
    """Newcombe's score interval (2006, method 5), which keeps its width at an AUC of 1."""
    size = (m + n) / 2 - 1

    def excess(a: float) -> float:
        variance = a * (1 - a) * (1 + size * ((1 - a) / (2 - a) + a / (1 + a))) / (m * n)
        return abs(a - area) - Z * math.sqrt(variance)

    inner = min(max(area, 1e-9), 1 - 1e-9)
    return optimize.brentq(excess, 0, inner) if area > 1e-9 else 0.0, (
        optimize.brentq(excess, inner, 1) if area < 1 - 1e-9 else 1.0
    )


def _median_with_interval(values: ArrayLike, sd: float) -> tuple[float, float, float]:
    """The median of pairwise values, and the order statistics that the rank test would accept."""
    ordered = np.sort(values, axis=None)
    outside = math.floor(len(ordered) / 2 - Z * sd + 0.5)
    limits = (ordered[outside - 1], ordered[-outside]) if outside > 0 else (NAN, NAN)
    return float(np.median(ordered)), float(limits[0]), float(limits[1])


def unpaired(first: ArrayLike, second: ArrayLike) -> Difference:
    """Mann-Whitney's test. All NaN unless each group has two values."""
    a, b = (pd.Series(np.asarray(group, float)).dropna().to_numpy() for group in (first, second))
    m, n = len(a), len(b)
    if min(m, n) < 2:
        return Difference()
    area = auc(a, b)
    low, high = auc_interval(area, m, n)
    shift = _median_with_interval(np.subtract.outer(b, a), math.sqrt(m * n * (m + n + 1) / 12))
    p = stats.mannwhitneyu(a, b).pvalue if np.ptp(np.r_[a, b]) else 1.0
    return Difference(2 * area - 1, 2 * low - 1, 2 * high - 1, *shift, float(p))


def paired(first: "pd.Series[float]", second: "pd.Series[float]") -> Difference:
    """Wilcoxon's signed-rank test on the index that the two share."""
    changes = (second - first).dropna().to_numpy()
    if (n := len(changes)) < 2:
        return Difference()
    rose = (np.sign(changes).mean() + 1) / 2
    centre = (rose + Z**2 / (2 * n)) / (1 + Z**2 / n)  # Wilson's interval
    reach = Z * math.sqrt(rose * (1 - rose) / n + Z**2 / (4 * n**2)) / (1 + Z**2 / n)
    walsh = np.add.outer(changes, changes)[np.triu_indices(n)] / 2
    shift = _median_with_interval(walsh, math.sqrt(n * (n + 1) * (2 * n + 1) / 24))
    return Difference(
        2 * rose - 1,
        2 * (centre - reach) - 1,
        2 * (centre + reach) - 1,
        *shift,
        _signed_rank_p(changes),
    )


def _signed_rank_p(changes: Any) -> float:
    """Exact up to 50 pairs, ties included: SciPy's test of tied values takes seconds."""
    changes = changes[changes != 0]
    if len(changes) > 50:
        return float(stats.wilcoxon(changes, method="asymptotic").pvalue)
    doubled = np.rint(2 * stats.rankdata(np.abs(changes))).astype(int)
    chances = np.ones(1)
    for rank in doubled:
        chances = (np.r_[chances, np.zeros(rank)] + np.r_[np.zeros(rank), chances]) / 2
    smaller = min(doubled[changes > 0].sum(), doubled[changes < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))


def correlation(x: ArrayLike, y: ArrayLike) -> Difference:
    """Spearman's rho as `effect`, with the interval of Bonett and Wright (2000)."""
    pairs = pd.DataFrame({"x": np.asarray(x, float), "y": np.asarray(y, float)}).dropna()
    if len(pairs) < 4 or pairs.nunique().min() < 2:
        return Difference()
    rho, p = stats.spearmanr(pairs["x"], pairs["y"])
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
        ranks = stats.rankdata(np.r_[a, b])
        variance = len(a) * len(b) / len(ranks) * ranks.var(ddof=1)
        excess = ranks[len(a) :].sum() - len(b) * ranks.mean()
        z = (
            math.copysign(max(abs(excess) - continuity, 0), excess) / math.sqrt(variance)
            if variance
            else 0.0
        )
        p = float(stats.studentized_range.sf(math.sqrt(2) * abs(z), len(groups), np.inf))
        rows.append(
            {
                "first": first,
                "second": second,
                "n_first": len(a),
                "n_second": len(b),
                "z": z,
                "p": p,
            }
        )
    return pd.DataFrame(rows)


def fdr(p: "pd.Series[float]") -> "pd.Series[float]":
    """Benjamini-Hochberg's adjusted p, over the tests that could be made."""
    made = p.dropna()
    adjusted = stats.false_discovery_control(made.to_numpy(float)) if len(made) else []
    return pd.Series(adjusted, made.index, dtype=float).reindex(p.index)
