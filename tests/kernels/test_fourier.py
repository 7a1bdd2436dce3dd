import numpy as np
import pytest

from iessflow.eeg.filters import Spectrum
from iessflow.kernels.fourier import LongSpectrum

# Too short, odd, the shortest that is not SciPy's, and sides of every radix that eight does not
# divide or does.
SIZES = [100, 4050, 10_125, 4096, 4374, 6250, 6750, 7680, 31_250, 39_366, 155_520]


@pytest.mark.parametrize("size", SIZES)
def test_the_long_transforms_equal_scipys(size):
    rng = np.random.default_rng(size)
    x, response = rng.normal(size=size - 20), rng.uniform(size=size // 2 + 1)
    ours, plain = LongSpectrum(x, 10, "edge"), Spectrum(x, 10, "edge")
    assert ours.size == size
    real, imaginary = ours.analytic_parts(response)
    np.testing.assert_allclose(ours.values, plain.values, rtol=0, atol=1e-13 * size**0.5)
    np.testing.assert_allclose(ours.filtered(response), plain.filtered(response), 0, 1e-13)
    np.testing.assert_allclose(real + 1j * imaginary, plain.analytic(response), 0, 1e-13)
