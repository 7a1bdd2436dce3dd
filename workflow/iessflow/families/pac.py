"""Delta-gamma coupling as in Mostaghimi et al. 2025."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iessflow.biomarkers import coupling
from iessflow.eeg import spans, spectra
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.clip import Clip
from iessflow.eeg.source import Floats
from iessflow.families.blocks import Reading, read_blocks
from iessflow.families.job import Share, Survey, Tables, begin_survey, too_short
from iessflow.settings import Pac

SFREQ = 200
# The published notch is so narrow that its time constant is 32 s.
_READING = Reading(SFREQ, block_seconds=1200, settling_seconds=120)


def survey(clip: Clip, settings: Pac) -> Survey:
    highest = settings.amplitude_band[1]
    montage = clip.referential(NINETEEN, min_sfreq=min(2.25 * highest, 0.99 * SFREQ))
    found = begin_survey("pac", clip, NINETEEN, montage)
    grid = spans.epochs(clip.stretches, settings.epoch_seconds)
    clean = [epoch for epoch in grid if not spans.intersect([epoch], clip.artifacts)]
    wanted = settings.epochs if isinstance(settings.epochs, int) else len(clean)
    found.epochs = clean[:wanted]
    least = (
        min(settings.min_epochs, wanted)
        if isinstance(settings.epochs, int)
        else settings.min_epochs
    )
    if not grid:
        found.rule_out(too_short(clip, settings.epoch_seconds, "pac.epoch_seconds"))
    elif len(clean) < least:
        found.rule_out(f"{len(clean)} of {len(grid)} epochs are clean; pac.min_epochs is {least}")
    elif len(clean) < wanted:
        found.remark(f"only {len(clean)} of {wanted} clean epochs")
    found.remark_on_lowpass(highest)
    return found


def measure(clip: Clip, settings: Pac, share: Share) -> tuple[Survey, Tables]:
    found = survey(clip, settings)
    names = found.measurable(share.channels)
    frames = []
    for block in read_blocks(clip, found.montage, names, found.epochs, share, _READING):
        for name, x in zip(names, block.data, strict=True):
            columns = _couple(x, block.samples, clip.line_frequency, settings)
            frames.append(
                pd.DataFrame(
                    {"channel": name, "epoch": block.epochs, "onset": block.onsets, **columns}
                )
            )
    return found, {"pac": frames}


def _couple(
    x: Floats, samples: NDArray[np.intp], line: float | None, settings: Pac
) -> dict[str, Floats]:
    notch = (line, settings.notch_width) if line else None
    bands = coupling.analytic_bands(x, SFREQ, settings.phase_band, settings.amplitude_band, notch)
    slow, fast = (band[samples] for band in bands)
    if settings.analytic_signal == "epoch":
        slow, fast = coupling.hilbert(slow.real), coupling.hilbert(fast.real)
    result = coupling.couple(slow, fast)
    frequencies, power = spectra.power_density(fast.real, SFREQ)
    low, high = settings.amplitude_band
    tones = [
        spectra.prominence(frequencies, power, f)
        for f in spectra.LINE_FREQUENCIES
        if low <= f <= high
    ]
    return {
        "mi": result.mi,
        "mvl": result.mvl,
        "preferred_phase": result.preferred_phase,
        "mains_ratio": np.max([np.ones(len(samples)), *tones], axis=0),
        **{f"amplitude_{i:02}": column for i, column in enumerate(result.amplitude_by_phase.T)},
    }
