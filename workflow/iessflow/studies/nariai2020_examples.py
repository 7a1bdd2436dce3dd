"""Nariai's Figures 1 to 3: example events, traces and coupling maps, chosen by rule."""

import numpy as np
import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures import hfo, style
from iessflow.figures.output import Output

_SEARCHED_RECORDINGS = 10
_EXAMPLES = {
    "Kept: ripple": "rejection == '' and peak_frequency < 250",
    "Kept: fast ripple": "rejection == '' and peak_frequency >= 250",
    "Rejected: ringing": "rejection == 'ringing'",
    "Rejected: muscle": "rejection == 'muscle'",
}


def run(cohort: Cohort, out: Output) -> None:
    for name, draw in (
        ("figure1", true_and_false_events),
        ("figure2", traces),
        ("figure3", coupling_map),
    ):
        with out.attempt(name):
            draw(cohort, out)


def true_and_false_events(cohort: Cohort, out: Output) -> None:
    """Of each kind, the event of median amplitude in the recordings with the highest rates."""
    richest = list(cohort.per_recording("hfo_rate")[SUMMARY].nlargest(_SEARCHED_RECORDINGS).index)
    shown = cohort.features("hfo_waveforms", richest, ["recording", "channel", "onset"])
    events = (
        cohort.features("hfo_events", richest)
        .query("band == 'hfo'")
        .merge(shown)
        .sort_values("amplitude", kind="stable")
    )
    figure, axes = style.panels(3, len(_EXAMPLES), 1.45, height_ratios=[1, 1, 1.6])
    rows = []
    for (title, condition), column in zip(_EXAMPLES.items(), axes.T, strict=True):
        if (kind := events.query(condition)).empty:
            for ax in column:
                ax.set_axis_off()
            column[0].set_title(title)
            style.nothing(column[1], "no such event")
            continue
        chosen = kind.iloc[[len(kind) // 2]]
        event = next(
            chosen.merge(cohort.features("hfo_waveforms", list(chosen["recording"]))).itertuples()
        )
        rows.append(
            hfo.event_column(
                column, event, f"{title}\n{event.channel}, {event.peak_frequency:.0f} Hz"
            )
        )
    if not rows:
        raise UnsupportedError("no event was kept, or rejected as ringing or muscle")
    caption = (
        "Figure 1. Events kept and rejected by the automatic screening: of each kind, the one of"
        " median amplitude. A true HFO is an island in the time-frequency plane."
    )
    out.figure("figure1", figure, pd.concat(rows), caption)


def _highest_rate(cohort: Cohort) -> pd.DataFrame:
    """The 'pre' recording with the highest rate, and that patient's 'post' if there is one."""
    rates = cohort.recordings["recording"].map(cohort.per_recording("hfo_rate")[SUMMARY])
    rows = cohort.recordings.assign(
        rate=rates, first=cohort.recordings["session"].eq("pre")
    ).dropna(subset="rate")
    rows = rows.sort_values(["first", "rate"], ascending=False, kind="stable")
    later = rows.iloc[1:][
        lambda r: r["subject"].eq(rows["subject"].iloc[0]) & r["session"].eq("post")
    ]
    return pd.concat([rows.iloc[:1], later.iloc[:1]])


def traces(cohort: Cohort, out: Output) -> None:
    chosen = _highest_rate(cohort)
    pages = cohort.features("hfo_traces", list(chosen["recording"]))
    epochs = cohort.features("hfo_epochs", list(chosen["recording"]))
    events = cohort.features("hfo_events", list(chosen["recording"])).query("band == 'hfo'")
    step = 50 * np.ceil(4 * np.std(np.concatenate(list(pages["trace"]))) / 50)
    figure, axes = style.panels(2, len(chosen), 2.6, height_ratios=[22, 1])
    rows = []
    for recording, (page, bar) in zip(chosen.itertuples(), axes.T, strict=True):
        own, marks, spans = (
            t[t["recording"] == recording.recording] for t in (pages, events, epochs)
        )
        rows.append(
            hfo.page_with_events(page, bar, own, marks, step).assign(recording=recording.recording)
        )
        page.set_title(
            f"{recording.subject}, {recording.session}: {recording.rate:.2f} HFOs per min"
        )
        bar.set_xlim(spans["onset"].min(), spans["stop"].max())
    caption = (
        "Figure 2. The patient with the highest HFO rate, in the bipolar montage, negative up. Red"
        " marks are detected events."
    )
    out.figure("figure2", figure, pd.concat(rows), caption)


def coupling_map(cohort: Cohort, out: Output) -> None:
    recording = _highest_rate(cohort).iloc[0]
    rows = cohort.features("hfo_coupling_map", [recording["recording"]])
    table = (
        rows.groupby(["recording", "channel", "slow_low", "slow_high", "percentile"])["coupling"]
        .mean()
        .reset_index()
    )
    figure = hfo.coupling_maps(table)
    figure.suptitle(f"{recording['subject']}, {recording['session']}")
    caption = (
        "Figure 3. Coupling of 80-500 Hz amplitude to slow waves in the same recording, by slow"
        " band and amplitude percentile. The biomarkers are the 3-4 Hz and 0.5-1 Hz cells at 98."
    )
    out.figure("figure3", figure, table, caption)
