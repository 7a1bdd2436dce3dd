"""The bits of signal that reviewers and figures need, since no cohort step opens an EEG file."""

from typing import Any

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg import filters
from iessflow.eeg.clip import Clip
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Epoch, Span
from iessflow.measures.hfo.cuts import Cut

EVENT_SECONDS = 0.5
TRACE_SECONDS, TRACE_SFREQ = 10, 200
_HIGHEST_SFREQ = 2000

Row = dict[str, Any]  # by the columns that `MEASURE.features` declares


def around_events(
    clip: Clip,
    montage: Montage,
    channel: str,
    filtered: list[tuple[Span, Floats]],
    events: list[Row],
) -> list[Row]:
    """The rows of `hfo_waveforms`: half a second around each event, centred where possible.

    Parameters
    ----------
    clip
        The clip to read the raw signals from.
    montage
        How its bipolar channels are derived.
    channel
        The channel of the events.
    filtered
        The start and stop of each piece of its epoch in seconds, with its 80-500 Hz signal.
    events
        Rows with an `onset` and a `duration`, in seconds.

    Returns
    -------
    For each event, the raw and the filtered channel and two raw neighbours, in µV.
    """
    recorded_sfreq = montage.sfreq(channel)
    sfreq = min(recorded_sfreq, _HIGHEST_SFREQ)
    pieces = {span: filters.resample(x, recorded_sfreq, sfreq) for span, x in filtered}
    neighbours = _neighbours(channel, list(montage.channels))
    size = round(EVENT_SECONDS * sfreq)
    rows = []
    for event in events:
        onset, duration = event["onset"], event["duration"]
        piece = next(span for span in reversed(pieces) if span[0] <= onset)
        shown = pieces[piece]
        centred = round((onset + duration / 2 - piece[0]) * sfreq) - size // 2
        first = min(max(centred, 0), len(shown) - size - 1)
        start = piece[0] + first / sfreq
        data, inside = clip.read(
            montage, [channel, *neighbours], (start, start + size / sfreq), sfreq, 0.05
        )
        raw = data[:, inside].astype(np.float32)
        rows.append(
            {
                "onset": onset,
                "start": start,
                "sfreq": float(sfreq),
                "raw": raw[0],
                "filtered": shown[first : first + size].astype(np.float32),
                "neighbours": ",".join(neighbours),
                "neighbours_raw": raw[1:].ravel(),
            }
        )
    return rows


def _neighbours(channel: str, channels: list[str]) -> list[str]:
    """The two channels nearest in the montage's order, of those that share an electrode."""
    electrodes = set(channel.split("-"))
    sharing = [name for name in channels if name != channel and electrodes & set(name.split("-"))]
    sharing.sort(key=lambda name: abs(channels.index(name) - channels.index(channel)))
    return sharing[:2]


def page_of_trace(cut: Cut, epoch: Epoch) -> list[Row]:
    """The row of `hfo_traces`: the middle ten seconds of an epoch's longest piece, in µV.

    There is no row if the channel was not read there.
    """
    start, stop = max(epoch, key=lambda span: span[1] - span[0])
    first = max(0, round((stop - start - TRACE_SECONDS) * cut.sfreq / 2))
    onset = start + first / cut.sfreq
    x = cut.excerpt(onset, min(TRACE_SECONDS, stop - start))
    if not len(x):
        return []
    page = filters.resample(x, cut.sfreq, TRACE_SFREQ)
    trace = (page - page.mean()).astype(np.float32)
    return [{"onset": onset, "sfreq": TRACE_SFREQ, "trace": trace}]
