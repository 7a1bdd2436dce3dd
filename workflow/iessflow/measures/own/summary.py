"""A user's measure as the mean of a channel's epochs."""

from collections.abc import Iterator, Sequence

import pandas as pd

from iessflow.measures.own import Options
from iessflow.measures.summaries import Measured, epoch_means
from iessflow.measures.tables import Tables


def values(tables: Tables, names: Sequence[str]) -> Measured:
    """The measure's value per channel."""
    for name in names:
        table = tables[f"own_{name}"]
        yield epoch_means(table, "value", name, "the function gave no finite number")


def epochs(tables: Tables, names: Sequence[str], settings: Options) -> Iterator[pd.DataFrame]:
    """The measure's value per channel and epoch."""
    for name in names:
        table = tables[f"own_{name}"]
        yield table.rename(columns={"value": name}).assign(seconds=settings.epoch_seconds)
