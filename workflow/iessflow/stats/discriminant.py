"""A ridge-penalised linear discriminant that imputes, scales and tunes itself.

It has a closed form, leave-one-out tuning included, and fits a stack of data sets at once. That
makes it affordable to repeat the whole cross-validation for every permutation.
"""

from typing import NamedTuple

import numpy as np
import scipy

from iessflow.arrays import Booleans, Floats
from iessflow.stats.roc import youden_cutoff

PENALTIES = (10.0, 3.0, 1.0, 0.3, 0.1, 0.03, 0.01)  # per patient; a tie goes to the strongest


class Ridge(NamedTuple):
    """A fitted discriminant. Leading axes, if any, are those of the stack."""

    centre: Floats
    scale: Floats
    weights: Floats
    held_out: Floats  # each training patient's score from a fit without them

    def score(self, x: Floats) -> Floats:
        """Each patient's score, from (..., patients, features). Higher is more likely positive."""
        z = _standardised(x, self.centre, self.scale)
        return np.asarray((z @ self.weights[..., None])[..., 0])


def _standardised(x: Floats, centre: Floats, scale: Floats) -> Floats:
    """A missing value becomes the training mean."""
    z = (x - centre[..., None, :]) / scale[..., None, :]
    return np.where(np.isnan(z), 0, z)


def fit_ridge(x: Floats, positive: Booleans, held_out: bool = True) -> Ridge:
    """Fit with the one of `PENALTIES` that has the least leave-one-out error.

    Args:
        x: (..., patients, features), with NaN for what is missing.
        positive: Each patient's outcome, the same throughout the stack.
        held_out: Whether `Ridge.held_out` is needed. If not, it may be empty.
    """
    n = len(positive)
    y = positive - positive.mean()
    known = np.maximum(np.sum(~np.isnan(x), axis=-2), 1)
    centre = np.nansum(x, axis=-2) / known
    scale = np.sqrt(np.nansum((x - centre[..., None, :]) ** 2, axis=-2) / known)
    scale = np.where(scale > 1e-12 * np.abs(centre), scale, 1)
    z = _standardised(x, centre, scale)
    if x.shape[-1] == 1 and not held_out:  # one feature has no penalty to tune
        weights = (y @ z) / (np.sum(z**2, axis=-2) + n * PENALTIES[-1])
        return Ridge(centre, scale, weights, np.empty(0))

    # On the principal axes a penalty only rescales, so one decomposition serves them all.
    spread, axes = np.linalg.eigh(z.swapaxes(-1, -2) @ z)
    rotated = z @ axes
    penalties = n * np.array(PENALTIES if x.shape[-1] > 1 else PENALTIES[-1:])
    shrink = 1 / (spread[..., None] + penalties)  # (..., features, penalties)
    solutions = (y @ rotated)[..., None] * shrink
    # A residual over one minus its leverage is the error with that patient left out.
    errors = (y[:, None] - rotated @ solutions) / (1 - 1 / n - rotated**2 @ shrink)
    best = np.sum(errors**2, axis=-2).argmin(axis=-1)[..., None, None]
    weights = (axes @ np.take_along_axis(solutions, best, -1))[..., 0]
    # Leaving a patient out also moves the intercept against them, which is no part of the score.
    scores = y - np.take_along_axis(errors, best, -1)[..., 0] + y / (n - 1)
    return Ridge(centre, scale, weights, scores)


class Classifier(NamedTuple):
    """A discriminant with what turns its score into a decision and a probability."""

    ridge: Ridge
    cutoff: float  # on the score
    slope: float  # from the score to log odds
    intercept: float

    def probability(self, scores: Floats) -> Floats:
        """Of being positive, for each of the ridge's `scores`."""
        return np.asarray(scipy.special.expit(self.slope * scores + self.intercept))


def fit_classifier(x: Floats, positive: Booleans) -> Classifier:
    """Fit to `x`, patients by features with NaN for what is missing, and each one's outcome.

    The probabilities are calibrated on leave-one-out scores, so a useless model predicts the base
    rate. The cut-off is Youden's, moved halfway to the next lower training score.
    """
    ridge = fit_ridge(x, positive)
    negatives, positives = ridge.held_out[~positive], ridge.held_out[positive]
    pooled = (negatives.var() * len(negatives) + positives.var() * len(positives)) / max(
        len(positive) - 2, 1
    )
    gap = max(positives.mean() - negatives.mean(), 0)
    slope = gap / (pooled + gap**2 / len(positive)) if gap > 1e-12 else 0.0
    intercept = (
        scipy.special.logit(positive.mean()) - slope * (positives.mean() + negatives.mean()) / 2
    )
    scores = ridge.score(x)
    cutoff = youden_cutoff(scores, positive)
    if (scores < cutoff).any():
        cutoff = (cutoff + scores[scores < cutoff].max()) / 2
    return Classifier(ridge, float(cutoff), float(slope), float(intercept))
