"""The reasons for a score, and its agreement with others."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from iessflow.catalog import SCORED_SECONDS
from iessflow.figures import heads, matrices, style
from iessflow.figures.style import Axes, Figure

_HEADING = "BASED by its rules: a suggestion that has not been validated on patients"


def reasons(scores: pd.DataFrame, channels: pd.DataFrame, burden: pd.DataFrame) -> Figure:
    figure, axes = style.panels(len(scores), 2, 2.2, width_ratios=[1, 2])
    figure.suptitle(_HEADING)
    for (head, course), row in zip(axes, scores.itertuples(), strict=True):
        waveforms = channels[channels["recording"] == row.recording].set_index("channel")[
            "waveform"
        ]
        heads.waveforms(head, waveforms[[name for name in row.foci.split(",") if name]])
        _course(course, burden[burden["recording"] == row.recording], row)
    return figure


def _course(ax: Axes, burden: pd.DataFrame, row: Any) -> None:
    minutes = burden["onset"].to_numpy() / 60
    start, stop = (
        row.window_start / 60,
        min((row.window_start + SCORED_SECONDS) / 60, minutes[-1] + 0.25),
    )
    ax.axvspan(start, stop, color=style.ORANGE, alpha=0.15, linewidth=0)
    ends = np.c_[minutes, minutes + 0.25, burden["burden"], burden["burden"]]
    style.strokes(ax, ends, color=style.BLUE, linewidth=2)
    ax.axhline(50, color=style.GREY, linewidth=0.6, linestyle=":")
    ax.set(
        ylim=(-3, 103), yticks=[0, 50, 100], ylabel="Seconds with a spike (%)", xlabel="Time (min)"
    )
    ax.set_title(f"{row.recording}\n{style.wrap(row.reason, 85)}", size=6.5, loc="left")


def confusion_matrices(counts: Mapping[str, pd.DataFrame]) -> Figure:
    figure, axes = style.panels(1, len(counts), 2.6, width=2.2 + 2.2 * len(counts))
    figure.suptitle(style.wrap(_HEADING, 50))
    for ax, (name, matrix) in zip(axes[0], counts.items(), strict=True):
        matrices.confusion(ax, matrix, "Score by rules", f"Score of {name}")
    return figure


def software_and_raters(
    table: pd.DataFrame, pairs: Mapping[tuple[str, str], pd.DataFrame], answer: str
) -> Figure:
    """A panel per software and session, a row per rater. `pairs` has each panel's raters' own."""
    raters = table[["role", "rater"]].drop_duplicates().sort_values(["role", "rater"])
    names = list(raters["rater"])
    labels = [f"{rater} ({role})" if role else rater for role, rater in raters.to_numpy()]
    panels = table.groupby(["software", "session"], sort=False)
    columns = min(3, table["session"].nunique())
    height = 0.2 * len(names) + 1.1
    figure, axes = style.grid(panels.ngroups, columns, height, sharex=True, sharey=True)
    figure.set_size_inches(max(figure.get_figwidth(), 5.4), figure.get_figheight() + 0.3)
    figure.suptitle(style.wrap(answer, int(15 * figure.get_figwidth())), size=8)
    least = min(0, table[["weighted_kappa", "ci_low", "raters_lowest"]].fillna(0).min(axis=None))
    for ax, ((software, session), rows) in zip(axes, panels, strict=True):
        among = pairs[str(software), str(session)]
        if len(among):
            kappas = among["weighted_kappa"]
            ax.axvspan(kappas.min() - 0.004, kappas.max() + 0.004, color="#E4E4E4", linewidth=0)
            for column in ("rater", "other_rater"):
                y = among[column].map(names.index)
                style.strokes(ax, np.c_[kappas, kappas, y - 0.3, y + 0.3], color=style.GREY, lw=0.7)
        colour = style.BLUE if software == "the rules" else style.ORANGE
        rows = rows.assign(y=rows["rater"].map(names.index))
        style.strokes(ax, rows[["ci_low", "ci_high", "y", "y"]], color=colour)
        style.points(ax, rows["weighted_kappa"], rows["y"], 22, colour, zorder=3)
        for y in rows.loc[rows["weighted_kappa"].isna(), "y"]:
            ax.text(0.5, y, "n/a", color=style.GREY, ha="center", va="center", size=6)
        ax.set_title(style.wrap(f"{str(software).capitalize()}: {session}", 32), size=7)
        ax.set(xlim=(least - 0.05, 1.05), xlabel="Weighted kappa (band: among raters)")
    axes[0].set_yticks(range(len(names)), [style.wrap(label, 30) for label in labels])
    axes[0].set_ylim(len(names) - 0.5, -0.5)
    return figure
