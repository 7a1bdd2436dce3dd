"""Zhang's Figures 1 to 6."""

import itertools
from collections.abc import Mapping, Sequence

import pandas as pd

from iessflow.catalog import BANDS, axis_label
from iessflow.figures import curves, heads, style, swarms
from iessflow.figures.style import Figure

Key = tuple[str, str]


def mse_curves(table: pd.DataFrame, channels: Sequence[str]) -> Figure:
    """Figure 1: each group's mean curve and its standard error, a panel for each channel."""
    figure, axes = style.grid(len(channels), 4, 2.8 if len(channels) == 1 else 1.6, sharey=True)
    for position, (ax, channel) in enumerate(zip(axes, channels, strict=True)):
        rows = table[table["channel"] == channel]
        name = f"{channel}: n/a" if rows.empty else channel
        ax.text(0.03, 0.97, name, va="top", weight="bold", transform=ax.transAxes)
        for group, curve in rows.groupby("group"):
            label = f"{group} (n = {curve['n'].max()})"
            curves.band(ax, curve, "se", style.colour(str(group)), label)
        curves.frequency_axis(ax, 256, label=position < 4)
        ax.set_xlabel("Scale" if position >= len(channels) - 4 else "")
        ax.set_ylabel("" if position % 4 else "Sample entropy (nat)")
    if drawn := [ax for ax in axes if ax.lines]:
        figure.legend(*drawn[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def complexity(panels: Mapping[Key, swarms.Swarm], strata: Sequence[str]) -> Figure:
    """Figures 2 and 4: a row for each band and a column for each stratum, as `panels` are keyed."""
    figure, axes = style.panels(len(BANDS), len(strata), 1.9, width=3.6 * len(strata))
    for (band, stratum), ax in zip(itertools.product(BANDS, strata), axes.flat, strict=True):
        if (band, stratum) not in panels:
            style.nothing(ax, f"too few values of {band} complexity")
            continue
        swarms.draw(ax, panels[band, stratum])
        ax.set_ylabel(axis_label(f"ci_{band}").replace(" (", "\n("))
        ax.set_title(stratum if band == BANDS[0] else "")
    style.letter(axes[:, 0])
    return figure


def changes(maps: Mapping[Key, pd.DataFrame], sizes: Mapping[Key, int]) -> Figure:
    """Figure 3: a head for each response and band. `sizes` are their numbers of patients."""
    figure, axes = style.panels(2, len(BANDS), 1.75)
    colours = style.colour_scale(-1, 1)
    for ax, ((response, band), channels) in zip(axes.flat, maps.items(), strict=True):
        heads.topoplot(ax, channels["relative_change"], colours)
        title = f"{band}\n{response}, n = {sizes[response, band]}"
        if channels["change"].count():
            change, before = channels.loc[channels["change"].abs().idxmax(), ["change", "before"]]
            title += f"\nlargest {change:+.2g}"
            if before:
                title += f" ({change / before:+.0%})"
        ax.set_title(title, size=7)
    figure.colorbar(colours, ax=axes, label="Relative change (before − after)", shrink=0.8)
    return figure


def against_based(patients: pd.DataFrame, tests: pd.DataFrame) -> Figure:
    """Figure 5: a row for each session and a column for each band, with each group's rho."""
    figure, axes = style.panels(tests["session"].nunique(), len(BANDS), 2.2)
    figure.set_layout_engine("constrained", hspace=0.1)
    lowest = int(patients["based_score"].min())
    groups = patients.groupby(["session", "response"])
    panels = tests.groupby(["session", "biomarker"], sort=False)
    for ax, ((session, index), rows) in zip(axes.flat, panels, strict=True):
        for test in rows.itertuples():
            points = groups.get_group((session, test.group))
            text = "ρ n/a" if pd.isna(test.p) else f"ρ = {test.rho:.2f}{style.stars(test.p)}"
            label = f"{test.group.replace('responder', 'resp.')} ({len(points)}): {text}"
            x = points["based_score"] + (0.08 if test.group == "responder" else -0.08)
            style.points(ax, x, points[index], 18, style.colour(test.group), label=label)
        ax.set(title=f"{index.removeprefix('ci_')}, {session}", xlabel="BASED score")
        ax.set(xticks=range(lowest, 6), xlim=(lowest - 0.4, 5.4))
        tight = {"fontsize": 5.5, "handletextpad": 0, "borderpad": 0}
        ax.legend(loc="upper center", bbox_to_anchor=(0.4, -0.3), **tight)
    for ax in axes[:, 0]:
        ax.set_ylabel("Complexity (nat × scale)")
    return figure


def trees(maps: Mapping[Key, "pd.Series[float]"], rocs: pd.DataFrame, patients: int) -> Figure:
    """Figure 6: for each split, a map of each band's AUCs and the ROC curves."""
    figure, axes = style.panels(2, 4, 2.0, width_ratios=[1, 1, 0.9, 0.9])
    colours = style.colour_scale(0, 1)
    for ax, ((split, band), areas) in zip(axes[:, :2].flat, maps.items(), strict=True):
        heads.topoplot(ax, areas, colours)
        ax.set_title(f"{band}\n{split}", size=6.5)
    for row, (_, split_rocs) in zip(axes, rocs.groupby("split", sort=False), strict=True):
        curves.roc_curves(row[2], split_rocs)
        row[2].set_title(f"n = {patients} patients")
        figure.colorbar(colours, ax=row[:2], label="AUC", shrink=0.7)
        row[3].legend(*row[2].get_legend_handles_labels(), loc="center left", borderaxespad=0)
        row[3].set_axis_off()
    style.letter(axes[:, :3].ravel())
    return figure
