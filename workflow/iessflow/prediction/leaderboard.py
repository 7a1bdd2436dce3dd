"""All models of one task, on the same folds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Booleans, Floats
from iessflow.catalog import role
from iessflow.errors import UnsupportedError
from iessflow.prediction.tasks import CLINICAL, Patients, matrix, transforms
from iessflow.settings import Prediction
from iessflow.stats import ranks, roc
from iessflow.stats.validation import CrossValidation, Folds, HeldOut, stratified_folds

FEWEST = 3  # patients in each group, to fit anything
ENOUGH = 10  # to judge the result
COLUMNS = [
    *("task", "model", "auc", "ci_low", "ci_high", "p", "n", "n_positive", "n_measured"),
    *("sensitivity", "specificity", "gain", "gain_low", "gain_high", "note"),
    *("added", "added_low", "added_high"),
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
    combined, established = (
        [b for b in biomarkers if role(b) == r] for r in ("combined", "established")
    )
    models = {name: [name] for name in biomarkers} | {"baseline": clinical, "combined": combined}
    models["combined+baseline"] = combined + clinical if combined and clinical else []
    models["established"] = established + clinical if established else []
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
    rows = judge(validation, data, held_out, settings.permutations)
    if "established" in data:
        others = [n for n in patients.biomarkers if n in data and role(n) != "established"]
        for row in (row for row in rows if row["model"] in others):
            added = validation.addition(data["established"], data[row["model"]])
            row |= zip(COLUMNS[-3:], added, strict=True)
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


def judge(
    validation: CrossValidation,
    data: Mapping[str, Floats],
    held_out: Mapping[str, HeldOut],
    permutations: int,
) -> list[dict[str, Any]]:
    """A row for each model. `p` is corrected for trying them all."""
    by_chance, positive = validation.by_chance(data, permutations), validation.positive
    best = np.max(list(by_chance.values()), axis=0)
    judged = {name: validation.judge(h.scores, by_chance[name]) for name, h in held_out.items()}
    rows = []
    for name, own in judged.items():
        p = (1 + np.sum(best >= own.auc - 1e-12)) / (1 + len(best))
        low = own.low
        if p < 0.05 and own.auc > 0.5:
            low = 0.5 + ranks.agreeing(own.auc - 0.5, low - 0.5, own.high - 0.5, p)[0]
        measured = int(np.isfinite(data[name]).any(axis=1).sum())
        row = {"model": name, "auc": own.auc, "ci_low": low, "ci_high": own.high, "p": p}
        called = held_out[name].called
        row |= roc.performance(called.ravel(), np.tile(positive, len(called)))
        if "baseline" in judged and name != "baseline":
            row["gain"], row["gain_low"], row["gain_high"] = own.gain_over(judged["baseline"])
        rows.append(row | {"n_measured": measured, "note": _note(positive, measured, low, p)})
    return rows


def _note(positive: Booleans, measured: int, low: float, p: float) -> str:
    notes = []
    if min(positive.sum(), (~positive).sum()) < ENOUGH:
        notes.append(f"too small to judge: fewer than {ENOUGH} patients in a group")
    if measured < len(positive):
        notes.append(f"imputed for {len(positive) - measured} patients")
    if low > 0.5 and p >= 0.05:
        notes.append("above chance on its own, but not as one of all these models")
    return "; ".join(notes)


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
