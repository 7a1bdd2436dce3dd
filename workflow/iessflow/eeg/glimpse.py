"""What up to ten minutes, spread over a clip, show of its spectrum and its bridges."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg import bridges, spans, spectra
from iessflow.eeg.clip import Clip
from iessflow.eeg.heartbeat import Heartbeat
from iessflow.eeg.montage import Montage

_MINUTES = 10


class Glimpse(NamedTuple):
    """Powers are the channels' mean, in µV²/Hz at each of `hertz`."""

    hertz: Floats
    power: Floats
    without_heartbeat: Floats
    bridges: list[str]

    def with_shares(self, heartbeat: Heartbeat) -> Heartbeat:
        """The heartbeat with its share of the power in each hertz, up to 100."""
        if not heartbeat.runs or not len(self.hertz):
            return heartbeat
        bins = np.rint(self.hertz).astype(int)
        powers = np.bincount(bins, self.power)[:101]
        rest = np.bincount(bins, self.without_heartbeat)[:101]
        shares = 1 - rest / np.maximum(powers, 1e-30)
        rounded = [float(f"{power:.3g}") for power in powers]
        return replace(heartbeat, shares=shares.round(3).tolist(), powers=rounded)


def of(clip: Clip, montage: Montage) -> Glimpse:
    """Read those minutes. A clip with no channel, or no two seconds, gives empty spectra."""
    names = list(montage.channels)
    blocks = [block for block in spans.blocks(clip.stretches, 60) if block[1] - block[0] > 2.1]
    if not (names and blocks):
        return Glimpse(np.empty(0), np.empty(0), np.empty(0), [])
    sfreq = min(map(montage.sfreq, names))
    cleaned = clip.without_heartbeat()
    powers, cleaned_powers, covariances = [], [], []
    for block in blocks[:: math.ceil(len(blocks) / _MINUTES)]:
        data, _ = clip.read(montage, names, block, sfreq)
        hertz, power = spectra.power_density(data, sfreq)
        powers.append(power)
        if cleaned.subtraction:
            data, _ = cleaned.read(montage, names, block, sfreq)
            _, power = spectra.power_density(data, sfreq)
        cleaned_powers.append(power)
        covariances.append(bridges.covariances(data, sfreq))
    return Glimpse(
        hertz,
        np.mean(powers, axis=(0, 1)),
        np.mean(cleaned_powers, axis=(0, 1)),
        bridges.find(np.concatenate(covariances), names),
    )
