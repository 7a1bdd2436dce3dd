"""Logistic regression for small cohorts: profile likelihoods, and Firth's penalty if separated."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from iessflow.arrays import Floats
from iessflow.errors import UnsupportedError

_CHI2 = 3.841458820694124  # the 95th percentile, with one degree of freedom
_STEEPEST = 5  # log odds per SD of a predictor
_BEYOND = "an odds ratio beyond 1000-fold is not shown: read the coefficient"


def is_separated(design: Floats, y: Floats) -> bool:
    """Whether some direction puts no patient on the wrong side: the likelihood has no maximum.

    `design` is patients by predictors, with a column of ones. `y` is each one's outcome, 0 or 1.
    """
    signed = design / np.abs(design).max(axis=0) * (2 * y - 1)[:, None]
    best = scipy.optimize.linprog(-signed.sum(axis=0), -signed, np.zeros(len(y)), bounds=(-1, 1))
    return bool(-best.fun > 1e-6)


class _Model(NamedTuple):
    design: Floats
    y: Floats
    firth: bool

    def _at(self, beta: Floats) -> tuple[float, Floats, Floats]:
        """The log likelihood, its gradient and the information."""
        design = self.design
        linear = design @ beta
        p = scipy.special.expit(linear)
        weights = np.maximum(p * (1 - p), 1e-10)
        residuals = self.y - p
        information = design.T @ (design * weights[:, None]) + 1e-12 * np.eye(len(beta))
        value = self.y @ linear - np.logaddexp(0, linear).sum()
        if self.firth:
            leverage = weights * np.sum(design @ np.linalg.inv(information) * design, axis=1)
            value += np.linalg.slogdet(information)[1] / 2
            residuals += leverage * (0.5 - p)
        return float(value), design.T @ residuals, information

    def fit(self, start: Floats, held: int | None = None) -> tuple[Floats, float]:
        """The coefficients and their log likelihood, by Newton's steps from `start`.

        The coefficient in the column `held` is left where it starts.
        """
        beta = start.copy()
        free = np.arange(len(start)) != held
        value, gradient, information = self._at(beta)
        for _ in range(200):
            step = np.zeros(len(beta))
            step[free] = np.linalg.solve(information[free][:, free], gradient[free])
            if step @ gradient < 1e-11:
                break
            step /= max(1, np.abs(step).max() / 5)
            tried = self._at(beta + step)
            while tried[0] < value and step @ gradient > 1e-13:  # the step overshot
                step /= 2
                tried = self._at(beta + step)
            beta = beta + step
            value, gradient, information = tried
        return beta, value

    @property
    def inflation(self) -> float:
        """How far a small cohort's likelihood ratio exceeds chi-squared, as in Bartlett (1937).

        Firth's fit stands in where the ratio is at its largest, so it is scaled alike.
        """
        patients, coefficients = self.design.shape
        return patients / max(patients - coefficients - 0.5, 1)

    def profile(self, column: int) -> tuple[float, float, float, float]:
        """One coefficient, its 95% limits and its p (Heinze and Schemper 2002)."""
        beta, top = self.fit(np.zeros(self.design.shape[1]))
        _, _, information = self._at(beta)
        error = np.sqrt(np.linalg.inv(information)[column, column])

        def drop(value: float) -> float:
            """The likelihood ratio statistic against the coefficient's being `value`."""
            start = np.where(np.arange(len(beta)) == column, value, beta)
            return max(2 * (top - self.fit(start, column)[1]) / self.inflation, 0)

        def limit(step: float) -> float:
            while drop(beta[column] + step) < _CHI2:
                step = 2 * step
                if abs(step) > 1e4:
                    return np.nan
            ends = (beta[column], beta[column] + step)
            return float(
                scipy.optimize.brentq(lambda v: drop(v) ** 0.5 - _CHI2**0.5, *ends, xtol=1e-6)
            )

        low, high = limit(-3 * error), limit(3 * error)
        p = float(scipy.special.chdtrc(1, drop(0)))
        return (beta[column], low, high, p)


def _standardised(x: Floats) -> Floats:
    return np.column_stack([np.ones(len(x)), (x - x.mean(axis=0)) / x.std(axis=0)])


def likelihood_ratio_p(x: Floats, y: Floats) -> float:
    """The p of one predictor against none, as published. It is too small in a small cohort.

    `x` is each patient's value, and `y` their outcome, 0 or 1.
    """
    if np.ptp(x) == 0:
        return 1.0
    model = _Model(_standardised(x), y, firth=False)
    _, with_predictor = model.fit(np.zeros(2))
    _, without_predictor = model.fit(np.zeros(2), held=1)
    ratio = 2 * (with_predictor - without_predictor)
    return float(scipy.special.chdtrc(1, max(ratio, 0)))


def estimates(x: Floats, y: Floats, as_published: bool = False) -> tuple[Floats, bool]:
    """A logistic regression on arrays.

    Args:
        x: Patients by predictors, with no intercept and nothing missing.
        y: Each patient's outcome, 0 or 1.
        as_published: Use Wald's intervals and p, and never Firth's penalty.

    Returns:
        A row per predictor of its coefficient (log odds per unit), 95% limits and p; and whether
            the outcomes are separated.

    Raises:
        UnsupportedError: The patients are too few, or a predictor adds nothing to the others.
    """
    if min(y.sum(), (1 - y).sum()) < 2 or len(y) < 4 * (x.shape[1] + 1):
        raise UnsupportedError(
            f"{y.sum():.0f} and {(1 - y).sum():.0f} patients with all values are too few"
        )
    if np.linalg.matrix_rank(x - x.mean(axis=0)) < x.shape[1]:
        raise UnsupportedError("a predictor does not vary, or follows from the others")
    design = _standardised(x)
    beta, _ = _Model(design, y, firth=False).fit(np.zeros(design.shape[1]))
    # One patient short of separation the maximum exists, but is as meaningless.
    separated = bool(np.abs(beta[1:]).max() > _STEEPEST) or is_separated(design, y)
    if as_published:
        rows = _wald(design, y)
    else:
        model = _Model(design, y, separated)
        rows = np.array([model.profile(column) for column in range(1, design.shape[1])])
    rows[:, :3] /= x.std(axis=0)[:, None]
    return rows, separated


def _wald(design: Floats, y: Floats) -> Floats:
    from statsmodels.genmod import families, generalized_linear_model  # slow to import

    with warnings.catch_warnings(action="ignore"):  # about separation, which the table notes
        fit = generalized_linear_model.GLM(y, design, family=families.Binomial()).fit()
        return np.column_stack([fit.params, fit.conf_int(), fit.pvalues])[1:]


def regress(
    predictors: pd.DataFrame, outcome: "pd.Series[bool]", as_published: bool = False
) -> pd.DataFrame:
    """A logistic regression as a paper's table, from the patients who have every value.

    Args:
        predictors: A row per patient, and a column per predictor.
        outcome: By patient.
        as_published: Use Wald's test in place of the profile likelihood.

    Returns:
        A row per predictor: its `coefficient` (log odds per unit) and `odds_ratio`, each with 95%
            limits, `p`, the variance inflation factor `vif`, `method`, `note` and `n`.
    """
    data = predictors.join(outcome.rename("outcome"), how="inner").dropna()
    x, y = data[predictors.columns].to_numpy(float), data["outcome"].to_numpy(float)
    rows, separated = estimates(x, y, as_published)
    table = pd.DataFrame(rows, columns=["coefficient", "ci_low", "ci_high", "p"])
    odds = ["odds_ratio", "odds_ratio_low", "odds_ratio_high"]
    table[odds] = np.exp(np.minimum(rows[:, :3], 700))
    table["vif"] = np.diag(np.linalg.inv(np.atleast_2d(np.corrcoef(x.T))))
    if as_published:
        table["method"] = "Wald, as published"
    elif separated:
        table["method"] = "Firth (separation)"
    else:
        table["method"] = "maximum likelihood"
    beyond = (table[odds] < 1e-3) | (table[odds] > 1e3)
    table[odds] = table[odds].mask(beyond)
    table["note"] = [_note(separated, far) for far in beyond.any(axis=1)]
    table.insert(0, "predictor", predictors.columns)
    return table.assign(n=len(y))


def _note(separated: bool, beyond: bool) -> str:
    notes = []
    if separated:
        notes.append("separation")
    if beyond:
        notes.append(_BEYOND)
    return "; ".join(notes)
