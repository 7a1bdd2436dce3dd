"""Each index as the mean of a channel's epochs."""

from collections.abc import Iterator, Sequence

import pandas as pd

from iessflow.measures.mse import Mse
from iessflow.measures.summaries import Measured, epoch_means
from iessflow.measures.tables import Tables


def values(tables: Tables, names: Sequence[str]) -> Measured:
    """Each complexity index per channel."""
    for name in names:
        yield epoch_means(tables["complexity"], name, name, "no matching templates at a scale")


def epochs(tables: Tables, names: Sequence[str], settings: Mse) -> Iterator[pd.DataFrame]:
    """The indexes per channel and epoch."""
    yield tables["complexity"].assign(seconds=settings.epoch_seconds)
