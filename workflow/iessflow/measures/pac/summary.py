"""Coupling as the median of a channel's epochs."""

from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from iessflow.measures.pac import Pac
from iessflow.measures.summaries import MAINS_NOTE, Measured
from iessflow.measures.tables import Tables
from iessflow.measures.tasks import Outside

_MAINS_RATIO = 2


def values(tables: Tables, names: Sequence[str]) -> Measured:
    """Both couplings per channel, with a note where a mains tone remains in the band."""
    medians = tables["pac"].groupby("channel")[["mi", "mvl", "mains_ratio"]].median()
    mains = medians.index[medians["mains_ratio"] > _MAINS_RATIO]
    notes = dict.fromkeys(mains, MAINS_NOTE)
    yield "pac_mi", medians["mi"], notes
    yield "pac_mvl", medians["mvl"], notes


def amend(tables: Tables, settings: Pac, outside: Outside) -> None:
    """Under `epochs: min`, every clip keeps as many epochs as the one with the fewest."""
    if outside.fewest_pac_epochs:
        tables["pac"] = tables["pac"][tables["pac"]["epoch"] < outside.fewest_pac_epochs]


def fewest_epochs(recordings: Iterable[Tables]) -> int | None:
    """The smallest number of clean epochs among the recordings that have any."""
    counts = (tables["pac"]["epoch"].nunique() for tables in recordings)
    return min(filter(None, counts), default=None)


def epochs(tables: Tables, names: Sequence[str], settings: Pac) -> Iterator[pd.DataFrame]:
    """Both couplings per channel and clean epoch."""
    table = tables["pac"].rename(columns={"mi": "pac_mi", "mvl": "pac_mvl"})
    yield table.assign(seconds=settings.epoch_seconds)
