"""The target `prediction`: every task's leaderboard, figures, models and predictions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from iessflow.catalog import describe
from iessflow.cohort.tables import Cohort
from iessflow.figures.output import Output
from iessflow.files import write_text
from iessflow.prediction import confounds, figures, leaderboard, models, published, tasks
from iessflow.saved import classifier_files, read_classifier
from iessflow.settings import Prediction
from iessflow.sheets.folds import read_folds
from iessflow.stats import ranks, roc

_EXTERNAL_COLUMNS = "task model auc ci_low ci_high p n sensitivity specificity note".split()


def run(
    cohort: Cohort,
    out: Output,
    settings: Prediction,
    measurement: Mapping[str, Any],
    seed: int,
    encoding: str | None = None,
) -> None:
    boards, predictions = [], []
    for question in _questions(cohort, settings, out):
        with out.attempt(question.task):
            cohort.require(question.column)
            patients = tasks.patients_of(cohort, question)
            file = settings.folds_file
            own_folds = read_folds(file, encoding, question.task) if file else []
            contest = leaderboard.compete(patients, settings, seed, own_folds)
            if fixed := published.fixed_score(cohort, question.task):
                contest = replace(contest, board=pd.concat([contest.board, pd.DataFrame(fixed)]))
            boards.append(contest.board.assign(task=question.task))
            _caution(cohort, question.task, patients, out)
            _show(question, contest, out)
            for name, features in contest.features.items():
                saved = models.fit(cohort, question, patients, name, features, measurement)
                target = out.folder / "models" / f"{question.task}-{name}.json"
                write_text(target, saved.model_dump_json(indent=1) + "\n")
                if (blank := patients.outcome.isna().to_numpy()).any():
                    predictions.append(models.predict(saved, patients)[blank])
    out.table("leaderboard", board := _joined(boards, leaderboard.COLUMNS))
    predicted = _joined(predictions, models.PREDICTION_COLUMNS)
    out.table("predictions", predicted.drop(columns="outcome"))
    if settings.benchmark:
        published.beside_the_benchmark(board, out)
    if settings.models:
        validate_saved(cohort, out, settings)


def _questions(cohort: Cohort, settings: Prediction, out: Output) -> list[tasks.Question]:
    questions = {question.task: question for question in tasks.standard_questions(settings.state)}
    for task in settings.tasks:
        with out.attempt(task.column):
            question = tasks.own_question(cohort, task, settings.state)
            questions[question.task] = question
    return list(questions.values())


def _joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return pd.concat(tables)[columns] if tables else pd.DataFrame(columns=columns)


def _caution(cohort: Cohort, task: str, patients: tasks.Patients, out: Output) -> None:
    if min(patients.outcome.value_counts()) < leaderboard.ENOUGH:
        out.warn(
            f"{task}: this cohort is too small to judge the models; it has fewer than"
            f" {leaderboard.ENOUGH} patients in a group."
        )
    for warning in confounds.warnings(cohort, patients):
        out.warn(f"{task}: {warning}")


def _calibration(contest: leaderboard.Contest, name: str) -> pd.DataFrame:
    predicted = contest.held_out[name].probabilities.mean(axis=0)
    held = pd.DataFrame({"predicted": predicted, "observed": contest.validation.positive})
    count = int(np.clip(len(held) // 5, 2, 10))
    grouped = held.groupby((held["predicted"].rank(method="min") - 1) * count // len(held))
    return grouped.mean().assign(model=name, n=grouped.size())


def _show(question: tasks.Question, contest: leaderboard.Contest, out: Output) -> None:
    task, validation, held_out = question.task, contest.validation, contest.held_out
    board, positive = contest.board.assign(task=task), validation.positive
    sizes = f"n = {positive.sum()} {question.positive}, {(~positive).sum()} {question.negative}"
    title = f"{task}: {question.session} {question.state} EEG ({sizes})"
    caption = f"{title}. p is from permutations, corrected for trying all these models."
    if board["added"].count():
        caption += " 'Adds' is the rise in the AUC of 'established' when a biomarker joins it."
    if board["model"].str.startswith("rajaraman").any():
        caption += " Rajaraman's score is second-hand, was fitted on IESSEEG, and has a plain p."
    out.figure(f"{task}_forest", figures.forest(board, title), board, caption)

    areas = board.set_index("model")["auc"]
    single = [n for n in areas.index if n != "baseline" and len(contest.features.get(n, ())) == 1]
    shown = [
        name for name in (*single[:1], "combined", "established", "baseline") if name in held_out
    ]
    labels = {name: f"{describe(name).label}: AUC {areas[name]:.2f}" for name in shown}
    rocs = roc.as_rows({labels[name]: validation.roc(held_out[name].scores) for name in shown})
    bins = pd.concat(_calibration(contest, name) for name in shown)
    caption = (
        f"{task}: ROC curves averaged over folds, and calibration of the held-out probabilities."
        " The best single biomarker was picked after seeing the results."
    )
    figure = figures.roc_and_calibration(rocs, bins, f"{task} ({sizes})")
    out.figure(f"{task}_roc_calibration", figure, pd.concat([rocs, bins]), caption)
    folds = pd.DataFrame(validation.folds.T + 1).rename(columns=lambda repeat: repeat + 1)
    folds = folds.assign(subject=contest.subjects)
    out.table(f"{task}_folds", folds.melt("subject", var_name="repeat", value_name="fold"))
    if task == "response" and "combined" in areas:
        out.headline(
            "AUC for the response, patients held out",
            "IESSEEG benchmark: 0.62 from EEG, 0.67 from lead time",
            f"combined {areas['combined']:.2f}; baseline {areas['baseline']:.2f}".replace(
                "nan", "n/a"
            ),
        )


def validate_saved(cohort: Cohort, out: Output, settings: Prediction) -> None:
    """Another cohort's models on this one. The plan has already refused any with other settings."""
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
                "Biomarkers came as a table, so that their settings match a saved model's is only"
                " declared."
            )
        with out.attempt(file.name):
            patients = tasks.patients_of(cohort, models.question_of(saved))
            seen = (
                patients.digests([f.name for f in saved.features]).isin(saved.trained_on).to_numpy()
            )
            scored = models.predict(saved, patients)
            if seen.any():
                out.warn(
                    f"{saved.task}: {seen.sum()} patients have the ids and values of the model's"
                    " training patients, and are left out of its validation."
                )
                scored.loc[seen, "note"] = "was in the training data"
            predictions.append(scored)
            rows.append(models.validate(saved, scored[~seen]))
    table = pd.DataFrame(rows, columns=_EXTERNAL_COLUMNS)
    table.insert(6, "q", ranks.fdr(table["p"].astype(float)))
    out.table(
        "external_validation",
        table,
        "External validation: saved models on this cohort; q is corrected over them.",
    )
    out.table("external_predictions", _joined(predictions, models.PREDICTION_COLUMNS))
