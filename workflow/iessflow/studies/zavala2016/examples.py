"""Whom the chapter's Figures 6, 8 and 9 show, and their numbers. The tables have everybody."""

from typing import Any

import pandas as pd

from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures import surfaces
from iessflow.figures.output import Output
from iessflow.studies.presentation import file_name
from iessflow.studies.zavala2016 import figures

_SURFACES_PER_PAGE = 12
_MOST_PATIENTS = 23  # with the healthy reference, two pages of surfaces
_PATIENTS_IN_REPORT = 4


def run(
    cohort: Cohort,
    out: Output,
    worst: pd.DataFrame,
    sessions: pd.DataFrame,
    recordings: pd.DataFrame,
    feature: str,
    slice_seconds: float,
) -> None:
    """Write the worst surfaces side by side, and a page over time for some of the patients.

    Args:
        cohort: The study.
        out: The folder `zavala2016`.
        worst: The table of `algorithm3`.
        sessions: The table of `session_table`.
        recordings: Those that were ranked.
        feature: The stored table of entropies behind the index.
        slice_seconds: The length of a surface's slices.
    """
    visits = sessions["subject"].value_counts()
    shown, featured = _chosen(worst, visits)
    rows = {row.subject: _worst_surface(cohort, recordings, row) for row in shown.itertuples()}
    grids = {
        name: surfaces.on_grid(entropy, slice_seconds)
        for name, entropy in rows.items()
        if len(entropy)
    }
    if not grids:
        raise UnsupportedError("nobody's worst channel has a surface (see bmse.slice_seconds)")
    shown = shown[shown["subject"].isin(grids)]
    colours = surfaces.colour_scale(max(rows[name]["entropy"].max() for name in grids))
    everyone = worst["group"].ne("control").sum() <= _MOST_PATIENTS
    whose = "each patient" if everyone else f"each of {_MOST_PATIENTS} patients"
    caption = (
        f"Figure 9 shows the worst surface of {whose} on one scale, the lowest first, and then a"
        " healthy reference if there is one. The plane is at 1."
    )
    if not featured:
        caption = "Figure 9 shows the lowest surface of the median control. The plane is at 1."
    for number, first in enumerate(range(0, len(shown), _SURFACES_PER_PAGE), 1):
        page = shown.iloc[first : first + _SURFACES_PER_PAGE]
        name = f"figure9_page{number}" if first else "figure9"
        numbers = pd.concat(rows[subject] for subject in page["subject"])
        with out.folded("The next patients" if first else ""):
            out.figure(name, figures.worst_surfaces(page, grids, colours), numbers, caption)
    later = [subject for subject in shown["subject"] if subject in featured][1:]
    for row in shown[shown["group"] != "control"].itertuples():
        if row.subject in featured or visits[row.subject] > 1:
            curves = _curves(cohort, feature, recordings[recordings["subject"] == row.subject])
            timeline = sessions[sessions["subject"] == row.subject]
            figure = figures.patient(row, timeline, curves, grids[row.subject], colours)
            name = f"patient_{row.rank:03}_{file_name(row.subject, 40)}"
            with out.folded("More patients over time" if row.subject in later else ""):
                out.figure(name, figure, curves, _caption(row) if row.subject in featured else "")


def _chosen(worst: pd.DataFrame, visits: "pd.Series[int]") -> tuple[pd.DataFrame, list[str]]:
    """Those followed longest, who are featured; the most affected; and the median control."""
    healthy = worst[worst["group"] == "control"]
    patients = worst[worst["group"] != "control"]
    featured = sorted(patients["subject"], key=lambda name: -visits[name])[:_PATIENTS_IN_REPORT]
    drawn = list(dict.fromkeys([*featured, *patients["subject"]]))[:_MOST_PATIENTS]
    reference = healthy.iloc[len(healthy) // 2 :].head(1)
    return pd.concat([patients[patients["subject"].isin(drawn)], reference]), featured


def _caption(row: Any) -> str:
    return (
        f"Figures 6 and 8 are drawn for {row.subject}. Panel (a) shows the index and the"
        " medications over time. The MSE curves are shown as mean ± SD, per session in (b) and per"
        " channel in (c). Panels (d) and (e) show the worst surface, with the level 1 marked."
    )


def _worst_surface(cohort: Cohort, recordings: pd.DataFrame, row: Any) -> pd.DataFrame:
    """Of several clips in the worst session, the one with the lowest mean."""
    in_session = (recordings["subject"] == row.subject) & (
        recordings["session"] == row.worst_session
    )
    rows = cohort.features("bmse_surfaces", list(recordings.loc[in_session, "recording"]))
    rows = rows[rows["channel"] == row.worst_channel].dropna()
    means = rows.groupby("recording")["entropy"].mean()
    return rows[rows["recording"] == means.idxmin()] if len(rows) else rows


def _curves(cohort: Cohort, feature: str, recordings: pd.DataFrame) -> pd.DataFrame:
    """One patient's mean and SD at each scale: per session, and then per channel."""
    session = recordings.set_index("recording")["session"]
    entropy = cohort.features(feature, list(session.index))
    entropy["session"] = entropy["recording"].map(session)
    tables = [
        entropy.groupby([by, "scale"])["entropy"].agg(mean="mean", sd="std").reset_index()
        for by in ("session", "channel")
    ]
    return pd.concat(tables)[["session", "channel", "scale", "mean", "sd"]]
