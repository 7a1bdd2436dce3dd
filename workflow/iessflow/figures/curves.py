"""Entropy curves and ROC curves."""

import numpy as np
import pandas as pd

from iessflow.figures import style
from iessflow.figures.style import Axes


def band(ax: Axes, curve: pd.DataFrame, spread: str, colour: str, label: str | None = None) -> None:
    """A curve's `mean` over `scale`, with its column `spread` shaded on both sides."""
    mean, reach = curve["mean"], curve[spread].fillna(0)
    ax.plot(curve["scale"], mean, color=colour, label=label)
    ax.fill_between(
        curve["scale"], mean - reach, mean + reach, color=colour, alpha=0.2, linewidth=0
    )


def frequency_axis(ax: Axes, sfreq: float, label: bool = True) -> None:
    """Logarithmic scales below, and above the frequency that each stands for."""
    scales = 4 ** np.arange(5)
    top = ax.twiny()
    for axis, ticks in ((ax, scales), (top, sfreq / scales)):
        axis.set(xscale="log", xlim=(1, 256))
        axis.set_xticks(scales, [f"{tick:g}" for tick in ticks])
        axis.minorticks_off()
    top.spines["top"].set_visible(True)
    top.set_xlabel("Frequency (Hz)" if label else "")


def unit_square(ax: Axes, xlabel: str, ylabel: str) -> None:
    """Square axes from 0 to 1, with a dotted diagonal."""
    ax.plot([0, 1], [0, 1], color=style.GREY, linewidth=0.6, linestyle=":")
    ax.set(xlabel=xlabel, ylabel=ylabel, xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")


def roc_curves(ax: Axes, curves: pd.DataFrame) -> None:
    """A line for each `model` in a table of `stats.roc.as_rows`."""
    unit_square(ax, "1 − specificity", "Sensitivity")
    models = curves.groupby("model", sort=False)
    dashes = ("-", "--", "-.") * 3
    for (label, curve), colour, dash in zip(models, style.PALETTE, dashes, strict=False):
        x = np.r_[0, curve["false_positive_rate"]]
        y = np.r_[0, curve["sensitivity"]]
        ax.plot(x, y, color=colour, linestyle=dash, label=label)
