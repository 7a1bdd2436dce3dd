"""The artifact detector of Mostaghimi et al. 2025 and their laboratory."""

import tempfile

import numpy as np

from iessflow.eeg import filters, spans
from iessflow.eeg.clip import Clip
from iessflow.eeg.health import BLOCK_SECONDS, runs
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Span
from iessflow.settings import Artifacts

SFREQ = 200
_SETTLING_SECONDS = 2
_MOST_STALLED_CHANNELS = 8


def published(clip: Clip, montage: Montage, settings: Artifacts) -> list[Span]:
    """The time that the published detector flags: extreme values, and stalled channels."""
    extreme = extreme_spans(clip, montage, settings) if montage.channels else []
    return spans.intersect(spans.merge(stalled_spans(clip) + extreme), clip.stretches)


def extreme_spans(clip: Clip, montage: Montage, settings: Artifacts) -> list[Span]:
    """Where any channel is further from its mean than the thresholds allow, widened."""
    names = list(montage.channels)
    blocks = spans.blocks(clip.stretches, BLOCK_SECONDS)
    count, sums, squares = 0, np.zeros(len(names)), np.zeros(len(names))
    flagged = []
    # The threshold needs the whole clip's SD, and a night's filtered signal is too big to keep.
    with tempfile.TemporaryFile() as spool:
        for block in blocks:
            data, inside = clip.read(montage, names, block, SFREQ, _SETTLING_SECONDS)
            spectrum = filters.Spectrum(data, _SETTLING_SECONDS * SFREQ, "edge")
            filtered = spectrum.filtered(filters.artifact_band(spectrum.size, SFREQ))[:, inside]
            count += filtered.shape[1]
            sums += filtered.sum(axis=1)
            squares += np.square(filtered).sum(axis=1)
            np.save(spool, filtered.astype(np.float32))
        mean = sums / max(count, 1)
        sd = np.sqrt(np.maximum(squares / max(count, 1) - mean**2, 0))
        threshold = np.maximum(settings.sd * sd, settings.microvolts)
        spool.seek(0)
        for onset, _ in blocks:
            extreme = (np.abs(np.load(spool) - mean[:, None]) > threshold[:, None]).any(axis=0)
            flagged += (onset + runs(extreme) / SFREQ).tolist()
    margin = settings.margin_seconds
    return spans.merge((start - margin, stop + margin) for start, stop in flagged)


def stalled_spans(clip: Clip) -> list[Span]:
    """Where more than 8 unfiltered channels equal their previous sample, as in an impedance check.

    Faster recordings are looked at every 5 ms, as at the paper's 200 Hz: their neighbouring
    samples are often equal by chance.
    """
    recording = clip.recording
    leads = [
        lead
        for lead in recording.scalp
        if lead not in clip.faults and lead.sfreq == recording.sfreq
    ]
    if not leads:
        return []
    step = max(1, round(recording.sfreq / SFREQ))
    flagged = []
    for block in spans.blocks(clip.stretches, BLOCK_SECONDS):
        stalled_channels = sum(np.diff(x[::step]) == 0 for _, x in recording.read(leads, block))
        # A difference belongs to the later of its two samples.
        edges = runs(np.asarray(stalled_channels > _MOST_STALLED_CHANNELS)) + 1
        flagged += (block[0] + edges * step / recording.sfreq).tolist()
    return [(start, stop) for start, stop in flagged]
