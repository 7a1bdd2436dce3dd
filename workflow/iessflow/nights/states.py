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
FROM_HYPNOGRAM = "from the hypnogram"
STAGED = (ANNOTATED, FROM_HYPNOGRAM)
COMPARED = "unconfirmed: the night compared with itself"
_STAGES = {"awake": 0.0, "N1": 0.8, "N2": 1.0, "N3": 1.0, "sleep": 1.0, "REM": 1.0, "other": 0.5}
FEWEST_PATIENTS = 5
LEAST_ACCURACY = 0.7
_FEATURES = ["muscle", "spindles", "delta", "fast", "blinks", "usable"]
_APART = 3.5  # SD between two states; cutting one normal distribution in two gives 2.7
_SMALLEST_STEP = 1.2  # dB
_SPINDLES = 0.5  # dB above the bands on either side
_BLINKS = 0.4  # skewness at the frontal poles


def decide(nights: Sequence[Night]) -> pd.DataFrame | None:
    """Add two columns to each night's windows: `sleep`, from 0 to 1, and how that was `decided`.

    If the sheet has enough labelled clips to learn from, returns the accuracy in each state on
    patients who were held out, and whether what was learned is `used`. Otherwise returns None.
    """
    model, accuracy = _learn(nights)
    for night in nights:
        windows = night.windows
        if model:
            sleep = _smooth(model.predict_proba(windows[_FEATURES])[:, 1])
            how = LEARNED
        else:
            sleep, how = _compare(windows, night.stated)
        staged = windows["stage"].map(_STAGES)
        windows["sleep"] = staged.fillna(pd.Series(sleep, windows.index))
        source = FROM_HYPNOGRAM if night.record["has_hypnogram"] else ANNOTATED
        windows["decided"] = np.where(staged.notna(), source, how)
    return accuracy


def _smooth(values: Any) -> Floats:
    """A median keeps the edge between two states where it is."""
    return pd.Series(np.asarray(values)).rolling(5, min_periods=1, center=True).median().to_numpy()


def _compare(windows: pd.DataFrame, stated: str) -> tuple[Floats, str]:
    """Each window's likelihood of sleep from the night alone, and how it was decided."""
    spindles, blinks = _smooth(windows["spindles"]), _smooth(windows["blinks"])
    # Muscle and movement rise in waking, and spindles and slow waves fall.
    waking = windows["muscle"] - 0.5 * windows["spindles"] - 0.3 * windows["delta"]
    waking = _smooth(waking + 2 * (1 - windows["usable"]) + 2 * windows["blinks"].clip(0, 1))
    if division := _division(waking):
        cut, distance = division
        if np.median(spindles[waking > cut]) < _SPINDLES:  # or both groups are stages of sleep
            return special.expit(8 * (cut - waking) / distance), COMPARED

    if np.quantile(spindles, 0.75) > _SPINDLES:
        asleep, sign = True, "has spindles"
    elif np.median(blinks) > _BLINKS:
        asleep, sign = False, "has blinks"
    elif stated:
        asleep, sign = stated != "awake", "no sign of which: it is the sheet's"
    else:
        asleep, sign = True, "no sign of which: sleep is assumed"
    # What lies far towards the other state is not trusted to be this one.
    towards_other = waking - np.median(waking)
    if not asleep:
        towards_other = -towards_other
    likelihood = 0.5 + 0.45 * special.expit(3 * (_SMALLEST_STEP - towards_other))
    sleep = likelihood if asleep else 1 - likelihood
    return sleep, f"unconfirmed: the file seems to hold one state, and {sign}"


def _division(values: Floats) -> tuple[float, float] | None:
    """The cut between two groups of at least four windows, and their distance (Otsu 1979)."""
    ordered, n = np.sort(values), len(values)
    if n < 8:
        return None
    low_sizes = np.arange(4, n - 3)
    high_sizes = n - low_sizes
    low_sums = np.cumsum(ordered)[low_sizes - 1]
    differences = (ordered.sum() - low_sums) / high_sizes - low_sums / low_sizes
    split = low_sizes[np.argmax(low_sizes * high_sizes * differences**2)]
    low, high = ordered[:split], ordered[split:]
    distance = high.mean() - low.mean()
    pooled_sd = np.sqrt((len(low) * low.var() + len(high) * high.var()) / n)
    if distance > max(_APART * pooled_sd, _SMALLEST_STEP):
        return (high.mean() + low.mean()) / 2, distance
    return None


def _learn(nights: Sequence[Night]) -> tuple[Any, pd.DataFrame | None]:
    """A logistic regression, if enough patients have both states and it holds on others."""
    if not nights:
        return None, None
    labelled = pd.concat(
        [night.windows.query("label != ''").assign(subject=night.subject) for night in nights]
    )
    has_both_states = labelled.groupby("subject")["label"].nunique() > 1
    if has_both_states.sum() < FEWEST_PATIENTS:
        return None, None
    from sklearn import linear_model, model_selection, pipeline, preprocessing  # slow to import

    model = pipeline.make_pipeline(
        preprocessing.StandardScaler(), linear_model.LogisticRegression(class_weight="balanced")
    )
    features = labelled[_FEATURES]
    asleep = labelled["label"].eq("sleep")
    predicted = model_selection.cross_val_predict(
        model, features, asleep, groups=labelled["subject"], cv=model_selection.GroupKFold(5)
    )
    judged = labelled.assign(right=predicted == asleep)
    per_patient = judged.groupby(["label", "subject"])["right"].mean()
    accuracy = per_patient.groupby("label").agg(patients="size", accuracy="mean")
    used = bool(accuracy["accuracy"].mean() >= LEAST_ACCURACY)
    accuracy = accuracy.rename_axis("state").assign(used=used).reset_index()
    if not used:
        return None, accuracy
    return model.fit(features, asleep), accuracy
