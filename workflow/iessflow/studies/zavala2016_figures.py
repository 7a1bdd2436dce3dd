"""The chapter's Figures 6, 8 and 9, and its Tables 1 and 2 as a timeline."""

import re
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iessflow.cohort.tables import Cohort
from iessflow.figures import curves, style, surfaces
from iessflow.figures.output import Output

_SURFACES_PER_PAGE = 12
_PATIENTS_IN_REPORT = 4


def draw(
    cohort: Cohort,
    out: Output,
    worst: pd.DataFrame,
    sessions: pd.DataFrame,
    recordings: pd.DataFrame,
    feature: str,
    slice_seconds: float,
) -> None:
    healthy = worst[worst["group"] == "control"]
    patients = worst[worst["group"] != "control"]
    shown = pd.concat([patients, healthy.iloc[len(healthy) // 2 :].head(1)])  # the median control
    rows = {row.subject: _worst_surface(cohort, recordings, row) for row in shown.itertuples()}
    shown = shown[[len(rows[subject]) > 0 for subject in shown["subject"]]]
    grids = {
        subject: surfaces.on_grid(rows[subject], slice_seconds) for subject in shown["subject"]
    }
    colours = surfaces.colour_scale(max((grid.max().max() for grid in grids.values()), default=2))

    for first in range(0, len(shown), _SURFACES_PER_PAGE):
        page = shown.iloc[first : first + _SURFACES_PER_PAGE]
        figure, axes = style.grid(len(page), 3, 1.9, subplot_kw={"projection": "3d"})
        for ax, row in zip(axes, page.itertuples(), strict=True):
            surfaces.surface_3d(ax, grids[row.subject], colours)
            ax.set_title(_title(row), size=7, y=0.97)
        surfaces.colour_bar(axes, colours)
        name = "figure9" + (f"_page{first // _SURFACES_PER_PAGE + 1}" if first else "")
        caption = (
            "Figure 9. Each patient's worst surface on one scale, the most affected first, and then"
            " a healthy reference if there is one. The plane is at 1."
        )
        out.figure(name, figure, pd.concat(rows[subject] for subject in page["subject"]), caption)

    followed = sessions["subject"].value_counts()
    featured = sorted(patients["subject"], key=lambda subject: -followed[subject])[
        :_PATIENTS_IN_REPORT
    ]
    for row in shown[shown["group"] != "control"].itertuples():
        own = recordings[recordings["subject"] == row.subject].set_index("recording")["session"]
        entropy = cohort.features(feature, list(own.index))
        entropy["session"] = entropy["recording"].map(own)
        timeline = sessions[sessions["subject"] == row.subject]
        figure, numbers = _patient_page(row, entropy, timeline, grids[row.subject], colours)
        caption = (
            f"Figures 6 and 8 for {row.subject}. (a) The index and medications over time. MSE"
            " curves, mean ± SD, (b) per session and (c) per channel. (d, e) The worst surface,"
            " with the level 1 marked."
        )
        name = f"patient_{row.rank:03}_{re.sub(r'[^A-Za-z0-9-]+', '_', row.subject)[:40]}"
        out.figure(name, figure, numbers, caption if row.subject in featured else "")


def _title(row: Any) -> str:
    who = "healthy reference" if row.group == "control" else f"rank {row.rank}"
    return style.wrap(f"{row.subject}, {row.worst_session}, {row.worst_channel} ({who})", 36)


def _worst_surface(cohort: Cohort, recordings: pd.DataFrame, row: Any) -> pd.DataFrame:
    """Of several clips in the worst session, the one with the lowest mean."""
    clips = recordings[
        (recordings["subject"] == row.subject) & (recordings["session"] == row.worst_session)
    ]
    rows = cohort.features("bmse_surfaces", list(clips["recording"]))
    rows = rows[rows["channel"] == row.worst_channel].dropna()
    return (
        rows[rows["recording"] == rows.groupby("recording")["entropy"].mean().idxmin()]
        if len(rows)
        else rows
    )


def _patient_page(
    row: Any, entropy: pd.DataFrame, timeline: pd.DataFrame, grid: pd.DataFrame, colours: Any
) -> tuple[Figure, pd.DataFrame]:
    figure = Figure(figsize=(style.WIDTH, 6.6), layout="constrained")
    axes = figure.subplot_mosaic(
        "aa;bc;de", per_subplot_kw={"d": {"projection": "3d"}}, height_ratios=[0.8, 1, 1.2]
    )
    figure.suptitle(_title(row).replace("\n", " "))
    _timeline(axes["a"], timeline, row)
    tables = {
        by: entropy.groupby([by, "scale"])["entropy"].agg(mean="mean", sd="std").reset_index()
        for by in ("session", "channel")
    }
    for position, session in enumerate(timeline["session"]):
        curve = tables["session"][tables["session"]["session"] == session]
        curves.band(axes["b"], curve, "sd", style.colour(session, position), f" {session}")
    for channel, curve in tables["channel"].groupby("channel"):
        if channel == row.worst_channel:
            curves.band(axes["c"], curve, "sd", style.RED, f"{channel} (worst)")
        else:
            axes["c"].plot(curve["scale"], curve["mean"], color="#AAAAAA", linewidth=0.5, zorder=1)
    for ax in (axes["b"], axes["c"]):
        ax.axhline(1, color=style.INK, linewidth=0.5, linestyle=":")
        ax.set(xlabel="Scale", ylabel="Entropy (nat)")
        ax.locator_params("x", integer=True)
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, borderaxespad=0)
    surfaces.surface_3d(axes["d"], grid, colours, zoom=1.15)
    surfaces.heat_map(axes["e"], grid, colours)
    surfaces.colour_bar(axes["e"], colours)
    style.letter(list(axes.values()))
    return figure, pd.concat(tables.values())[["session", "channel", "scale", "mean", "sd"]]


def _timeline(ax: Axes, timeline: pd.DataFrame, row: Any) -> None:
    places = range(len(timeline))
    ax.errorbar(
        places,
        timeline["index"],
        timeline["sd"].fillna(0),
        marker="o",
        color=style.BLUE,
        capsize=2,
        label="mean ± SD",
    )
    if pd.notna(timeline["healthy_reference"].iloc[0]):
        ax.axhline(
            timeline["healthy_reference"].iloc[0],
            color=style.GREY,
            linestyle="--",
            linewidth=0.8,
            label="controls' mean",
        )
    labels = [
        "\n".join(
            style.wrap(str(text), max(10, 110 // len(timeline))) for text in texts if pd.notna(text)
        )
        for texts in timeline[["session", "date", "medications"]].to_numpy()
    ]
    ax.set_xticks(places, labels)
    ax.set(xlim=(-0.5, len(timeline) - 0.5), ylabel=f"{row.biomarker} (nat)")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderaxespad=0)
