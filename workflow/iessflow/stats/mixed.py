"""The mixed model of group and channel, with patient and recording as random effects.

The channels of one recording move together, so the design is a split plot: group is tested on the
recordings' means, and channel within patients. Neither test counts channels as patients.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from iessflow.arrays import Floats
from iessflow.errors import UnsupportedError
from iessflow.stats import heads


class FTest(NamedTuple):
    """A row of an ANOVA table. `ss` is the factor's sum of squares."""

    factor: str
    df: float
    df_error: float
    ss: float
    f: float
    p: float


class Fit(NamedTuple):
    """The fixed effects of a mixed model, an entry for each column of its design."""

    coefficients: Floats
    covariance: Floats
    residual_variance: float

    def test(self, factor: str, columns: slice, df_error: float) -> FTest:
        """Wald's test that the coefficients in `columns`, which code `factor`, are all zero."""
        effects = self.coefficients[columns]
        df = len(effects)
        f = float(effects @ np.linalg.solve(self.covariance[columns, columns], effects)) / df
        ss = f * df * self.residual_variance
        p = float(scipy.stats.f.sf(f, df, df_error))
        return FTest(factor, df, df_error, ss, f, p)


def random_intercept(y: Floats, design: Floats, subjects: "pd.Series[str]") -> Fit:
    """A linear model with an intercept for each patient, by REML.

    It searches over the one variance ratio. Unlike a general optimiser, that cannot fail to
    converge where the ratio is 0, as it often is in a small cohort.

    Args:
        y: The observations.
        design: Observations by fixed effects, with a column of ones.
        subjects: Whose each observation is.
    """
    codes, _ = pd.factorize(subjects)
    sizes = np.bincount(codes)
    data = np.column_stack([design, y])
    means = pd.DataFrame(data).groupby(codes).transform("mean").to_numpy()
    df = len(y) - design.shape[1]

    def fit(ratio: float) -> tuple[float, Fit]:
        whitened = data - (1 - 1 / np.sqrt(1 + ratio * sizes))[codes, None] * means
        x, response = whitened[:, :-1], whitened[:, -1]
        coefficients = np.linalg.solve(x.T @ x, x.T @ response)
        variance = max(float(np.sum((response - x @ coefficients) ** 2)) / df, 1e-300)
        deviance = (
            df * np.log(variance) + np.log1p(ratio * sizes).sum() + np.linalg.slogdet(x.T @ x)[1]
        )
        return float(deviance), Fit(coefficients, variance * np.linalg.inv(x.T @ x), variance)

    if sizes.max() == 1:
        return fit(0.0)[1]
    best = scipy.optimize.minimize_scalar(
        lambda t: fit(np.exp(t))[0], bounds=(-15, 10), method="bounded"
    )
    return fit(float(np.exp(best.x)))[1]


def _dummies(labels: "pd.Index[str] | pd.Series[str]") -> Floats:
    return np.asarray(pd.get_dummies(np.asarray(labels), drop_first=True), float)


def recording_means(table: pd.DataFrame) -> "pd.Series[float]":
    """The mean of each row of a table with a column per channel, as if it had every channel."""
    values = table.to_numpy(float)
    means = heads.completed(np.nanmean(values, axis=1), values, "mean", proportional=False)
    return pd.Series(means, table.index)


def group_and_channel(table: pd.DataFrame) -> list[FTest]:
    """The tests of group and of channel, with patients as the observations.

    `table` has an index of (group, subject) and a column per channel; NaN is a missing channel. The
    test of channel is left out unless two channels have two patients each, and vary.
    """
    groups, subjects = (table.index.get_level_values(level) for level in (0, 1))
    df_error = subjects.nunique() - groups.nunique()
    if df_error < 1:
        raise UnsupportedError(
            f"{subjects.nunique()} patients are too few for {groups.nunique()} groups"
        )
    design = np.column_stack([np.ones(len(table)), _dummies(groups)])
    fit = random_intercept(recording_means(table).to_numpy(), design, subjects.to_series())
    centred = table.sub(table.mean(axis=1), axis=0)
    channel = _channel_test(centred.groupby(subjects).mean().to_numpy(float))
    return [fit.test("group", slice(1, None), df_error), *channel]


def _channel_test(profiles: Floats) -> list[FTest]:
    """Repeated-measures ANOVA, with Greenhouse-Geisser's df since neighbours are more alike.

    Each profile is centred on the channels that it has, and a channel counts the patients who
    have it. Filling the holes would count the same patients twice.
    """
    profiles = profiles[:, np.sum(~np.isnan(profiles), axis=0) > 1]
    if profiles.shape[1] < 2:
        return []
    counts, means = np.sum(~np.isnan(profiles), axis=0), np.nanmean(profiles, axis=0)
    residuals = np.nan_to_num(profiles - means) / np.sqrt(counts - 1)
    covariance = residuals.T @ residuals
    ss, error = float(counts @ means**2), float(np.trace(covariance))
    if error <= 1e-20 * ss:
        return []
    df = error**2 / float(np.sum(covariance**2))
    df_error = df * (len(counts) / float(np.sum(1 / counts)) - 1)
    p = float(scipy.special.fdtrc(df, df_error, ss / error))
    return [FTest("channel", df, df_error, ss, ss / error, p)]


def as_published(table: pd.DataFrame) -> list[FTest]:
    """Zhang's model: a subject effect alone, so every channel is an independent observation.

    It takes the table of `group_and_channel`, and returns the same two tests, or none if there are
    too few values.
    """
    long = table.stack().dropna()
    groups, subjects, channels = (long.index.get_level_values(level) for level in range(3))
    design = np.column_stack([np.ones(len(long)), _dummies(groups), _dummies(channels)])
    df_error = len(long) - design.shape[1] - subjects.nunique() + 1
    if df_error < 1 or channels.nunique() < 2:
        return []
    if np.linalg.matrix_rank(design) < design.shape[1]:
        raise UnsupportedError("the groups share no channel, so group and channel are confounded")
    fit = random_intercept(long.to_numpy(float), design, subjects.to_series())
    split = groups.nunique()
    return [
        fit.test("group", slice(1, split), df_error),
        fit.test("channel", slice(split, None), df_error),
    ]
