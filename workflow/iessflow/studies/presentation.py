"""What the studies share in turning their results into tables, panels and files."""

import re
from typing import Any, Literal

import numpy as np
import pandas as pd

from iessflow.figures.swarms import Groups, Swarm
from iessflow.stats import ranks


def labelled(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    """With the labels as its first columns."""
    return pd.concat([pd.DataFrame(labels, table.index), table], axis=1)


def file_name(text: str, letters: int) -> str:
    """The text as part of a file's name, cut to so many `letters`.

    >>> file_name("A&B / night 1", 9)
    'A_B_night'
    """
    return re.sub(r"[^A-Za-z0-9-]+", "_", text)[:letters]


def swarm(
    groups: Groups, centre: Literal["median", "mean_sd", "mean_se"] = "median", **marks: Any
) -> Swarm:
    """A panel of patients with each group's centre; `marks` are the other fields of `Swarm`.

    A paired panel keeps only the patients who have a value in every group.
    """
    if marks.get("paired"):
        complete = pd.DataFrame(dict(groups)).dropna()
        known = {name: complete[name] for name in groups}
    else:
        known = {name: values.dropna() for name, values in groups.items()}
    centres = {}
    for name, values in known.items():
        if centre == "median":
            centres[name] = (ranks.median(values), np.nan)
        elif centre == "mean_sd":
            centres[name] = (values.mean(), values.std())
        else:
            centres[name] = (values.mean(), values.sem())
    return Swarm(known, centres, **marks)


def as_rows(groups: Groups, **labels: object) -> pd.DataFrame:
    """The points of a panel, for the table beside its figure."""
    rows = [
        (*labels.values(), name, subject, value)
        for name, values in groups.items()
        for subject, value in values.dropna().items()
    ]
    return pd.DataFrame(rows, columns=[*labels, "group", "subject", "value"])
