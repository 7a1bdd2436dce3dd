"""Fitted models as JSON, and their scores for patients whom they have not seen."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iessflow.arrays import Booleans
from iessflow.catalog import describe
from iessflow.cohort.tables import Cohort
from iessflow.prediction.tasks import Patients, Question, matrix, transforms
from iessflow.saved import Feature, SavedClassifier
from iessflow.stats import ranks, roc
from iessflow.stats.discriminant import Classifier, Ridge, fit_classifier

PREDICTION_COLUMNS = "task model subject score probability predicted outcome note".split()


def fit(
    cohort: Cohort,
    question: Question,
    patients: Patients,
    model: str,
    names: Sequence[str],
    measurement: Mapping[str, Any],
) -> SavedClassifier:
    """Fit one model on every patient whose outcome is known, in the form that is saved.

    `model` is its name and `names` are its features. `measurement` holds each measure's settings;
    those behind these features are saved, so that a cohort measured otherwise can be refused.
    """
    known, transform = patients.outcome.notna(), transforms(names)
    fitted = fit_classifier(
        matrix(patients.values[known], transform), patients.outcome[known].to_numpy(bool)
    )
    ridge = fitted.ridge
    features = []
    for column, (name, how) in enumerate(transform.items()):
        feature = Feature(
            name=name,
            transform=how,
            centre=ridge.centre[column],
            scale=ridge.scale[column],
            weight=ridge.weights[column],
        )
        features.append(feature)
    measures = sorted({describe(name).measure for name in names} & measurement.keys())
    settings: dict[str, Any] = {}
    for measure in measures:
        for section, values in measurement[measure].items():
            settings.setdefault(section, {}).update(values)
    return SavedClassifier(
        **asdict(question),
        model=model,
        features=features,
        cutoff=fitted.cutoff,
        slope=fitted.slope,
        intercept=fitted.intercept,
        settings=settings,
        from_table="sfreq" not in cohort.quality,
        simulated=cohort.simulated,
        trained_on=sorted(patients.digests(names)[known]),
    )


def question_of(saved: SavedClassifier) -> Question:
    """The question that a saved model was fitted to answer."""
    return Question(**{field.name: getattr(saved, field.name) for field in fields(Question)})


def predict(saved: SavedClassifier, patients: Patients) -> pd.DataFrame:
    """A row of `PREDICTION_COLUMNS` per patient. One with none of the features has no score."""
    x = matrix(patients.values, {feature.name: feature.transform for feature in saved.features})
    centre, scale, weights = np.array([(f.centre, f.scale, f.weight) for f in saved.features]).T
    model = Classifier(
        Ridge(centre, scale, weights, np.empty(0)), saved.cutoff, saved.slope, saved.intercept
    )
    missing = np.isnan(x)
    scores = np.where(missing.all(axis=1), np.nan, model.ridge.score(x))
    names = np.array([feature.name for feature in saved.features])
    table = pd.DataFrame(
        {
            "task": saved.task,
            "model": saved.model,
            "subject": patients.values.index,
            "score": scores,
            "probability": model.probability(scores),
            "predicted": np.where(scores >= saved.cutoff, saved.positive, saved.negative),
            "outcome": patients.outcome.map({0.0: saved.negative, 1.0: saved.positive}).to_numpy(),
            "note": [_note(names, row) for row in missing],
        }
    )
    return table.assign(predicted=table["predicted"].where(table["score"].notna()))


def _note(names: NDArray[np.str_], missing: Booleans) -> str:
    if not missing.any():
        return ""
    listed = ", ".join(names[missing])
    return f"no value of {listed}" if missing.all() else f"imputed: {listed}"


def validate(saved: SavedClassifier, predictions: pd.DataFrame) -> dict[str, Any]:
    """A row of the external validation, from rows of `predict` that have a known outcome."""
    known = predictions.dropna(subset=["score", "outcome"])
    positive, scores = known["outcome"].eq(saved.positive).to_numpy(), known["score"].to_numpy()
    row: dict[str, Any] = {"task": saved.task, "model": saved.model, "n": len(known)}
    if min(positive.sum(), (~positive).sum()) < 2:
        return row | {"note": "fewer than two scored patients with a known outcome in a group"}
    difference = ranks.unpaired(scores[~positive], scores[positive])
    row["auc"] = ranks.as_auc(difference.effect)
    row["ci_low"] = ranks.as_auc(difference.ci_low)
    row["ci_high"] = ranks.as_auc(difference.ci_high)
    row["p"] = difference.p
    return row | roc.performance(scores >= saved.cutoff, positive) | {"note": ""}


def joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    """Several models' rows as one table, which has these columns even if it is empty."""
    return pd.concat(tables)[columns] if tables else pd.DataFrame(columns=columns)
