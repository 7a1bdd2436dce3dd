"""One file, as the jobs on the cohort know it: its windows, and its rows of the sheet."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.files import read_json

FREQUENCIES = np.arange(1, 91) / 2


class Night:
    def __init__(self, planned: Mapping[str, Any]) -> None:
        self.name: str = planned["name"]
        self.rows: list[dict[str, Any]] = planned["rows"]
        self.planned, self.subject = planned, self.rows[0]["subject"]
        self.record: dict[str, Any] = read_json(Path(planned["folder"], "record.json"))
        self.windows = pd.DataFrame()
        if not self.record["problem"]:
            self.windows = pd.read_parquet(Path(planned["folder"], "windows.parquet"))
            self._describe(self.windows)

    @property
    def stated(self) -> str:
        return next((state for *_, state in self.planned["labels"]), "")

    @property
    def decibels(self) -> Floats:
        """Windows by `FREQUENCIES`."""
        return 10 * np.log10(np.maximum(np.array(self.windows["spectrum"].tolist(), float), 1e-9))

    def _describe(self, windows: pd.DataFrame) -> None:
        power = 10 ** (self.decibels / 10)

        def band(low: float, high: float) -> Floats:
            return np.asarray(
                10 * np.log10(power[:, (low <= FREQUENCIES) & (high > FREQUENCIES)].sum(1))
            )

        windows["delta"], windows["fast"] = band(0.5, 4), band(25, 45)
        windows["muscle"] = windows["fast"] - band(8, 20)
        windows["spindles"] = band(11, 15) - (band(7, 11) + band(15, 19)) / 2
        middles = (windows["onset"] + windows["seconds"] / 2).to_numpy()
        for column, marked in (("stage", self.record["stages"]), ("label", self.planned["labels"])):
            names = np.full(len(middles), "", object)
            for start, stop, name in marked:
                names[slice(*np.searchsorted(middles, [start, stop or np.inf]))] = name
            windows[column] = names
