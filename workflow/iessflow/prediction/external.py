"""External validation: models that were fitted on another cohort, applied to this one."""

import pandas as pd

from iessflow.cohort.tables import Cohort
from iessflow.figures.output import Output
from iessflow.prediction import models, tasks
from iessflow.saved import classifier_files, read_classifier
from iessflow.settings import Prediction
from iessflow.stats import ranks

_COLUMNS = "task model auc ci_low ci_high p n sensitivity specificity note".split()


def validate_saved(cohort: Cohort, out: Output, settings: Prediction) -> None:
    """Write the scores and AUCs of the models in `settings.models`.

    The plan has already refused any model whose biomarkers were measured with other settings.
    """
    rows, predictions = [], []
    for file in classifier_files(settings.models):
        saved = read_classifier(file)
        if saved.simulated:
            out.simulated = True
            out.warn(
                "A saved model was fitted on SIMULATED data; its scores say nothing about patients."
            )
        if saved.from_table or "sfreq" not in cohort.quality:
            out.warn(
                "The biomarkers came as a table, so nothing can check that their settings match"
                " those of a saved model. The match is only declared."
            )
        with out.attempt(file.name):
            patients = tasks.patients_of(cohort, models.question_of(saved))
            digests = patients.digests([feature.name for feature in saved.features])
            seen = digests.isin(saved.trained_on).to_numpy()
            scored = models.predict(saved, patients)
            if seen.any():
                out.warn(
                    f"{saved.task}: {seen.sum()} patients have the ids and values of the model's"
                    " training patients, and are left out of its validation."
                )
                scored.loc[seen, "note"] = "was in the training data"
            predictions.append(scored)
            rows.append(models.validate(saved, scored[~seen]))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table.insert(6, "q", ranks.fdr(table["p"].astype(float)))
    out.table(
        "external_validation",
        table,
        "This external validation applies the saved models to this cohort. The q values are"
        " corrected over these models.",
    )
    out.table("external_predictions", models.joined(predictions, models.PREDICTION_COLUMNS))
