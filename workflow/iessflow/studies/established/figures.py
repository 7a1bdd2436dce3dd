"""Spectra, and networks on a head."""

import pandas as pd

from iessflow.figures import heads, style
from iessflow.figures.style import Figure


def spectra(table: pd.DataFrame) -> Figure:
    """A panel for each state, with each group's median and its quartiles shaded."""
    states = table.sort_values("state", ascending=False, kind="stable").groupby("state", sort=False)
    figure, axes = style.panels(1, states.ngroups, 2.4, 3.6 * states.ngroups, sharey=True)
    for ax, (state, rows) in zip(axes[0], states, strict=True):
        for position, (group, spectrum) in enumerate(rows.groupby("group")):
            colour, hertz = style.colour(str(group), position), spectrum["frequency"].to_numpy()
            ax.plot(
                hertz,
                spectrum["median"],
                color=colour,
                label=f"{group} (n = {spectrum['n'].max()})",
            )
            ax.fill_between(
                hertz, spectrum["q1"], spectrum["q3"], color=colour, alpha=0.2, linewidth=0
            )
        ax.set(xscale="log", xlim=(0.6, 55), title=state, xlabel="Frequency (Hz)")
        ticks = [1, 4, 8, 13, 30, 55]
        ax.set_xticks(ticks, [str(tick) for tick in ticks])
        ax.legend(loc="lower left")
    for ax in axes[0]:
        style.log_axis(ax)
    axes[0, 0].set_ylabel("Power (µV²/Hz)")
    return figure


def networks(pairs: pd.DataFrame, threshold: float) -> Figure:
    """A head for each state and group, with the strongest fifth of its pairs, on one scale."""
    panels = pairs.groupby(["state", "group"], sort=False)
    figure, axes = style.grid(panels.ngroups, 3, 2.1)
    strongest = [rows.nlargest(max(len(rows) // 5, 1), "pli") for _, rows in panels]
    shown = pd.concat(strongest)["pli"]
    colours = style.colour_scale(
        min(shown.min(), threshold), max(shown.max(), 1.1 * threshold), name="copper_r"
    )
    for ax, ((state, group), rows), edges in zip(axes, panels, strongest, strict=True):
        heads.network(ax, edges.set_index(["channel", "other"])["pli"][::-1], colours)
        above = (rows["pli"] > threshold).mean()
        ax.set_title(
            f"{group}, {state} (n = {rows['n'].max()})\n{above:.0%} above {threshold:g}", size=7
        )
    figure.colorbar(colours, ax=axes, label="Phase lag index", shrink=0.7)
    return figure
