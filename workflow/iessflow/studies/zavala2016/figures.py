"""The chapter's Figures 6, 8 and 9, and its Tables 1 and 2 as a timeline."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from iessflow.figures import curves, style, surfaces
from iessflow.figures.style import Axes, Figure


def _title(row: Any) -> str:
    who = "healthy reference" if row.group == "control" else f"rank {row.rank}"
    return style.wrap(f"{row.subject}, {row.worst_session}, {row.worst_channel} ({who})", 36)


def worst_surfaces(worst: pd.DataFrame, grids: Mapping[str, pd.DataFrame], colours: Any) -> Figure:
    figure, axes = style.grid(len(worst), 3, 1.9)
    for ax, row in zip(axes, worst.itertuples(), strict=True):
        surfaces.surface_3d(ax, grids[row.subject], colours)
        ax.set_title(_title(row), size=7, y=0.97)
    surfaces.colour_bar(axes, colours)
    return figure


def patient(
    row: Any, timeline: pd.DataFrame, mse: pd.DataFrame, grid: pd.DataFrame, colours: Any
) -> Figure:
    figure = style.page(style.WIDTH, 6.6)
    axes = figure.subplot_mosaic("aa;bc;de", height_ratios=[0.8, 1, 1.2])
    figure.suptitle(_title(row).replace("\n", " "))
    _timeline(axes["a"], timeline, row)
    for position, session in enumerate(timeline["session"]):
        curve = mse[mse["session"] == session]
        curves.band(axes["b"], curve, "sd", style.colour(session, position), f" {session}")
    worst = mse["channel"] == row.worst_channel
    curves.band(axes["c"], mse[worst], "sd", style.RED, f"{row.worst_channel} (worst)")
    others = mse[~worst & mse["channel"].notna()]
    breaks = np.flatnonzero(np.diff(others["scale"]) <= 0) + 1  # one line, lifted between channels
    x, y = np.insert(others[["scale", "mean"]].to_numpy(float), breaks, np.nan, axis=0).T
    axes["c"].plot(x, y, color="#AAAAAA", linewidth=0.5, zorder=1)
    for ax in (axes["b"], axes["c"]):
        ax.axhline(1, color=style.INK, linewidth=0.5, linestyle=":")
        ax.set(xlabel="Scale", ylabel="Entropy (nat)")
        ax.locator_params("x", integer=True)
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, borderaxespad=0)
    surfaces.surface_3d(axes["d"], grid, colours)
    surfaces.heat_map(axes["e"], grid, colours)
    surfaces.colour_bar(axes["e"], colours)
    style.letter(list(axes.values()))
    return figure


def _timeline(ax: Axes, timeline: pd.DataFrame, row: Any) -> None:
    places = range(len(timeline))
    index, sd = timeline["index"], timeline["sd"].fillna(0)
    ax.errorbar(places, index, sd, marker="o", color=style.BLUE, capsize=2, label="mean ± SD")
    if pd.notna(healthy := timeline["healthy_reference"].iloc[0]):
        ax.axhline(healthy, color=style.GREY, linestyle="--", linewidth=0.8, label="controls' mean")
    labels = [
        "\n".join(
            style.wrap(str(text), max(10, 110 // len(timeline))) for text in texts if pd.notna(text)
        )
        for texts in timeline[["session", "date", "medications"]].to_numpy()
    ]
    ax.set_xticks(places, labels)
    ax.set(xlim=(-0.5, len(timeline) - 0.5), ylabel=f"{row.biomarker} (nat)")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderaxespad=0)
