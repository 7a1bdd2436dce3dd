"""HFO rates and their coupling to slow waves, as in Nariai et al. 2020."""

import itertools
from collections import defaultdict

import numpy as np
import pandas as pd

from iessflow.biomarkers import hfo, screening
from iessflow.biomarkers.hfo_coupling import SLOW_BANDS, SlowWaveCoupling
from iessflow.eeg import filters, spans
from iessflow.eeg.channels import BIPOLAR
from iessflow.eeg.clip import Clip
from iessflow.eeg.source import Floats
from iessflow.eeg.spans import Span
from iessflow.families import waveforms
from iessflow.families.job import Share, Survey, Tables, begin_survey
from iessflow.settings import Hfo

BANDS = {"hfo": (80, 500), "ripple": (80, 250), "fast_ripple": (250, 500)}
_SHORTEST_SECONDS = 10  # in less, thresholds mean little and the filter's ringing is everywhere
_RATES_NEEDED = "ripples need 500 Hz, and the other HFO measures 1000 Hz"
_SAMPLES_AT_ONCE = 30_000_000


def survey(clip: Clip, settings: Hfo) -> Survey:
    found = begin_survey("hfo", clip, BIPOLAR, clip.bipolar(BIPOLAR))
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
        found.remark_on_lowpass(band[1], needing)
    long_enough = [
        s for s in clip.stretches if spans.total([s]) >= _SHORTEST_SECONDS - spans.EPSILON
    ]
    found.epochs = spans.blocks(long_enough, settings.epoch_seconds)
    if not found.epochs:
        found.rule_out(f"the clip is too short: no {_SHORTEST_SECONDS} s without a gap")
    return found


def measure(clip: Clip, settings: Hfo, share: Share) -> tuple[Survey, Tables]:
    found = survey(clip, settings)
    names = found.measurable(share.channels)
    tables: Tables = defaultdict(list)
    elapsed = [0.0, *itertools.accumulate(spans.total([epoch]) for epoch in found.epochs)]
    for number, span in share.of(found.epochs):
        for_review = elapsed[number] < 60 * settings.review_minutes
        for sfreq, group in _groups(found, names, span):
            data, inside = clip.read(found.montage, group, span, sfreq, hfo.RINGING_SECONDS)
            for name, x in zip(group, data, strict=True):
                measured, filtered = _measure_epoch(x, inside, sfreq, span, settings)
                measured["hfo_epochs"]["for_review"] = for_review
                if for_review and filtered is not None:
                    events = measured["hfo_events"].query("band == 'hfo'")
                    measured["hfo_waveforms"] = waveforms.around_events(
                        clip, found.montage, name, span, filtered, events
                    )
                if number == 0:
                    measured["hfo_traces"] = waveforms.page_of_trace(x[inside], sfreq, span[0])
                for table, frame in measured.items():
                    tables[table].append(frame.assign(channel=name, epoch=number))
    return found, tables


def _groups(found: Survey, names: list[str], span: Span) -> list[tuple[float, list[str]]]:
    """Channels that share a rate, few enough to hold in memory together."""
    groups = []
    for sfreq in sorted({found.montage.sfreq(name) for name in names}):
        alike = [name for name in names if found.montage.sfreq(name) == sfreq]
        size = max(1, int(_SAMPLES_AT_ONCE / (spans.total([span]) * sfreq)))
        groups += [(sfreq, alike[at : at + size]) for at in range(0, len(alike), size)]
    return groups


def _measure_epoch(
    x: Floats, inside: slice, sfreq: float, span: Span, settings: Hfo
) -> tuple[dict[str, pd.DataFrame], Floats | None]:
    """One channel's tables for one epoch, and its 80-500 Hz signal if the rate allows one."""
    spectrum = filters.Spectrum(x, round(hfo.RINGING_SECONDS * sfreq))
    epoch = {"onset": span[0], "seconds": spans.total([span]), **dict.fromkeys(SLOW_BANDS, np.nan)}
    tables, events, whole_band = {}, [], None
    for name, nominal in BANDS.items():
        if (band := hfo.usable_band(nominal, sfreq)) is None:
            continue
        filtered = hfo.band_pass(spectrum, sfreq, band)[inside]
        bounds = hfo.find_events(
            filtered, sfreq, settings.rms_sd, settings.peak_sd, settings.min_peaks
        )
        reasons = [
            screening.rejection(x[inside], filtered, slice(*event), sfreq, band, settings.screening)
            for event in bounds
        ]
        described = hfo.describe_events(filtered, bounds, sfreq, span[0])
        events.append(described.assign(band=name, rejection=pd.array(reasons, "str")))
        if name == "hfo":
            whole_band, coupled = filtered, SlowWaveCoupling(x, inside, sfreq, band)
            epoch |= {biomarker: coupled.index(slow) for biomarker, slow in SLOW_BANDS.items()}
            columns = ["slow_low", "slow_high", "percentile", "coupling"]
            tables["hfo_coupling_map"] = pd.DataFrame(coupled.map(), columns=columns)
    tables |= {"hfo_epochs": pd.DataFrame([epoch]), "hfo_events": pd.concat(events)}
    return tables, whole_band
