"""Fitted models as JSON, and their scores for patients whom they have not seen."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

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
    """On every patient whose outcome is known."""
    known, transform = patients.outcome.notna(), transforms(names)
    fitted = fit_classifier(
        matrix(patients.values[known], transform), patients.outcome[known].to_numpy(bool)
    )
    parameters = zip(transform.items(), *fitted.ridge[:3], strict=True)
    measures = sorted({describe(name).measure for name in names} & measurement.keys())
    settings: dict[str, Any] = {}
    for measure in measures:
        for section, values in measurement[measure].items():
            settings.setdefault(section, {}).update(values)
    return SavedClassifier(
        **asdict(question),
        model=model,
        features=[
            Feature(name=n, transform=t, centre=c, scale=s, weight=w)
            for (n, t), c, s, w in parameters
        ],
        cutoff=fitted.cutoff,
        slope=fitted.slope,
        intercept=fitted.intercept,
        settings=settings,
        from_table="sfreq" not in cohort.quality,
        simulated=cohort.simulated,
        trained_on=sorted(patients.digests(names)[known]),
    )


def question_of(saved: SavedClassifier) -> Question:
    return Question(**{field.name: getattr(saved, field.name) for field in fields(Question)})


def predict(saved: SavedClassifier, patients: Patients) -> pd.DataFrame:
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
            "note": [
                f"{'no value of' if row.all() else 'imputed:'} {', '.join(names[row])}"
                if row.any()
                else ""
                for row in missing
            ],
        }
    )
    return table.assign(predicted=table["predicted"].where(table["score"].notna()))


def validate(saved: SavedClassifier, predictions: pd.DataFrame) -> dict[str, Any]:
    known = predictions.dropna(subset=["score", "outcome"])
    positive, scores = known["outcome"].eq(saved.positive).to_numpy(), known["score"].to_numpy()
    row: dict[str, Any] = {"task": saved.task, "model": saved.model, "n": len(known)}
    if min(positive.sum(), (~positive).sum()) < 2:
        return row | {"note": "fewer than two scored patients with a known outcome in a group"}
    found = ranks.unpaired(scores[~positive], scores[positive])
    row |= {
        name: (1 + value) / 2
        for name, value in zip(("auc", "ci_low", "ci_high"), found, strict=False)
    }
    return row | {"p": found.p, **roc.performance(scores >= saved.cutoff, positive), "note": ""}
