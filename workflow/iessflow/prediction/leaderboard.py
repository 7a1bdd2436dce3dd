"""All models of one task, on the same folds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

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


def candidates(values: pd.DataFrame, positive: roc.Booleans) -> dict[str, list[str]]:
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
    counts = int((~positive).sum()), int(positive.sum())
    if min(counts) < FEWEST:
        raise UnsupportedError(
            f"too small to judge: groups of {counts[0]} and {counts[1]} patients, and each needs"
            f" {FEWEST}"
        )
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
    by_chance = validation.by_chance(data, settings.permutations)
    best = np.max(list(by_chance.values()), axis=0)
    caution = (
        f"too small to judge: fewer than {ENOUGH} patients in a group"
        if min(counts) < ENOUGH
        else ""
    )

    rows = []
    for name, result in held_out.items():
        area, measured = (
            validation.auc(result.scores),
            int(np.isfinite(data[name]).any(axis=1).sum()),
        )
        row = {"model": name, "auc": area, "n_measured": measured}
        row["ci_low"], row["ci_high"] = validation.interval(result.scores, by_chance[name])
        row["p"] = (1 + np.sum(best >= area - 1e-12)) / (1 + len(best))
        row |= roc.performance(result.called.ravel(), np.tile(positive, len(folds)))
        if (baseline := held_out.get("baseline")) and name != "baseline":
            gains = validation.bootstrap(result.scores) - validation.bootstrap(baseline.scores)
            row["gain"] = area - validation.auc(baseline.scores)
            row["gain_low"], row["gain_high"] = np.percentile(gains, [2.5, 97.5])
        imputed = f"imputed for {len(values) - measured} patients" if measured < len(values) else ""
        rows.append(row | {"note": "; ".join(filter(None, (caution, imputed)))})
    for name in [*patients.biomarkers, "baseline"]:
        if name not in features:
            what = "age or lead time" if name == "baseline" else "a value"
            rows.append({"model": name, "note": f"fewer than two patients in a group have {what}"})
    board = pd.DataFrame(rows).assign(n=len(values), n_positive=counts[1]).reindex(columns=COLUMNS)
    board = board.sort_values("auc", ascending=False, kind="stable")
    return Contest(board, features, validation, held_out, list(values.index))


def _as_array(
    own: Sequence[Mapping[str, str]], subjects: list[str], positive: roc.Booleans
) -> Folds:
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
