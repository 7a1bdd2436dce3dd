"""A panel per biomarker: its patients, and its effect over the head."""

from collections.abc import Sequence

import pandas as pd

from iessflow.catalog import describe, printed_unit
from iessflow.figures import heads, style, swarms
from iessflow.figures.sheets import Sheet


def label(sheet: Sheet, tests: pd.DataFrame, title: str) -> None:
    sheet.figure.suptitle(title)
    for name, (effect, q) in tests.loc[list(sheet.axes), ["effect", "q"]].iterrows():
        remark = f"effect {effect:+.2f}, {style.p_text(q, 'q')}"
        if pd.isna(effect):
            remark = "effect n/a: too few patients"
        sheet.label(str(name), remark, y=printed_unit(str(name)))


def beeswarms(sheet: Sheet, panels: Sequence[swarms.Swarm]) -> None:
    for (name, ax), panel in zip(sheet.axes.items(), panels, strict=True):
        swarms.draw(ax, panel, log=describe(name).scale == "log")


def scatters(sheet: Sheet, points: pd.DataFrame, column: str) -> None:
    for name, ax in sheet.axes.items():
        own = points[points["biomarker"] == name]
        style.points(ax, own["x"], own["value"], 16, style.BLUE)
        ax.set_xlabel(f"{column} (n = {own['x'].count()})")


def head_maps(sheet: Sheet, tests: pd.DataFrame, groups: Sequence[str], title: str) -> None:
    colours = style.colour_scale(-1, 1)
    for name, own in tests.set_index("channel").groupby("biomarker"):
        heads.topoplot(sheet.axes[str(name)], own["effect"], colours, own.index[own["q"] < 0.05])
        sheet.label(str(name), "")
    higher = f"higher in {groups[-1]}" if len(groups) == 2 else "Spearman's rho"
    text, axes = style.wrap(f"Effect (+: {higher})", 32), list(sheet.axes.values())
    sheet.figure.colorbar(colours, ax=axes, label=text, shrink=0.7, aspect=30)
    sheet.figure.suptitle(title)
