"""Power spectra, and the mains tone in them."""

import numpy as np
from scipy import fft

from iessflow.arrays import Floats

LINE_FREQUENCIES = (50, 60)
_STEEPEST_EEG = 9  # dB in half an octave, which is 1 / f ** 6
# Above this frequency, EEG may fade into an amplifier's noise by itself. A filter takes that too.
_FADING_HERTZ, _LEAST_NOISE = 60, -35  # the noise is in dB of µV²/Hz
_GENTLEST_FILTERED = 6  # dB an octave: EEG loses 3 at least, and the simplest filter over 4


def power_density(data: Floats, sfreq: float, seconds: float = 2) -> tuple[Floats, Floats]:
    """The frequencies in Hz, and each row's power at them in µV²/Hz if `data` is in µV.

    The power is the mean over Hann windows of so many `seconds`, which do not overlap.
    """
    size = min(data.shape[-1], round(seconds * sfreq))
    windows = data[..., : data.shape[-1] // size * size].reshape(*data.shape[:-1], -1, size)
    taper = np.hanning(size + 2)[1:-1]
    spectra = fft.rfft((windows - windows.mean(axis=-1, keepdims=True)) * taper)
    power = 2 * np.mean(np.abs(spectra) ** 2, axis=-2) / (sfreq * np.sum(taper**2))
    return fft.rfftfreq(size, 1 / sfreq), power


def prominence(frequencies: Floats, power: Floats, line: float) -> Floats:
    """Each row's power at a frequency over that 2 to 4 Hz on either side: 1 if there is no tone."""
    offset = frequencies - line
    tone = np.abs(offset) <= 0.5
    below = np.abs(offset + 3) <= 1
    above = np.abs(offset - 3) <= 1
    if not (tone.any() and below.any() and above.any()):
        return np.ones(power.shape[:-1])
    around = np.sqrt(power[..., below].mean(axis=-1) * power[..., above].mean(axis=-1))
    return np.asarray((power[..., tone].mean(axis=-1) + 1e-30) / (around + 1e-30))


def find_line_frequency(frequencies: Floats, power: Floats) -> int | None:
    """50 or 60, from a mains tone or else from the dip that a recorder's notch has left."""
    ratios = {line: float(prominence(frequencies, power, line)) for line in LINE_FREQUENCIES}
    peak = max(ratios, key=lambda line: ratios[line])
    dip = min(ratios, key=lambda line: ratios[line])
    if ratios[peak] > 1.5:
        return peak
    return dip if ratios[dip] < 0.5 else None


def find_lowpass(frequencies: Floats, power: Floats) -> float | None:
    """Where the spectrum begins to fall faster than EEG does, to 5 Hz, if it does above 20 Hz."""
    centres = 20 * 2 ** (np.arange(40) / 8)  # eight to an octave
    centres = centres[centres * 1.1 <= _top(frequencies)]
    # A peak, such as that of a strong mains tone, is not where a fall begins.
    decibels = np.minimum.accumulate([_level(frequencies, power, centre) for centre in centres])
    steep_half_octaves = np.flatnonzero(decibels[:-4] - decibels[4:] > _STEEPEST_EEG)
    if not len(steep_half_octaves):
        return None
    first = steep_half_octaves[0]
    falls = -np.diff(decibels)[first : first + 4]
    corner = centres[first + np.argmax(falls > _STEEPEST_EEG / 4)]
    if corner > _FADING_HERTZ and decibels[-1] > _LEAST_NOISE:
        return None
    return float(5 * round(corner / 5))


def goes_beyond(frequencies: Floats, power: Floats, lowpass: float) -> bool:
    """Whether the spectrum falls too gently around a frequency to have been filtered there."""
    below, above = 0.8 * lowpass, min(2 * lowpass, _top(frequencies) / 1.1)
    if lowpass < 5 or above < 1.5 * lowpass:
        return False
    fall = _level(frequencies, power, below) - _level(frequencies, power, above)
    return bool(fall / np.log2(above / below) < _GENTLEST_FILTERED)


def _top(frequencies: Floats) -> float:
    """Beyond this, it is the recorder's anti-aliasing filter that shapes the spectrum."""
    return float(0.8 * frequencies.max(initial=0))


def _level(frequencies: Floats, power: Floats, centre: float) -> float:
    """In decibels. A median over a quarter octave passes over mains tones and notches."""
    octaves_away = np.abs(np.log2(frequencies / centre + 1e-9))
    return float(10 * np.log10(max(np.median(power[octaves_away <= 1 / 7]), 1e-30)))
