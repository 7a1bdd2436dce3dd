"""The power of a two-sided rank test at 5%, by Noether's approximation (1987)."""

import math

import scipy

from iessflow.stats.ranks import Z

_Z_OF_80 = 0.8416212335729143
_FEWEST = {1: 6, 2: 8}  # patients with whom an exact test of one or two groups can reject at all


def _z_per_patient(effect: float, sizes: tuple[int, ...]) -> float:
    """The test's expected z over the root of the number of patients."""
    if len(sizes) == 1:
        return math.sqrt(3) * abs(effect) / 2
    share = sizes[0] / sum(sizes) if all(sizes) else 0.5
    return math.sqrt(12 * share * (1 - share)) * abs(effect) / 2


def power(effect: float, sizes: tuple[int, ...]) -> float:
    """The chance of finding an `effect` from -1 to 1. `sizes` are of two groups, or of one's pairs.

    >>> round(power(0.5, (21, 21)), 2)
    0.8
    """
    if sum(sizes) < _FEWEST[len(sizes)] or min(sizes) < 2:
        return 0.0
    return float(scipy.special.ndtr(_z_per_patient(effect, sizes) * math.sqrt(sum(sizes)) - Z))


def patients_needed(effect: float, sizes: tuple[int, ...]) -> int:
    """For a power of 80%, with groups in the proportion of `sizes`. The `effect` must not be 0.

    >>> patients_needed(0.5, (10, 10))
    42
    """
    return max(
        math.ceil(((Z + _Z_OF_80) / _z_per_patient(effect, sizes)) ** 2), _FEWEST[len(sizes)]
    )
