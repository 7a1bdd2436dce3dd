"""Effects with their intervals, a row per biomarker."""

import itertools

import numpy as np
import pandas as pd

from iessflow.catalog import describe, in_order
from iessflow.figures import style
from iessflow.figures.style import Figure


def effects(table: pd.DataFrame, xlabel: str) -> Figure:
    """A column per `panel`. Every other measure's rows are shaded."""
    names, panels = in_order(table["biomarker"]), table.groupby("panel", sort=False)
    width = min(style.WIDTH, 2.2 + 2.4 * panels.ngroups)
    figure, axes = style.panels(1, panels.ngroups, 0.17 * len(names) + 0.9, width, sharey=True)
    sizes = [len(list(own)) for _, own in itertools.groupby(names, lambda n: describe(n).measure)]
    edges = np.cumsum(sizes) - 0.5
    for ax, (title, own) in zip(axes[0], panels, strict=True):
        for first, last in zip(edges[::2], edges[1::2], strict=False):
            ax.axhspan(first, last, color="#F1F1F1", linewidth=0)
        ax.axvline(0, color=style.GREY, linewidth=0.6)
        own = own.assign(y=[names.index(name) for name in own["biomarker"]])
        found = own["q"] < 0.05
        lost = found & (own.get("adjusted_q", 0) >= 0.05)
        for rows, colour, fill in (
            (own[~found], style.GREY, "white"),
            (own[found & ~lost], style.BLUE, style.BLUE),
            (own[lost], style.ORANGE, style.ORANGE),
        ):
            style.strokes(ax, rows[["ci_low", "ci_high", "y", "y"]], color=colour)
            style.points(ax, rows["effect"], rows["y"], 18, fill, mec=colour, mew=1, zorder=3)
        ax.set(xlim=(-1.08, 1.08), xticks=[-1, 0, 1], xlabel=xlabel)
        ax.set_title(style.wrap(str(title), 24), size=7)
    axes[0, 0].set_yticks(range(len(names)), [describe(name).label for name in names])
    axes[0, 0].set_ylim(len(names) - 0.5, -0.5)
    return figure
