"""Two groups or two visits, compared channel by channel."""

import numpy as np
import pandas as pd

from iessflow.catalog import SUMMARY, over_channels
from iessflow.stats import ranks


def on_shared_channels(
    biomarker: str, first: pd.DataFrame, second: pd.DataFrame
) -> list[pd.DataFrame]:
    """Two tables of `Cohort.values`, cut to the patients who have both visits.

    Where a patient's visits lack different channels, `all` is taken again over the channels of
    both, so that a lost electrode cannot pass for a change.
    """
    first, second = first.align(second, join="inner")
    in_first = first.drop(columns=SUMMARY).notna()
    in_second = second.drop(columns=SUMMARY).notna()
    differ = in_first.ne(in_second).any(axis=1) & in_first.any(axis=1) & in_second.any(axis=1)
    if not differ.any():
        return [first, second]
    visits = []
    for table in (first, second):
        shared = table.drop(columns=SUMMARY)[in_first & in_second]
        whole = shared.agg(over_channels(biomarker), axis=1)
        visits.append(table.assign(**{SUMMARY: table[SUMMARY].mask(differ, whole)}))
    return visits


def by_channel(first: pd.DataFrame, second: pd.DataFrame, paired: bool) -> pd.DataFrame:
    """A rank test per channel between two tables of `Cohort.values`.

    If `paired`, the tables are those of `on_shared_channels`. Returns a row per channel, with each
    group's n and median, the fields of `ranks.Difference`, `q` and a `note`.
    """
    rows = []
    first_values = first.to_numpy()
    second_values = second[first.columns].to_numpy()
    for column, channel in enumerate(first.columns):
        a, b = first_values[:, column], second_values[:, column]
        if paired:
            complete = ~np.isnan(a + b)
            a, b = a[complete], b[complete]
            test, difference = "Wilcoxon signed-rank", ranks.paired(a, b)
        else:
            a, b = ranks.known(a), ranks.known(b)
            test, difference = "Mann-Whitney", ranks.unpaired(a, b)
        too_few = min(len(a), len(b)) < 2
        rows.append(
            {
                "channel": channel,
                "test": test,
                "n_first": len(a),
                "n_second": len(b),
                "median_first": ranks.median(a),
                "median_second": ranks.median(b),
                **difference._asdict(),
                "note": "fewer than two patients with a value in a group" if too_few else "",
            }
        )
    return with_channel_fdr(pd.DataFrame(rows))


def with_channel_fdr(tests: pd.DataFrame) -> pd.DataFrame:
    """Insert `q` after `p`, corrected over the channels. The whole head has none."""
    q = ranks.fdr(tests["p"].where(tests["channel"] != SUMMARY))
    tests.insert(tests.columns.get_loc("p") + 1, "q", q)
    return tests
