"""Sample entropy and approximate entropy, over time scales."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from iessflow.eeg.source import Floats
from iessflow.kernels.matches import Starts, matches_per_template, matching_pairs


def sample_entropy(x: Floats, m: int, tolerance: float, breaks: Sequence[int] = ()) -> float:
    """-ln(A / B), for A and B pairs of templates that match at lengths m + 1 and m.

    A match is a Chebyshev distance of at most `tolerance`; both lengths have N - m templates
    (Richman and Moorman 2000), less those that cross a break. NaN if nothing matches.
    """
    starts = _template_starts(len(x), m + 1, breaks)
    if starts.sum() < 2:
        return math.nan
    shorter, longer = matching_pairs(np.array(x, np.float64), m, float(tolerance), starts)
    return math.log(shorter / longer) if longer else math.nan


def approximate_entropy(x: Floats, m: int, tolerance: float, breaks: Sequence[int] = ()) -> float:
    """The mean log share of matching templates at length m, less that at m + 1 (Pincus 1991).

    Both lengths have the same templates, but for one more of length m at the very end.
    """
    starts = _template_starts(len(x), m + 1, breaks)
    if starts.sum() < 2:
        return math.nan
    starts[-m] = not any(len(x) - m < at < len(x) for at in breaks)
    shorter, longer = matches_per_template(np.array(x, np.float64), m, float(tolerance), starts)
    return float(np.log(shorter / len(shorter)).mean() - np.log(longer / len(longer)).mean())


def _template_starts(samples: int, length: int, breaks: Sequence[int]) -> Starts:
    starts = np.ones(samples, bool)
    for end in (*breaks, samples):
        starts[max(end - length + 1, 0) : end] = False
    return starts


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

    `r` is a fraction of the SD of `x` (divisor N), fixed across scales unless `r_per_scale`.
    Gaussian white noise gives -ln erf(r sqrt(scale) / 2): 2.47 at scale 1 with the defaults.
    `breaks` are the indexes at which `x` resumes after a cut; no block or template crosses one.
    """
    series = np.asarray(x, np.float64)
    wanted = list(range(1, int(scales) + 1) if isinstance(scales, int | np.integer) else scales)
    if series.ndim != 1 or not len(series) or not np.isfinite(series).all():
        raise ValueError("x must be one channel of finite numbers.")
    if m < 1 or not 0 <= r < math.inf or any(s < 1 or s != int(s) for s in wanted):
        raise ValueError("m and the scales must be whole numbers from 1, and r not negative.")
    if any(not 0 <= a <= b <= len(series) for a, b in itertools.pairwise([0, *breaks])):
        raise ValueError("breaks must be rising indexes into x.")
    pieces = np.split(series, breaks)
    measure = {"sample": sample_entropy, "approximate": approximate_entropy}[entropy]
    shorten = {"mean": _block_means, "decimate": _decimated}[coarse_graining]
    tolerance = r * series.std()
    if not math.isfinite(tolerance):
        raise ValueError("x is too large for its SD to be computed.")
    values = []
    for scale in wanted:
        shortened = [shorten(piece, int(scale)) for piece in pieces]
        coarse, joins = np.concatenate(shortened), list(itertools.accumulate(map(len, shortened)))
        own = r_per_scale and len(coarse)
        values.append(measure(coarse, int(m), r * coarse.std() if own else tolerance, joins))
    return np.array(values)


def _block_means(x: Floats, scale: int) -> Floats:
    blocks = x[: len(x) // scale * scale].reshape(-1, scale)
    if scale < 8:  # the same sums in the same order, without NumPy's cost per short row
        return np.asarray(sum(blocks.T[1:], blocks[:, 0]) / scale)
    return np.asarray(blocks.sum(axis=1) / scale)


def _decimated(x: Floats, scale: int) -> Floats:
    return x[::scale]
