"""The BASED score by its rules, for any five minutes of a whole file."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from iessflow.arrays import Indexes
from iessflow.catalog import SCORED_SECONDS
from iessflow.eeg import spans
from iessflow.eeg.spans import Span
from iessflow.eeg.stage_names import ASLEEP
from iessflow.files import read_json
from iessflow.measures.spikes import Spikes, rules

_PEAKS = 12  # of spikes and of high waves, whose five minutes are scored besides the grid's


class NightScores:
    """Read from the folder that the rule `night` made. No reader's verdicts count here.

    `problem` says why the file cannot be scored, and `note` what is in doubt; both may be ''.
    """

    def __init__(self, folder: str | Path) -> None:
        self._folder = Path(folder)
        self._record = read_json(self._folder / "record.json")
        self.problem: str = self._record["problem"] or ""
        self.note = ""
        if not self.problem:
            about = read_json(self._folder / "scoring.json")
            self.problem, self.note = about["problem"], about["note"]
            self._settings = Spikes(**about["settings"])

    @cached_property
    def events(self) -> pd.DataFrame:
        """As the table `spike_events`, in order of time."""
        events = pd.read_parquet(self._folder / "events.parquet")
        return events.sort_values("onset", kind="stable").assign(verdict="", added=False)

    @cached_property
    def seconds(self) -> Indexes:
        """The file's usable whole seconds."""
        return np.asarray(pd.read_parquet(self._folder / "seconds.parquet")["onset"])

    def at(self, start: float, searched: bool = False) -> rules.Score:
        """The score of the five minutes from `start`. Its level is None if too little is usable.

        Somewhere in a night, stray spikes fall together by chance. So minutes that were `searched`
        out need twice as many spikes for a focus.
        """
        if self.problem:
            return rules.score([], [], Spikes())
        edges = [int(start), int(start) + SCORED_SECONDS]
        events = self.events.iloc[slice(*self.events["onset"].searchsorted(edges))]
        seconds = self.seconds[slice(*np.searchsorted(self.seconds, edges))]
        least = self._settings.focus_spikes * (2 if searched else 1)
        settings = self._settings.model_copy(update={"focus_spikes": least})
        return rules.score(list(events.itertuples()), seconds.tolist(), settings)

    def worst(
        self, count: int = 1, within: Sequence[Span] | None = None
    ) -> list[tuple[float, rules.Score]]:
        """The start and score of the worst five minutes, and of the next that do not overlap them.

        They lie `within` these spans: by default the staged sleep, or all of a file that has none.
        The higher score is worse, and then the higher burden.
        """
        if self.problem:
            return []
        if within is None:
            asleep = [
                (start, stop) for start, stop, name in self._record["stages"] if name in ASLEEP
            ]
            within = asleep or [(0, self._record["duration"])]
        starts = self._starts(spans.merge(within))
        if not len(starts):
            return []
        kinds, onsets = self.events["kind"], self.events["onset"].astype(int)
        busy = _counts(np.intersect1d(onsets[kinds == "spike"], self.seconds), starts)
        high = _counts(onsets[kinds == "high"], starts)
        on_grid = np.unique(starts // (SCORED_SECONDS // 2), return_index=True)[1]
        tried = {*starts[on_grid].tolist(), *_peaks(starts, busy), *_peaks(starts, high)}
        scored = [(start, self.at(start, searched=True)) for start in sorted(tried)]
        scored = [(start, score) for start, score in scored if score.level]
        scored.sort(key=lambda x: (x[1].level, x[1].burden, len(x[1].high_channels)), reverse=True)
        chosen: list[tuple[float, rules.Score]] = []
        for start, score in scored:
            if all(abs(start - other) >= SCORED_SECONDS for other, _ in chosen):
                chosen.append((float(start), score))
        return chosen[:count]

    def _starts(self, within: Sequence[Span]) -> Indexes:
        """Where five minutes can begin that are usable enough, and nearly all within the spans."""
        inside = self.seconds[np.searchsorted(np.ravel(within), self.seconds + 0.5) % 2 == 1]
        if not len(inside):
            return inside
        starts = inside[inside <= max(inside[-1] + 1 - SCORED_SECONDS, inside[0])]
        counted = _counts(inside, starts)
        is_within = counted >= 0.9 * _counts(self.seconds, starts)
        # A few usable seconds among artifacts would give the highest burden by chance.
        is_enough = counted >= 0.6 * counted.max()
        return np.asarray(starts[is_enough & is_within])


def _counts(times: ArrayLike, starts: Indexes) -> Indexes:
    """How many of the sorted times lie in the five minutes from each start."""
    before, until_end = np.searchsorted(np.asarray(times), [starts, starts + SCORED_SECONDS])
    return np.asarray(until_end - before)


def _peaks(starts: Indexes, counts: Indexes) -> list[int]:
    """The starts with the highest counts, five minutes or more apart."""
    peaks: list[int] = []
    left = counts.copy()
    while len(peaks) < _PEAKS and left.max() > 0:
        peaks.append(int(starts[left.argmax()]))
        left[np.abs(starts - peaks[-1]) < SCORED_SECONDS] = 0
    return peaks
