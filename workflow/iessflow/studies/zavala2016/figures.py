"""The chapter's Figures 5, 6, 8 and 9, and its Tables 1 and 2 as a timeline."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from iessflow.figures import curves, style, surfaces
from iessflow.figures.style import Axes, Figure

STAGES = ["preictal", "ictal", "postictal"]
_STAGE_COLOURS = (style.BLUE, style.RED, style.GREEN)


def _title(row: Any) -> str:
    who = "healthy reference" if row.group == "control" else f"rank {row.rank}"
    return style.wrap(f"{row.subject}, {row.worst_session}, {row.worst_channel} ({who})", 36)


def worst_surfaces(worst: pd.DataFrame, grids: Mapping[str, pd.DataFrame], colours: Any) -> Figure:
    """Figure 9: a surface for each row of `worst`, from `grids` by subject."""
    figure, axes = style.grid(len(worst), 3, 1.9)
    for ax, row in zip(axes, worst.itertuples(), strict=True):
        surfaces.surface_3d(ax, grids[row.subject], colours)
        ax.set_title(_title(row), size=7, y=0.97)
    surfaces.colour_bar(axes, colours)
    return figure


def patient(
    row: Any, timeline: pd.DataFrame, mse: pd.DataFrame, grid: pd.DataFrame, colours: Any
) -> Figure:
    """Figures 6 and 8 for one patient.

    `row` is theirs in the table of Algorithm 3, `timeline` their sessions, `mse` their curves per
    session and per channel, and `grid` their worst surface.
    """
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
    healthy = timeline["healthy_reference"].iloc[0]
    if pd.notna(healthy):
        ax.axhline(healthy, color=style.GREY, linestyle="--", linewidth=0.8, label="controls' mean")
    width = max(10, 110 // len(timeline))
    labels = []
    for texts in timeline[["session", "date", "medications"]].to_numpy():
        lines = [style.wrap(str(text), width) for text in texts if pd.notna(text)]
        labels.append("\n".join(lines))
    ax.set_xticks(places, labels)
    ax.set(xlim=(-0.5, len(timeline) - 0.5), ylabel=f"{row.biomarker} (nat)")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderaxespad=0)


def quantiles(points: pd.DataFrame) -> Figure:
    """A Q-Q plot for each of two channels: the EEG's `z` against the `normal` quantiles."""
    figure, axes = style.panels(1, 2, 2.2, width=5.5)
    for ax, (title, curve) in zip(axes[0], points.groupby("channel", sort=False), strict=True):
        ax.plot([-4, 4], [-4, 4], color=style.GREY, linewidth=0.6, linestyle=":")
        ax.plot(curve["normal"].to_numpy(), curve["z"].to_numpy(), color=style.BLUE)
        ax.set(xlabel="Normal quantile", ylabel="EEG (SD)")
        ax.set_title(style.wrap(str(title), 40), size=7)
    return figure


def stages(table: pd.DataFrame, traces: pd.DataFrame) -> Figure:
    """Figure 5: a row for each seizure, with a trace and an entropy curve for each stage."""
    seizures = table.groupby(["recording", "seizure", "channel"], sort=False)
    figure, axes = style.panels(seizures.ngroups, 2, 1.8, width_ratios=[2, 1])
    for (left, right), ((recording, number, channel), entropy) in zip(axes, seizures, strict=True):
        rows = traces[traces["recording"].eq(recording) & traces["seizure"].eq(number)]
        by_stage = dict(zip(rows["stage"], rows["trace"], strict=True))
        step = 50 * np.ceil(max(map(np.ptp, by_stage.values())) / 50 + 1e-9)
        for place, (stage, colour) in enumerate(zip(STAGES, _STAGE_COLOURS, strict=True)):
            if stage in by_stage:
                seconds = np.arange(len(by_stage[stage])) / 200
                left.plot(seconds, place + by_stage[stage] / step, color=colour, linewidth=0.5)
                curves.band(right, entropy[entropy["stage"] == stage], "sd", colour)
        left.set_yticks(range(3), STAGES)
        left.set(ylim=(2.7, -0.7), xlabel=f"Time (s); rows are {step:.0f} µV apart, negative up")
        left.set_title(f"{recording}, seizure {number}, {channel}")
        right.axhline(1, color=style.INK, linewidth=0.5, linestyle=":")
        right.set(xlabel="Scale", ylabel="Entropy (nat)")
        right.locator_params("x", integer=True)
    return figure
