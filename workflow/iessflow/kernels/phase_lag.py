"""The phase lag index (Stam et al. 2007)."""

import numpy as np
from scipy import fft

from iessflow.arrays import Floats, Indexes
from iessflow.kernels.compiled import kernel


def phase_lag_indexes(epoch: Floats, rows: Indexes) -> Floats:
    """|mean sign sin(phase difference)| between channels.

    Parameters
    ----------
    epoch
        The band-passed signals, as (channels, samples).
    rows
        The channels to set against all the others.

    Returns
    -------
    The indexes, as (rows, channels): 0 for no steady lag, and 1 if one channel always leads.
    """
    shifted = fft.irfft(-1j * fft.rfft(epoch), epoch.shape[1])  # the Hilbert transform
    rms = np.sqrt(np.mean(epoch**2, axis=1))
    return np.asarray(_indexes(np.ascontiguousarray(epoch), shifted, rms, rows))


@kernel
def _indexes(real: Floats, imaginary: Floats, rms: Floats, rows: Indexes) -> Floats:
    channels, samples = real.shape
    indexes = np.empty((len(rows), channels))
    for number, row in enumerate(rows):
        row_real, row_imaginary = real[row], imaginary[row]
        for other in range(channels):
            other_real, other_imaginary = real[other], imaginary[other]
            rounding = 1e-10 * rms[row] * rms[other]  # two copies of a signal have no lag
            leads = 0  # less the lags
            for at in range(samples):
                sine = row_imaginary[at] * other_real[at] - row_real[at] * other_imaginary[at]
                leads += (sine > rounding) - (sine < -rounding)
            indexes[number, other] = abs(leads) / samples
    return indexes
