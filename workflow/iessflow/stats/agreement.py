"""Agreement between a reader's levels and a model's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def confusion(truth: ArrayLike, called: ArrayLike, levels: Sequence[int]) -> pd.DataFrame:
    """Counts, with the reader's level in rows and the model's in columns."""
    counts = pd.crosstab(
        np.asarray(truth), np.asarray(called), rownames=["reader"], colnames=["model"]
    )
    return counts.reindex(index=levels, columns=levels, fill_value=0)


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


def overall(counts: pd.DataFrame) -> dict[str, float]:
    """One-against-rest accuracy counts true negatives, so four levels give 62.5% by chance."""
    shares = counts.to_numpy() / counts.to_numpy().sum()
    distances = np.subtract.outer(counts.index.to_numpy(), counts.columns.to_numpy()) ** 2
    by_chance = np.sum(distances * np.outer(shares.sum(axis=1), shares.sum(axis=0)))
    return {
        "accuracy": float(np.trace(shares)),
        "one_vs_rest_accuracy": float(per_class(counts)["one_vs_rest_accuracy"].mean()),
        "weighted_kappa": float(1 - np.sum(distances * shares) / by_chance)
        if by_chance
        else np.nan,
        "majority_share": float(shares.sum(axis=1).max()),
    }
