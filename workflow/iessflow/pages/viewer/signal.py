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
from iessflow.eeg.clip import Clip
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Span

SFREQ = 128
_FULL_SECONDS = 5200  # with the sampled pages, about 26 MB
_PAGE_SECONDS, _MOST_PAGES, _BETWEEN_PAGES = 15, 150, 300
_CHUNK_SECONDS = 30


def kept(recorded: list[Span], wanted: Sequence[Span], duration: float) -> list[Span]:
    """As much of `wanted` as fits, in its order, and a page every few minutes."""
    full: list[Span] = []
    for span in [*wanted, *([(0.0, duration)] if spans.total(recorded) <= _FULL_SECONDS else [])]:
        new = spans.subtract(spans.intersect([span], recorded), full)
        full = spans.merge(full + spans.first(new, _FULL_SECONDS - spans.total(full)))
    starts = np.arange(0, duration, max(_BETWEEN_PAGES, math.ceil(duration / _MOST_PAGES)))
    return spans.intersect(
        spans.merge(full + [(t, t + _PAGE_SECONDS) for t in starts.tolist()]), recorded
    )


def as_recorded(clip: Clip) -> tuple[Clip, Montage]:
    """With what the measures leave out, so that it can be seen."""
    whole = replace(clip, stretches=clip.recording.recorded, lost=BadTime())
    montage = whole.referential(NINETEEN, min_sfreq=0)
    if not montage.channels:
        montage = whole.bipolar([lead.name for lead in clip.recording.scalp if lead.bipolar])
    return whole, replace(montage, average=False)


def chunks(
    clip: Clip, montage: Montage, shown: list[Span], bad: Collection[str]
) -> Iterator[dict[str, Any]]:
    names = list(montage.channels)
    good = [row for row, name in enumerate(names) if name not in bad and "-" not in name]
    for block in spans.blocks(shown, 300):
        data, inside = clip.read(montage, names, block, SFREQ, margin=3)
        data = np.nan_to_num(data)
        spectrum = filters.Spectrum(data - (data[good].mean(axis=0) if good else 0), 3 * SFREQ)
        response = filters.butterworth_highpass(spectrum.size, SFREQ, 0.5, 1)
        for mains in (50, 60):
            response = response * filters.notch(spectrum.size, SFREQ, mains, 1)
        x = spectrum.filtered(response)[:, inside]
        for first in range(0, x.shape[1], _CHUNK_SECONDS * SFREQ):
            yield {
                "start": block[0] + first / SFREQ,
                **_packed(x[:, first:][:, : _CHUNK_SECONDS * SFREQ]),
            }


def _packed(x: Floats) -> dict[str, Any]:
    """Per channel its microvolts a step, its first level, and each sample's change in steps."""
    steps = np.maximum(np.ceil(np.abs(np.diff(x)).max(axis=1, initial=0) / 12.5) / 10, 0.3)
    levels = np.rint(x / steps[:, None])
    changes = np.diff(levels, prepend=levels[:, :1]).astype(np.int8)
    return {
        "samples": x.shape[1],
        "steps": steps.round(1).tolist(),
        "firsts": levels[:, 0].tolist(),
        "changes": base64.b64encode(changes.tobytes()).decode(),
    }
