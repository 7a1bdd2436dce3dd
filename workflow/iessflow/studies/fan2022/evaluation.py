"""Fan's tables and figures: how the network scores segments and clips that it has not seen."""

import pandas as pd

from iessflow.based import scoring
from iessflow.based.scoring import PROBABILITIES
from iessflow.catalog import BASED_LEVELS
from iessflow.figures.matrices import LEVEL_NAMES
from iessflow.figures.output import Output
from iessflow.stats import agreement
from iessflow.studies.fan2022 import figures
from iessflow.studies.fan2022.figures import SPLITS
from iessflow.studies.presentation import labelled


def sample(held_out: pd.DataFrame, recordings: pd.DataFrame, folds: int, out: Output) -> None:
    """Table 1, and a word on each level that is too rare for the folds."""
    once = held_out.query("split == 'subject' and repeat == 1").groupby("level")
    table = once.agg(
        patients=("subject", "nunique"),
        clips=("recording", "nunique"),
        segments=("segment", "size"),
    )
    months = recordings.set_index("recording").reindex(columns=["age_months"]).astype(float)
    clips = once["recording"].unique().explode()
    ages = clips.map(months["age_months"]).groupby("level").agg(age_months="mean", age_sd="std")
    table = table.reindex(BASED_LEVELS, fill_value=0).join(ages).set_axis(LEVEL_NAMES)
    caption = (
        "Table 1 counts the scored EEG at each BASED level, and gives the mean age of its clips."
    )
    out.table("table1", table.rename_axis("level").reset_index(), caption)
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


Counts = dict[tuple[str, str], pd.DataFrame]  # confusion matrices, by split and unit


def evaluate(held_out: pd.DataFrame, out: Output, training: pd.DataFrame | None = None) -> None:
    """Write Tables 2 and 3 and Figures 3 and 4, per segment and per clip.

    `held_out` has a row per scored segment: its `split`, `repeat`, `recording` and `level`, and the
    network's probabilities. `training` is the same for the segments that it was trained on.
    """
    by_repeat, counts = _agreement(held_out)
    caption = (
        "Table 2 gives the accuracy per segment and per clip, as the mean and SD over repeats. The"
        " split by subject is the one to trust, because the paper's split by segments has each"
        " patient on both sides. Compare the accuracy with the majority share."
    )
    table = accuracy(by_repeat)
    out.table("metrics", table, caption)
    for row in table.itertuples():
        paper = "96.9% (93.8% of segments right)" if row.split == "segment" else "not reported"
        ours = f"{row.one_vs_rest_accuracy:.1%} ({row.accuracy:.1%} of segments right)"
        out.headline(f"One-against-rest accuracy, {row.variant}", paper, ours)
    per_level(counts, out, suffix="", remark="")
    by_repeat["data"] = "held out"
    if training is not None:
        trained, counts = _agreement(training)
        remark = (
            " These are the training data, which the network has seen, so this is no validation."
        )
        with out.folded("The same on the training data"):
            out.table("metrics_training", accuracy(trained), f"Table 2 gives the accuracy.{remark}")
            per_level(counts, out, "_training", remark)
        by_repeat = pd.concat([by_repeat, trained.assign(data="training")])
    count = by_repeat["repeat"].nunique()
    caption = f"Figure 4 shows the accuracy in each repeat of the cross-validation (n = {count})."
    out.figure("figure4", figures.accuracies(by_repeat), by_repeat, caption)


def _agreement(scored: pd.DataFrame) -> tuple[pd.DataFrame, Counts]:
    """The agreement in each repeat, and the confusion matrices summed over the repeats."""
    clips = scored.groupby(["split", "repeat", "recording", "level"])[PROBABILITIES].mean()
    splits = [split for split in SPLITS if scored["split"].eq(split).any()]
    repeats, counts = [], {}
    for unit, table in (("segment", scored), ("clip", clips.reset_index())):
        for split in splits:
            matrices = {}
            for repeat, rows in table[table["split"] == split].groupby("repeat"):
                matrix = agreement.confusion(rows["level"], scoring.likeliest(rows), BASED_LEVELS)
                matrices[repeat] = matrix
                labels = {"split": split, "unit": unit, "repeat": repeat}
                repeats.append(labels | agreement.overall(matrix))
            counts[split, unit] = pd.concat(matrices).groupby("reader").sum()
    return pd.DataFrame(repeats), counts


def accuracy(by_repeat: pd.DataFrame) -> pd.DataFrame:
    """Table 2: a row per split, of means over the repeats. The clips' columns begin `clip_`."""
    parts = []
    for unit, prefix in (("segment", ""), ("clip", "clip_")):
        rows = by_repeat[by_repeat["unit"] == unit].drop(columns=["unit", "repeat"])
        grouped = rows.groupby("split", sort=False)
        part = grouped.mean()
        part.insert(1, "accuracy_sd", grouped["accuracy"].std())
        parts.append(part.add_prefix(prefix))
    table = pd.concat(parts, axis=1).reset_index()
    return table.assign(repeats=by_repeat["repeat"].nunique(), variant=table["split"].map(SPLITS))


def per_level(counts: Counts, out: Output, suffix: str, remark: str) -> None:
    """Write Table 3 and Figure 3. `suffix` ends their files' names, and `remark` their captions."""
    classes, cells = [], []
    for (split, unit), matrix in counts.items():
        levels = agreement.per_class(matrix).rename_axis("level").reset_index()
        classes.append(labelled(levels, split=split, unit=unit))
        cells.append(matrix.stack().rename("count").reset_index().assign(split=split, unit=unit))
    table = pd.concat(classes).assign(note="")
    table.loc[table["precision"].isna(), "note"] = "the model never gave this level"
    table.loc[table["n"].eq(0), "note"] = "no clip has this level"
    caption = f"Table 3 sets each level against the rest. Level 2 stands for 2 or less.{remark}"
    out.table(f"per_class{suffix}", table, caption)
    caption = (
        "Figure 3 shows the confusion matrices as shares of each row. The counts are summed over"
        f" the repeats.{remark}"
    )
    out.figure(f"figure3{suffix}", figures.confusion_matrices(counts), pd.concat(cells), caption)


def learning(history: pd.DataFrame, out: Output) -> None:
    """Write the learning curves, from each fold's accuracies by epoch."""
    epochs = history.groupby(["split", "epoch"], sort=False)
    curves = epochs[["training_accuracy", "held_out_accuracy"]].agg(["mean", "min", "max"])
    caption = (
        "The learning curves show the mean and range over the folds. Training accuracy is measured"
        " with dropout on."
    )
    out.figure("learning_curves", figures.learning_curves(curves), history, caption)
