"""Fan's tables and figures: how the network scores segments and clips that it has not seen."""

import pandas as pd

from iessflow.based import scoring
from iessflow.based.scoring import PROBABILITIES
from iessflow.catalog import BASED_LEVELS
from iessflow.figures.output import Output
from iessflow.stats import agreement
from iessflow.studies.fan2022 import figures
from iessflow.studies.fan2022.figures import SPLITS
from iessflow.studies.groups import labelled


def sample(held_out: pd.DataFrame, folds: int, out: Output) -> None:
    """Table 1, and a word on each level that is too rare for the folds."""
    once = held_out.query("split == 'subject' and repeat == 1").groupby("level")
    table = once.agg(
        patients=("subject", "nunique"),
        clips=("recording", "nunique"),
        segments=("segment", "size"),
    )
    table = table.reindex(BASED_LEVELS, fill_value=0).set_axis(figures.LEVEL_NAMES)
    caption = "Table 1. The scored EEG at each BASED level."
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


def evaluate(held_out: pd.DataFrame, out: Output) -> None:
    """Tables 2 and 3 and Figures 3 and 4, per segment and per clip."""
    clips = held_out.groupby(["split", "repeat", "recording", "level"])[PROBABILITIES].mean()
    splits = [split for split in SPLITS if held_out["split"].eq(split).any()]
    repeats, counts = [], {}
    for unit, table in (("segment", held_out), ("clip", clips.reset_index())):
        for split in splits:
            each = {
                repeat: agreement.confusion(own["level"], scoring.likeliest(own), BASED_LEVELS)
                for repeat, own in table[table["split"] == split].groupby("repeat")
            }
            labels = {"split": split, "unit": unit}
            repeats += [labels | {"repeat": n} | agreement.overall(c) for n, c in each.items()]
            counts[split, unit] = pd.concat(each).groupby("reader").sum()
    by_repeat = pd.DataFrame(repeats)
    accuracy(by_repeat, splits, out)
    per_level(counts, out)
    count = by_repeat["repeat"].nunique()
    caption = f"Figure 4. Accuracy in each repeat of the cross-validation (n = {count})."
    out.figure("figure4", figures.accuracies(by_repeat), by_repeat, caption)


def accuracy(by_repeat: pd.DataFrame, splits: list[str], out: Output) -> None:
    parts = []
    for unit, prefix in (("segment", ""), ("clip", "clip_")):
        grouped = (
            by_repeat[by_repeat["unit"] == unit].drop(columns=["unit", "repeat"]).groupby("split")
        )
        part = grouped.mean()
        part.insert(1, "accuracy_sd", grouped["accuracy"].std())
        parts.append(part.add_prefix(prefix))
    table = pd.concat(parts, axis=1).loc[splits].reset_index()
    table = table.assign(repeats=by_repeat["repeat"].nunique(), variant=table["split"].map(SPLITS))
    caption = (
        "Table 2. Accuracy per segment and per clip, as mean and SD over repeats. The split by"
        " subject is the one to trust; the paper's split by segments has each patient on both"
        " sides. Compare with the majority share."
    )
    out.table("metrics", table, caption)
    for row in table.itertuples():
        paper = "96.9% (93.8% of segments right)" if row.split == "segment" else "not reported"
        ours = f"{row.one_vs_rest_accuracy:.1%} ({row.accuracy:.1%} of segments right)"
        out.headline(f"One-against-rest accuracy, {row.variant}", paper, ours)


def per_level(counts: dict[tuple[str, str], pd.DataFrame], out: Output) -> None:
    classes, cells = [], []
    for (split, unit), own in counts.items():
        levels = agreement.per_class(own).rename_axis("level").reset_index()
        classes.append(labelled(levels, split=split, unit=unit))
        cells.append(own.stack().rename("count").reset_index().assign(split=split, unit=unit))
    table = pd.concat(classes).assign(note="")
    table.loc[table["precision"].isna(), "note"] = "the model never gave this level"
    table.loc[table["n"].eq(0), "note"] = "no clip has this level"
    caption = "Table 3. Each level against the rest; level 2 stands for 2 or less."
    out.table("per_class", table, caption)
    caption = (
        "Figure 3. Confusion matrices, as shares of each row, with counts summed over repeats."
    )
    out.figure("figure3", figures.confusion_matrices(counts), pd.concat(cells), caption)


def learning(history: pd.DataFrame, out: Output) -> None:
    epochs = history.groupby(["split", "epoch"], sort=False)
    curves = epochs[["training_accuracy", "held_out_accuracy"]].agg(["mean", "min", "max"])
    caption = (
        "Learning curves: the mean and range over folds. Training accuracy is measured with"
        " dropout on."
    )
    out.figure("learning_curves", figures.learning_curves(curves), history, caption)
