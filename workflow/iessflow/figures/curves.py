"""Entropy curves and ROC curves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from iessflow.figures import style
from iessflow.stats.mixed import Floats
from iessflow.stats.roc import FALSE_POSITIVE_RATES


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


def roc_curves(ax: Axes, curves: Mapping[str, Floats]) -> None:
    ax.plot([0, 1], [0, 1], color=style.GREY, linewidth=0.6, linestyle=":")
    for (label, curve), colour, dashes in zip(
        curves.items(), style.PALETTE, ("-", "--", "-.") * 3, strict=False
    ):
        ax.plot(
            np.r_[0, FALSE_POSITIVE_RATES],
            np.r_[0, curve],
            color=colour,
            linestyle=dashes,
            label=label,
        )
    ax.set(
        xlabel="1 − specificity",
        ylabel="Sensitivity",
        xlim=(-0.02, 1.02),
        ylim=(-0.02, 1.02),
        aspect="equal",
    )


def roc_rows(curves: Mapping[str, Floats], **labels: object) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame(
            {
                **labels,
                "model": name,
                "false_positive_rate": FALSE_POSITIVE_RATES,
                "sensitivity": curve,
            }
        )
        for name, curve in curves.items()
    )
