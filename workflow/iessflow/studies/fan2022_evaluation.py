"""Fan's tables and figures: how the network scores segments and clips that it has not seen."""

import pandas as pd

from iessflow.based import scoring
from iessflow.based.scoring import PROBABILITIES
from iessflow.catalog import BASED_LEVELS
from iessflow.figures import network as figures
from iessflow.figures import style
from iessflow.figures.output import Output
from iessflow.stats import agreement

SPLITS = {
    "subject": "patients held out",
    "segment": "split by segments, as published",
    "external": "saved model",
}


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
