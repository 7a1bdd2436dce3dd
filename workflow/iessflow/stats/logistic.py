"""Logistic regression that notices separation, and then uses Firth's penalty."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import scipy

from iessflow.arrays import Floats
from iessflow.errors import UnsupportedError

_CHI2 = 3.841458820694124  # the 95th percentile, with one degree of freedom
_STEEPEST = 5  # log odds per SD of a predictor
_BEYOND = "an odds ratio beyond 1000-fold is not shown: read the coefficient"


def is_separated(design: Floats, y: Floats) -> bool:
    """Whether some direction puts no patient on the wrong side: the likelihood has no maximum."""
    signed = design / np.abs(design).max(axis=0) * (2 * y - 1)[:, None]
    best = scipy.optimize.linprog(-signed.sum(axis=0), -signed, np.zeros(len(y)), bounds=(-1, 1))
    return bool(-best.fun > 1e-6)


def _maximum_likelihood(design: Floats, y: Floats) -> Any:
    from statsmodels.genmod.families import Binomial  # slow to load
    from statsmodels.genmod.generalized_linear_model import GLM

    with warnings.catch_warnings(action="ignore"):  # about separation, which is handled here
        return GLM(y, design, family=Binomial()).fit()


def likelihood_ratio_p(x: Floats, y: Floats) -> float:
    """Of one predictor against none. Unlike Wald's p, it stays valid under separation."""
    if np.ptp(x) == 0:
        return 1.0
    fits = [_maximum_likelihood(np.vander((x - x.mean()) / x.std(), n), y) for n in (1, 2)]
    return float(scipy.stats.chi2.sf(fits[0].deviance - fits[1].deviance, 1))


def _firth(
    design: Floats, y: Floats, held: tuple[int, float] | None = None
) -> tuple[Floats, float]:
    """Coefficients and penalised log likelihood, with one coefficient `held` at a value."""

    def loss(beta: Floats) -> tuple[float, Floats]:
        linear = design @ beta
        p = scipy.special.expit(linear)
        weights = np.maximum(p * (1 - p), 1e-12)
        information = design.T @ (design * weights[:, None])
        leverage = weights * np.einsum("ij,ji->i", design, np.linalg.pinv(information) @ design.T)
        penalised = (
            y @ linear - np.logaddexp(0, linear).sum() + np.linalg.slogdet(information)[1] / 2
        )
        return -penalised, -design.T @ (y - p + leverage * (0.5 - p))

    start = np.zeros(design.shape[1])
    bounds: list[tuple[float | None, float | None]] = [(None, None)] * len(start)
    if held:
        start[held[0]], bounds[held[0]] = held[1], (held[1], held[1])
    best = scipy.optimize.minimize(
        loss, start, jac=True, bounds=bounds, options={"ftol": 1e-14, "gtol": 1e-9}
    )
    return best.x, -float(best.fun)


def _profile(design: Floats, y: Floats, column: int) -> tuple[float, float, float, float]:
    """Estimate, interval and p from the profile likelihood (Heinze and Schemper 2002)."""
    beta, top = _firth(design, y)

    def drop(value: float) -> float:
        return 2 * (top - _firth(design, y, (column, value))[1])

    limits = []
    for step in (-1.0, 1.0):
        while drop(beta[column] + step) < _CHI2 and abs(step) < 1e4:
            step *= 2
        reached = abs(step) < 1e4
        limits.append(
            scipy.optimize.brentq(lambda v: drop(v) - _CHI2, beta[column], beta[column] + step)
            if reached
            else np.nan
        )
    return beta[column], limits[0], limits[1], float(scipy.stats.chi2.sf(max(drop(0), 0), 1))


def regress(predictors: pd.DataFrame, outcome: "pd.Series[bool]") -> pd.DataFrame:
    """A row per predictor, from the patients who have them all."""
    data = predictors.join(outcome.rename("outcome"), how="inner").dropna()
    x, y = data[predictors.columns].to_numpy(float), data["outcome"].to_numpy(float)
    if min(y.sum(), (1 - y).sum()) < 2 or len(y) < x.shape[1] + 3:
        raise UnsupportedError(
            f"{y.sum():.0f} and {(1 - y).sum():.0f} patients with all values are too few"
        )
    if np.linalg.matrix_rank(x - x.mean(axis=0)) < x.shape[1]:
        raise UnsupportedError("a predictor does not vary, or follows from the others")
    design = np.column_stack([np.ones(len(y)), (x - x.mean(axis=0)) / x.std(axis=0)])
    fit = _maximum_likelihood(design, y)
    # One patient short of separation the maximum exists, but is as meaningless.
    if separated := is_separated(design, y) or np.abs(fit.params[1:]).max() > _STEEPEST:
        estimates = np.array([_profile(design, y, column) for column in range(1, design.shape[1])])
    else:
        estimates = np.column_stack([fit.params, fit.conf_int(), fit.pvalues])[1:]
    estimates[:, :3] /= x.std(axis=0)[:, None]
    table = pd.DataFrame(estimates, columns=["coefficient", "ci_low", "ci_high", "p"])
    table[["odds_ratio", "odds_ratio_low", "odds_ratio_high"]] = np.exp(
        np.minimum(estimates[:, :3], 700)
    )
    table["vif"] = np.diag(np.linalg.inv(np.atleast_2d(np.corrcoef(x.T))))
    table["method"] = "Firth (separation)" if separated else "maximum likelihood"
    table["note"] = ""
    for name in ("odds_ratio", "odds_ratio_low", "odds_ratio_high"):
        beyond = ~table[name].between(1e-3, 1e3)
        table.loc[beyond, name] = np.nan
        table.loc[beyond, "note"] = "separation; " * int(separated) + _BEYOND
    table.insert(0, "predictor", predictors.columns)
    return table.assign(n=len(y))
