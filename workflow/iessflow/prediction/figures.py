"""The head-to-head of one task."""

import pandas as pd

from iessflow.catalog import describe
from iessflow.figures import curves, style
from iessflow.figures.style import Figure


def forest(board: pd.DataFrame, title: str) -> Figure:
    board = board.dropna(subset="auc")
    figure, axes = style.panels(1, 1, 0.19 * len(board) + 0.8)
    ax = axes[0, 0]
    for row, model in enumerate(board.itertuples()):
        colour = style.ORANGE if "combined" in model.model else style.BLUE
        colour = style.GREY if model.model == "baseline" else colour
        ax.plot([model.ci_low, model.ci_high], [row, row], color=colour, solid_capstyle="butt")
        fill = colour if model.p < 0.05 else "white"
        style.points(ax, model.auc, row, 24, fill, mec=colour, mew=1.1, zorder=3, clip_on=False)
        text = (
            f"{model.auc:.2f} ({model.ci_low:.2f} to {model.ci_high:.2f})   {style.p_text(model.p)}"
        )
        ax.text(1.03, row, text, va="center", size=6.5, transform=ax.get_yaxis_transform())
    ax.axvline(0.5, color=style.GREY, linewidth=0.6, linestyle=":")
    ax.set_yticks(range(len(board)), [describe(name).label for name in board["model"]])
    ax.set(xlim=(0, 1), ylim=(len(board) - 0.4, -0.6), title=style.wrap(title, 70))
    ax.set_xlabel("AUC with patients held out, and 95% interval (filled: corrected p < 0.05)")
    return figure


def roc_and_calibration(rocs: pd.DataFrame, bins: pd.DataFrame, title: str) -> Figure:
    figure, ((left, right),) = style.panels(1, 2, 3.2, width=6)
    curves.roc_curves(left, rocs)
    curves.unit_square(right, "Predicted probability", "Observed share")
    for (name, own), colour in zip(bins.groupby("model", sort=False), style.PALETTE, strict=False):
        label = describe(str(name)).label
        right.plot(own["predicted"], own["observed"], "o-", color=colour, ms=3.5, label=label)
    for ax in (left, right):
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2))
    figure.suptitle(title)
    return figure
