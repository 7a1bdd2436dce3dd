"""Rank tests within several sites, combined, with how much the sites disagree.

Three or four sites are too few to estimate a random effect, so the sites are taken as fixed.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from iessflow.arrays import Floats
from iessflow.stats import exact, ranks


class Combined(NamedTuple):
    """An effect from -1 to 1 with its 95% limits and p, and Cochran's test of heterogeneity."""

    effect: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan
    p: float = math.nan
    heterogeneity_p: float = math.nan
    i_squared: float = math.nan  # the share of the sites' variation that is beyond chance


def unpaired(sites: Sequence[tuple[Floats, Floats]]) -> Combined:
    """Van Elteren's test of two groups. The effect is a weighted mean of the sites' Cliff's deltas.

    Each site has its two groups' values, without NaNs. One that lacks a group tells nothing.
    """
    telling = [(a, b) for a, b in sites if len(a) and len(b)]
    m, n = np.array([[len(a), len(b)] for a, b in telling], float).reshape(-1, 2).T
    if min(m.sum(), n.sum()) < 2:
        return Combined()
    if len(telling) == 1:
        alone = ranks.unpaired(*telling[0])
        return Combined(alone.effect, alone.ci_low, alone.ci_high, alone.p)
    areas = np.array([ranks.auc(a, b) for a, b in telling])
    weights = m * n / (m + n + 1)
    weights /= weights.sum()
    area = float(weights @ areas)
    # Under the null hypothesis, and with ties, a site's AUC has this variance.
    spreads = np.array([exact.doubled_ranks(np.r_[a, b]).var(ddof=1) / 4 for a, b in telling])
    error = math.sqrt(weights**2 @ (spreads / (m * n * (m + n))))
    half_step = float(np.min(weights / (m * n))) / 2
    z = max(abs(area - 0.5) - half_step, 0) / error if error else 0.0
    p = float(2 * scipy.special.ndtr(-z))

    def variances(true_area: float) -> Floats:
        return np.array([ranks.auc_variance(true_area, *x) for x in zip(m, n, strict=True)])

    low, high = ranks.score_interval(area, lambda a: float(weights**2 @ variances(a)))
    limits = ranks.agreeing(2 * area - 1, 2 * low - 1, 2 * high - 1, p)
    return Combined(2 * area - 1, *limits, p, *_heterogeneity(areas, variances(area)))


def paired(sites: Sequence[tuple[Floats, Floats]]) -> Combined:
    """Wilcoxon's test of two visits. A change lies within a patient, so the sites are pooled."""
    whole = ranks.paired(*(np.concatenate(visit) for visit in zip(*sites, strict=True)))
    changed = [(a, b) for a, b in sites if np.count_nonzero(b - a) > 1]
    effects = np.array([ranks.paired(a, b).effect for a, b in changed])
    n = np.array([np.count_nonzero(b - a) for a, b in changed], float)
    variances = (1 - whole.effect**2) * 2 * (2 * n + 1) / (3 * n * (n + 1))
    heterogeneity = _heterogeneity(effects, variances)
    return Combined(whole.effect, whole.ci_low, whole.ci_high, whole.p, *heterogeneity)


def _heterogeneity(effects: Floats, variances: Floats) -> tuple[float, float]:
    df = len(effects) - 1
    if df < 1:
        return math.nan, math.nan
    if not np.ptp(effects) or not variances.all():
        return 1.0, 0.0
    q = float(np.sum((effects - np.average(effects, weights=1 / variances)) ** 2 / variances))
    return float(scipy.special.chdtrc(df, q)), max(1 - df / q, 0.0)
