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
from iessflow.catalog import BASED_LEVELS, SCORED_SECONDS
from iessflow.errors import UnsupportedError
from iessflow.figures import network as figures
from iessflow.figures import style
from iessflow.figures.output import Output
from iessflow.files import read_json
from iessflow.stats import agreement
from iessflow.waist.cohort import Cohort

SPLITS = {
    "subject": "patients held out",
    "segment": "split by segments, as published",
    "external": "saved model",
}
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


def sample(held_out: pd.DataFrame, folds: int, out: Output) -> None:
    """Table 1, and a word on each level that is too rare for the folds."""
    once = held_out.query("split == 'subject' and repeat == 1").groupby("level")
    table = once.agg(
        patients=("subject", "nunique"),
        clips=("recording", "nunique"),
        segments=("segment", "size"),
    )
    table = table.reindex(BASED_LEVELS, fill_value=0).set_axis(figures.LEVEL_NAMES)
    out.table(
        "table1",
        table.rename_axis("level").reset_index(),
        "Table 1. The scored EEG at each BASED level.",
    )
    for level, count in table["patients"].items():
        if count < folds:
            effect = (
                "so some folds cannot test it"
                if count > 1
                else "so it cannot be both learnt and tested"
            )
            out.warn(
                f"BASED level {level} is too rare for {folds} folds: {count} patients have it,"
                f" {effect}. Add patients or lower based.folds."
            )


def evaluate(held_out: pd.DataFrame, out: Output) -> None:
    """Tables 2 and 3 and Figures 3 and 4, per segment and per clip."""
    clips = (
        held_out.groupby(["split", "repeat", "recording", "level"])[PROBABILITIES]
        .mean()
        .reset_index()
    )
    splits = [split for split in SPLITS if held_out["split"].eq(split).any()]
    figure, axes = style.panels(2, len(splits), 2.6, width=3 * len(splits))
    repeats, classes, cells = [], [], []
    for row, (unit, table) in zip(axes, (("segment", held_out), ("clip", clips)), strict=True):
        for ax, split in zip(row, splits, strict=True):
            each = {
                repeat: agreement.confusion(own["level"], scoring.likeliest(own), BASED_LEVELS)
                for repeat, own in table[table["split"] == split].groupby("repeat")
            }
            labels = {"split": split, "unit": unit}
            repeats += [
                labels | {"repeat": repeat} | agreement.overall(c) for repeat, c in each.items()
            ]
            counts = pd.concat(each).groupby("reader").sum()
            classes.append(
                agreement.per_class(counts).rename_axis("level").reset_index().assign(**labels)
            )
            cells.append(counts.stack().rename("count").reset_index().assign(**labels))
            figures.confusion_matrix(ax, counts, f"{SPLITS[split]}\nper {unit}")
    by_repeat = pd.DataFrame(repeats)
    metrics = _metrics(by_repeat, splits)
    caption = (
        "Table 2. Accuracy per segment and per clip, as mean and SD over repeats. The split by"
        " subject is the one to trust; the paper's split by segments has each patient on both"
        " sides. Compare with the majority share."
    )
    out.table("metrics", metrics, caption)
    table = pd.concat(classes)
    table = table[["split", "unit", *table.columns[:-2]]].assign(
        note=table["n"].eq(0).map({True: "no clip has this level", False: ""})
    )
    table.loc[table["precision"].isna() & table["n"].gt(0), "note"] = (
        "the model never gave this level"
    )
    out.table(
        "per_class", table, "Table 3. Each level against the rest; level 2 stands for 2 or less."
    )
    out.figure(
        "figure3",
        figure,
        pd.concat(cells),
        "Figure 3. Confusion matrices, as shares of each row, with counts summed over repeats.",
    )
    for row in metrics.itertuples():
        paper = "96.9% (93.8% of segments right)" if row.split == "segment" else "not reported"
        out.headline(
            f"One-against-rest accuracy, {SPLITS[row.split]}",
            paper,
            f"{row.one_vs_rest_accuracy:.1%} ({row.accuracy:.1%} of segments right)",
        )

    figure, axes = style.panels(1, 2, 2.3, width=5.5, sharey=True)
    for ax, (unit, own) in zip(axes[0], by_repeat.groupby("unit", sort=False), strict=True):
        for x, split in enumerate(splits):
            values = own.loc[own["split"] == split, "accuracy"]
            ax.scatter(
                x + (values.reset_index().index - (len(values) - 1) / 2) * 0.4 / len(values),
                values,
                14,
                style.PALETTE[x],
            )
        ax.axhline(
            own["majority_share"].iloc[0],
            color=style.GREY,
            linestyle=":",
            label="always the commonest level",
        )
        ax.set_xticks(range(len(splits)), [style.wrap(SPLITS[split], 18) for split in splits])
        ax.set(ylim=(0, 1.03), xlim=(-0.6, len(splits) - 0.4), ylabel=f"Accuracy per {unit}")
        ax.legend(loc="lower right")
    out.figure(
        "figure4",
        figure,
        by_repeat,
        "Figure 4. Accuracy in each repeat of the cross-validation (n ="
        f" {by_repeat['repeat'].nunique()}).",
    )


def _metrics(by_repeat: pd.DataFrame, splits: list[str]) -> pd.DataFrame:
    parts = []
    for unit, prefix in (("segment", ""), ("clip", "clip_")):
        grouped = (
            by_repeat[by_repeat["unit"] == unit].drop(columns=["unit", "repeat"]).groupby("split")
        )
        part = grouped.mean()
        part.insert(1, "accuracy_sd", grouped["accuracy"].std())
        parts.append(part.add_prefix(prefix))
    table = pd.concat(parts, axis=1).loc[splits].reset_index()
    return table.assign(repeats=by_repeat["repeat"].nunique(), variant=table["split"].map(SPLITS))


def learning(history: pd.DataFrame, out: Output) -> None:
    figure, axes = style.panels(1, 2, 2.4, sharey=True)
    for ax, (split, own) in zip(axes[0], history.groupby("split", sort=False), strict=True):
        figures.learning_curves(ax, own, SPLITS[str(split)])
    out.figure(
        "learning_curves",
        figure,
        history,
        "Learning curves: the mean and range over folds. Training accuracy is measured with"
        " dropout on.",
    )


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
