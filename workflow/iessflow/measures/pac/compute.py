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
    """Which channels of a clip can be measured, and the clean epochs that each is measured on."""
    lowest, highest = settings.amplitude_band
    montage = clip.referential(NINETEEN, min_sfreq=min(2.25 * highest, 0.99 * SFREQ))
    surveyed = begin_survey(MEASURE, clip, montage)
    surveyed.artifacts = ""  # its own detector, as published, under either setting
    surveyed.check_band(clip, settings.amplitude_band)
    least_lowpass = min(highest, lowest + 2 * settings.phase_band[1])
    for name in montage.channels:
        lowpass = montage.lowpass(name)
        if lowpass and lowpass < least_lowpass:
            surveyed.remark(
                "the low-pass leaves the amplitude band too narrow for the phase band", channel=name
            )
    grid = spans.epochs(clip.stretches, settings.epoch_seconds)
    if not grid:
        surveyed.rule_out(too_short(clip, (), settings.epoch_seconds, "pac.epoch_seconds"))
        return surveyed
    for name, leads in montage.channels.items():
        bad = spans.merge(clip.artifacts + clip.lost.of(leads))
        clean = [[epoch] for epoch in grid if not spans.intersect([epoch], bad)]
        surveyed.usable[name] = len(clean) / len(grid)
        _choose_epochs(surveyed, name, clean, len(grid), settings)
    return surveyed


def _choose_epochs(
    surveyed: Survey, name: str, clean: list[Epoch], count: int, settings: Pac
) -> None:
    least, wanted = settings.min_epochs, len(clean)
    if isinstance(settings.epochs, int):
        least, wanted = min(least, settings.epochs), settings.epochs
    surveyed.epochs[name] = clean[:wanted]
    if len(clean) < least:
        reason = f"{len(clean)} of {count} epochs are clean; pac.min_epochs is {least}"
        surveyed.rule_out(reason, channel=name)
    elif len(clean) < wanted:
        surveyed.remark(f"only {len(clean)} of {wanted} clean epochs", channel=name)


def measure(clip: Clip, settings: Pac, share: Share) -> tuple[Survey, Tables]:
    """The survey, and the coupling in each channel and clean epoch of a share."""
    surveyed = survey(clip, settings)
    share = share._replace(channels=surveyed.measurable(share.channels))
    frames = []
    for name, x, pieces in read_blocks(clip, surveyed.montage, surveyed.epochs, share, _READING):
        # A clean epoch is one piece.
        epochs = [piece.epoch for piece in pieces]
        onsets = [piece.onset for piece in pieces]
        firsts = np.array([piece.samples.start for piece in pieces])
        within_epoch = np.arange(round(settings.epoch_seconds * SFREQ))
        samples = np.minimum(firsts[:, None] + within_epoch, len(x) - 1)
        columns = _couple(x, samples, clip.line_frequency, settings)
        frames.append(pd.DataFrame({"channel": name, "epoch": epochs, "onset": onsets, **columns}))
    return surveyed, {"pac": frames}


def _couple(
    x: Floats, samples: NDArray[np.intp], line: float | None, settings: Pac
) -> dict[str, Floats]:
    """The table's columns, for the epochs of `x` whose indexes are the rows of `samples`."""
    notch = (line, settings.notch_width) if line else None
    bands = coupling.analytic_bands(x, SFREQ, settings.phase_band, settings.amplitude_band, notch)
    slow, fast = (band[samples] for band in bands)
    if settings.analytic_signal == "epoch":
        slow, fast = coupling.hilbert(slow.real), coupling.hilbert(fast.real)
    result = coupling.couple(slow, fast)
    frequencies, power = spectra.power_density(fast.real, SFREQ)
    low, high = settings.amplitude_band
    mains_ratio = np.ones(len(samples))
    for mains in spectra.LINE_FREQUENCIES:
        if low <= mains <= high:
            mains_ratio = np.maximum(mains_ratio, spectra.prominence(frequencies, power, mains))
    return {
        "mi": result.mi,
        "mvl": result.mvl,
        "preferred_phase": result.preferred_phase,
        "mains_ratio": mains_ratio,
        **{f"amplitude_{i:02}": column for i, column in enumerate(result.amplitude_by_phase.T)},
    }
