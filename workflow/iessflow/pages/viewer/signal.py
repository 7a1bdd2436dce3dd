"""A file's EEG, packed for a page at a byte a sample."""

import base64
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg import filters, spans
from iessflow.eeg.badtime import BadTime
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.clip import Clip, fitted
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Span

SFREQ = 128
# The rest of a long file is sampled, a screen of EEG at a time.
_PAGE_SECONDS = 15
_MOST_PAGES = 150
_SECONDS_BETWEEN_PAGES = 300
_CHUNK_SECONDS = 30
_ECG_HEIGHT = 100  # of a usual beat, as traces.js expects it


def kept(
    recorded: list[Span], wanted: Sequence[Span], duration: float, full_seconds: float = 5160
) -> list[Span]:
    """The seconds of a file whose EEG goes into its page.

    They are all that was `recorded`, if that fits in `full_seconds`. Otherwise they are as much of
    `wanted` as fits, in its order, and a few seconds every few minutes of the file's `duration`.
    """
    candidates = list(wanted)
    if spans.total(recorded) <= full_seconds:
        candidates.append((0.0, duration))
    full: list[Span] = []
    for span in candidates:
        new = spans.subtract(spans.intersect([span], recorded), full)
        room = full_seconds - spans.total(full)
        full = spans.merge(full + spans.first(new, room))
    step = max(_SECONDS_BETWEEN_PAGES, math.ceil(duration / _MOST_PAGES))
    sampled = [(start, start + _PAGE_SECONDS) for start in np.arange(0, duration, step).tolist()]
    return spans.intersect(spans.merge(full + sampled), recorded)


def as_recorded(clip: Clip) -> tuple[Clip, Montage]:
    """The clip with all that the measures leave out put back, and a montage to show it in."""
    whole = replace(clip, stretches=clip.recording.recorded, lost=BadTime())
    montage = whole.referential(NINETEEN, min_sfreq=0)
    if not montage.channels:
        montage = whole.bipolar([lead.name for lead in clip.recording.scalp if lead.bipolar])
    return whole, replace(montage, average=False)


def chunks(
    clip: Clip, montage: Montage, shown: list[Span], bad: Collection[str]
) -> Iterator[dict[str, Any]]:
    """The `shown` seconds in pieces that a page can decode one at a time.

    The EEG is at `SFREQ`, against the average of the electrodes that are not `bad`, with a
    high-pass at 0.5 Hz and notches at 50 and 60 Hz. If the file has an ECG, that is one more row.
    """
    names = list(montage.channels)
    good = [row for row, name in enumerate(names) if name not in bad and "-" not in name]
    for block in spans.blocks(shown, 300):
        data, inside = clip.read(montage, names, block, SFREQ, margin=3)
        data = np.nan_to_num(data)
        if good:
            data = data - data[good].mean(axis=0)
        if clip.recording.ecg:
            data = np.vstack([data, _ecg(clip, block, inside, data.shape[1])])
        spectrum = filters.Spectrum(data, 3 * SFREQ)
        response = filters.butterworth_highpass(spectrum.size, SFREQ, 0.5, 1)
        for mains in (50, 60):
            response = response * filters.notch(spectrum.size, SFREQ, mains, 1)
        x = spectrum.filtered(response)[:, inside]
        samples = _CHUNK_SECONDS * SFREQ
        for first in range(0, x.shape[1], samples):
            yield {"start": block[0] + first / SFREQ, **_packed(x[:, first : first + samples])}


def _ecg(clip: Clip, block: Span, inside: slice, samples: int) -> Floats:
    """The first ECG channel, aligned with a block's EEG. It may have no unit, so it is scaled."""
    ((lead, x),) = clip.recording.read(clip.recording.ecg[:1], block)
    x = filters.resample(np.nan_to_num(x, posinf=0, neginf=0), lead.sfreq, SFREQ)
    x = fitted(x, inside.stop - inside.start)
    seconds = x[: len(x) // SFREQ * SFREQ].reshape(-1, SFREQ) if len(x) >= SFREQ else x[None]
    x = (x - x.mean()) * _ECG_HEIGHT / (np.median(np.ptp(seconds, axis=1)) or 1)
    return np.pad(x, (inside.start, samples - inside.stop), "edge")


def _packed(x: Floats) -> dict[str, Any]:
    """Per channel its microvolts a step, its first level, and each sample's change in steps."""
    largest_changes = np.abs(np.diff(x)).max(axis=1, initial=0)
    # In whole tenths of a microvolt, and such that no change is over 125 steps and outgrows a byte.
    steps = np.maximum(np.ceil(largest_changes / 12.5) / 10, 0.3)
    levels = np.rint(x / steps[:, None])
    changes = np.diff(levels, prepend=levels[:, :1]).astype(np.int8)
    return {
        "samples": x.shape[1],
        "steps": steps.round(1).tolist(),
        "firsts": levels[:, 0].tolist(),
        "changes": base64.b64encode(changes.tobytes()).decode(),
    }
