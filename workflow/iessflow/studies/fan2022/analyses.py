"""Fan et al. 2022, doi:10.3389/fmolb.2022.931688: automatic BASED scoring."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch

from iessflow.based import scoring
from iessflow.based.network import BasedNetwork, load_network
from iessflow.based.scoring import PROBABILITIES
from iessflow.based.segments import Segments
from iessflow.catalog import SCORED_SECONDS
from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.files import read_json
from iessflow.studies.fan2022 import figures
from iessflow.studies.fan2022.evaluation import evaluate, learning, sample
from iessflow.studies.groups import remission
from iessflow.studies.presentation import file_name

Clips = Sequence[Mapping[str, Any]]
_FROM_SHEETS = ["recording", "subject", "session", "based_score"]
_FROM_MODEL = ["model_score", "expected_score", "window_start", "window_seconds", "note"]
_SCORE_COLUMNS = _FROM_SHEETS + _FROM_MODEL
_TIMELINES_IN_REPORT = 3


def run(
    cohort: Cohort, out: Output, clips: Clips, folds: Sequence[str], model: str, rated: Clips = ()
) -> None:
    """Write the network's evaluation, each recording's score, and the remissions.

    Args:
        cohort: The study.
        out: The folder `fan2022`.
        clips: Each with its `recording`, `subject`, `level`, `based_start` and file of `segments`.
        folds: The folders of the cross-validation's trainings; none if a saved model is used.
        model: With `folds`, the folder of this study's final training; without, a saved file.
        rated: Like `clips`, for the minutes that raters chose. Each `stands_for` some recordings.
    """
    torch.set_num_threads(1)
    path, held_out = Path(model), None
    if folds:
        if obstacle := read_json(path / "status.json")["obstacle"]:
            out.skip("all tables and figures", obstacle)
            return
        path = Path(shutil.copy(path / "model.safetensors", out.folder))
        held_out = _joined(folds, "held_out.parquet")
        training = _joined(folds, "training.parquet")
        history = _joined(folds, "history.parquet")
    network, description = load_network(path)
    if description["simulated"]:
        out.simulated = True
        out.warn("The network was trained on SIMULATED EEG; its scores say nothing about patients.")
    out.warn("The BASED network has not been validated on patients.")
    if held_out is not None:
        sample(held_out, _with_windows(cohort.recordings, rated), history["fold"].max(), out)
        evaluate(held_out, out, training)
        learning(history, out)
    rows, external = score_recordings(network, clips, held_out, out, rated)
    if rated:
        external += score_windows(network, rated, held_out, out)
    known = cohort.recordings.reindex(columns=[*_FROM_SHEETS, "state"]).astype({"recording": str})
    scores = known.merge(rows).reindex(columns=[*_SCORE_COLUMNS, "state"])
    caption = (
        "The network gives each recording a score, in which 2 stands for 2 or less. An unscored"
        " recording is judged on its most epileptic clean five minutes."
    )
    out.table("scores", scores[_SCORE_COLUMNS], caption)
    if held_out is None and external:
        evaluate(pd.concat(external).assign(split="external", repeat=1), out)
    with out.attempt("remission"):
        remission(scores, {"remission": "based_score", "model_remission": "model_score"}, out)


def _joined(folds: Sequence[str], name: str) -> pd.DataFrame:
    return pd.concat(pd.read_parquet(Path(folder) / name) for folder in folds)


def _standing_for(rated: Clips) -> pd.DataFrame:
    """A row for each rated `window` and each `recording` that it stands for."""
    rows = [(window["recording"], name) for window in rated for name in window["stands_for"]]
    return pd.DataFrame(rows, columns=["window", "recording"], dtype=str)


def _with_windows(recordings: pd.DataFrame, rated: Clips) -> pd.DataFrame:
    """A rated window has the age of its recording."""
    links = _standing_for(rated).drop_duplicates("window")
    if links.empty:
        return recordings
    windows = links.merge(recordings.astype({"recording": str}))
    return pd.concat([recordings, windows.assign(recording=windows["window"])])


def score_windows(
    network: BasedNetwork, rated: Clips, held_out: pd.DataFrame | None, out: Output
) -> list[pd.DataFrame]:
    """Write `rated_windows`. With a saved model, return the windows' scored segments."""
    unseen = {} if held_out is None else _held_out_scores(held_out)
    rows, external = [], []
    for window in rated:
        name, segments = window["recording"], Segments(window["segments"])
        found = unseen.get(name, {"model_score": None, "note": segments.problem})
        if segments.problem:
            why = segments.problem.removeprefix("left out: ").rstrip(".")
            out.warn(f"{name}: has a score, but is left out: {why}.")
        elif held_out is None:
            line = scoring.timeline(network, segments)
            external.append(line.assign(recording=name, level=window["level"]))
            level = scoring.likeliest(line[PROBABILITIES].mean().to_frame().T)[0]
            found = {"model_score": level, "note": ""}
        row = {"recording": name, "subject": window["subject"], "based_score": window["level"]}
        rows.append(row | found)
    with out.folded("The rated minutes"):
        caption = "The network scores each five minutes that a rater chose."
        out.table("rated_windows", pd.DataFrame(rows).astype({"model_score": "Int64"}), caption)
    return external


def score_recordings(
    network: BasedNetwork,
    clips: Clips,
    held_out: pd.DataFrame | None,
    out: Output,
    rated: Clips = (),
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """Every recording's score, and the scored segments of those that the sheet has a score for."""
    unseen = {} if held_out is None else _held_out_scores(held_out)
    if held_out is not None and rated:
        of_windows = held_out.rename(columns={"recording": "window"}).merge(_standing_for(rated))
        unseen |= _held_out_scores(of_windows)
    trained = set() if held_out is None else set(held_out["subject"])
    rows = {}
    external = []
    drawn = 0
    for clip in clips:
        name = clip["recording"]
        segments = Segments(clip["segments"])
        if name in unseen and np.ptp(segments.onsets) <= SCORED_SECONDS:
            continue  # it has its score, and is too short for a timeline
        row = {
            "note": "the model was trained on this patient" if clip["subject"] in trained else ""
        }
        line = None
        try:
            line = scoring.timeline(network, segments)
            row |= scoring.most_epileptic(line)
        except UnsupportedError as error:
            row["note"] = str(error)
        rows[name] = row
        if line is not None and np.ptp(segments.onsets) > SCORED_SECONDS:
            drawn += 1
            caption = (
                f"This shows the network's scores in the course of {name}."
                if drawn <= _TIMELINES_IN_REPORT
                else ""
            )
            figure = figures.timeline(line, row, name)
            out.figure(f"timeline_{drawn:03}_{file_name(name, 60)}", figure, line, caption)
        if clip["level"] is None:
            continue
        if line is not None:
            scored = segments.scored(clip["based_start"])
            if len(scored):
                external.append(line.iloc[scored].assign(recording=name, level=clip["level"]))
                continue
        why = segments.problem or "based_start lies outside the clip"
        out.warn(f"{name} has a score, but is left out: {why}.")
    table = pd.DataFrame({"recording": name, **row} for name, row in (rows | unseen).items())
    return table, external


def _held_out_scores(held_out: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """These stand in for the final model's, which has seen the answers."""
    means = held_out[held_out["split"] == "subject"].groupby("recording")[PROBABILITIES].mean()
    return {
        name: {"model_score": score, "note": "scored minutes, with this patient held out"}
        for name, score in zip(means.index, scoring.likeliest(means), strict=True)
    }
