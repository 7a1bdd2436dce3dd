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
    """Summarise each variable in each group.

    Args:
        groups: By name, a table with a row per patient and a column per variable.
        tested: The names of the two groups that `p` compares.
        as_text: Spells the levels of a variable that is not a number.

    Returns:
        `variable`, `level`, `summary` (what the cells hold), a column per group, `p` and `test`.
        The first row counts the patients. Text with over `_MOST_LEVELS` levels is left out.
    """
    sizes = {group: len(table) for group, table in groups.items()}
    rows: list[dict[str, Any]] = [
        {"variable": "patients", "level": "", "summary": "n", "test": "", **sizes}
    ]
    for variable in next(iter(groups.values())).columns:
        values = {group: table[variable].dropna() for group, table in groups.items()}
        seen = {value for series in values.values() for value in series}
        if not seen:
            continue
        blank = {"variable": variable, "level": "", "test": ""}
        numeric = all(isinstance(value, float) for value in seen) and not seen <= {0.0, 1.0}
        if numeric:
            rows.append(blank | _continuous(values, tested))
        elif len(seen) <= _MOST_LEVELS:
            texts = {group: series.map(as_text) for group, series in values.items()}
            rows += [blank | row for row in _categorical(texts, tested)]
    return pd.DataFrame(rows, columns=["variable", "level", "summary", *groups, "p", "test"])


def _continuous(groups: Groups, tested: tuple[str, str]) -> dict[str, Any]:
    values = {name: series.to_numpy(float) for name, series in groups.items() if len(series)}
    first, second = (values.get(name, np.empty(0)) for name in tested)
    p, normal = difference(first, second)
    row: dict[str, Any] = {"summary": "mean ± SD" if normal else "median [IQR]"}
    for name, x in values.items():
        if not normal:
            low, middle, high = np.percentile(x, [25, 50, 75], method="weibull")
            row[name] = f"{middle:.3g} [{low:.3g}, {high:.3g}]"
        elif len(x) > 1:
            row[name] = f"{x.mean():.3g} ± {x.std(ddof=1):.2g}"
        else:
            row[name] = f"{x[0]:.3g}"
    if not np.isnan(p):
        row["p"] = p
        row["test"] = "t-test" if normal else "Mann-Whitney"
    return row


def difference(*pair: Floats) -> tuple[float, bool]:
    """Compare two groups' values, by a t-test if Shapiro-Wilk finds both normal, or else by ranks.

    Returns the p, and whether it is the t-test's. The p is NaN if a group has fewer than two
    values, or all values are equal.
    """
    if min(map(len, pair)) < 2 or not np.ptp(np.concatenate(pair)):
        return np.nan, False
    if all(len(x) > 2 and np.ptp(x) > 0 and scipy.stats.shapiro(x).pvalue > 0.05 for x in pair):
        return float(scipy.stats.ttest_ind(*pair).pvalue), True
    return exact.rank_sum_p(*pair), False


def _categorical(groups: Groups, tested: tuple[str, str]) -> Iterator[dict[str, Any]]:
    counts = pd.DataFrame({g: s.value_counts() for g, s in groups.items()})
    counts = counts.fillna(0).astype(int).sort_index()
    test = association(counts[list(tested)].to_numpy())
    shown = counts.iloc[-1:] if len(counts) == 2 else counts  # of two levels, one says it all
    totals = counts.sum()
    for level, row in shown.iterrows():
        cells = {
            group: f"{n} ({n / totals[group]:.0%})" for group, n in row.items() if totals[group]
        }
        yield {"level": level, "summary": "n (%)", **cells, **test}
        test = {}  # it stands in the variable's first row alone


def association(counts: Any) -> dict[str, Any]:
    """Fisher's exact test, which reproduces Zhang's Table 1; chi-squared for large tables.

    `counts` is an array of patients, levels by two groups. Returns `p` and the name of the `test`,
    or nothing if a group is empty or only one level occurs.
    """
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
