"""Agreement between a reader's levels and a model's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

FEWEST = 6  # patients, for an interval


def confusion(truth: ArrayLike, called: ArrayLike, levels: Sequence[int]) -> pd.DataFrame:
    """Counts, with the reader's level in rows and the model's in columns.

    `truth` is the reader's level for each item, and `called` the model's. Each of `levels` gets a
    row and a column, even if nobody gave it.

    >>> confusion([3, 3, 4], [3, 4, 4], levels=[3, 4]).to_numpy().tolist()
    [[1, 1], [0, 1]]
    """
    from sklearn.metrics import confusion_matrix  # slow to import

    counts = confusion_matrix(truth, called, labels=levels)
    return pd.DataFrame(counts, pd.Index(levels, name="reader"), pd.Index(levels, name="model"))


def per_class(counts: pd.DataFrame) -> pd.DataFrame:
    """Each level of a `confusion` against the rest.

    Returns a row per level: `n`, how often the reader gave it, and `one_vs_rest_accuracy`,
    `precision` and `recall` from 0 to 1. Precision is NaN for a level that the model never gave,
    and recall for one that the reader never gave.
    """
    hits = pd.Series(np.diag(counts), counts.index)
    actual = counts.sum(axis=1)
    called = counts.sum()
    return pd.DataFrame(
        {
            "n": actual,
            "one_vs_rest_accuracy": 1 - (actual + called - 2 * hits) / actual.sum(),
            "precision": hits / called,
            "recall": hits / actual,
        }
    )


def weighted_kappa(counts: pd.DataFrame) -> float:
    """Cohen's kappa of a `confusion`, with quadratic weights: 1 is perfect, and 0 is chance.

    It is NaN if both give everything the same level.
    """
    from sklearn.metrics import cohen_kappa_score

    if np.trace(counts) == counts.to_numpy().max() == counts.to_numpy().sum():
        return np.nan
    reader, model = np.indices(counts.shape).reshape(2, -1)
    weights = counts.to_numpy().ravel()
    return float(cohen_kappa_score(reader, model, weights="quadratic", sample_weight=weights))


def kappa_interval(first: ArrayLike, second: ArrayLike, patients: ArrayLike) -> tuple[float, float]:
    """The 95% interval of the weighted kappa, by a jackknife over patients on Fisher's scale.

    Quadratic kappa is Lin's concordance, and follows from five sums. The interval is never narrower
    than a correlation's, since a small cohort may by chance hold no disagreement.

    Args:
        first: One rater's level for each item.
        second: The other rater's.
        patients: Whose each item is. A patient's items are left out together.

    Returns:
        The two limits. They are NaN with fewer than `FEWEST` patients, or if a rater gave one level
            throughout.
    """
    x, y = np.asarray(first, float), np.asarray(second, float)
    terms = pd.DataFrame(np.column_stack([np.ones(len(x)), x, y, x * y, x * x + y * y]))
    sums = terms.groupby(np.asarray(patients)).sum().to_numpy()
    n = len(sums)
    if n < FEWEST or np.ptp(x) == 0 or np.ptp(y) == 0:
        return np.nan, np.nan

    # The first row is of all patients, and each further row leaves one out.
    totals = sums.sum(axis=0)
    count, sum_x, sum_y, products, squares = np.vstack([totals, totals - sums]).T
    covariation = products - sum_x * sum_y / count
    kappas = 2 * covariation / np.maximum(squares - 2 * sum_x * sum_y / count, 1e-9)
    z = np.arctanh(np.clip(kappas, 1 / n - 1, 1 - 1 / n))

    variance = max((n - 1) * z[1:].var(), 1 / (n - 3))
    reach = scipy.special.stdtrit(n - 1, 0.975) * variance**0.5
    low = float(np.tanh(z[0] - reach))
    high = float(np.tanh(z[0] + reach))
    return min(low, kappas[0]), max(high, kappas[0])


def overall(counts: pd.DataFrame) -> dict[str, float]:
    """The agreement in a `confusion`, over all its levels.

    `majority_share` is the accuracy of always giving the reader's commonest level. Precision and
    recall are means over the levels that have one. One-against-rest accuracy counts true negatives,
    so four levels give 62.5% by chance.
    """
    shares = counts.to_numpy() / counts.to_numpy().sum()
    means = per_class(counts).mean()
    return {
        "accuracy": float(np.trace(shares)),
        "one_vs_rest_accuracy": means["one_vs_rest_accuracy"],
        "weighted_kappa": weighted_kappa(counts),
        "majority_share": float(shares.sum(axis=1).max()),
        "precision": means["precision"],
        "recall": means["recall"],
    }
