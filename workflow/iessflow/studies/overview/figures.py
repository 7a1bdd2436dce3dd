"""The whole cohort's curves, head maps and ages."""

import numpy as np
import pandas as pd

from iessflow.catalog import describe, printed_unit
from iessflow.figures import forests, heads, sheets, style
from iessflow.figures.output import Output
from iessflow.figures.style import Axes

_FIRST_VISIT = "Each patient counts once, with their first visit."
_ONE_VISIT = (
    "Each patient counts once, with their first visit. Among controls, or where there are no"
    " groups and no treatment, every second patient counts with their last visit instead."
)


def curves(out: Output, table: pd.DataFrame) -> None:
    """Save each patient's entropy curve and their group's median, by state and measure."""
    panels = list(table.groupby(["state", "curve"], sort=False))
    panels.sort(key=lambda panel: panel[0][0] != "sleep")
    figure, axes = style.grid(len(panels), 2, 2.3)
    figure.set_figwidth(style.WIDTH / (1 if len(panels) > 1 else 1.6))
    for ax, ((state, title), entropies) in zip(axes, panels, strict=True):
        for position, (group, rows) in enumerate(entropies.groupby("group")):
            lines = rows.pivot(index="scale", columns="subject", values="entropy")
            colour = style.colour(str(group), position)
            # All patients are one line, which is cheaper; a NaN lifts the pen between them.
            patients = lines.shape[1]
            x = np.tile(np.append(lines.index.to_numpy(float), np.nan), patients)
            y = np.vstack([lines.to_numpy(), np.full(patients, np.nan)]).T.ravel()
            ax.plot(x, y, color=colour, linewidth=0.35, alpha=0.45)
            label = f"{group} (n = {patients})"
            ax.plot(
                lines.index,
                lines.median(axis=1),
                color=colour,
                linewidth=1.8,
                label=label,
                zorder=3,
            )
        _log_x(ax, [2**n for n in range(9) if 2**n <= entropies["scale"].max()])
        ax.set(title=f"{title}, {state}", xlabel="Scale", ylabel="Entropy (nat)")
        ax.legend(loc="lower center")
    caption = (
        "The entropy curves of the whole head are shown for each patient, with their median."
        f" {_FIRST_VISIT}"
    )
    out.figure("curves", figure, table, caption)


def _log_x(ax: Axes, ticks: list[float]) -> None:
    ax.set_xscale("log")
    ax.minorticks_off()
    low, high = ax.get_xlim()
    shown = [tick for tick in ticks if low <= tick <= high]  # each tick is costly to make
    if not shown:  # as for ages that are all alike
        middle = (low * high) ** 0.5
        shown = [float(f"{middle:.2g}")]
    ax.set_xticks(shown, [f"{tick:g}" for tick in shown])


def head_maps(out: Output, state: str, table: pd.DataFrame) -> None:
    """Save a map of each biomarker's medians, each on its own range."""
    for sheet in sheets.by_measure(table["biomarker"].unique(), 1.55, 5):
        for name, ax in sheet.axes.items():
            channels = table[table["biomarker"] == name].set_index("channel")
            low, high = channels["median"].min(), channels["median"].max()
            heads.topoplot(ax, channels["median"], style.colour_scale(low, high, name="viridis"))
            extent = f"{low:.3g} throughout" if low == high else f"{low:.3g} to {high:.3g}"
            sheet.label(name, f"{extent}\n{printed_unit(name)}")
        shown = table[table["biomarker"].isin(sheet.axes)]
        caption = (
            f"These maps show the median of up to {shown['n'].max()} patients over the head"
            f" ({sheet.title}, {state}). Colours run from the lowest channel (dark blue) to the"
            f" highest (yellow). Each map has its own range, printed above it. {_FIRST_VISIT}"
        )
        out.figure(f"head_maps_{state}{sheet.suffix}", sheet.figure, shown, caption)


def against_age(out: Output, state: str, points: pd.DataFrame, trends: pd.DataFrame) -> None:
    """Save each biomarker against age, with the rho of the controls or else the largest group."""
    counts = points.groupby("group")["subject"].nunique()
    reference = "control" if "control" in counts else counts.idxmax()
    rho = trends[trends["group"] == reference].set_index("biomarker")
    for sheet in sheets.by_measure(points["biomarker"].unique(), 1.65):
        shown = points[points["biomarker"].isin(sheet.axes)]
        for name, ax in sheet.axes.items():
            patients = shown[shown["biomarker"] == name]
            for position, group in enumerate(counts.index):
                rows = patients[patients["group"] == group]
                colour = style.colour(group, position) if len(counts) > 1 else style.BLUE
                look = {"label": f"{group} (n = {counts[group]})"}
                style.points(ax, rows["age_months"].clip(0.1), rows["value"], 11, colour, **look)
            _log_x(ax, [0.1, 0.3, 1, 2, 3, 6, 12, 24, 60, 120, 240, 600])
            if describe(name).scale == "log" and patients["value"].min() > 0:
                style.log_axis(ax)
            sheet.label(name, _rho_text(rho, name), "Age (months)", printed_unit(name))
        sheet.figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
        among = f" among the group '{reference}'" if len(counts) > 1 else ""
        caption = (
            f"Each biomarker is plotted against age ({sheet.title}, {state}), with Spearman's"
            f" rho{among} and its 95% interval. {_ONE_VISIT}"
        )
        out.figure(f"age_{state}{sheet.suffix}", sheet.figure, shown, caption)


def _rho_text(trends: pd.DataFrame, name: str) -> str:
    rho, low, high = trends.reindex([name])[["rho", "ci_low", "ci_high"]].to_numpy(float)[0]
    return "rho n/a" if np.isnan(rho) else f"rho {rho:.2f} ({low:.2f} to {high:.2f})"


def age_effects(out: Output, trends: pd.DataFrame) -> None:
    """Save the trends with age as the overview's main effects, if there are any."""
    if len(trends):
        panels = trends["group"] + ", " + trends["state"]
        figure = forests.effects(trends.assign(panel=panels, effect=trends["rho"]), "Rho with age")
        caption = (
            "Spearman's rho, with its 95% interval, shows how each biomarker follows age. Filled"
            f" marks have q < 0.05. {_ONE_VISIT}"
        )
        out.figure("main_effects", figure, trends, caption)


def correlations(out: Output, rho: pd.DataFrame) -> None:
    """Save the matrix of rho between biomarkers, with lines between the measures."""
    size = min(style.WIDTH, 2.8 + 0.17 * len(rho))
    figure, ((ax,),) = style.panels(1, 1, size - 0.9, size)
    colours, labels = style.colour_scale(-1, 1), [describe(name).label for name in rho]
    ax.imshow(colours.to_rgba(rho.to_numpy(), bytes=True), interpolation="nearest")
    measures = np.array([describe(name).measure for name in rho])
    for edge in np.flatnonzero(measures[1:] != measures[:-1]) + 0.5:
        ends = [-0.5, len(rho) - 0.5]
        style.strokes(ax, [[edge, edge, *ends], [*ends, edge, edge]], color=style.INK, lw=0.6)
    ax.set_xticks(range(len(rho)), labels, rotation=90)
    ax.set_yticks(range(len(rho)), labels)
    figure.colorbar(colours, ax=ax, label="Spearman's rho", shrink=0.6)
    caption = (
        "This shows how the biomarkers correlate over patients, grouped by measure. Differences of"
        f" group and age are part of these correlations. {_FIRST_VISIT}"
    )
    out.figure("correlations", figure, rho.reset_index(), caption)
