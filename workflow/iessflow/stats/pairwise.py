"""Order statistics of all pairs' sums, which a large cohort cannot afford to list."""

from collections.abc import Sequence

import numpy as np

from iessflow.arrays import Floats

_MOST_LISTED = 40_000


def smallest_sums(a: Floats, b: Floats | None, places: Sequence[int]) -> Floats:
    """The sums at these `places`, from 0, among the sorted sums of a value of `a` and one of `b`.

    With no `b`, the sums are of two values of `a`, each pair once, and of each with itself.

    >>> smallest_sums(np.array([1.0, 2]), np.array([10.0, 20]), [0, 2]).tolist()
    [11.0, 21.0]
    """
    other = np.sort(a if b is None else b)
    a = np.sort(a)
    if len(a) * len(other) <= _MOST_LISTED:
        sums = np.add.outer(a, other)
        return np.sort(sums[np.triu_indices(len(a))] if b is None else sums, axis=None)[places]

    def counts(limits: Floats) -> Floats:
        """Per limit and value of `a`, how many sums do not exceed it."""
        return np.asarray(np.searchsorted(other, limits[:, None] - a, "right"))

    reach = 1e-9 * (abs(a[0] + other[0]) + abs(a[-1] + other[-1]))
    low = np.full(len(places), a[0] + other[0] - reach)
    high = np.full(len(places), a[-1] + other[-1] + reach)
    for _ in range(40):
        middle = (low + high) / 2
        count = counts(middle).sum(axis=1)
        if b is None:
            count = (count + np.searchsorted(2 * a, middle, "right")) / 2
        is_reached = count > np.asarray(places)
        low, high = np.where(is_reached, low, middle), np.where(is_reached, middle, high)
    within = counts(high).astype(int)
    return np.asarray(np.where(within > 0, a + other[within - 1], -np.inf).max(axis=1))
