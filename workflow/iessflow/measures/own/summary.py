"""A user's measure as the mean of a channel's epochs."""

from collections.abc import Iterator, Sequence

import pandas as pd

from iessflow.measures.own import Options
from iessflow.measures.summaries import Measured, Tables, epoch_means


def values(tables: Tables, names: Sequence[str]) -> Measured:
    for name in names:
        if (table := tables.get(f"own_{name}")) is not None:
            yield epoch_means(table, "value", name, "the function gave no finite number")


def epochs(tables: Tables, names: Sequence[str], settings: Options) -> Iterator[pd.DataFrame]:
    for name in names:
        if (table := tables.get(f"own_{name}")) is not None:
            yield table.rename(columns={"value": name}).assign(seconds=settings.epoch_seconds)
