"""Power spectra, and the mains tone in them."""

import numpy as np
from scipy import fft

from iessflow.arrays import Floats

LINE_FREQUENCIES = (50, 60)
_STEEPEST_EEG = 9  # dB in half an octave, which is 1 / f ** 6


def power_density(data: Floats, sfreq: float, seconds: float = 2) -> tuple[Floats, Floats]:
    """Frequencies, and the mean over Hann windows of each row's power per hertz."""
    size = min(data.shape[-1], round(seconds * sfreq))
    windows = data[..., : data.shape[-1] // size * size].reshape(*data.shape[:-1], -1, size)
    taper = np.hanning(size + 2)[1:-1]
    spectra = fft.rfft((windows - windows.mean(axis=-1, keepdims=True)) * taper)
    power = 2 * np.mean(np.abs(spectra) ** 2, axis=-2) / (sfreq * np.sum(taper**2))
    return fft.rfftfreq(size, 1 / sfreq), power


def prominence(frequencies: Floats, power: Floats, line: float) -> Floats:
    """Each row's power at a frequency over that 2 to 4 Hz on either side: 1 if there is no tone."""
    offset = frequencies - line
    tone, below, above = (np.abs(offset - o) <= w for o, w in ((0, 0.5), (-3, 1), (3, 1)))
    if not (tone.any() and below.any() and above.any()):
        return np.ones(power.shape[:-1])
    around = np.sqrt(power[..., below].mean(axis=-1) * power[..., above].mean(axis=-1))
    return np.asarray((power[..., tone].mean(axis=-1) + 1e-30) / (around + 1e-30))


def find_line_frequency(frequencies: Floats, power: Floats) -> int | None:
    """50 or 60, from a mains tone or else from the dip that a recorder's notch has left."""
    ratios = {line: float(prominence(frequencies, power, line)) for line in LINE_FREQUENCIES}
    peak, dip = max(ratios, key=ratios.__getitem__), min(ratios, key=ratios.__getitem__)
    if ratios[peak] > 1.5:
        return peak
    return dip if ratios[dip] < 0.5 else None


def find_lowpass(frequencies: Floats, power: Floats) -> float | None:
    """About where the spectrum begins to fall faster than EEG does, if it does above 20 Hz."""
    top = 0.8 * frequencies.max(initial=0)  # beyond, it is the recorder's anti-aliasing filter
    centres = 20 * 2 ** (np.arange(40) / 8)
    centres = centres[centres * 1.1 <= top]
    # Medians over a quarter octave pass over mains tones and notches.
    levels = [np.median(power[np.abs(np.log2(frequencies / c + 1e-9)) <= 1 / 7]) for c in centres]
    decibels = 10 * np.log10(np.maximum(levels, 1e-30))
    steep = np.flatnonzero(decibels[:-4] - decibels[4:] > _STEEPEST_EEG)
    if not len(steep):
        return None
    falls = -np.diff(decibels)[steep[0] : steep[0] + 4]
    return float(5 * round(centres[steep[0] + np.argmax(falls > _STEEPEST_EEG / 4)] / 5))
