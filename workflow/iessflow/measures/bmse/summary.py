"""Each index as the mean of a channel's curves."""

from collections.abc import Sequence

from iessflow.measures.summaries import Measured, Tables, epoch_means


def values(tables: Tables, names: Sequence[str]) -> Measured:
    for name, table in (("mse_index", "bmse_curves"), ("bmse_index", "bmse_surfaces")):
        if table in tables:
            curves = tables[table].groupby(["channel", "epoch"])["entropy"].mean(skipna=False)
            yield epoch_means(curves.reset_index(), "entropy", name, "no entropy at a scale")
