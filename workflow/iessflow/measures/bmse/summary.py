"""Each index as the mean of a channel's curves."""

from collections.abc import Iterator, Sequence

import pandas as pd

from iessflow.measures.bmse import Bmse
from iessflow.measures.summaries import Measured, epoch_means
from iessflow.measures.tables import Tables


def values(tables: Tables, names: Sequence[str]) -> Measured:
    """Each index per channel: the mean entropy over scales, and then over epochs or slices."""
    for name, table in (("mse_index", "bmse_curves"), ("bmse_index", "bmse_surfaces")):
        curves = tables[table].groupby(["channel", "epoch"])["entropy"].mean(skipna=False)
        yield epoch_means(curves.reset_index(), "entropy", name, "no entropy at a scale")


def epochs(tables: Tables, names: Sequence[str], settings: Bmse) -> Iterator[pd.DataFrame]:
    """Each index per channel and epoch or slice."""
    for name, table, seconds in (
        ("mse_index", "bmse_curves", settings.epoch_seconds),
        ("bmse_index", "bmse_surfaces", settings.slice_seconds),
    ):
        curves = tables[table].groupby(["channel", "epoch", "onset"])["entropy"]
        yield curves.mean(skipna=False).rename(name).reset_index().assign(seconds=seconds)
