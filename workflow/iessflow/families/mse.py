"""Multiscale entropy as in Zhang et al. 2023."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from iessflow.biomarkers.entropy import multiscale_entropy
from iessflow.eeg import filters, spans
from iessflow.eeg.channels import SIXTEEN
from iessflow.eeg.clip import Clip
from iessflow.eeg.source import Floats
from iessflow.eeg.spans import Span
from iessflow.families.job import Share, Survey, Tables, begin_survey, too_short
from iessflow.settings import Mse

SFREQ = 256
BAND = (0.5, 50.0)
SCALES = np.arange(1, 257)
_SETTLING_SECONDS = 15
_SHORTEST_SCORED_SECONDS = 30


def survey(clip: Clip, settings: Mse) -> Survey:
    found = begin_survey("mse", clip, SIXTEEN, clip.referential(SIXTEEN, min_sfreq=2.2 * BAND[1]))
    found.epochs = spans.epochs(clip.stretches, settings.epoch_seconds)
    if not found.epochs:
        found.rule_out(too_short(clip, settings.epoch_seconds, "mse.epoch_seconds"))
    found.remark_on_lowpass(BAND[1], ["ci_gamma"])
    return found


def measure(clip: Clip, settings: Mse, share: Share) -> tuple[Survey, Tables]:
    found = survey(clip, settings)
    names = found.measurable(share.channels)
    tables: Tables = {"mse": [], "complexity": []}
    for epoch, span in share.of(found.epochs) if names else []:
        for channel, curve in _curves(clip, found, names, span, settings):
            where = {"channel": channel, "epoch": epoch, "onset": span[0]}
            tables["mse"].append(pd.DataFrame({**where, "scale": SCALES, "entropy": curve}))
            tables["complexity"].append(pd.DataFrame([where | complexity_indexes(curve, settings)]))
    return found, tables


def measure_scored(
    clip: Clip, given: tuple[Mse, float | None], share: Share
) -> tuple[Survey, Tables]:
    """The indexes of the five minutes that the BASED score was read from, as one epoch."""
    settings, based_start = given
    found = survey(clip, settings)
    names = [name for name in share.channels if name in found.montage.channels]
    span = max(clip.scored(based_start), key=lambda s: s[1] - s[0], default=(0.0, 0.0))
    rows = []
    if names and (seconds := spans.total([span])) >= _SHORTEST_SCORED_SECONDS:
        rows = [
            {"channel": channel, "onset": span[0], "seconds": seconds}
            | complexity_indexes(curve, settings)
            for channel, curve in _curves(clip, found, names, span, settings)
        ]
    return Survey([], []), {"complexity_scored": [pd.DataFrame(rows)]}


def _curves(
    clip: Clip, found: Survey, names: Sequence[str], span: Span, settings: Mse
) -> Iterator[tuple[str, Floats]]:
    data, inside = clip.read(found.montage, names, span, SFREQ, _SETTLING_SECONDS)
    for name, x in zip(names, data, strict=True):
        spectrum = filters.Spectrum(x, _SETTLING_SECONDS * SFREQ)
        response = filters.butterworth_band(spectrum.size, SFREQ, BAND, 6)
        if line := clip.line_frequency:
            response = response * filters.notch(spectrum.size, SFREQ, line, line / settings.notch_q)
        epoch = spectrum.filtered(response)[inside]
        if epoch.std() < 1e-9:  # every electrode holds the same signal
            yield name, np.full(len(SCALES), np.nan)
        else:
            yield (
                name,
                multiscale_entropy(
                    epoch, SCALES, settings.m, settings.r, r_per_scale=settings.r_per_scale
                ),
            )


def complexity_indexes(curve: Floats, settings: Mse) -> dict[str, float]:
    """The area under the curve over each band's scales; NaN if any of them has no entropy."""
    area: Any = np.trapezoid if settings.area == "trapezoid" else np.sum
    return {
        f"ci_{band}": float(area(curve[first - 1 : last]))
        for band, (first, last) in settings.band_scales
    }
