"""Cut-offs and ROC curves. A value at or above the cut-off is positive."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from iessflow.arrays import Booleans, Floats

FALSE_POSITIVE_RATES = np.linspace(0, 1, 201)


def youden_cutoff(values: Floats, positive: Booleans) -> float:
    """The observed value with the greatest sensitivity plus specificity; the lowest of equals."""
    candidates = np.unique(values)
    called = values >= candidates[:, None]
    gain = called[:, positive].mean(axis=1) - called[:, ~positive].mean(axis=1)
    return float(candidates[np.round(gain, 12).argmax()])


def performance(called: Booleans, positive: Booleans) -> dict[str, float]:
    def share(hits: Booleans) -> float:
        return float(hits.mean()) if hits.size else np.nan

    return {
        "sensitivity": share(called[positive]),
        "specificity": share(~called[~positive]),
        "accuracy": share(called == positive),
    }


def averaged_roc(folds: Iterable[tuple[Floats, Booleans]]) -> Floats:
    """The mean over folds of the sensitivity at each of `FALSE_POSITIVE_RATES`."""
    from sklearn.metrics import roc_curve  # slow to import

    curves = (roc_curve(positive, scores, drop_intermediate=False) for scores, positive in folds)
    return np.asarray(np.mean([np.interp(FALSE_POSITIVE_RATES, *c[:2]) for c in curves], axis=0))


def as_rows(curves: Mapping[str, Floats], **labels: object) -> pd.DataFrame:
    rates = {"false_positive_rate": FALSE_POSITIVE_RATES}
    return pd.concat(
        pd.DataFrame({**labels, "model": name, **rates, "sensitivity": curve})
        for name, curve in curves.items()
    )
