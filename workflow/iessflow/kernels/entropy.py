"""Sample entropy and approximate entropy, over time scales."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from iessflow.arrays import Floats
from iessflow.kernels.matches import entropies
from iessflow.kernels.scales import coarse_grained


def multiscale_entropy(
    x: ArrayLike,
    scales: int | Iterable[int],
    m: int = 2,
    r: float = 0.15,
    *,
    r_per_scale: bool = False,
    entropy: Literal["sample", "approximate"] = "sample",
    coarse_graining: Literal["mean", "decimate"] = "mean",
    breaks: Sequence[int] = (),
) -> Floats:
    """The entropy of one channel at each of several time scales.

    At scale s the signal is cut into blocks of s samples, and each block becomes one value (Costa
    et al. 2002). A template is a run of consecutive values, and two templates match if no pair of
    their values differs by more than the tolerance.

    Sample entropy is -ln(A / B), for A and B pairs of templates that match at lengths m + 1 and m
    (Richman and Moorman 2000). Approximate entropy is the mean log share of matches at length m,
    less that at m + 1 (Pincus 1991).

    Parameters
    ----------
    x
        The samples, in any unit. They are taken as given, with no filter.
    scales
        The scales, in samples. A single number n stands for 1 to n.
    m
        The length of a template.
    r
        The tolerance, as a fraction of the SD of `x` (divisor N).
    r_per_scale
        Take the SD anew at each scale. By default that of `x` serves them all.
    entropy
        Which of the two entropies.
    coarse_graining
        Whether a block becomes its mean, or its first sample.
    breaks
        The indexes at which `x` resumes after a cut. No block or template crosses one.

    Returns
    -------
    One entropy for each scale, in nats. NaN where there are too few templates, and for sample
    entropy where none match.

    Examples
    --------
    Gaussian white noise gives -ln erf(r sqrt(scale) / 2): 2.47, 2.13 and 1.93 at the first
    three scales.

    >>> noise = np.random.default_rng(0).normal(size=30_000)
    >>> multiscale_entropy(noise, 3).round(1)
    array([2.5, 2.1, 1.9])
    """
    series = np.array(x, np.float64)
    if isinstance(scales, int | np.integer):
        wanted = np.arange(1, int(scales) + 1)
    else:
        wanted = np.array(scales if isinstance(scales, np.ndarray) else list(scales))
    if series.ndim != 1 or not len(series) or not np.isfinite(series).all():
        raise ValueError("x must be one channel of finite numbers.")
    if m < 1 or not 0 <= r < math.inf or np.any((wanted < 1) | (wanted % 1 != 0)):
        raise ValueError("m and the scales must be whole numbers from 1, and r not negative.")
    if any(not 0 <= a <= b <= len(series) for a, b in itertools.pairwise([0, *breaks])):
        raise ValueError("breaks must be rising indexes into x.")
    approximate = {"sample": False, "approximate": True}[entropy]
    decimate = {"mean": False, "decimate": True}[coarse_graining]
    tolerances = np.full(len(wanted), r * series.std())
    if not np.isfinite(tolerances).all():
        raise ValueError("x is too large for its SD to be computed.")
    cuts = np.array([0, *breaks, len(series)], np.int64)
    wanted = wanted.astype(np.int64)
    if r_per_scale:
        for number, scale in enumerate(wanted):
            values, _ = coarse_grained(series, cuts, scale, decimate)
            tolerances[number] = r * values.std() if len(values) else 0.0
    return np.asarray(entropies(series, cuts, wanted, int(m), tolerances, approximate, decimate))
