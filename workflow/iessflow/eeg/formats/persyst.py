"""Persyst. MNE's reader ignores its pauses, and fails on dates and paths that are not needed."""

import bisect
import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from iessflow.eeg.formats.binary import Multiplexed
from iessflow.eeg.formats.text import keyed, number, pairs, read_sections
from iessflow.eeg.source import Run, Signal

_TYPES = {0.0: "<i2", 7.0: "<i4"}
_DAY = 86_400
_SET_BACK = 3700  # seconds; the most that a clock goes back, as at the end of summer time
_DRIFT = 2e-4  # between the amplifier's clock and the computer's


class Persyst(Multiplexed):
    """Opens the .lay file and the .dat file, in that order."""

    def __init__(self, files: Sequence[Path]) -> None:
        super().__init__(files[0])
        sections = read_sections(self.path)
        info = keyed(sections.get("fileinfo", []))
        self.data_file = files[1]
        self.columns = self.checked_count(number(info.get("waveformcount", "")))
        sfreq = self.checked_rate(number(info.get("samplingrate", "")))
        kind = number(info.get("datatype") or "0")
        gain = number(info.get("calibration", ""))
        if kind not in _TYPES or (info.get("filetype") or "interleaved").lower() != "interleaved":
            raise self.refuse("its samples are not interleaved integers of 16 or 32 bits")
        if math.isnan(gain) or not gain:
            raise self.refuse("its header gives no valid calibration")
        self.dtype = np.dtype(_TYPES[kind])
        self.scales = [(gain, 0.0)] * self.columns
        skipped = number(info.get("headerlength", ""))
        self.blocks = [self.rest_of_file(int(skipped) if skipped > 0 else 0)]
        labels = self._labels(pairs(sections.get("channelmap", [])))
        self.signals = [Signal(label, sfreq, "uV") for label in labels]
        self.runs = _runs(pairs(sections.get("sampletimes", [])), self.blocks[0].samples, sfreq)
        for line in sections.get("comments", []):
            self._add_comment(line.split(",", 4))

    def _labels(self, mapped: list[tuple[str, str]]) -> list[str]:
        if len(mapped) != self.columns:
            raise self.refuse(f"its header names {len(mapped)} of its {self.columns} channels")
        if len({number(column) for _, column in mapped if column.isdecimal()}) == self.columns:
            mapped = sorted(mapped, key=lambda pair: int(pair[1]))
        return [re.sub("(?i)-ref$", "", label) for label, _ in mapped]

    def _add_comment(self, cells: list[str]) -> None:
        """Comments count the seconds that are stored, without the pauses."""
        start = number(cells[0])
        if len(cells) != 5 or math.isnan(start):
            return
        stop = start + max(0.0, number(cells[1]))
        starts = [run.stored_at for run in self.runs]
        first_run = self.runs[max(bisect.bisect_right(starts, start) - 1, 0)]
        last_run = max(first_run, self.runs[max(bisect.bisect_left(starts, stop) - 1, 0)])
        onset = start + first_run.onset - first_run.stored_at
        end = stop + last_run.onset - last_run.stored_at
        self.annotate(onset, end - onset, cells[4].strip())


def _runs(lines: list[tuple[str, str]], samples: int, sfreq: float) -> list[Run]:
    """Each line gives a sample's time of day in seconds. Most of them mark no pause."""
    times = []  # the seconds stored so far, and the time of day
    for key, value in lines:
        sample, time = number(key), number(value)
        if 0 <= sample < samples and not math.isnan(time):
            times.append((sample / sfreq, time))
    times.sort()
    rounding = 1.0 if all(time.is_integer() for _, time in times) else 0.1
    starts = {0.0: 0.0}  # of the runs, from stored time to true time
    paused = 0.0
    for (stored_before, clock_before), (stored, clock) in itertools.pairwise(times):
        pause = clock - clock_before - (stored - stored_before)
        if pause < -_SET_BACK:  # past midnight
            pause = (pause + _SET_BACK) % _DAY - _SET_BACK
        if stored and abs(pause) >= rounding + _DRIFT * (stored - stored_before):
            paused += round(max(pause, 0) * sfreq) / sfreq
            starts[stored] = stored + paused
    edges = itertools.pairwise([*starts, samples / sfreq])
    return [Run(starts[start], start, stop - start) for start, stop in edges]
