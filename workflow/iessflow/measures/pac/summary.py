"""Coupling as the median of a channel's epochs."""

from collections.abc import Iterator, Sequence

import pandas as pd

from iessflow.measures.pac import Pac
from iessflow.measures.summaries import MAINS_NOTE, Amend, Measured, Readers
from iessflow.measures.tables import Tables

_MAINS_RATIO = 2


def values(tables: Tables, names: Sequence[str]) -> Measured:
    medians = tables["pac"].groupby("channel")[["mi", "mvl", "mains_ratio"]].median()
    mains = medians.index[medians["mains_ratio"] > _MAINS_RATIO]
    notes = dict.fromkeys(mains, MAINS_NOTE)
    yield "pac_mi", medians["mi"], notes
    yield "pac_mvl", medians["mvl"], notes


def amender(settings: Pac, cohort: Readers) -> Amend:
    """Under `epochs: min`, every clip keeps as many epochs as the one with the fewest."""
    found = (read()["pac"] for read in cohort.values() if settings.epochs == "min")
    fewest = min((table["epoch"].nunique() for table in found if len(table)), default=None)

    def amend(recording: str, tables: Tables) -> None:
        if fewest:
            tables["pac"] = tables["pac"][tables["pac"]["epoch"] < fewest]

    return amend


def epochs(tables: Tables, names: Sequence[str], settings: Pac) -> Iterator[pd.DataFrame]:
    table = tables["pac"].rename(columns={"mi": "pac_mi", "mvl": "pac_mvl"})
    yield table.assign(seconds=settings.epoch_seconds)
