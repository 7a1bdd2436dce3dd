"""One file, as the jobs on the cohort know it: its windows, and its rows of the sheet."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.eeg.stage_names import ASLEEP, OTHER
from iessflow.files import read_json
from iessflow.nights.scores import NightScores
from iessflow.sheets.rows import Row

FREQUENCIES = np.arange(1, 91) / 2  # Hz, of each window's spectrum


class Night:
    """A whole EEG file, loaded from the folder that `write_windows` made for it.

    `planned` has the file's `name`, its `rows` of the sheet, that `folder`, and `labels`: the
    start, stop and state of each clip whose state the sheet gives. `record` is the folder's
    record.json. `windows` has a row for each half minute, or none if the record names a problem.
    """

    def __init__(self, planned: Mapping[str, Any]) -> None:
        self.name: str = planned["name"]
        self.rows = [Row(row) for row in planned["rows"]]
        self.subject = self.rows[0].subject
        self.planned = planned
        self.record: dict[str, Any] = read_json(Path(planned["folder"], "record.json"))
        self.windows = pd.DataFrame()
        if not self.record["problem"]:
            self.windows = pd.read_parquet(Path(planned["folder"], "windows.parquet"))
            self._describe(self.windows)

    @cached_property
    def scores(self) -> NightScores:
        """The BASED score by its rules, for any five minutes."""
        return NightScores(self.planned["folder"])

    @property
    def stated(self) -> str:
        """The state of the file's first labelled clip, or '' if the sheet gives none."""
        if not self.planned["labels"]:
            return ""
        _, _, state = self.planned["labels"][0]
        return state

    @property
    def decibels(self) -> Floats:
        """The power in dB of µV²/Hz, as windows by `FREQUENCIES`."""
        power = np.array(self.windows["spectrum"].tolist(), float)
        return 10 * np.log10(np.maximum(power, 1e-9))

    def _describe(self, windows: pd.DataFrame) -> None:
        """Add the columns by which a state is judged, in dB, and the states already known."""
        power = 10 ** (self.decibels / 10)

        def band(low: float, high: float) -> Floats:
            within = (low <= FREQUENCIES) & (high > FREQUENCIES)
            return np.asarray(10 * np.log10(power[:, within].sum(axis=1)))

        windows["delta"] = band(0.5, 4)
        windows["fast"] = band(25, 45)
        windows["muscle"] = windows["fast"] - band(8, 20)
        windows["spindles"] = band(11, 15) - (band(7, 11) + band(15, 19)) / 2
        middles = (windows["onset"] + windows["seconds"] / 2).to_numpy()
        windows["stage"] = _stages(windows, self.record["stages"])
        windows["from_seizure"] = _distances(windows, self.record["seizures"])
        windows["label"] = _names_at(middles, self.planned["labels"])


def _stages(windows: pd.DataFrame, stages: Sequence[Sequence[Any]]) -> np.ndarray:
    """Each window's stage. One that holds both sleep and something else has 'other'."""
    onsets, seconds = windows[["onset", "seconds"]].to_numpy().T
    names = _names_at(onsets + seconds / 2, stages)
    for edges in (onsets + 1, onsets + seconds - 1):
        at_edge = _names_at(edges, stages)
        is_alike = (at_edge == names) | (np.isin(at_edge, ASLEEP) & np.isin(names, ASLEEP))
        names[~is_alike & (at_edge != "") & (names != "")] = OTHER
    return names


def _distances(windows: pd.DataFrame, spans: Sequence[Sequence[float]]) -> Floats:
    """Each window's seconds from the nearest span; negative where it overlaps one."""
    onsets, seconds = windows[["onset", "seconds"]].to_numpy().T
    distances = np.full(len(windows), np.inf)
    for start, stop in spans:
        distances = np.minimum(distances, np.maximum(start - onsets - seconds, onsets - stop))
    return distances


def _names_at(times: Floats, marked: Iterable[Sequence[Any]]) -> np.ndarray:
    """For each time, the name of the marked span that holds it, or ''. A stop may be None."""
    names = np.full(len(times), "", object)
    for start, stop, name in marked:
        first, last = np.searchsorted(times, [start, stop or np.inf])
        names[first:last] = name
    return names
