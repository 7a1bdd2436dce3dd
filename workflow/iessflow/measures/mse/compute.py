"""A clip's entropy curves and their indexes, per channel and epoch."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.eeg import filters, spans
from iessflow.eeg.channels import SIXTEEN
from iessflow.eeg.clip import Clip
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Epoch
from iessflow.kernels.entropy import multiscale_entropy
from iessflow.measures.blocks import Joined, Reading, read_epochs
from iessflow.measures.mse import MEASURE, Mse
from iessflow.measures.survey import Survey, Tables, begin_survey
from iessflow.measures.tasks import Share

SFREQ = 256
BAND = (0.5, 50.0)
SCALES = np.arange(1, 257)
_SETTLING_SECONDS = 15
_SHORTEST_SCORED_SECONDS = 30


def survey(clip: Clip, settings: Mse) -> Survey:
    """Which channels and epochs of a clip can be measured, and why the others cannot."""
    surveyed = begin_survey(MEASURE, clip, clip.referential(SIXTEEN, min_sfreq=2.2 * BAND[1]))
    surveyed.epochs = surveyed.find_epochs(clip, settings.epoch_seconds, "mse.epoch_seconds")
    # Scales are no passbands: the finest ones still measure whatever the filter lets through.
    surveyed.check_band(clip, BAND, ["ci_gamma"])
    for band, (first, last) in settings.band_scales:  # a scale sees what is under 128 Hz over it
        surveyed.check_heartbeat(clip, (128 / last, min(128 / first, BAND[1])), [f"ci_{band}"])
    return surveyed


def measure(clip: Clip, settings: Mse, share: Share) -> tuple[Survey, Tables]:
    """The survey, and a share's entropy curves (`mse`) and their indexes (`complexity`)."""
    surveyed = survey(clip, settings)
    rows, curves = [], []
    for epoch, curve in _curves(clip, surveyed.montage, surveyed.epochs, share, settings):
        where = {"channel": epoch.channel, "epoch": epoch.number, "onset": epoch.onset}
        rows.append(where | complexity_indexes(curve, settings))
        curves.append(curve)
    if not rows:
        return surveyed, {}
    indexes = pd.DataFrame(rows)
    by_scale = indexes.loc[indexes.index.repeat(len(SCALES)), ["channel", "epoch", "onset"]]
    by_scale = by_scale.assign(scale=np.tile(SCALES, len(rows)), entropy=np.concatenate(curves))
    return surveyed, {"mse": [by_scale], "complexity": [indexes]}


def measure_scored(clip: Clip, settings: Mse, share: Share) -> tuple[Survey, Tables]:
    """The indexes of the five minutes that the BASED score was read from, as one epoch."""
    montage = survey(clip, settings).montage
    scored = clip.scored
    if scored and not clip.excluding:  # as published, an epoch crosses no gap
        scored = [max(scored, key=lambda span: span[1] - span[0])]
    epochs = {}
    for name, leads in montage.channels.items():
        usable = spans.subtract(scored, clip.lost.of(leads))
        if spans.total(usable) >= _SHORTEST_SCORED_SECONDS:
            epochs[name] = [usable]
    rows = []
    for epoch, curve in _curves(clip, montage, epochs, share, settings):
        seconds = spans.total(epochs[epoch.channel][0])
        where = {"channel": epoch.channel, "onset": epoch.onset, "seconds": seconds}
        rows.append(where | complexity_indexes(curve, settings))
    return Survey([], []), {"complexity_scored": [pd.DataFrame(rows)]}


def _curves(
    clip: Clip, montage: Montage, epochs: dict[str, list[Epoch]], share: Share, settings: Mse
) -> Iterator[tuple[Joined, Floats]]:
    def filtered(x: Floats) -> Floats:
        spectrum = filters.Spectrum(x, _SETTLING_SECONDS * SFREQ)
        response = filters.butterworth_band(spectrum.size, SFREQ, BAND, 6)
        if line := clip.line_frequency:
            response = response * filters.notch(spectrum.size, SFREQ, line, line / settings.notch_q)
        return spectrum.filtered(response)

    reading = Reading(SFREQ, settings.epoch_seconds, _SETTLING_SECONDS)
    for epoch in read_epochs(clip, montage, epochs, share, reading, filtered):
        if epoch.x.std() < 1e-9:  # every electrode holds the same signal
            curve = np.full(len(SCALES), np.nan)
        else:
            curve = multiscale_entropy(
                epoch.x,
                SCALES,
                settings.m,
                settings.r,
                r_per_scale=settings.r_per_scale,
                breaks=epoch.breaks,
            )
        yield epoch, curve


def complexity_indexes(curve: Floats, settings: Mse) -> dict[str, float]:
    """The area under the curve over each band's scales; NaN if any of them has no entropy.

    `curve` holds the entropy at scales 1 to 256.

    >>> complexity_indexes(np.ones(256), Mse())["ci_gamma"]  # scales 1 to 8
    7.0
    """
    area: Any = np.trapezoid if settings.area == "trapezoid" else np.sum
    return {
        f"ci_{band}": float(area(curve[first - 1 : last]))
        for band, (first, last) in settings.band_scales
    }
