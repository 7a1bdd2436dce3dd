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
