"""The jobs give each channel's values whole: few of them are means over epochs."""

from collections.abc import Iterator, Sequence

import pandas as pd

from iessflow.measures.qeeg import Qeeg
from iessflow.measures.summaries import Measured
from iessflow.measures.tables import Tables


def values(tables: Tables, names: Sequence[str]) -> Measured:
    """Each biomarker per channel, with a reason where there is none."""
    table = tables["qeeg"].set_index("channel")
    for name in names:
        reason = "no signal in its band, or no usable stretch as long as its window"
        yield name, table[name], dict.fromkeys(table.index[table[name].isna()], reason)


def epochs(tables: Tables, names: Sequence[str], settings: Qeeg) -> Iterator[pd.DataFrame]:
    """The biomarkers per channel and usable minute."""
    yield tables["qeeg_minutes"].assign(seconds=60)
