"""A clip's HFOs, their screening and their coupling, per channel and epoch."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.eeg import spans
from iessflow.eeg.channels import BIPOLAR
from iessflow.eeg.clip import Clip
from iessflow.eeg.filters import Band
from iessflow.eeg.spans import Epoch, Span
from iessflow.kernels import hfo, screening
from iessflow.kernels.fourier import LongSpectrum
from iessflow.kernels.hfo_coupling import SLOW_BANDS, SlowWaveCoupling
from iessflow.measures.hfo import MEASURE, Hfo, waveforms
from iessflow.measures.hfo.cuts import Cut, read_cuts
from iessflow.measures.hfo.waveforms import Row
from iessflow.measures.survey import Survey, Tables, begin_survey
from iessflow.measures.tasks import Share

BANDS = {"hfo": (80, 500), "ripple": (80, 250), "fast_ripple": (250, 500)}
_SHORTEST_SECONDS = 10  # in less, thresholds mean little and the filter's ringing is everywhere
_RATES_NEEDED = "ripples need 500 Hz, and the other HFO measures 1000 Hz"

Rows = dict[str, list[Row]]  # by the name of their table


def survey(clip: Clip, settings: Hfo) -> Survey:
    """Each bipolar channel's epochs, and why any biomarker cannot be measured. Reads no samples."""
    surveyed = begin_survey(MEASURE, clip, clip.bipolar(BIPOLAR))
    for name in BANDS:
        _check_band(surveyed, clip, name)
    epochs = _epochs(clip, settings.epoch_seconds)
    if not epochs:
        surveyed.rule_out(f"the clip is too short: no {_SHORTEST_SECONDS} usable s without a gap")
    for channel, leads in surveyed.montage.channels.items():
        surveyed.epochs[channel] = [_usable(epoch, clip.lost.of(leads)) for epoch in epochs]
        if not any(surveyed.epochs[channel]):
            surveyed.rule_out(f"no epoch has {_SHORTEST_SECONDS} usable s", channel=channel)
    return surveyed


def _check_band(surveyed: Survey, clip: Clip, name: str) -> None:
    """Note where the sampling rate or a low-pass cuts into one of `BANDS`, or rules it out."""
    band = BANDS[name]
    biomarkers = [biomarker for biomarker in surveyed.biomarkers if biomarker.startswith(name)]
    for channel in surveyed.montage.channels:
        sfreq = surveyed.montage.sfreq(channel)
        covered = hfo.usable_band(band, sfreq)
        if covered is None:
            reason = f"a sampling rate of {sfreq:g} Hz is too low: {_RATES_NEEDED}"
            surveyed.rule_out(reason, biomarkers, channel)
        elif covered[1] < band[1]:
            remark = f"the band ends at {covered[1]:g} Hz, 0.99 of Nyquist"
            surveyed.remark(remark, biomarkers, channel)
    surveyed.check_band(clip, band, biomarkers)


def _epochs(clip: Clip, seconds: float) -> list[Epoch]:
    """Common to all channels, since rates need no equal lengths. A remainder joins the last."""
    long_enough = [s for s in clip.stretches if _lasts([s], _SHORTEST_SECONDS)]
    if not clip.excluding:
        return [[block] for block in spans.blocks(long_enough, seconds)]
    usable = _usable(long_enough, clip.lost.shared)
    all_but_last = spans.gathered(usable, seconds)[:-1]
    last_start = all_but_last[-1][-1][1] if all_but_last else 0
    last = spans.intersect(usable, [(last_start, math.inf)])
    return [*all_but_last, last] if last else []


def _usable(epoch: Epoch, bad: list[Span]) -> Epoch:
    """The epoch without its bad time and its slivers; empty if too little is left."""
    pieces = spans.subtract(epoch, spans.intersect(epoch, bad))
    pieces = [piece for piece in pieces if _lasts([piece], 2 * waveforms.EVENT_SECONDS)]
    return pieces if _lasts(pieces, _SHORTEST_SECONDS) else []


def _lasts(pieces: list[Span], seconds: float) -> bool:
    return spans.total(pieces) >= seconds - spans.EPSILON


def measure(clip: Clip, settings: Hfo, share: Share) -> tuple[Survey, Tables]:
    """Detect, screen and couple the HFOs in a share of a clip.

    Parameters
    ----------
    clip
        The clip, as its quality record found it.
    settings
        The study's `hfo` section.
    share
        The channels, and the run of epochs, that this job measures.

    Returns
    -------
    What could be measured, and the rows of each table that `MEASURE.features` declares.
    """
    surveyed = survey(clip, settings)
    tables: Tables = defaultdict(list)
    epochs = _epochs(clip, settings.epoch_seconds)
    seconds_before = [0.0, *itertools.accumulate(map(spans.total, epochs))]
    channels = surveyed.measurable(share.channels)
    for number, epoch in share.of(epochs):
        for_review = seconds_before[number] < 60 * settings.review_minutes
        pieces = {channel: surveyed.epochs[channel][number] for channel in channels}
        epoch_rows: Rows = defaultdict(list)
        for channel, cut in read_cuts(clip, surveyed.montage, epoch, pieces):
            rows, filtered = _measure_epoch(cut, settings, for_review)
            if for_review and filtered is not None:
                events = [event for event in rows["hfo_events"] if event["band"] == "hfo"]
                rows["hfo_waveforms"] = waveforms.around_events(
                    clip, surveyed.montage, channel, cut.split(filtered), events
                )
            is_first_measured = not any(surveyed.epochs[channel][:number])
            if is_first_measured:
                rows["hfo_traces"] = waveforms.page_of_trace(cut, epoch)
            for table, table_rows in rows.items():
                place = {"channel": channel, "epoch": number}
                epoch_rows[table] += [row | place for row in table_rows]
            del cut, filtered  # or one group of channels is held while the next is read
        for table, table_rows in epoch_rows.items():
            tables[table].append(pd.DataFrame(table_rows))
    return surveyed, tables


def _measure_epoch(cut: Cut, settings: Hfo, for_review: bool) -> tuple[Rows, Floats | None]:
    """One channel's rows for one epoch, and its 80-500 Hz signal if the rate allows one."""
    sfreq = cut.sfreq
    raw = cut.joined(cut.signals)
    spectra = [LongSpectrum(x, round(hfo.RINGING_SECONDS * sfreq)) for x in cut.signals]
    epoch_row: Row = {
        "onset": cut.pieces[0][0],
        "stop": cut.pieces[-1][1],
        "seconds": spans.total(cut.pieces),
        **dict.fromkeys(SLOW_BANDS, np.nan),
        "for_review": for_review,
    }
    rows: Rows = {"hfo_epochs": [epoch_row], "hfo_events": []}
    whole_band = None
    for name, nominal in BANDS.items():
        if (band := hfo.usable_band(nominal, sfreq)) is None:
            continue
        filtered = cut.joined([hfo.band_pass(spectrum, sfreq, band) for spectrum in spectra])
        for event in _events(cut, raw, filtered, band, settings):
            rows["hfo_events"].append(event | {"band": name})
        if name == "hfo":
            whole_band = filtered
            coupling = SlowWaveCoupling(cut.parts(), sfreq, band)
            for biomarker, slow_band in SLOW_BANDS.items():
                epoch_row[biomarker] = coupling.index(slow_band)
            rows["hfo_coupling_map"] = [cell._asdict() for cell in coupling.map()]
    return rows, whole_band


def _events(cut: Cut, raw: Floats, filtered: Floats, band: Band, settings: Hfo) -> Iterator[Row]:
    """Thresholds come from all pieces together, and no event lies across two."""
    sfreq = cut.sfreq
    bounds = hfo.find_events(filtered, sfreq, settings.rms_sd, settings.peak_sd, settings.min_peaks)
    for (onset, _), piece in zip(cut.pieces, cut.places, strict=True):
        within = (bounds[:, 0] >= piece.start) & (bounds[:, 1] <= piece.stop)
        for start, stop in (bounds[within] - piece.start).tolist():
            samples = slice(start, stop)
            event = hfo.describe_event(filtered[piece], samples, sfreq, onset)
            reason = screening.rejection(
                raw[piece], filtered[piece], samples, sfreq, band, settings.screening
            )
            yield event._asdict() | {"rejection": reason}
