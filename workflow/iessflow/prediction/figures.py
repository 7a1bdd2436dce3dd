"""The head-to-head of one task."""

import numpy as np
import pandas as pd

from iessflow.catalog import describe
from iessflow.figures import curves, style
from iessflow.figures.style import Figure
from iessflow.measures import BUILT_IN

_COLOURS = {"baseline": style.GREY, "established": style.GREEN}
_COLOURS |= dict.fromkeys(("combined", "combined+baseline"), style.ORANGE)


def forest(board: pd.DataFrame, title: str) -> Figure:
    """Each model's AUC with its interval, a row each. Every other measure's rows are shaded."""
    board = board.dropna(subset="auc")
    measures = board["model"].map(lambda name: describe(name).measure)
    ranks = measures.map({name: measure.order for name, measure in BUILT_IN.items()}).fillna(0)
    board = board.assign(rank=ranks).sort_values("rank", kind="stable")
    figure, axes = style.panels(1, 1, 0.16 * len(board) + 0.9)
    ax = axes[0, 0]
    edges = np.cumsum(board.groupby("rank").size()) - 0.5
    for first, last in zip(edges[::2], edges[1::2], strict=False):
        ax.axhspan(first, last, color="#F1F1F1", linewidth=0)
    for row, model in enumerate(board.itertuples()):
        colour = _COLOURS.get(model.model, style.BLUE)
        ax.plot([model.ci_low, model.ci_high], [row, row], color=colour, solid_capstyle="butt")
        fill = colour if model.p < 0.05 else "white"
        style.points(ax, model.auc, row, 24, fill, mec=colour, mew=1.1, zorder=3, clip_on=False)
        text = f"{model.auc:.2f} ({model.ci_low:.2f} to {model.ci_high:.2f})"
        text += f"   {style.p_text(model.p)}"
        if model.n != board["n"].iloc[0]:  # a fixed score, from other recordings
            text += f"   n = {model.n}"
        if not np.isnan(model.added):
            text += f"   adds {model.added:+.2f} ({model.added_low:.2f} to {model.added_high:.2f})"
        ax.text(1.03, row, text, transform=ax.get_yaxis_transform(), va="center", size=6.5)
    ax.axvline(0.5, color=style.GREY, linewidth=0.6, linestyle=":")
    ax.set_yticks(range(len(board)), [describe(name).label for name in board["model"]])
    ax.set(xlim=(0, 1), ylim=(len(board) - 0.4, -0.6))
    ax.set_xlabel("AUC with patients held out, and 95% interval\n(filled: corrected p < 0.05)")
    figure.suptitle(style.wrap(title, 90))
    return figure


def roc_and_calibration(rocs: pd.DataFrame, bins: pd.DataFrame, title: str) -> Figure:
    """ROC curves beside each model's `observed` shares against its `predicted` ones."""
    figure, ((left, right),) = style.panels(1, 2, 3.2, width=6)
    curves.roc_curves(left, rocs)
    curves.unit_square(right, "Predicted probability", "Observed share")
    for (name, points), colour in zip(
        bins.groupby("model", sort=False), style.PALETTE, strict=False
    ):
        label = describe(str(name)).label
        right.plot(points["predicted"], points["observed"], "o-", color=colour, ms=3.5, label=label)
    for ax in (left, right):
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2))
    figure.suptitle(title)
    return figure
