"""Cut-offs and ROC curves. A value at or above the cut-off is positive."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from iessflow.arrays import Booleans, Floats

FALSE_POSITIVE_RATES = np.linspace(0, 1, 201)


def youden_cutoff(values: Floats, positive: Booleans) -> float:
    """The observed value with the greatest sensitivity plus specificity; the lowest of equals.

    `values` and `positive` have an entry for each patient, and both outcomes must occur.

    >>> youden_cutoff(np.array([0.1, 0.4, 0.5, 0.9]), np.array([False, False, True, True]))
    0.5
    """
    candidates = np.unique(values)
    missed, cleared = (
        np.searchsorted(np.sort(x), candidates) / len(x)
        for x in (values[positive], values[~positive])
    )
    gain = cleared - missed
    return float(candidates[np.round(gain, 12).argmax()])


def performance(called: Booleans, positive: Booleans) -> dict[str, float]:
    """The `sensitivity`, `specificity` and `accuracy` of a test, each from 0 to 1.

    `called` is what the test says of each patient, and `positive` is the truth. A share of no
    patients is NaN.

    >>> performance(np.array([True, False, False, False]), np.array([True, True, False, False]))
    {'sensitivity': 0.5, 'specificity': 1.0, 'accuracy': 0.75}
    """

    def share(hits: Booleans) -> float:
        return float(hits.mean()) if hits.size else np.nan

    return {
        "sensitivity": share(called[positive]),
        "specificity": share(~called[~positive]),
        "accuracy": share(called == positive),
    }


def averaged_roc(folds: Iterable[tuple[Floats, Booleans]]) -> Floats:
    """The mean over folds of the sensitivity at each of `FALSE_POSITIVE_RATES`.

    Each fold is its held-out scores, and whether each belongs to a positive.
    """
    from sklearn.metrics import roc_curve  # slow to import

    curves = []
    for scores, positive in folds:
        false_rates, sensitivities, _ = roc_curve(positive, scores, drop_intermediate=False)
        curves.append(np.interp(FALSE_POSITIVE_RATES, false_rates, sensitivities))
    return np.asarray(np.mean(curves, axis=0))


def as_rows(curves: Mapping[str, Floats], **labels: object) -> pd.DataFrame:
    """Curves of `averaged_roc`, by model, as one long table. `labels` are its first columns."""
    rates = {"false_positive_rate": FALSE_POSITIVE_RATES}
    return pd.concat(
        pd.DataFrame({**labels, "model": name, **rates, "sensitivity": curve})
        for name, curve in curves.items()
    )
