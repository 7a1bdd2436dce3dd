"""The head-to-head of one task."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iessflow.catalog import describe
from iessflow.figures import style


def forest(board: pd.DataFrame, title: str) -> Figure:
    board = board.dropna(subset="auc")
    figure, axes = style.panels(1, 1, 0.19 * len(board) + 0.8)
    ax = axes[0, 0]
    for row, model in enumerate(board.itertuples()):
        colour = (
            style.GREY
            if model.model == "baseline"
            else style.ORANGE
            if "combined" in model.model
            else style.BLUE
        )
        ax.hlines(row, model.ci_low, model.ci_high, colour)
        ax.scatter(
            model.auc,
            row,
            24,
            colour if model.p < 0.05 else "white",
            edgecolors=colour,
            zorder=3,
            clip_on=False,
        )
        text = (
            f"{model.auc:.2f} ({model.ci_low:.2f} to {model.ci_high:.2f})   {style.p_text(model.p)}"
        )
        ax.text(1.03, row, text, va="center", size=6.5, transform=ax.get_yaxis_transform())
    ax.axvline(0.5, color=style.GREY, linewidth=0.6, linestyle=":")
    ax.set_yticks(range(len(board)), [describe(name).label for name in board["model"]])
    ax.set(xlim=(0, 1), ylim=(len(board) - 0.4, -0.6), title=title)
    ax.set_xlabel("AUC with patients held out, and 95% interval (filled: corrected p < 0.05)")
    return figure


def calibration(ax: Axes, bins: pd.DataFrame) -> None:
    ax.plot([0, 1], [0, 1], color=style.GREY, linewidth=0.6, linestyle=":")
    for (name, own), colour in zip(bins.groupby("model", sort=False), style.PALETTE, strict=False):
        ax.plot(
            own["predicted"],
            own["observed"],
            "o-",
            color=colour,
            markersize=3.5,
            label=describe(str(name)).label,
        )
    ax.set(
        xlabel="Predicted probability",
        ylabel="Observed share",
        xlim=(-0.02, 1.02),
        ylim=(-0.02, 1.02),
        aspect="equal",
    )
