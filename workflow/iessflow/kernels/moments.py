"""The shape of a series' distribution."""

import functools

import numpy as np
from scipy import special

from iessflow.arrays import Floats
from iessflow.kernels.compiled import kernel
from iessflow.kernels.scales import ordered

MOMENTS = ("mean", "sd", "skewness", "kurtosis", "qq_correlation")


def moments(x: Floats) -> tuple[float, ...]:
    """The kurtosis is in excess of a normal distribution's, and the Q-Q plot against one."""
    return tuple(_moments(x, normal_quantiles(len(x))))


@functools.lru_cache(8)
def normal_quantiles(size: int) -> Floats:
    return np.asarray(special.ndtri((np.arange(size) + 0.5) / size))


@kernel
def _moments(x: Floats, normal: Floats) -> tuple[float, ...]:
    mean, second, third, fourth, product, squares = x.mean(), 0.0, 0.0, 0.0, 0.0, 0.0
    for rank, place in enumerate(ordered(x)):
        d = x[place] - mean
        second, third, fourth = second + d * d, third + d * d * d, fourth + d * d * d * d
        product, squares = product + d * normal[rank], squares + normal[rank] ** 2
    n, sd = len(x), (second / len(x)) ** 0.5
    return mean, sd, third / n / sd**3, fourth / n / sd**4 - 3, product / (second * squares) ** 0.5
