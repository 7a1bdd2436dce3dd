"""The phase lag index (Stam et al. 2007)."""

import numpy as np
from scipy import fft

from iessflow.arrays import Floats, Indexes
from iessflow.kernels.compiled import kernel


def phase_lag_indexes(epoch: Floats, rows: Indexes) -> Floats:
    """|mean sign sin(phase difference)| of some of an epoch's channels with all of them."""
    shifted = fft.irfft(-1j * fft.rfft(epoch), epoch.shape[1])  # the Hilbert transform
    sizes = np.sqrt(np.mean(epoch**2, axis=1))
    return np.asarray(_indexes(np.ascontiguousarray(epoch), shifted, sizes, rows))


@kernel
def _indexes(real: Floats, imaginary: Floats, sizes: Floats, rows: Indexes) -> Floats:
    found = np.empty((len(rows), len(real)))
    for number, row in enumerate(rows):
        for other in range(len(real)):
            a, b, c, d, leads = real[row], imaginary[row], real[other], imaginary[other], 0
            rounding = 1e-10 * sizes[row] * sizes[other]  # two copies of a signal have no lag
            for at in range(len(a)):
                sine = b[at] * c[at] - a[at] * d[at]
                leads += (sine > rounding) - (sine < -rounding)
            found[number, other] = abs(leads) / len(a)
    return found
