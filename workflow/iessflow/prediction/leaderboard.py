"""All models of one task, on the same folds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Booleans, Floats
from iessflow.errors import UnsupportedError
from iessflow.prediction.tasks import CLINICAL, Patients, matrix, transforms
from iessflow.settings import Prediction
from iessflow.stats import roc
from iessflow.stats.validation import CrossValidation, Folds, HeldOut, stratified_folds

FEWEST = 3  # patients in each group, to fit anything
ENOUGH = 10  # to judge the result
COLUMNS = [
    *("task", "model", "auc", "ci_low", "ci_high", "p", "n", "n_positive", "n_measured"),
    *("sensitivity", "specificity", "gain", "gain_low", "gain_high", "note"),
]


@dataclass(frozen=True)
class Contest:
    board: pd.DataFrame
    features: dict[str, list[str]]  # per model that could be fitted
    validation: CrossValidation
    held_out: dict[str, HeldOut]
    subjects: list[str]


def candidates(values: pd.DataFrame, positive: Booleans) -> dict[str, list[str]]:
    """The models and their features. Only whether a value exists is looked at, never its size."""
    usable = [
        name
        for name, known in values.notna().items()
        if min(known[positive].sum(), known[~positive].sum()) >= 2
    ]
    biomarkers = [name for name in usable if name not in CLINICAL]
    clinical = [name for name in usable if name in CLINICAL]
    models = {name: [name] for name in biomarkers} | {"baseline": clinical, "combined": biomarkers}
    models["combined+baseline"] = biomarkers + clinical if biomarkers and clinical else []
    return {name: features for name, features in models.items() if features}


def compete(
    patients: Patients, settings: Prediction, seed: int, own_folds: Sequence[Mapping[str, str]] = ()
) -> Contest:
    values = patients.values[patients.outcome.notna()]
    positive = patients.outcome.dropna().to_numpy(bool)
    counts = _counts(positive)
    if not (features := candidates(values, positive)):
        raise UnsupportedError("no biomarker has values for two patients in each group")
    rng = np.random.default_rng(seed)
    folds = (
        _as_array(own_folds, list(values.index), positive)
        if own_folds
        else stratified_folds(positive, settings.folds, settings.repeats, rng)
    )
    validation = CrossValidation(positive, folds, rng)
    data = {name: matrix(values, transforms(names)) for name, names in features.items()}
    held_out = {name: validation.hold_out(x) for name, x in data.items()}
    rows = _judged(validation, held_out, validation.by_chance(data, settings.permutations))
    caution = f"too small to judge: fewer than {ENOUGH} patients in a group"
    for row, x in zip(rows, data.values(), strict=True):
        row["n_measured"] = measured = int(np.isfinite(x).any(axis=1).sum())
        notes = [caution] if min(counts) < ENOUGH else []
        notes += [f"imputed for {len(x) - measured} patients"] if measured < len(x) else []
        row["note"] = "; ".join(notes)
    for name in [*patients.biomarkers, "baseline"]:
        if name not in features:
            what = "age or lead time" if name == "baseline" else "a value"
            rows.append({"model": name, "note": f"fewer than two patients in a group have {what}"})
    board = pd.DataFrame(rows).assign(n=len(values), n_positive=counts[1]).reindex(columns=COLUMNS)
    board = board.sort_values("auc", ascending=False, kind="stable")
    return Contest(board, features, validation, held_out, list(values.index))


def _counts(positive: Booleans) -> tuple[int, int]:
    counts = int((~positive).sum()), int(positive.sum())
    if min(counts) < FEWEST:
        raise UnsupportedError(
            f"too small to judge: groups of {counts[0]} and {counts[1]} patients, and each needs"
            f" {FEWEST}"
        )
    return counts


def _judged(
    validation: CrossValidation, held_out: Mapping[str, HeldOut], by_chance: Mapping[str, Floats]
) -> list[dict[str, Any]]:
    """Each model's AUC, its p against the best model by chance, and its gain over the baseline."""
    best = np.max(list(by_chance.values()), axis=0)
    areas = {name: validation.auc(result.scores) for name, result in held_out.items()}
    resampled = {name: validation.bootstrap(result.scores) for name, result in held_out.items()}
    positive, rows = np.tile(validation.positive, len(validation.folds)), []
    for name, area in areas.items():
        row: dict[str, Any] = {"model": name, "auc": area}
        row["ci_low"], row["ci_high"] = validation.interval(area, resampled[name], by_chance[name])
        row["p"] = (1 + np.sum(best >= area - 1e-12)) / (1 + len(best))
        if "baseline" in areas and name != "baseline":
            gains = resampled[name] - resampled["baseline"]
            row["gain"] = area - areas["baseline"]
            row["gain_low"], row["gain_high"] = np.percentile(gains, [2.5, 97.5])
        rows.append(row | roc.performance(held_out[name].called.ravel(), positive))
    return rows


def _as_array(own: Sequence[Mapping[str, str]], subjects: list[str], positive: Booleans) -> Folds:
    if absent := sorted({s for repeat in own for s in subjects if s not in repeat}):
        raise UnsupportedError(f"prediction.folds_file has no fold for {', '.join(absent[:8])}")
    folds = np.array(
        [np.unique([repeat[s] for s in subjects], return_inverse=True)[1] for repeat in own]
    )
    for row in folds:
        if any(
            min(positive[row != fold].sum(), (~positive[row != fold]).sum()) < 2
            for fold in set(row)
        ):
            raise UnsupportedError(
                "a fold of prediction.folds_file leaves fewer than two patients of a group to"
                " train on"
            )
    return folds
