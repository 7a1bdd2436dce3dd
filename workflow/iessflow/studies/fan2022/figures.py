"""The BASED network's confusion matrices, learning curves and timelines."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from iessflow.catalog import BASED_LEVELS
from iessflow.figures import matrices, style
from iessflow.figures.matrices import LEVEL_NAMES
from iessflow.figures.style import Figure

SPLITS = {
    "subject": "patients held out",
    "segment": "split by segments, as published",
    "external": "saved model",
}


def confusion_matrices(counts: Mapping[tuple[str, str], pd.DataFrame]) -> Figure:
    """Figure 3, from the matrices by split and unit: segments above, and clips below."""
    figure, axes = style.panels(2, len(counts) // 2, 2.6, width=1.5 * len(counts))
    for ax, ((split, unit), matrix) in zip(axes.flat, counts.items(), strict=True):
        matrices.confusion(ax, matrix, "Model's score", "Score in the sheet")
        ax.set_title(f"{SPLITS[split]}\nper {unit}")
    return figure


def accuracies(by_repeat: pd.DataFrame) -> Figure:
    """Figure 4: a point per repeat, beside the accuracy of always giving the commonest level."""
    figure, axes = style.panels(1, 2, 2.3, width=5.5, sharey=True)
    for ax, (unit, rows) in zip(axes[0], by_repeat.groupby("unit", sort=False), strict=True):
        splits = list(rows["split"].unique())
        for (split, data), values in rows.groupby(["split", "data"], sort=False)["accuracy"]:
            x = splits.index(split) + (-0.17 if data == "training" else 0.17)
            offsets = (np.arange(len(values)) - (len(values) - 1) / 2) * 0.25 / len(values)
            colour = style.GREY if data == "training" else style.BLUE
            label = data if split == splits[0] else ""  # once in the legend
            style.points(ax, x + offsets, values, 22, colour, label=label)
        majority = rows["majority_share"].iloc[0]
        ax.axhline(majority, color=style.GREY, linestyle=":", label="always the commonest level")
        ax.set_xticks(range(len(splits)), [style.wrap(SPLITS[split], 18) for split in splits])
        ax.set(ylim=(0, 1.03), xlim=(-0.6, len(splits) - 0.4), ylabel=f"Accuracy per {unit}")
        ax.legend(loc="lower right")
    return figure


def learning_curves(curves: pd.DataFrame) -> Figure:
    """By split and epoch, each accuracy's mean, min and max."""
    figure, axes = style.panels(1, 2, 2.4, sharey=True)
    for ax, split in zip(axes[0], curves.index.unique("split"), strict=True):
        for name, colour in (("training", style.GREY), ("held_out", style.BLUE)):
            curve = curves[f"{name}_accuracy"].loc[split]
            marker = "." if len(curve) < 20 else ""
            ax.plot(curve["mean"], color=colour, label=name.replace("_", " "), marker=marker)
            ax.fill_between(
                curve.index, curve["min"], curve["max"], color=colour, alpha=0.2, linewidth=0
            )
        ax.set(xlabel="Epoch", ylabel="Accuracy per segment", ylim=(0, 1.02), title=SPLITS[split])
        ax.legend(loc="lower right")
    return figure


def timeline(line: pd.DataFrame, window: Mapping[str, Any], title: str) -> Figure:
    """Each segment's expected score over a recording, with the `window` that was scored shaded."""
    figure, axes = style.panels(1, 1, 2.2)
    ax = axes[0, 0]
    many = len(line) > 2000
    for clean, colour, label in (
        (True, style.BLUE, "clean segment"),
        (False, "#BBBBBB", "artifact"),
    ):
        segments = line[line["clean"] == clean]
        minutes, scores = segments["onset"] / 60, segments["expected_score"]
        style.points(ax, minutes, scores, 4, colour, label=label, rasterized=many)
    start = window.get("window_start")
    if start is not None:
        stop = start + window["window_seconds"]
        label = "most epileptic clean five minutes"
        ax.axvspan(start / 60, stop / 60, color=style.ORANGE, alpha=0.2, linewidth=0, label=label)
    ax.set_yticks(BASED_LEVELS, LEVEL_NAMES)
    ax.set(xlabel="Time in the file (min)", ylabel="Expected BASED score", ylim=(1.9, 5.1))
    ax.set_title(title)
    figure.legend(loc="outside upper right", ncols=3, markerscale=2)
    return figure
