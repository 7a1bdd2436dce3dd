"""The shape of a series' distribution."""

import functools

import numpy as np
from scipy import special

from iessflow.arrays import Floats
from iessflow.kernels.compiled import kernel
from iessflow.kernels.scales import ordered

MOMENTS = ("mean", "sd", "skewness", "kurtosis", "qq_correlation")


def moments(x: Floats) -> tuple[float, ...]:
    """The values that `MOMENTS` names, in that order.

    The mean and the SD (divisor N) are in the unit of `x`. The kurtosis is in excess of a normal
    distribution's, and the last value is the correlation in a Q-Q plot against one.
    """
    return tuple(_moments(x, normal_quantiles(len(x))))


@functools.lru_cache(8)
def normal_quantiles(size: int) -> Floats:
    """The standard normal quantiles against which a Q-Q plot sets `size` sorted samples."""
    return np.asarray(special.ndtri((np.arange(size) + 0.5) / size))


@kernel
def _moments(x: Floats, normal: Floats) -> tuple[float, ...]:
    mean = x.mean()
    second = third = fourth = 0.0  # sums of the deviations' powers
    products = normal_squares = 0.0
    for rank, place in enumerate(ordered(x)):
        deviation = x[place] - mean
        square = deviation * deviation
        second += square
        third += square * deviation
        fourth += square * deviation * deviation
        products += deviation * normal[rank]
        normal_squares += normal[rank] ** 2
    sd = (second / len(x)) ** 0.5
    skewness = third / len(x) / sd**3
    kurtosis = fourth / len(x) / sd**4 - 3
    qq_correlation = products / (second * normal_squares) ** 0.5
    return mean, sd, skewness, kurtosis, qq_correlation
