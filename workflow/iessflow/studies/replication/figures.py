"""The forest plot of all claims."""

import pandas as pd

from iessflow.figures import style
from iessflow.figures.style import Figure

_COLOURS = {"replicated": style.BLUE, "opposite": style.RED, "inconclusive": style.GREY}


def claims(table: pd.DataFrame) -> Figure:
    """A row for each of claims.tsv: ours, ours adjusted for age, and the published effect."""
    figure, axes = style.panels(1, 1, 0.3 * len(table) + 0.55)
    ax = axes[0, 0]
    rows = table.assign(y=range(len(table)), under=[y + 0.27 for y in range(len(table))])
    ax.axvline(0, color=style.GREY, linewidth=0.6)
    for verdict, colour in _COLOURS.items():
        own = rows[rows["verdict"] == verdict]
        style.strokes(ax, own[["ci_low", "ci_high", "y", "y"]], color=colour, linewidth=1.6)
        style.points(ax, own["effect"], own["y"], 30, colour, zorder=3)
        style.strokes(
            ax,
            own[["adjusted_low", "adjusted_high", "under", "under"]],
            color=colour,
            linewidth=0.6,
        )
        style.points(
            ax, own["adjusted_effect"], own["under"], 12, "white", mec=colour, mew=0.8, zorder=3
        )
    style.points(ax, [], [], 30, style.INK, label="This cohort")
    style.points(ax, [], [], 12, "white", mec=style.INK, mew=0.8, label="Adjusted for age")
    style.points(
        ax,
        rows["published_effect"].astype(float),
        rows["y"] - 0.27,
        24,
        style.ORANGE,
        marker="v",
        label="Published",
    )
    for row in rows.itertuples():
        text = row.verdict + ("" if pd.isna(row.n) else f", n = {row.n:.0f}")
        ax.text(1.12, row.y, text, va="center", color=_COLOURS.get(row.verdict, style.GREY), size=7)
    ax.set_yticks(range(len(rows)), rows["statement"] + "\n" + rows["paper"])
    ax.set(xlim=(-1.08, 1.08), xticks=[-1, -0.5, 0, 0.5, 1], ylim=(len(rows) - 0.4, -0.6))
    ax.set_xlabel("Effect in the published direction")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return figure
