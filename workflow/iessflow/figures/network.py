"""The BASED network's confusion matrices, learning curves and timelines."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iessflow.catalog import BASED_LEVELS
from iessflow.figures import style

LEVEL_NAMES = ["≤2", "3", "4", "5"]


def confusion_matrix(ax: Axes, counts: pd.DataFrame, title: str) -> None:
    shares = counts.div(counts.sum(axis=1), axis=0).to_numpy()
    ax.imshow(np.nan_to_num(shares), "Blues", vmin=0, vmax=1)
    for (row, column), share in np.ndenumerate(shares):
        text = "n/a" if np.isnan(share) else f"{share:.0%}\n({counts.iat[row, column]})"
        ax.text(
            column,
            row,
            text,
            ha="center",
            va="center",
            size=6.5,
            color="white" if share > 0.6 else style.INK,
        )
    ax.set_xticks(range(len(counts)), LEVEL_NAMES)
    ax.set_yticks(range(len(counts)), LEVEL_NAMES)
    ax.set(xlabel="Model's score", ylabel="Score in the sheet", title=title)


def learning_curves(ax: Axes, history: pd.DataFrame, title: str) -> None:
    for name, colour in (("training", style.GREY), ("held_out", style.BLUE)):
        epochs = history.groupby("epoch")[f"{name}_accuracy"]
        ax.plot(
            epochs.mean(),
            color=colour,
            label=name.replace("_", " "),
            marker="." if epochs.ngroups < 20 else "",
        )
        ax.fill_between(
            epochs.mean().index, epochs.min(), epochs.max(), color=colour, alpha=0.2, linewidth=0
        )
    ax.set(xlabel="Epoch", ylabel="Accuracy per segment", ylim=(0, 1.02), title=title)
    ax.legend(loc="lower right")


def score_timeline(line: pd.DataFrame, window: Mapping[str, Any], title: str) -> Figure:
    figure, axes = style.panels(1, 1, 2.2)
    ax, minutes = axes[0, 0], line["onset"] / 60
    for clean, colour, label in (
        (True, style.BLUE, "clean segment"),
        (False, "#BBBBBB", "artifact"),
    ):
        own = line["clean"] == clean
        ax.scatter(
            minutes[own],
            line.loc[own, "expected_score"],
            4,
            colour,
            linewidths=0,
            label=label,
            rasterized=len(line) > 2000,
        )
    if "window_start" in window:
        start, stop = (
            window["window_start"] / 60,
            (window["window_start"] + window["window_seconds"]) / 60,
        )
        ax.axvspan(
            start,
            stop,
            color=style.ORANGE,
            alpha=0.2,
            linewidth=0,
            label="most epileptic clean five minutes",
        )
    ax.set_yticks(BASED_LEVELS, LEVEL_NAMES)
    ax.set(
        xlabel="Time in the file (min)", ylabel="Expected BASED score", ylim=(1.9, 5.1), title=title
    )
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside upper right", ncols=3, markerscale=2
    )
    return figure
