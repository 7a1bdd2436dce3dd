"""All models of one task, on the same folds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Booleans, Floats, Indexes
from iessflow.catalog import role
from iessflow.errors import UnsupportedError
from iessflow.prediction.tasks import CLINICAL, Patients, matrix, transforms
from iessflow.settings import Prediction
from iessflow.stats import ranks, roc
from iessflow.stats.validation import CrossValidation, Folds, HeldOut, stratified_folds

FEWEST = 3  # patients in each group, to fit anything
ENOUGH = 10  # to judge the result
# With more patients, other folds hardly change an AUC, and every permutation is dear.
LARGE, LARGE_PERMUTATIONS = 500, 199
COLUMNS = (
    "task model auc ci_low ci_high p n n_positive n_measured sensitivity specificity"
    " gain gain_low gain_high note added added_low added_high"
).split()


@dataclass(frozen=True)
class Contest:
    """The leaderboard of one task, and what its figures are drawn from."""

    board: pd.DataFrame
    features: dict[str, list[str]]  # per model that could be fitted
    validation: CrossValidation
    held_out: dict[str, HeldOut]
    subjects: list[str]


def candidates(values: pd.DataFrame, positive: Booleans) -> dict[str, list[str]]:
    """The models that can be fitted, each with its features.

    `values` is patients by features, and `positive` their outcomes. Only whether a value exists
    is looked at, never its size, so this choice may stand outside the folds.
    """
    usable = []
    for name, known in values.notna().items():
        if min(known[positive].sum(), known[~positive].sum()) >= 2:
            usable.append(name)
    biomarkers = [name for name in usable if name not in CLINICAL]
    clinical = [name for name in usable if name in CLINICAL]
    combined = [name for name in biomarkers if role(name) == "combined"]
    established = [name for name in biomarkers if role(name) == "established"]

    models = {name: [name] for name in biomarkers}
    models["baseline"] = clinical
    models["combined"] = combined
    models["combined+baseline"] = combined + clinical if combined and clinical else []
    models["established"] = established + clinical if established else []
    return {name: features for name, features in models.items() if features}


def compete(
    patients: Patients,
    settings: Prediction,
    seed: int,
    given_folds: Sequence[Mapping[str, str]] = (),
    site_of: Mapping[str, str] = {},
) -> Contest:
    """Cross-validate every model on the patients whose outcome is known.

    Args:
        patients: Their values and outcomes.
        settings: The numbers of folds, repeats and permutations.
        seed: For the folds, the bootstrap and the permutations.
        given_folds: Per repeat, each subject's fold, in place of random ones.
        site_of: Each subject's site, if there are several. Patients are then compared within one.

    Raises:
        UnsupportedError: The patients are too few, or `given_folds` do not suit them.
    """
    values = patients.values[patients.outcome.notna()]
    positive = patients.outcome.dropna().to_numpy(bool)
    subjects = list(values.index)
    _require_both_groups(positive)
    features = candidates(values, positive)
    if not features:
        raise UnsupportedError("no biomarker has values for two patients in each group")

    rng = np.random.default_rng(seed)
    sites = _sites(site_of, subjects, positive)
    repeats, permutations = settings.repeats, settings.permutations
    if len(subjects) > LARGE:
        repeats, permutations = 1, min(permutations, LARGE_PERMUTATIONS)
    if settings.hold_out == "site":
        if sites is None:
            raise UnsupportedError("to hold a site out, some site of several needs both outcomes")
        folds = _as_array([site_of], subjects, positive, "holding a site out")
    elif given_folds:
        folds = _as_array(given_folds, subjects, positive, "a fold of prediction.folds_file")
    else:
        folds = stratified_folds(positive, settings.folds, repeats, rng)
    validation = CrossValidation(positive, folds, rng, sites)
    data = {name: matrix(values, transforms(names)) for name, names in features.items()}
    held_out = {name: validation.hold_out(x) for name, x in data.items()}
    rows = judge(validation, data, held_out, permutations)

    if "established" in data:
        for row in rows:
            name = row["model"]
            if name in patients.biomarkers and role(name) != "established":
                added = validation.addition(data["established"], data[name])
                row["added"], row["added_low"], row["added_high"] = added
    for name in [*patients.biomarkers, "baseline"]:
        if name not in features:
            what = "age or lead time" if name == "baseline" else "a value"
            rows.append({"model": name, "note": f"fewer than two patients in a group have {what}"})

    board = pd.DataFrame(rows).assign(n=len(values), n_positive=int(positive.sum()))
    board = board.reindex(columns=COLUMNS).sort_values("auc", ascending=False, kind="stable")
    return Contest(board, features, validation, held_out, subjects)


def _sites(site_of: Mapping[str, str], subjects: list[str], positive: Booleans) -> Indexes | None:
    """Each patient's site as a number; None unless there are several, and one has both outcomes."""
    names, sites = np.unique(
        [site_of.get(subject, "") for subject in subjects], return_inverse=True
    )
    has_both = len(np.intersect1d(sites[positive], sites[~positive])) > 0
    return sites if len(names) > 1 and has_both else None


def _require_both_groups(positive: Booleans) -> None:
    negatives, positives = int((~positive).sum()), int(positive.sum())
    if min(negatives, positives) < FEWEST:
        raise UnsupportedError(
            f"too small to judge: groups of {negatives} and {positives} patients, and each needs"
            f" {FEWEST}"
        )


def judge(
    validation: CrossValidation,
    data: Mapping[str, Floats],
    held_out: Mapping[str, HeldOut],
    permutations: int,
) -> list[dict[str, Any]]:
    """A row of the leaderboard for each model, from its features and its held-out scores.

    `p` is corrected for trying them all: it is how often the best of all models does as well in a
    permutation. `gain` is the AUC's lead over the model 'baseline'.
    """
    positive = validation.positive
    by_chance = validation.by_chance(data, permutations)
    best = np.max(list(by_chance.values()), axis=0)
    judged = {name: validation.judge(h.scores, by_chance[name]) for name, h in held_out.items()}
    rows = []
    for name, result in judged.items():
        p = (1 + np.sum(best >= result.auc - 1e-12)) / (1 + len(best))
        low = result.low
        if p < 0.05 and result.auc > 0.5:
            # The interval must exclude chance if p does. `agreeing` counts from 0, not from 0.5.
            above_chance, _ = ranks.agreeing(result.auc - 0.5, low - 0.5, result.high - 0.5, p)
            low = 0.5 + above_chance
        measured = int(np.isfinite(data[name]).any(axis=1).sum())
        row = {"model": name, "auc": result.auc, "ci_low": low, "ci_high": result.high, "p": p}
        called = held_out[name].called
        row |= roc.performance(called.ravel(), np.tile(positive, len(called)))
        if "baseline" in judged and name != "baseline":
            row["gain"], row["gain_low"], row["gain_high"] = result.gain_over(judged["baseline"])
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


def _as_array(
    given_folds: Sequence[Mapping[str, str]], subjects: list[str], positive: Booleans, what: str
) -> Folds:
    absent: set[str] = set()
    for fold_of in given_folds:
        absent |= set(subjects) - fold_of.keys()
    if absent:
        listed = ", ".join(sorted(absent)[:8])
        raise UnsupportedError(f"prediction.folds_file has no fold for {listed}")

    repeats = []
    for fold_of in given_folds:
        _, numbers = np.unique([fold_of[subject] for subject in subjects], return_inverse=True)
        for fold in set(numbers):
            training = positive[numbers != fold]
            if min(training.sum(), (~training).sum()) < 2:
                raise UnsupportedError(
                    f"{what} leaves fewer than two patients of a group to train on"
                )
        repeats.append(numbers)
    return np.array(repeats)
