"""A panel per biomarker: its patients, and its effect over the head."""

from collections.abc import Sequence

import pandas as pd

from iessflow.catalog import describe, printed_unit
from iessflow.figures import heads, style, swarms
from iessflow.figures.sheets import Sheet


def label(sheet: Sheet, tests: pd.DataFrame, title: str) -> None:
    """Title the sheet, and each panel with its effect and q. `tests` are indexed by biomarker."""
    sheet.figure.suptitle(title)
    for name, (effect, q) in tests.loc[list(sheet.axes), ["effect", "q"]].iterrows():
        if pd.isna(effect):
            remark = "effect n/a: too few patients"
        else:
            remark = f"effect {effect:+.2f}, {style.p_text(q, 'q')}"
        sheet.label(str(name), remark, y=printed_unit(str(name)))


def beeswarms(sheet: Sheet, panels: Sequence[swarms.Swarm]) -> None:
    """Draw the groups of patients; `panels` are in the order of the sheet's biomarkers."""
    for (name, ax), panel in zip(sheet.axes.items(), panels, strict=True):
        swarms.draw(ax, panel, log=describe(name).scale == "log")


def scatters(sheet: Sheet, points: pd.DataFrame, column: str) -> None:
    """Draw each patient's `value` against `x`, their number in the sheets' `column`."""
    for name, ax in sheet.axes.items():
        patients = points[points["biomarker"] == name]
        style.points(ax, patients["x"], patients["value"], 16, style.BLUE)
        ax.set_xlabel(f"{column} (n = {patients['x'].count()})")


def head_maps(sheet: Sheet, tests: pd.DataFrame, groups: Sequence[str], title: str) -> None:
    """Draw each biomarker's effect over the head, with a star where q < 0.05."""
    colours = style.colour_scale(-1, 1)
    for name, channels in tests.set_index("channel").groupby("biomarker"):
        heads.topoplot(
            sheet.axes[str(name)], channels["effect"], colours, channels.index[channels["q"] < 0.05]
        )
        sheet.label(str(name), "")
    higher = f"higher in {groups[-1]}" if len(groups) == 2 else "Spearman's rho"
    text = style.wrap(f"Effect (+: {higher})", 32)
    axes = list(sheet.axes.values())
    sheet.figure.colorbar(colours, ax=axes, label=text, shrink=0.7, aspect=30)
    sheet.figure.suptitle(title)
