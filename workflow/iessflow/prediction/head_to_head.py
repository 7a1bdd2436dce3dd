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
from iessflow.prediction import confounds, external, figures, leaderboard, models, published, tasks
from iessflow.settings import Prediction
from iessflow.sheets.folds import read_folds
from iessflow.stats import roc
from iessflow.studies import by_site


def run(
    cohort: Cohort,
    out: Output,
    settings: Prediction,
    measurement: Mapping[str, Any],
    seed: int,
    encoding: str | None = None,
) -> None:
    """Write every task's leaderboard, figures and models, and predict the blank outcomes.

    Args:
        cohort: The study.
        out: The folder `prediction`.
        settings: The section `prediction` of the settings.
        measurement: Per measure, the settings that its values depend on. A model records them.
        seed: For the folds, the bootstrap and the permutations.
        encoding: That of `settings.folds_file`, if the settings name one.
    """
    boards, predictions = [], []
    for question in _questions(cohort, settings, out):
        with out.attempt(question.task):
            cohort.require(question.column)
            patients = tasks.patients_of(cohort, question)
            file = settings.folds_file
            given_folds = read_folds(file, encoding, question.task) if file else []
            contest = leaderboard.compete(
                patients, settings, seed, given_folds, cohort.sites.to_dict()
            )
            if fixed := published.fixed_score(cohort, question.task):
                contest = replace(contest, board=pd.concat([contest.board, pd.DataFrame(fixed)]))
            boards.append(contest.board.assign(task=question.task))
            _caution(cohort, question.task, patients, out)
            _show_leaderboard(question, contest, out)
            _show_roc_and_calibration(question, contest, out)
            _save_folds(question.task, contest, out)
            if question.task == "response":
                _headline(contest, out)
            blank = patients.outcome.isna().to_numpy()
            for name, features in contest.features.items():
                saved = models.fit(cohort, question, patients, name, features, measurement)
                target = out.folder / "models" / f"{question.task}-{name}.json"
                write_text(target, saved.model_dump_json(indent=1) + "\n")
                if blank.any():
                    predictions.append(models.predict(saved, patients)[blank])
    board = models.joined(boards, leaderboard.COLUMNS)
    out.table("leaderboard", board)
    predicted = models.joined(predictions, models.PREDICTION_COLUMNS)
    out.table("predictions", predicted.drop(columns="outcome"))
    if settings.benchmark:
        published.beside_the_benchmark(cohort, board, out)
    if settings.models:
        external.validate_saved(cohort, out, settings)


def _questions(cohort: Cohort, settings: Prediction, out: Output) -> list[tasks.Question]:
    questions = {question.task: question for question in tasks.standard_questions(settings.state)}
    for task in settings.tasks:
        with out.attempt(task.column):
            question = tasks.own_question(cohort, task, settings.state)
            questions[question.task] = question
    return list(questions.values())


def _caution(cohort: Cohort, task: str, patients: tasks.Patients, out: Output) -> None:
    if min(patients.outcome.value_counts()) < leaderboard.ENOUGH:
        out.warn(
            f"{task}: this cohort is too small to judge the models; it has fewer than"
            f" {leaderboard.ENOUGH} patients in a group."
        )
    if not cohort.sites.empty and (clause := by_site.predicts(cohort.sites, patients.outcome)):
        out.warn(f"{task}: {clause}. The AUCs count pairs within a site, if any has both outcomes.")
    for warning in confounds.warnings(cohort, patients):
        out.warn(f"{task}: {warning}")


def _calibration(contest: leaderboard.Contest, name: str) -> pd.DataFrame:
    """One model's predicted and observed shares, in 2 to 10 bins of some five patients or more."""
    predicted = contest.held_out[name].probabilities.mean(axis=0)
    held = pd.DataFrame({"predicted": predicted, "observed": contest.validation.positive})
    count = int(np.clip(len(held) // 5, 2, 10))
    bins = (held["predicted"].rank(method="min") - 1) * count // len(held)
    grouped = held.groupby(bins)
    return grouped.mean().assign(model=name, n=grouped.size())


def _sizes(question: tasks.Question, contest: leaderboard.Contest) -> str:
    positive = contest.validation.positive
    return f"n = {positive.sum()} {question.positive}, {(~positive).sum()} {question.negative}"


def _show_leaderboard(question: tasks.Question, contest: leaderboard.Contest, out: Output) -> None:
    task = question.task
    board = contest.board.assign(task=task)
    title = f"{task}: {question.session} {question.state} EEG ({_sizes(question, contest)})"
    caption = (
        f"The models are ranked for the task '{task}', from {question.session} {question.state} EEG"
        f" ({_sizes(question, contest)}). The p values come from permutations, and are corrected"
        " for trying all these models."
    )
    if board["added"].count():
        caption += " 'Adds' is the rise in the AUC of 'established' when a biomarker joins it."
    if board["model"].str.startswith("rajaraman").any():
        caption += " Rajaraman's score is second-hand, was fitted on IESSEEG, and has a plain p."
    out.figure(f"{task}_forest", figures.forest(board, title), board, caption)


def _show_roc_and_calibration(
    question: tasks.Question, contest: leaderboard.Contest, out: Output
) -> None:
    """Of the best single biomarker, and of the models that combine several."""
    task = question.task
    areas = contest.board.set_index("model")["auc"]  # the best first
    single = [
        name
        for name in areas.index
        if name != "baseline" and len(contest.features.get(name, ())) == 1
    ]
    wanted = [*single[:1], "combined", "established", "baseline"]
    shown = [name for name in wanted if name in contest.held_out]
    curves = {}
    for name in shown:
        label = f"{describe(name).label}: AUC {areas[name]:.2f}"
        curves[label] = contest.validation.roc(contest.held_out[name].scores)
    rocs = roc.as_rows(curves)
    bins = pd.concat(_calibration(contest, name) for name in shown)
    caption = (
        f"The ROC curves for the task '{task}' are averaged over the folds. The calibration plot"
        " sets the held-out probabilities against what happened. The best single biomarker was"
        " picked after seeing the results."
    )
    figure = figures.roc_and_calibration(rocs, bins, f"{task} ({_sizes(question, contest)})")
    out.figure(f"{task}_roc_calibration", figure, pd.concat([rocs, bins]), caption)


def _save_folds(task: str, contest: leaderboard.Contest, out: Output) -> None:
    """Repeats and folds are counted from 1 in the table."""
    folds = pd.DataFrame(contest.validation.folds.T + 1).rename(columns=lambda repeat: repeat + 1)
    folds = folds.assign(subject=contest.subjects)
    out.table(f"{task}_folds", folds.melt("subject", var_name="repeat", value_name="fold"))


def _headline(contest: leaderboard.Contest, out: Output) -> None:
    areas = contest.board.set_index("model")["auc"]
    if "combined" in areas:
        ours = f"combined {areas['combined']:.2f}; baseline {areas['baseline']:.2f}"
        out.headline(
            "AUC for the response, patients held out",
            "In another cohort (IESSEEG), with other measures: 0.62 from EEG, 0.67 from lead time",
            ours.replace("nan", "n/a"),
        )
