"""Sample entropy and approximate entropy, over time scales."""

import math
from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from iessflow.biomarkers.matches import matches_per_template, matching_pairs
from iessflow.eeg.source import Floats


def sample_entropy(x: Floats, m: int, tolerance: float) -> float:
    """-ln(A / B), for A and B pairs of templates that match at lengths m + 1 and m.

    A match is a Chebyshev distance of at most `tolerance`; both lengths have N - m templates
    (Richman and Moorman 2000). NaN if nothing matches.
    """
    if len(x) < m + 2:
        return math.nan
    shorter, longer = matching_pairs(np.array(x, np.float64), m, float(tolerance))
    return math.log(shorter / longer) if longer else math.nan


def approximate_entropy(x: Floats, m: int, tolerance: float) -> float:
    """The mean log share of matching templates at length m, less that at m + 1 (Pincus 1991)."""
    if len(x) < m + 2:
        return math.nan
    shorter, longer = matches_per_template(np.array(x, np.float64), m, float(tolerance))
    return float(np.log(shorter / len(shorter)).mean() - np.log(longer / len(longer)).mean())


def multiscale_entropy(
    x: ArrayLike,
    scales: int | Iterable[int],
    m: int = 2,
    r: float = 0.15,
    *,
    r_per_scale: bool = False,
    entropy: Literal["sample", "approximate"] = "sample",
    coarse_graining: Literal["mean", "decimate"] = "mean",
) -> Floats:
    """The entropy of `x` at each of `scales`; a single number n stands for 1 to n.

    `r` is a fraction of the SD of `x` (divisor N), fixed across scales unless `r_per_scale`.
    Gaussian white noise gives -ln erf(r sqrt(scale) / 2): 2.47 at scale 1 with the defaults.
    """
    series = np.asarray(x, np.float64)
    wanted = list(range(1, int(scales) + 1) if isinstance(scales, int | np.integer) else scales)
    if series.ndim != 1 or not len(series) or not np.isfinite(series).all():
        raise ValueError("x must be one channel of finite numbers.")
    if m < 1 or not 0 <= r < math.inf or any(s < 1 or s != int(s) for s in wanted):
        raise ValueError("m and the scales must be whole numbers from 1, and r not negative.")
    measure = {"sample": sample_entropy, "approximate": approximate_entropy}[entropy]
    shorten = {"mean": _block_means, "decimate": _decimated}[coarse_graining]
    tolerance = r * series.std()
    if not math.isfinite(tolerance):
        raise ValueError("x is too large for its SD to be computed.")
    values = []
    for scale in wanted:
        coarse = shorten(series, int(scale))
        own = r_per_scale and len(coarse)
        values.append(measure(coarse, int(m), r * coarse.std() if own else tolerance))
    return np.array(values)


def _block_means(x: Floats, scale: int) -> Floats:
    blocks = x[: len(x) // scale * scale].reshape(-1, scale)
    if scale < 8:  # the same sums in the same order, without NumPy's cost per short row
        return np.asarray(sum(blocks.T[1:], blocks[:, 0]) / scale)
    return np.asarray(blocks.sum(axis=1) / scale)


def _decimated(x: Floats, scale: int) -> Floats:
    return x[::scale]
