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
    shift: float = math.nan
    low: float = math.nan
    high: float = math.nan
    p: float = math.nan


class Scale(NamedTuple):
    forward: Callable[[Any], Any]
    back: Callable[[Any], Any]

    @classmethod
    def of(cls, name: str, values: Floats) -> "Scale":
        """Linear, where the values do not allow the one named."""
        forward, back, above = _SCALES[name]
        return cls(*_SCALES["linear"][:2]) if np.any(values <= above) else cls(forward, back)

    def change(self, estimate: Estimate, start: float) -> Estimate:
        """In the biomarker's own unit, for a patient whose value is `start`."""
        with np.errstate(over="ignore"):
            moved = self.back(self.forward(start) + np.array(estimate[:3])) - start
        return Estimate._make([*moved.tolist(), estimate.p])


def log_age(months: Any) -> Any:
    return np.log(np.maximum(months, _YOUNGEST))


def coefficient(y: Floats, x: Floats, others: Floats | None = None) -> Estimate:
    """Of `x`, beside the columns `others`. All NaN if they leave it nothing to explain.

    The error is the larger of the usual one and the sandwich (HC2), and the degrees of freedom
    are Bell and McCaffrey's, since a small group of patients may vary more than the controls.
    """
    rest = np.column_stack([np.ones(len(y)), *([] if others is None else [others])])
    spare = np.eye(len(y)) - rest @ np.linalg.pinv(rest)
    own, df = spare @ x, round(np.trace(spare)) - 1
    if df < 1 or own @ own < 1e-10 * (x @ x) or not np.ptp(y):
        return Estimate()
    weights = own / (own @ own)
    spare -= np.outer(own, weights)
    estimate, residuals = float(weights @ y), spare @ y
    shares = weights**2 / np.maximum(np.diag(spare), 1e-9)
    variance = max(residuals @ residuals / df * (weights @ weights), shares @ residuals**2)
    if variance < 1e-24 * (y @ y):
        return Estimate()
    df = min(df, (shares @ np.diag(spare)) ** 2 / (shares @ spare**2 @ shares))
    error = math.sqrt(variance)
    reach, p = (
        error * scipy.special.stdtrit(df, 0.975),
        2 * scipy.special.stdtr(df, -abs(estimate) / error),
    )
    return Estimate(estimate, float(estimate - reach), float(estimate + reach), float(p))


def difference(values: Floats, x: Floats, covariates: Floats, scale: str) -> Estimate:
    """The group with an `x` of 1 against that with 0 at equal covariates, from its median."""
    known = np.isfinite(values) & np.isfinite(covariates).all(axis=1)
    values, second, covariates = values[known], x[known], covariates[known]
    if min(second.sum(), (1 - second).sum()) < FEWEST:
        return Estimate()
    scaled = Scale.of(scale, values)
    estimate = coefficient(scaled.forward(values), second, covariates)
    return scaled.change(estimate, float(np.median(values[second == 0])))


def trend(values: Floats, x: Floats, covariates: Floats, scale: str) -> Estimate:
    """The change with one unit of `x` at equal covariates, from the median."""
    known = np.isfinite(values + x) & np.isfinite(covariates).all(axis=1)
    if known.sum() < 2 * FEWEST:
        return Estimate()
    scaled = Scale.of(scale, values[known])
    estimate = coefficient(scaled.forward(values[known]), x[known], covariates[known])
    return scaled.change(estimate, float(np.median(values[known])))


def ageing(controls: Floats, months: Floats, growth: float, start: float, scale: str) -> Estimate:
    """The change that the controls' trend gives, from `start`, over `growth` in log age."""
    known = np.isfinite(controls) & np.isfinite(months)
    if known.sum() < 2 * FEWEST - 1:
        return Estimate()
    scaled = Scale.of(scale, np.append(controls[known], start))
    slope = coefficient(scaled.forward(controls[known]), log_age(months[known]))
    limits = sorted((slope.low * growth, slope.high * growth))
    return scaled.change(Estimate(slope.shift * growth, limits[0], limits[1], slope.p), start)


def overlap(first: Floats, second: Floats) -> float:
    """The smaller of the shares of each group that lie within the other's range."""
    pairs = ((first, second), (second, first))
    return min(float(np.mean((a >= b.min()) & (a <= b.max()))) for a, b in pairs)
