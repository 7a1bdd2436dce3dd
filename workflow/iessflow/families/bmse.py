"""Entropy curves and surfaces as in Zavala-Yoé and Ramírez-Mendoza 2016."""

import numpy as np
import pandas as pd

from iessflow.biomarkers.entropy import multiscale_entropy
from iessflow.eeg import filters, spans
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.clip import Clip
from iessflow.eeg.source import Floats
from iessflow.families.blocks import Reading, read_blocks
from iessflow.families.job import Share, Survey, Tables, begin_survey, too_short
from iessflow.settings import Bmse

SFREQ = 200
_READING = Reading(SFREQ, block_seconds=600, settling_seconds=15)


def survey(clip: Clip, settings: Bmse) -> Survey:
    least = min(2.2 * settings.band[1], 0.99 * SFREQ)
    montage = clip.referential(NINETEEN, least, average=settings.reference == "average")
    found = begin_survey("bmse", clip, NINETEEN, montage)
    for biomarker, setting in (("mse_index", "epoch_seconds"), ("bmse_index", "slice_seconds")):
        if not spans.epochs(clip.stretches, seconds := getattr(settings, setting)):
            found.rule_out(too_short(clip, seconds, f"bmse.{setting}"), [biomarker])
    found.remark_on_lowpass(settings.band[1])
    return found


def measure(clip: Clip, settings: Bmse, share: Share) -> tuple[Survey, Tables]:
    found = survey(clip, settings)
    names = found.measurable(share.channels)
    lengths = {"bmse_curves": settings.epoch_seconds, "bmse_surfaces": settings.slice_seconds}
    tables: Tables = {table: [] for table in lengths}
    scales = np.arange(1, settings.scales + 1)
    for table, seconds in lengths.items():
        epochs = spans.epochs(clip.stretches, seconds)
        for block in read_blocks(clip, found.montage, names, epochs, share, _READING):
            for name, x in zip(names, block.data, strict=True):
                spectrum = filters.Spectrum(x, _READING.settling_seconds * SFREQ)
                filtered = spectrum.filtered(
                    filters.butterworth_band(spectrum.size, SFREQ, settings.band, 6)
                )
                curves = [_curve(epoch, settings) for epoch in filtered[block.samples]]
                columns = {
                    "channel": name,
                    "epoch": np.repeat(block.epochs, len(scales)),
                    "onset": np.repeat(block.onsets, len(scales)),
                    "scale": np.tile(scales, len(block.epochs)),
                    "entropy": np.concatenate(curves),
                }
                tables[table].append(pd.DataFrame(columns))
    return found, tables


def _curve(x: Floats, settings: Bmse) -> Floats:
    if x.std() < 1e-9:  # the recording's own reference, when that is kept
        return np.full(settings.scales, np.nan)
    return multiscale_entropy(
        x,
        settings.scales,
        settings.m,
        settings.r,
        entropy=settings.entropy,
        coarse_graining=settings.coarse_graining,
    )
