"""A paper's Table 1: each clinical variable by group, with a test between two of the groups."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from iessflow.arrays import Floats
from iessflow.stats import exact

Groups = Mapping[str, "pd.Series[Any]"]
_MOST_LEVELS = 12


def describe_patients(
    groups: Mapping[str, pd.DataFrame], tested: tuple[str, str], as_text: Callable[[Any], str] = str
) -> pd.DataFrame:
    """Each group has a row per patient and a column per variable."""
    rows: list[dict[str, Any]] = [
        {"variable": "patients", "level": "", "summary": "n", "test": ""}
        | {g: len(t) for g, t in groups.items()}
    ]
    for variable in next(iter(groups.values())).columns:
        values = {group: table[variable].dropna() for group, table in groups.items()}
        seen = {value for series in values.values() for value in series}
        numeric = all(isinstance(value, float) for value in seen) and not seen <= {0.0, 1.0}
        if seen and (numeric or len(seen) <= _MOST_LEVELS):
            texts = {group: series.map(as_text) for group, series in values.items()}
            found = _continuous(values, tested) if numeric else _categorical(texts, tested)
            rows += [{"variable": variable, "level": "", "test": ""} | row for row in found]
    return pd.DataFrame(rows, columns=["variable", "level", "summary", *groups, "p", "test"])


def _continuous(groups: Groups, tested: tuple[str, str]) -> Iterator[dict[str, Any]]:
    values = {name: series.to_numpy(float) for name, series in groups.items() if len(series)}
    p, normal = difference(*(values.get(name, np.empty(0)) for name in tested))
    row: dict[str, Any] = {"summary": "mean ± SD" if normal else "median [IQR]"}
    for name, x in values.items():
        low, middle, high = np.percentile(x, [25, 50, 75], method="weibull")
        spread = f"{x.mean():.3g} ± {x.std(ddof=1):.2g}" if len(x) > 1 else f"{x[0]:.3g}"
        row[name] = spread if normal else f"{middle:.3g} [{low:.3g}, {high:.3g}]"
    yield row if np.isnan(p) else row | {"p": p, "test": "t-test" if normal else "Mann-Whitney"}


def difference(*pair: Floats) -> tuple[float, bool]:
    """The p of a t-test if Shapiro-Wilk finds both groups normal, else of ranks; and which."""
    if min(map(len, pair)) < 2 or not np.ptp(np.concatenate(pair)):
        return np.nan, False
    if all(len(x) > 2 and np.ptp(x) > 0 and scipy.stats.shapiro(x).pvalue > 0.05 for x in pair):
        return float(scipy.stats.ttest_ind(*pair).pvalue), True
    return exact.rank_sum_p(*pair), False


def _categorical(groups: Groups, tested: tuple[str, str]) -> Iterator[dict[str, Any]]:
    counts = pd.DataFrame({g: s.value_counts() for g, s in groups.items()})
    counts = counts.fillna(0).astype(int).sort_index()
    test = association(counts[list(tested)].to_numpy())
    for level, row in counts.iloc[-1:].iterrows() if len(counts) == 2 else counts.iterrows():
        cells = {g: f"{n} ({n / total:.0%})" for g, n in row.items() if (total := counts[g].sum())}
        yield {"level": level, "summary": "n (%)", **cells, **test}
        test = {}


def association(counts: Any) -> dict[str, Any]:
    """Fisher's exact test, which reproduces Zhang's Table 1; chi-squared for large tables."""
    counts = counts[counts.sum(axis=1) > 0]
    if len(counts) < 2 or not counts.sum(axis=0).all():
        return {}
    if len(counts) == 2:
        return {"p": float(scipy.stats.fisher_exact(counts).pvalue), "test": "Fisher's exact"}
    if scipy.stats.contingency.expected_freq(counts).min() >= 5:
        return {"p": float(scipy.stats.chi2_contingency(counts).pvalue), "test": "chi-squared"}
    method = scipy.stats.MonteCarloMethod(rng=np.random.default_rng(0))
    return {
        "p": float(scipy.stats.fisher_exact(counts, method=method).pvalue),
        "test": "Fisher's (Monte Carlo)",
    }
