"""Differences and trends in a linear model, on the scale on which a biomarker is symmetric."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

from iessflow.arrays import Floats

FEWEST = 3  # patients in each group
_YOUNGEST = 0.1  # months; a newborn's age has no logarithm
_SCALES: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any], float]] = {
    "linear": (np.asarray, np.asarray, -math.inf),
    "log": (np.log, np.exp, 0),
    "log1p": (np.log1p, np.expm1, -1),
}


class Estimate(NamedTuple):
    """A difference or a slope, with its 95% limits and two-sided p."""

    shift: float = math.nan
    low: float = math.nan
    high: float = math.nan
    p: float = math.nan


class Scale(NamedTuple):
    """A transform on which to fit a model, and its inverse."""

    forward: Callable[[Any], Any]
    back: Callable[[Any], Any]

    @classmethod
    def of(cls, name: str, values: Floats) -> "Scale":
        """The scale 'linear', 'log' or 'log1p'; linear, if the values do not allow that one."""
        forward, back, floor = _SCALES[name]
        if np.any(values <= floor):
            forward, back, _ = _SCALES["linear"]
        return cls(forward, back)

    def change(self, estimate: Estimate, start: float) -> Estimate:
        """An estimate on this scale in the biomarker's unit, for a patient who is at `start`."""
        with np.errstate(over="ignore"):
            steps = np.array([estimate.shift, estimate.low, estimate.high])
            moved = self.back(self.forward(start) + steps) - start
        shift, low, high = moved.tolist()
        return Estimate(shift, low, high, estimate.p)


def log_age(months: Any) -> Any:
    """The natural logarithm of an age in months, or of an array or series of ages."""
    return np.log(np.maximum(months, _YOUNGEST))


def coefficient(y: Floats, x: Floats, others: Floats | None = None) -> Estimate:
    """The slope of `y` on `x`, beside an intercept and the columns `others`; a row is a patient.

    It is all NaN if the others leave `x` nothing to explain. The error is the larger of the usual
    one and the sandwich (HC2), and the degrees of freedom are Bell and McCaffrey's, since a small
    group of patients may vary more than the controls.
    """
    columns = [np.ones(len(y))]
    if others is not None:
        columns.append(others)
    rest = np.column_stack(columns)
    axes, sizes, _ = np.linalg.svd(rest, full_matrices=False)
    axes = axes[:, sizes > 1e-12 * sizes[0]]  # orthonormal, and spanning the other columns
    x_left = x - axes @ (axes.T @ x)  # what the other columns do not explain of x
    df = len(y) - axes.shape[1] - 1
    if df < 1 or x_left @ x_left < 1e-10 * (x @ x) or not np.ptp(y):
        return Estimate()

    weights = x_left / (x_left @ x_left)
    estimate = float(weights @ y)
    axes = np.column_stack([axes, x_left / np.linalg.norm(x_left)])  # now of the whole model
    residuals = y - axes @ (axes.T @ y)
    leverages = np.sum(axes**2, axis=1)

    shares = weights**2 / np.maximum(1 - leverages, 1e-9)
    usual = residuals @ residuals / df * (weights @ weights)
    sandwich = shares @ residuals**2
    variance = max(usual, sandwich)
    if variance < 1e-24 * (y @ y):
        return Estimate()

    # The sum over all pairs of patients, without their square matrix. One who is fitted exactly
    # adds nothing to it but rounding.
    shares = np.where(leverages < 1 - 1e-7, shares, 0)
    pairs = shares**2 @ (1 - 2 * leverages) + np.sum((axes.T @ (shares[:, None] * axes)) ** 2)
    df = min(df, (shares @ (1 - leverages)) ** 2 / pairs) if pairs > 0 else 1
    error = math.sqrt(variance)
    reach = error * scipy.special.stdtrit(df, 0.975)
    p = 2 * scipy.special.stdtr(df, -abs(estimate) / error)
    return Estimate(estimate, float(estimate - reach), float(estimate + reach), float(p))


def difference(values: Floats, x: Floats, covariates: Floats, scale: str) -> Estimate:
    """The second group against the first, at equal covariates.

    Args:
        values: Each patient's biomarker. A patient with a NaN here or in a covariate is left out.
        x: 0 for a patient of the first group, and 1 for one of the second.
        covariates: Patients by covariates.
        scale: The name of the `Scale` on which the model is fitted.

    Returns:
        The difference in the biomarker's unit, from the first group's median. It is all NaN unless
            each group has `FEWEST` patients.
    """
    known = np.isfinite(values) & np.isfinite(covariates).all(axis=1)
    values, second, covariates = values[known], x[known], covariates[known]
    if min(second.sum(), (1 - second).sum()) < FEWEST:
        return Estimate()
    scaled = Scale.of(scale, values)
    estimate = coefficient(scaled.forward(values), second, covariates)
    return scaled.change(estimate, float(np.median(values[second == 0])))


def trend(values: Floats, x: Floats, covariates: Floats, scale: str) -> Estimate:
    """The change with one unit of `x` at equal covariates, from the median of `values`.

    As `difference`, but `x` is any number for each patient, and twice `FEWEST` patients are needed.
    """
    known = np.isfinite(values + x) & np.isfinite(covariates).all(axis=1)
    if known.sum() < 2 * FEWEST:
        return Estimate()
    scaled = Scale.of(scale, values[known])
    estimate = coefficient(scaled.forward(values[known]), x[known], covariates[known])
    return scaled.change(estimate, float(np.median(values[known])))


def ageing(controls: Floats, months: Floats, growth: float, start: float, scale: str) -> Estimate:
    """The change between two visits that age alone would give, by the controls' trend.

    Args:
        controls: Each control's biomarker.
        months: Each control's age.
        growth: The rise in `log_age` between the visits.
        start: The biomarker at the first visit.
        scale: The name of the `Scale` on which the trend is fitted.

    Returns:
        The change in the biomarker's unit, with the trend's p; all NaN with too few controls.
    """
    known = np.isfinite(controls) & np.isfinite(months)
    if known.sum() < 2 * FEWEST - 1:
        return Estimate()
    scaled = Scale.of(scale, np.append(controls[known], start))
    slope = coefficient(scaled.forward(controls[known]), log_age(months[known]))
    low, high = sorted((slope.low * growth, slope.high * growth))
    return scaled.change(Estimate(slope.shift * growth, low, high, slope.p), start)


def overlap(first: Floats, second: Floats) -> float:
    """The smaller of the shares of each group that lie within the other's range.

    >>> overlap(np.array([1, 2, 3, 4]), np.array([4, 9]))
    0.25
    """
    return min(_share_within(first, second), _share_within(second, first))


def _share_within(values: Floats, others: Floats) -> float:
    return float(np.mean((values >= others.min()) & (values <= others.max())))
