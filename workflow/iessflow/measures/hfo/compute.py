"""A clip's HFOs, their screening and their coupling, per channel and epoch."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.eeg import filters, spans
from iessflow.eeg.channels import BIPOLAR
from iessflow.eeg.clip import Clip
from iessflow.eeg.filters import Band
from iessflow.eeg.spans import Epoch, Span
from iessflow.kernels import hfo, screening
from iessflow.kernels.hfo_coupling import SLOW_BANDS, SlowWaveCoupling
from iessflow.measures.hfo import MEASURE, Hfo, waveforms
from iessflow.measures.hfo.cuts import Cut, read_cuts
from iessflow.measures.survey import Survey, Tables, begin_survey
from iessflow.measures.tasks import Share

BANDS = {"hfo": (80, 500), "ripple": (80, 250), "fast_ripple": (250, 500)}
_SHORTEST_SECONDS = 10  # in less, thresholds mean little and the filter's ringing is everywhere
_RATES_NEEDED = "ripples need 500 Hz, and the other HFO measures 1000 Hz"


def survey(clip: Clip, settings: Hfo) -> Survey:
    found = begin_survey(MEASURE, clip, clip.bipolar(BIPOLAR))
    for name, band in BANDS.items():
        needing = (
            [f"{name}_rate"]
            if name != "hfo"
            else [b for b in found.biomarkers if b.startswith("hfo")]
        )
        for channel in found.montage.channels:
            sfreq = found.montage.sfreq(channel)
            if (covered := hfo.usable_band(band, sfreq)) is None:
                reason = f"a sampling rate of {sfreq:g} Hz is too low: {_RATES_NEEDED}"
                found.rule_out(reason, needing, channel)
            elif covered[1] < band[1]:
                found.remark(
                    f"the band ends at {covered[1]:g} Hz, 0.99 of Nyquist", needing, channel
                )
        found.check_lowpass(clip, band, needing)
    shared = _epochs(clip, settings.epoch_seconds)
    if not shared:
        found.rule_out(f"the clip is too short: no {_SHORTEST_SECONDS} usable s without a gap")
    for name, leads in found.montage.channels.items():
        found.epochs[name] = [_usable(epoch, clip.lost.of(leads)) for epoch in shared]
        if not any(found.epochs[name]):
            found.rule_out(f"no epoch has {_SHORTEST_SECONDS} usable s", channel=name)
    return found


def _epochs(clip: Clip, seconds: float) -> list[Epoch]:
    """Common to all channels, since rates need no equal lengths. A remainder joins the last."""
    long_enough = [s for s in clip.stretches if _lasts([s], _SHORTEST_SECONDS)]
    if not clip.excluding:
        return [[block] for block in spans.blocks(long_enough, seconds)]
    usable = _usable(long_enough, clip.lost.shared)
    whole = spans.gathered(usable, seconds)[:-1]
    rest = spans.intersect(usable, [(whole[-1][-1][1] if whole else 0, math.inf)])
    return [*whole, rest] if rest else []


def _usable(epoch: Epoch, bad: list[Span]) -> Epoch:
    pieces = spans.subtract(epoch, spans.intersect(epoch, bad))
    pieces = [piece for piece in pieces if _lasts([piece], 2 * waveforms.EVENT_SECONDS)]
    return pieces if _lasts(pieces, _SHORTEST_SECONDS) else []


def _lasts(pieces: list[Span], seconds: float) -> bool:
    return spans.total(pieces) >= seconds - spans.EPSILON


def measure(clip: Clip, settings: Hfo, share: Share) -> tuple[Survey, Tables]:
    found = survey(clip, settings)
    tables: Tables = defaultdict(list)
    epochs = _epochs(clip, settings.epoch_seconds)
    elapsed = [0.0, *itertools.accumulate(map(spans.total, epochs))]
    for number, epoch in share.of(epochs):
        for_review = elapsed[number] < 60 * settings.review_minutes
        own = {n: found.epochs[n][number] for n in found.measurable(share.channels)}
        for name, cut in read_cuts(clip, found.montage, epoch, own):
            measured, filtered = _measure_epoch(cut, settings)
            measured["hfo_epochs"]["for_review"] = for_review
            if for_review and filtered is not None:
                events = measured["hfo_events"].query("band == 'hfo'")
                measured["hfo_waveforms"] = waveforms.around_events(
                    clip, found.montage, name, cut.split(filtered), events
                )
            if not any(found.epochs[name][:number]):
                measured["hfo_traces"] = waveforms.page_of_trace(cut, epoch)
            for table, frame in measured.items():
                tables[table].append(frame.assign(channel=name, epoch=number))
    return found, tables


def _measure_epoch(cut: Cut, settings: Hfo) -> tuple[dict[str, pd.DataFrame], Floats | None]:
    """One channel's tables for one epoch, and its 80-500 Hz signal if the rate allows one."""
    sfreq, raw = cut.sfreq, cut.joined(cut.signals)
    spectra = [filters.Spectrum(x, round(hfo.RINGING_SECONDS * sfreq)) for x in cut.signals]
    epoch = {
        "onset": cut.pieces[0][0],
        "stop": cut.pieces[-1][1],
        "seconds": spans.total(cut.pieces),
    }
    epoch |= dict.fromkeys(SLOW_BANDS, np.nan)
    tables, events, whole_band = {}, [], None
    for name, nominal in BANDS.items():
        if (band := hfo.usable_band(nominal, sfreq)) is None:
            continue
        filtered = cut.joined([hfo.band_pass(spectrum, sfreq, band) for spectrum in spectra])
        events.append(_events(cut, raw, filtered, band, settings).assign(band=name))
        if name == "hfo":
            whole_band, coupled = filtered, SlowWaveCoupling(cut.parts(), sfreq, band)
            epoch |= {biomarker: coupled.index(slow) for biomarker, slow in SLOW_BANDS.items()}
            columns = ["slow_low", "slow_high", "percentile", "coupling"]
            tables["hfo_coupling_map"] = pd.DataFrame(coupled.map(), columns=columns)
    tables |= {"hfo_epochs": pd.DataFrame([epoch]), "hfo_events": pd.concat(events)}
    return tables, whole_band


def _events(cut: Cut, raw: Floats, filtered: Floats, band: Band, settings: Hfo) -> pd.DataFrame:
    """Thresholds come from all pieces together, and no event lies across two."""
    sfreq = cut.sfreq
    bounds = hfo.find_events(filtered, sfreq, settings.rms_sd, settings.peak_sd, settings.min_peaks)
    found = []
    for (onset, _), at in zip(cut.pieces, cut.places, strict=True):
        own = bounds[(bounds[:, 0] >= at.start) & (bounds[:, 1] <= at.stop)] - at.start
        reasons = [
            screening.rejection(raw[at], filtered[at], slice(*e), sfreq, band, settings.screening)
            for e in own
        ]
        described = hfo.describe_events(filtered[at], own, sfreq, onset)
        found.append(described.assign(rejection=pd.array(reasons, "str")))
    return pd.concat(found)
