"""A clip's coupling, per channel and clean epoch."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iessflow.arrays import Floats
from iessflow.eeg import spans, spectra
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.clip import Clip
from iessflow.eeg.spans import Epoch
from iessflow.kernels import coupling
from iessflow.measures.blocks import Reading, read_blocks
from iessflow.measures.pac import MEASURE, Pac
from iessflow.measures.survey import Survey, Tables, begin_survey, too_short
from iessflow.measures.tasks import Share

SFREQ = 200
# The published notch is so narrow that its time constant is 32 s.
_READING = Reading(SFREQ, block_seconds=1200, settling_seconds=120)


def survey(clip: Clip, settings: Pac) -> Survey:
    highest = settings.amplitude_band[1]
    montage = clip.referential(NINETEEN, min_sfreq=min(2.25 * highest, 0.99 * SFREQ))
    found = begin_survey(MEASURE, clip, montage)
    found.check_lowpass(clip, settings.amplitude_band)
    grid = spans.epochs(clip.stretches, settings.epoch_seconds)
    if not grid:
        found.rule_out(too_short(clip, (), settings.epoch_seconds, "pac.epoch_seconds"))
    for name in montage.channels:
        lowest, lowpass = settings.amplitude_band[0], montage.lowpass(name) or np.inf
        if lowpass < min(highest, lowest + 2 * settings.phase_band[1]):
            found.remark(
                "the low-pass leaves the amplitude band too narrow for the phase band", channel=name
            )
    found.artifacts = ""  # its own detector, as published, under either setting
    for name, leads in montage.channels.items() if grid else ():
        bad = spans.merge(clip.artifacts + clip.lost.of(leads))
        clean = [[epoch] for epoch in grid if not spans.intersect([epoch], bad)]
        found.usable[name] = len(clean) / len(grid)
        _choose_epochs(found, name, clean, len(grid), settings)
    return found


def _choose_epochs(found: Survey, name: str, clean: list[Epoch], count: int, settings: Pac) -> None:
    least, wanted = settings.min_epochs, len(clean)
    if isinstance(settings.epochs, int):
        least, wanted = min(least, settings.epochs), settings.epochs
    found.epochs[name] = clean[:wanted]
    if len(clean) < least:
        reason = f"{len(clean)} of {count} epochs are clean; pac.min_epochs is {least}"
        found.rule_out(reason, channel=name)
    elif len(clean) < wanted:
        found.remark(f"only {len(clean)} of {wanted} clean epochs", channel=name)


def measure(clip: Clip, settings: Pac, share: Share) -> tuple[Survey, Tables]:
    found = survey(clip, settings)
    share = share._replace(channels=found.measurable(share.channels))
    frames = []
    for name, x, pieces in read_blocks(clip, found.montage, found.epochs, share, _READING):
        epochs, onsets, slices = zip(*pieces, strict=True)
        firsts = np.array([piece.start for piece in slices])[:, None]
        samples = np.minimum(firsts + np.arange(round(settings.epoch_seconds * SFREQ)), len(x) - 1)
        columns = _couple(x, samples, clip.line_frequency, settings)
        frames.append(pd.DataFrame({"channel": name, "epoch": epochs, "onset": onsets, **columns}))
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
