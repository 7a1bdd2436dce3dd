"""Fan et al. 2022, doi:10.3389/fmolb.2022.931688: automatic BASED scoring."""

import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import torch

from iessflow.based import scoring
from iessflow.based.network import BasedNetwork, load_network
from iessflow.based.scoring import PROBABILITIES
from iessflow.based.segments import Segments
from iessflow.catalog import SCORED_SECONDS
from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures import network as figures
from iessflow.figures.output import Output
from iessflow.files import read_json
from iessflow.studies.fan2022_evaluation import evaluate, learning, sample

_SCORE_COLUMNS = [
    "recording",
    "subject",
    "session",
    "based_score",
    "model_score",
    "expected_score",
    "window_start",
    "window_seconds",
    "note",
]
_TIMELINES_IN_REPORT = 3


def run(
    cohort: Cohort,
    out: Output,
    clips: Sequence[Mapping[str, Any]],
    folds: Sequence[str],
    model: str,
) -> None:
    """With `folds`, `model` is the folder of this study's final training; without, a saved file."""
    torch.set_num_threads(1)
    path, held_out = Path(model), None
    if folds:
        if obstacle := read_json(path / "status.json")["obstacle"]:
            return out.skip("all tables and figures", obstacle)
        path = Path(shutil.copy(path / "model.safetensors", out.folder))
        held_out, history = (
            pd.concat(pd.read_parquet(Path(f) / name) for f in folds)
            for name in ("held_out.parquet", "history.parquet")
        )
    network, description = load_network(path)
    if description["simulated"]:
        out.simulated = True
        out.warn("The network was trained on SIMULATED EEG; its scores say nothing about patients.")
    out.warn("The BASED network has not been validated on patients.")
    if held_out is not None:
        sample(held_out, history["fold"].max(), out)
        evaluate(held_out, out)
        learning(history, out)
    scores, external = score_recordings(cohort, network, clips, held_out, out)
    if held_out is None and external:
        evaluate(pd.concat(external).assign(split="external", repeat=1), out)
    with out.attempt("remission"):
        remission(scores, out)


def score_recordings(
    cohort: Cohort,
    network: BasedNetwork,
    clips: Sequence[Mapping[str, Any]],
    held_out: pd.DataFrame | None,
    out: Output,
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """Every recording's score, and the scored segments of those that the sheet has a score for."""
    unseen: dict[str, int] = {}
    if held_out is not None:
        means = held_out[held_out["split"] == "subject"].groupby("recording")[PROBABILITIES].mean()
        unseen = dict(zip(means.index, scoring.likeliest(means), strict=True))
    trained = set() if held_out is None else set(held_out["subject"])
    rows, external, drawn = [], [], 0
    for clip in clips:
        name, segments = clip["recording"], Segments(clip["segments"])
        row = {
            "recording": name,
            "note": "the model was trained on this patient" if clip["subject"] in trained else "",
        }
        line = None
        try:
            line = scoring.timeline(network, segments)
            row |= scoring.most_epileptic(line)
        except UnsupportedError as error:
            row["note"] = str(error)
        if line is not None and line["onset"].max() - line["onset"].min() > SCORED_SECONDS:
            drawn += 1
            caption = f"The model's scores over {name}." if drawn <= _TIMELINES_IN_REPORT else ""
            out.figure(
                f"timeline_{drawn:03}_{re.sub(r'[^A-Za-z0-9-]+', '_', name)[:60]}",
                figures.score_timeline(line, row, name),
                line,
                caption,
            )
        if clip["level"] is not None:
            if line is not None and len(scored := segments.scored(clip["based_start"])):
                external.append(line.iloc[scored].assign(recording=name, level=clip["level"]))
            else:
                out.warn(
                    f"{name} has a score, but is left out:"
                    f" {segments.problem or 'based_start lies outside the clip'}."
                )
        if name in unseen:  # the final model has seen its answer
            row = {
                "recording": name,
                "model_score": unseen[name],
                "note": "scored minutes, with this patient held out",
            }
        rows.append(row)
    known = cohort.recordings.reindex(
        columns=["recording", "subject", "session", "state", "based_score"]
    ).astype({"recording": str})
    table = known.merge(pd.DataFrame(rows))
    out.table(
        "scores",
        table.reindex(columns=_SCORE_COLUMNS),
        "Each recording's score; 2 stands for 2 or less. An unscored recording is judged on its"
        " most epileptic clean five minutes.",
    )
    return table.reindex(columns=[*_SCORE_COLUMNS, "state"]), external


def remission(scores: pd.DataFrame, out: Output) -> None:
    """From each visit's highest score in sleep, the sheet's and the model's."""
    asleep = scores[scores["state"] == "sleep"].astype({"based_score": float, "model_score": float})
    before, after = (
        asleep[asleep["session"] == s].groupby("subject")[["based_score", "model_score"]].max()
        for s in ("pre", "post")
    )
    table = before.join(after, how="inner", lsuffix="_pre", rsuffix="_post")
    if table.empty:
        raise UnsupportedError("no patient has both a 'pre' and a 'post' sleep recording")
    for name, source in (("remission", "based_score"), ("model_remission", "model_score")):
        table[name] = list(map(scoring.remitted, table[f"{source}_pre"], table[f"{source}_post"]))
    caption = (
        "Remission: a 4 or 5 falls to 3 or less, or a 3 to 2 or less. It is n/a without both"
        " scores, or where the first is 2 or less."
    )
    out.table("remission", table.reset_index(), caption)
