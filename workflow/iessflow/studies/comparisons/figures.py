"""A panel per biomarker: its patients, and its effect over the head."""

from collections.abc import Sequence

import pandas as pd

from iessflow.catalog import axis_label, describe, printed_unit
from iessflow.figures import heads, style, swarms
from iessflow.figures.style import Axes, Figure


def _panels(tests: pd.DataFrame, title: str) -> tuple[Figure, list[Axes]]:
    figure, axes = style.grid(len(tests), 4, 1.9)
    figure.suptitle(title)
    for ax, (name, effect, q) in zip(axes, tests[["effect", "q"]].itertuples(), strict=True):
        label = style.wrap(describe(name).label, 24)
        ax.set_title(f"{label}\neffect {effect:+.2f}, {style.p_text(q, 'q')}", size=7)
        ax.set_ylabel(printed_unit(name) or axis_label(name))
    return figure, axes


def beeswarms(panels: Sequence[swarms.Swarm], tests: pd.DataFrame, title: str) -> Figure:
    figure, axes = _panels(tests, title)
    for ax, name, panel in zip(axes, tests.index, panels, strict=True):
        swarms.draw(ax, panel, log=describe(name).scale == "log")
    return figure


def scatters(points: pd.DataFrame, tests: pd.DataFrame, column: str, title: str) -> Figure:
    figure, axes = _panels(tests, title)
    for ax, name in zip(axes, tests.index, strict=True):
        own = points[points["biomarker"] == name]
        style.points(ax, own["x"], own["value"], 16, style.BLUE)
        ax.set_xlabel(f"{column} (n = {own['x'].count()})")
    return figure


def head_maps(tests: pd.DataFrame, groups: Sequence[str], title: str) -> Figure:
    each = tests.set_index("channel").groupby("biomarker", sort=False)[["effect", "q"]]
    mapped = {str(name): own for name, own in each if own["effect"].count()}
    figure, axes = style.grid(len(mapped), 5, 1.45)
    colours = style.colour_scale(-1, 1)
    for ax, (name, own) in zip(axes, mapped.items(), strict=True):
        heads.topoplot(ax, own["effect"], colours, own.index[own["q"] < 0.05])
        ax.set_title(style.wrap(describe(name).label, 22), size=7)
    higher = f"higher in {groups[-1]}" if len(groups) == 2 else "Spearman's rho"
    label = style.wrap(f"Effect (+: {higher})", 32)
    figure.colorbar(colours, ax=axes, label=label, shrink=0.7, aspect=30)
    figure.suptitle(title)
    return figure
