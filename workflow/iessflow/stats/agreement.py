"""Agreement between a reader's levels and a model's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

FEWEST = 6  # patients, for an interval


def confusion(truth: ArrayLike, called: ArrayLike, levels: Sequence[int]) -> pd.DataFrame:
    """Counts, with the reader's level in rows and the model's in columns."""
    from sklearn.metrics import confusion_matrix  # slow to import

    counts = confusion_matrix(truth, called, labels=levels)
    return pd.DataFrame(counts, pd.Index(levels, name="reader"), pd.Index(levels, name="model"))


def per_class(counts: pd.DataFrame) -> pd.DataFrame:
    hits, actual, called = (
        pd.Series(np.diag(counts), counts.index),
        counts.sum(axis=1),
        counts.sum(),
    )
    return pd.DataFrame(
        {
            "n": actual,
            "one_vs_rest_accuracy": 1 - (actual + called - 2 * hits) / actual.sum(),
            "precision": hits / called,
            "recall": hits / actual,
        }
    )


def weighted_kappa(counts: pd.DataFrame) -> float:
    """Quadratic. NaN if both give everything the same level."""
    from sklearn.metrics import cohen_kappa_score

    if np.trace(counts) == counts.to_numpy().max() == counts.to_numpy().sum():
        return np.nan
    reader, model = np.indices(counts.shape).reshape(2, -1)
    weights = counts.to_numpy().ravel()
    return float(cohen_kappa_score(reader, model, weights="quadratic", sample_weight=weights))


def kappa_interval(first: ArrayLike, second: ArrayLike, patients: ArrayLike) -> tuple[float, float]:
    """For the weighted kappa: by a jackknife over patients, on Fisher's scale.

    Quadratic kappa is Lin's concordance, and follows from five sums. The interval is never
    narrower than a correlation's, since a small cohort may by chance hold no disagreement.
    """
    x, y = np.asarray(first, float), np.asarray(second, float)
    terms = pd.DataFrame(np.column_stack([np.ones(len(x)), x, y, x * y, x * x + y * y]))
    sums = terms.groupby(np.asarray(patients)).sum().to_numpy()
    if (n := len(sums)) < FEWEST or not (np.ptp(x) and np.ptp(y)):
        return np.nan, np.nan
    count, a, b, products, squares = np.vstack([sums.sum(axis=0), sums.sum(axis=0) - sums]).T
    kappas = 2 * (products - a * b / count) / np.maximum(squares - 2 * a * b / count, 1e-9)
    z = np.arctanh(np.clip(kappas, 1 / n - 1, 1 - 1 / n))
    reach = scipy.special.stdtrit(n - 1, 0.975) * max((n - 1) * z[1:].var(), 1 / (n - 3)) ** 0.5
    return min(float(np.tanh(z[0] - reach)), kappas[0]), max(
        float(np.tanh(z[0] + reach)), kappas[0]
    )


def overall(counts: pd.DataFrame) -> dict[str, float]:
    """Precision and recall are means over the levels that have one.

    One-against-rest accuracy counts true negatives, so four levels give 62.5% by chance.
    """
    shares, means = counts.to_numpy() / counts.to_numpy().sum(), per_class(counts).mean()
    return {
        "accuracy": float(np.trace(shares)),
        "one_vs_rest_accuracy": means["one_vs_rest_accuracy"],
        "weighted_kappa": weighted_kappa(counts),
        "majority_share": float(shares.sum(axis=1).max()),
        "precision": means["precision"],
        "recall": means["recall"],
    }
