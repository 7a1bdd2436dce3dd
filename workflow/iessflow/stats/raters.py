"""Agreement among several raters, with intervals over patients.

Ratings come as a table of items by raters, with NaN where a rater gave none. Every figure follows
from sums over the items, so the jackknife subtracts a patient's sums from the totals.
"""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from iessflow.arrays import Floats
from iessflow.stats.agreement import FEWEST


class Estimate(NamedTuple):
    """A figure with its 95% interval; NaN for what cannot be computed."""

    value: float
    low: float = np.nan
    high: float = np.nan


class Panel(NamedTuple):
    """The agreement of some raters, on the items that at least two of them rated."""

    items: int
    patients: int
    pairs: int  # of ratings of one item
    agreeing: int
    exact: Estimate
    fleiss: Estimate
    weighted: Estimate  # the mean, over pairs of raters, of Cohen's quadratic kappa


def panel(levels: ArrayLike, patients: ArrayLike) -> Panel:
    """The agreement in `levels`, which is items by raters. `patients` says whose each item is.

    Items may have different numbers of raters. Fleiss' kappa then weighs each item alike.

    >>> found = panel([[2, 2, 2], [5, 5, 4], [3, np.nan, np.nan]], ["a", "b", "c"])
    >>> found.pairs, found.agreeing, round(found.fleiss.value, 3)
    (6, 4, 0.455)
    """
    table = np.asarray(levels, float)
    is_shared = np.isfinite(table).sum(axis=1) > 1
    table, whose = table[is_shared], np.asarray(patients)[is_shared]
    if not len(table):
        return Panel(0, 0, 0, 0, *[Estimate(np.nan)] * 3)
    counts = (table[:, :, None] == np.unique(table[np.isfinite(table)])).sum(axis=1)
    raters = counts.sum(axis=1)
    pairs = raters * (raters - 1) / 2
    agreeing = (counts * (counts - 1) / 2).sum(axis=1)

    sums = _jackknifed(np.c_[np.ones(len(table)), pairs, agreeing, agreeing / pairs], whose)
    shares = _ratio(_jackknifed(counts / raters[:, None], whose), sums[:, :1])
    chance = (shares**2).sum(axis=1)
    fleiss = _ratio(_ratio(sums[:, 3], sums[:, 0]) - chance, 1 - chance)

    of_pairs = [quadratic_kappas(x, y, whose) for x, y in itertools.combinations(table.T, 2)]
    weighted = pd.DataFrame(of_pairs).mean().to_numpy()

    count = len(sums) - 1
    comparisons = float((raters - 1).sum())  # those that are free to vary
    return Panel(
        len(table),
        count,
        int(pairs.sum()),
        int(agreeing.sum()),
        _share(_ratio(sums[:, 2], sums[:, 1]), comparisons),
        _kappa(fleiss, comparisons),
        # One far miss moves this kappa most, so a patient's items count as one.
        _kappa(weighted, comparisons * count / len(table)),
    )


def quadratic_kappas(first: Floats, second: Floats, patients: ArrayLike) -> Floats:
    """Cohen's quadratic kappa on the items that both rated, and then without each patient.

    It is NaN with fewer than two such items, or if both gave them all one level.
    """
    both = np.isfinite(first + second)
    x, y = np.where(both, first, 0), np.where(both, second, 0)
    terms = np.c_[both, x, y, x * y, x * x + y * y]
    count, sum_x, sum_y, products, squares = _jackknifed(terms, patients).T
    expected = _ratio(sum_x * sum_y, count)
    return np.where(count > 1, _ratio(2 * (products - expected), squares - 2 * expected), np.nan)


def _jackknifed(terms: Floats, patients: ArrayLike) -> Floats:
    """The columns' sums: first over all patients, and then without each."""
    names, numbers = np.unique(patients, return_inverse=True)
    sums = np.zeros((len(names), terms.shape[1]))
    np.add.at(sums, numbers, terms)
    totals = sums.sum(axis=0)
    return np.vstack([totals, totals - sums])


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(np.abs(below) > 1e-9, below, np.nan)


def _kappa(kappas: Floats, comparisons: float) -> Estimate:
    """On Fisher's scale, with a least width, since a small cohort may hold no disagreement."""
    value, n = float(kappas[0]), len(kappas) - 1
    if n < FEWEST or np.isnan(value):
        return Estimate(value)
    # Without the one patient whose scores differ there is no kappa, and no sign of agreement.
    z = np.arctanh(np.clip(np.nan_to_num(kappas), 1 / comparisons - 1, 1 - 1 / comparisons))
    variance = max((n - 1) * z[1:].var(), 1 / (comparisons - 3))
    reach = scipy.special.stdtrit(n - 1, 0.975) * variance**0.5
    low, high = np.tanh([z[0] - reach, z[0] + reach])
    return Estimate(value, min(float(low), value), max(float(high), value))


def _share(shares: Floats, comparisons: float) -> Estimate:
    """Wilson's interval, for as many independent trials as the jackknife's variance is worth."""
    p, n = float(shares[0]), len(shares) - 1
    if n < FEWEST:
        return Estimate(p)
    variance = (n - 1) * shares[1:].var()
    trials = min(p * (1 - p) / variance, comparisons) if variance > 1e-12 else n
    k = scipy.special.stdtrit(n - 1, 0.975) ** 2 / trials
    reach = (k * p * (1 - p) + k * k / 4) ** 0.5
    low, high = np.clip(np.array([p + k / 2 - reach, p + k / 2 + reach]) / (1 + k), 0, 1)
    return Estimate(p, min(float(low), p), max(float(high), p))
