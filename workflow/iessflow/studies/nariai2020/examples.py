"""Nariai's Figures 1 to 3: example events, traces and coupling maps, chosen by rule."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import Cohort
from iessflow.eeg.channels import BIPOLAR
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.studies.nariai2020 import figures

_SEARCHED_RECORDINGS = 10
_EXAMPLES = {
    "Kept: ripple": "rejection == '' and peak_frequency < 250",
    "Kept: fast ripple": "rejection == '' and peak_frequency >= 250",
    "Rejected: ringing": "rejection == 'ringing'",
    "Rejected: muscle": "rejection == 'muscle'",
}


def run(cohort: Cohort, out: Output) -> None:
    """Write each of the three figures that the study has the data for."""
    for name, draw in (
        ("figure1", true_and_false_events),
        ("figure2", traces),
        ("figure3", coupling_map),
    ):
        with out.attempt(name):
            draw(cohort, out)


def true_and_false_events(cohort: Cohort, out: Output) -> None:
    """Of each kind, a typical event in the recordings with the highest rates."""
    richest = list(cohort.per_recording("hfo_rate")[SUMMARY].nlargest(_SEARCHED_RECORDINGS).index)
    shown = cohort.features("hfo_waveforms", richest, ["recording", "channel", "onset"])
    events = cohort.features("hfo_events", richest).query("band == 'hfo'").merge(shown)
    examples: dict[str, Any] = {}
    rows = []
    for title, condition in _EXAMPLES.items():
        kind = events.query(condition)
        if kind.empty:
            examples[title] = None
            continue
        chosen = typical(kind, in_bursts="muscle" in title)
        waveforms = cohort.features("hfo_waveforms", list(chosen["recording"]))
        event = next(chosen.merge(waveforms).itertuples())
        title += f"\n{event.channel}, {event.peak_frequency:.0f} Hz"
        ms = 1000 * (event.start - event.onset + np.arange(len(event.raw)) / event.sfreq)
        columns = {"ms": ms, "raw": event.raw, "filtered": event.filtered}
        rows.append(pd.DataFrame({"example": title.replace("\n", " "), **columns}))
        examples[title] = event, ms
    if not rows:
        raise UnsupportedError("no event was kept, or rejected as ringing or muscle")
    caption = (
        "Figure 1 shows events that the automatic screening kept and rejected. The example of each"
        " kind is the one nearest the medians of size, length and frequency, and that of muscle is"
        " taken from within a burst. A true HFO is an island in the time-frequency plane."
    )
    out.figure("figure1", figures.events(examples), pd.concat(rows), caption)


def typical(events: pd.DataFrame, in_bursts: bool) -> pd.DataFrame:
    """The one row nearest the medians of amplitude, duration and frequency.

    With `in_bursts`, it is one of many in the same second. Muscle sets off several detections at
    once, and a ripple that is taken for muscle does not.
    """
    if in_bursts:
        second = events["onset"].round()
        company = events.groupby(["recording", second])["onset"].transform("size")
        events = events[company >= company.quantile(0.75)]
    places = events[["amplitude", "duration", "peak_frequency"]].rank(pct=True)
    return events.loc[[((places - 0.5) ** 2).sum(axis=1).idxmin()]]


def _highest_rate(cohort: Cohort) -> pd.DataFrame:
    """The 'pre' recording with the highest rate, and that patient's 'post' if there is one."""
    rates = cohort.recordings["recording"].map(cohort.per_recording("hfo_rate")[SUMMARY])
    rows = cohort.recordings.assign(
        rate=rates, first=cohort.recordings["session"].eq("pre")
    ).dropna(subset="rate")
    rows = rows.sort_values(["first", "rate"], ascending=False, kind="stable")
    highest, others = rows.iloc[:1], rows.iloc[1:]
    same_patient = others["subject"].isin(highest["subject"])
    later = others[same_patient & others["session"].eq("post")]
    return pd.concat([highest, later.iloc[:1]])


def traces(cohort: Cohort, out: Output) -> None:
    """Figure 2: EEG of the patient with the highest rate, before and after treatment."""
    chosen = _highest_rate(cohort)
    pages, epochs, events = (
        cohort.features(f"hfo_{name}", list(chosen["recording"]))
        for name in ("traces", "epochs", "events")
    )
    chosen = chosen[chosen["recording"].isin(pages["recording"])]
    if chosen.empty:
        raise UnsupportedError("the recording with the highest HFO rate gave no page of trace")
    rows = []
    for recording, channel in itertools.product(chosen["recording"], BIPOLAR):
        stored = pages[(pages["recording"] == recording) & (pages["channel"] == channel)]
        for page in stored.itertuples():
            seconds = page.onset + np.arange(len(page.trace)) / page.sfreq
            columns = {"channel": channel, "seconds": seconds, "microvolts": page.trace}
            rows.append(pd.DataFrame(columns | {"recording": recording}))
    table = pd.concat(rows)
    figure = figures.pages(chosen, table, events.query("band == 'hfo'"), epochs)
    caption = (
        "Figure 2 shows the EEG of the patient with the highest HFO rate, in the bipolar montage"
        " with negative up. Red marks are detected events."
    )
    out.figure("figure2", figure, table, caption)


def coupling_map(cohort: Cohort, out: Output) -> None:
    """Figure 3: the coupling in the first recording of Figure 2, as the mean over its epochs."""
    recording = _highest_rate(cohort).iloc[0]
    rows = cohort.features("hfo_coupling_map", [recording["recording"]])
    cells = rows.groupby(["recording", "channel", "slow_low", "slow_high", "percentile"])
    table = cells["coupling"].mean().reset_index()
    if not table["coupling"].count():
        raise UnsupportedError("the recording with the highest HFO rate gave no coupling")
    figure = figures.coupling_maps(table, f"{recording['subject']}, {recording['session']}")
    caption = (
        "Figure 3 shows how the amplitude at 80-500 Hz is coupled to slow waves in the same"
        " recording, for each slow band and amplitude percentile. The biomarkers are the cells of"
        " 3-4 Hz and 0.5-1 Hz at the 98th percentile."
    )
    out.figure("figure3", figure, table, caption)
