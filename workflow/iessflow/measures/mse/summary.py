"""Each index as the mean of a channel's epochs."""

from collections.abc import Sequence

from iessflow.measures.summaries import Measured, Tables, epoch_means


def values(tables: Tables, names: Sequence[str]) -> Measured:
    for name in names if "complexity" in tables else []:
        yield epoch_means(tables["complexity"], name, name, "no matching templates at a scale")
