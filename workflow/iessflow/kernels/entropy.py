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
    """The entropy of `x` at each of `scales`; a single number n stands for 1 to n.

    Sample entropy is -ln(A / B), for A and B pairs of templates that match at lengths m + 1 and m
    (Richman and Moorman 2000); NaN if none do. Approximate entropy is the mean log share of matches
    at length m, less that at m + 1 (Pincus 1991). A match is a Chebyshev distance of at most r.

    `r` is a fraction of the SD of `x` (divisor N), fixed across scales unless `r_per_scale`.
    Gaussian white noise gives -ln erf(r sqrt(scale) / 2): 2.47 at scale 1 with the defaults.
    `breaks` are the indexes at which `x` resumes after a cut; no block or template crosses one.
    """
    series = np.array(x, np.float64)
    wanted = (
        np.arange(1, int(scales) + 1)
        if isinstance(scales, int | np.integer)
        else np.array(scales if isinstance(scales, np.ndarray) else list(scales))
    )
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
        each = (coarse_grained(series, cuts, scale, decimate)[0] for scale in wanted)
        tolerances = np.array([r * own.std() if len(own) else 0.0 for own in each])
    return np.asarray(entropies(series, cuts, wanted, int(m), tolerances, approximate, decimate))
