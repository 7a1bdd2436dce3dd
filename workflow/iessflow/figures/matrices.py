"""A confusion matrix of BASED levels."""

import numpy as np
import pandas as pd

from iessflow.figures import style
from iessflow.figures.style import Axes

LEVEL_NAMES = ["≤2", "3", "4", "5"]


def confusion(ax: Axes, counts: pd.DataFrame, xlabel: str, ylabel: str) -> None:
    """As shares of each row, with the counts."""
    shares = counts.div(counts.sum(axis=1), axis=0).to_numpy()
    ax.pcolormesh(range(4), range(4), np.nan_to_num(shares), cmap="Blues", vmin=0, vmax=1)
    for (row, column), share in np.ndenumerate(shares):
        text = "n/a" if np.isnan(share) else f"{share:.0%}\n({counts.iat[row, column]})"
        ink = "white" if share > 0.6 else style.INK
        ax.text(column, row, text, ha="center", va="center", size=6.5, color=ink, in_layout=False)
    ax.set_xticks(range(4), LEVEL_NAMES)
    ax.set_yticks(range(4), LEVEL_NAMES)
    ax.set(xlabel=xlabel, ylabel=ylabel, ylim=(3.5, -0.5), aspect=1)
