"""The likelihood of sleep in each window: from annotations, a site's labels, or the night itself.

No rule on absolute sizes holds in hypsarrhythmia, whose slow waves go on in waking.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from iessflow.arrays import Floats
from iessflow.nights.night import Night

ANNOTATED, LEARNED = "annotated in the file", "learned from the sheet's clips"
COMPARED = "unconfirmed: the night compared with itself"
_STAGES = {"awake": 0.0, "N1": 0.8, "N2": 1.0, "N3": 1.0, "sleep": 1.0, "REM": 1.0, "other": 0.5}
FEWEST_PATIENTS = 5
LEAST_ACCURACY = 0.7
_FEATURES = ["muscle", "spindles", "delta", "fast", "blinks", "usable"]
_APART = 3.5  # SD between two states; cutting one normal distribution in two gives 2.7
_SMALLEST_STEP = 1.2  # dB
_SPINDLES, _BLINKS = 0.5, 0.4


def decide(nights: Sequence[Night]) -> pd.DataFrame | None:
    """Gives each night's windows `sleep` and `decided`. Returns the learning's accuracy, if any."""
    model, accuracy = _learn(nights)
    for night in nights:
        windows = night.windows
        if model:
            sleep, how = _smooth(model.predict_proba(windows[_FEATURES])[:, 1]), LEARNED
        else:
            sleep, how = _compare(windows, night.stated)
        staged = windows["stage"].map(_STAGES)
        windows["sleep"] = staged.fillna(pd.Series(sleep, windows.index))
        windows["decided"] = np.where(staged.notna(), ANNOTATED, how)
    return accuracy


def _smooth(values: Any) -> Floats:
    """A median keeps the edge between two states where it is."""
    return pd.Series(np.asarray(values)).rolling(5, 1, center=True).median().to_numpy()


def _compare(windows: pd.DataFrame, stated: str) -> tuple[Floats, str]:
    """Muscle and movement rise in waking, and spindles and slow waves fall."""
    spindles, blinks = _smooth(windows["spindles"]), _smooth(windows["blinks"])
    waking = windows["muscle"] - 0.5 * windows["spindles"] - 0.3 * windows["delta"]
    waking = _smooth(waking + 2 * (1 - windows["usable"]) + 2 * windows["blinks"].clip(0, 1))
    if (cut := _division(waking)) and np.median(spindles[waking > cut[0]]) < _SPINDLES:
        return special.expit(8 * (cut[0] - waking) / cut[1]), COMPARED
    if np.quantile(spindles, 0.75) > _SPINDLES:
        asleep, sign = True, "has spindles"
    elif np.median(blinks) > _BLINKS:
        asleep, sign = False, "has blinks"
    else:
        asleep = stated != "awake"
        sign = "no sign of which: " + ("it is the sheet's" if stated else "sleep is assumed")
    # What lies far towards the other state is not trusted to be this one.
    away = (waking - np.median(waking)) * (1 if asleep else -1)
    same = 0.5 + 0.45 * special.expit(3 * (_SMALLEST_STEP - away))
    return (
        same if asleep else 1 - same,
        f"unconfirmed: the file seems to hold one state, and {sign}",
    )


def _division(values: Floats) -> tuple[float, float] | None:
    """The cut between two groups of at least four windows, and their distance (Otsu 1979)."""
    ordered, n = np.sort(values), len(values)
    if n < 8:
        return None
    sizes = np.arange(4, n - 3)
    sums = np.cumsum(ordered)[sizes - 1]
    at = sizes[
        np.argmax(sizes * (n - sizes) * ((ordered.sum() - sums) / (n - sizes) - sums / sizes) ** 2)
    ]
    low, high = ordered[:at], ordered[at:]
    distance, sd = high.mean() - low.mean(), np.sqrt((at * low.var() + (n - at) * high.var()) / n)
    distinct = distance > max(_APART * sd, _SMALLEST_STEP)
    return ((high.mean() + low.mean()) / 2, distance) if distinct else None


def _learn(nights: Sequence[Night]) -> tuple[Any, pd.DataFrame | None]:
    """A logistic regression, if enough patients have both states and it holds on others."""
    labelled = [n.windows.query("label != ''").assign(subject=n.subject) for n in nights]
    table = pd.concat(labelled) if labelled else pd.DataFrame(columns=["subject", "label"])
    if (table.groupby("subject")["label"].nunique() > 1).sum() < FEWEST_PATIENTS:
        return None, None
    from sklearn import linear_model, model_selection, pipeline, preprocessing  # slow to import

    model = pipeline.make_pipeline(
        preprocessing.StandardScaler(), linear_model.LogisticRegression(class_weight="balanced")
    )
    x, asleep, folds = table[_FEATURES], table["label"].eq("sleep"), model_selection.GroupKFold(5)
    called = model_selection.cross_val_predict(model, x, asleep, groups=table["subject"], cv=folds)
    right = table.assign(right=called == asleep).groupby(["label", "subject"])["right"].mean()
    accuracy = right.groupby("label").agg(patients="size", accuracy="mean").rename_axis("state")
    used = bool(accuracy["accuracy"].mean() >= LEAST_ACCURACY)
    return model.fit(x, asleep) if used else None, accuracy.assign(used=used).reset_index()
