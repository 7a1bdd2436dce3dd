"""Exact null distributions of rank statistics, ties included.

SciPy's are exact without ties alone, and its permutation tests take up to a thousand times as long
(benchmarks/libraries.py), of which a cohort needs thousands. Ranks are doubled, to stay whole.
"""

import functools
import itertools
import math

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from iessflow.arrays import Floats

_SHUFFLES = 9999


def doubled_ranks(values: ArrayLike) -> NDArray[np.intp]:
    """Twice each value's rank, counted from 1. Equal values share their mean rank.

    >>> doubled_ranks([10, 30, 30, 20]).tolist()
    [2, 7, 7, 4]
    """
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((2 * counts.cumsum() - counts + 1)[which])


@functools.lru_cache(512)
def rank_sums(ranks: tuple[int, ...], size: int) -> Floats:
    """The chance of each sum of `size` of these `ranks`, which must be in rising order.

    The sum is the index. The array is cached, so do not change it.

    >>> rank_sums((1, 2, 3, 4), 1).tolist()
    [0.0, 0.25, 0.25, 0.25, 0.25]
    """
    ways = np.zeros((size + 1, sum(ranks[-size:]) + 1))
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return np.asarray(ways[size] / ways[size].sum())


@functools.lru_cache(512)
def signed_rank_sums(ranks: tuple[int, ...]) -> Floats:
    """The chance of each sum, if each of the `ranks` counts with a chance of a half.

    The sum is the index. The array is cached, so do not change it.
    """
    chances = np.zeros(sum(ranks) + 1)
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return chances


def two_sided(chances: Floats, observed: float, expected: float) -> float:
    """The chance of a sum at least as far from the `expected` one as the `observed` one is.

    `chances` come from `rank_sums` or `signed_rank_sums`.
    """
    far = np.abs(np.arange(len(chances)) - expected) >= abs(observed - expected) - 1e-9
    return min(1.0, float(chances[far].sum()))


def rank_sum_p(first: Floats, second: Floats) -> float:
    """Mann-Whitney's two-sided p of two groups' values, of which none may be NaN.

    It comes from the normal approximation only where the groups are large.

    >>> round(rank_sum_p(np.array([1.0, 2, 3]), np.array([4.0, 5, 6])), 3)  # 2 splits of 20
    0.1
    """
    small, large = sorted((first, second), key=len)
    pooled = np.concatenate([small, large])
    if not np.ptp(pooled):
        return 1.0
    if len(pooled) * len(small) > 1300:
        return float(scipy.stats.mannwhitneyu(small, large, method="asymptotic").pvalue)
    ranks, size = doubled_ranks(pooled), len(small)
    chances = rank_sums(tuple(sorted(ranks.tolist())), size)
    return two_sided(chances, ranks[:size].sum(), size * (len(pooled) + 1))


def signed_rank_p(changes: Floats) -> float:
    """Wilcoxon's two-sided p of each patient's change. Leave out the changes of zero first.

    It is exact for up to 50 patients.

    >>> signed_rank_p(np.array([1.0, 2, 3, 4, 5]))  # 2 sets of signs of 32
    0.0625
    """
    if len(changes) > 50:
        return float(scipy.stats.wilcoxon(changes, method="asymptotic").pvalue)
    ranks = doubled_ranks(np.abs(changes))
    chances = signed_rank_sums(tuple(sorted(ranks.tolist())))
    return two_sided(chances, ranks[changes > 0].sum(), ranks.sum() / 2)


@functools.lru_cache(32)
def _orders(count: int) -> NDArray[np.intp]:
    """All of them if they are few, or else a fixed sample. The first is the one observed."""
    if math.factorial(count) <= 5 * _SHUFFLES:
        return np.array(list(itertools.permutations(range(count))))
    shuffled = np.random.default_rng(0).permuted(np.tile(np.arange(count), (_SHUFFLES, 1)), axis=1)
    return np.vstack([np.arange(count), shuffled])


def correlation_p(x: Floats, y: Floats) -> float:
    """The two-sided p of a rank correlation, by permutation. `x` and `y` are centred ranks."""
    products = np.abs(x[_orders(len(x))] @ y)
    return float(np.mean(products >= products[0] - 1e-9))
