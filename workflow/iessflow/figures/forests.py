"""Effects with their intervals, a row per biomarker."""

import itertools

import numpy as np
import pandas as pd

from iessflow.catalog import describe, in_order
from iessflow.figures import style
from iessflow.figures.style import Figure


def effects(table: pd.DataFrame, xlabel: str) -> Figure:
    """A column per `panel`, and a row per `biomarker`. Every other measure's rows are shaded.

    `table` also has `effect`, `ci_low` and `ci_high`, from -1 to 1, and `q`. A mark is filled if
    q < 0.05, and orange if a column `adjusted_q` says that it does not survive adjustment.
    """
    names = in_order(table["biomarker"])
    panels = table.groupby("panel", sort=False)
    width = min(style.WIDTH, 2.2 + 2.4 * panels.ngroups)
    figure, axes = style.panels(1, panels.ngroups, 0.17 * len(names) + 0.9, width, sharey=True)
    measures = [describe(name).measure for name in names]
    sizes = [len(list(run)) for _, run in itertools.groupby(measures)]
    edges = np.cumsum(sizes) - 0.5
    for ax, (title, tests) in zip(axes[0], panels, strict=True):
        for first, last in zip(edges[::2], edges[1::2], strict=False):
            ax.axhspan(first, last, color="#F1F1F1", linewidth=0)
        ax.axvline(0, color=style.GREY, linewidth=0.6)
        tests = tests.assign(y=[names.index(name) for name in tests["biomarker"]])
        significant = tests["q"] < 0.05
        lost = significant & (tests.get("adjusted_q", 0) >= 0.05)
        for rows, colour, fill in (
            (tests[~significant], style.GREY, "white"),
            (tests[significant & ~lost], style.BLUE, style.BLUE),
            (tests[lost], style.ORANGE, style.ORANGE),
        ):
            style.strokes(ax, rows[["ci_low", "ci_high", "y", "y"]], color=colour)
            style.points(ax, rows["effect"], rows["y"], 18, fill, mec=colour, mew=1, zorder=3)
        ax.set(xlim=(-1.08, 1.08), xticks=[-1, 0, 1], xlabel=xlabel)
        ax.set_title(style.wrap(str(title), 24), size=7)
    axes[0, 0].set_yticks(range(len(names)), [describe(name).label for name in names])
    axes[0, 0].set_ylim(len(names) - 0.5, -0.5)
    return figure


def by_site(table: pd.DataFrame, xlabel: str) -> Figure:
    """A panel per `panel`, with a row per `site`. Each panel's last row is that of all sites.

    `table` also has `effect`, `ci_low`, `ci_high`, `heterogeneity_p` and `i_squared`.
    """
    panels = table.groupby("panel", sort=False)
    sites = list(table["site"].unique())
    figure, axes = style.grid(panels.ngroups, 4, 0.13 * len(sites) + 1.1, sharey=True)
    for ax, (title, rows) in zip(axes, panels, strict=True):
        rows = rows.assign(y=[sites.index(site) for site in rows["site"]])
        ax.axvline(0, color=style.GREY, linewidth=0.6)
        for shown, colour, marker in ((rows[:-1], style.GREY, "s"), (rows[-1:], style.BLUE, "D")):
            style.strokes(ax, shown[["ci_low", "ci_high", "y", "y"]], color=colour)
            style.points(ax, shown["effect"], shown["y"], 16, colour, marker=marker)
        p, share = rows.iloc[-1][["heterogeneity_p", "i_squared"]].astype(float)
        spread = "n/a" if np.isnan(p) else f"I² {share:.0%}, {style.p_text(p)}"
        ax.set(xlim=(-1.08, 1.08), xticks=[-1, 0, 1], xlabel=f"{xlabel}\nHeterogeneity: {spread}")
        ax.xaxis.label.set_size(6)
        ax.set_title(style.wrap(str(title), 26), size=7)
    axes[0].set_yticks(range(len(sites)), sites)
    axes[0].set_ylim(len(sites) - 0.5, -0.5)
    return figure
