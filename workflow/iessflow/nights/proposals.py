"""The cleanest stretches of a night in each state."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from iessflow.eeg.health import runs
from iessflow.nights.states import ANNOTATED

_SURE = 0.75
_LEAST_USABLE = {"sleep": 0.5, "awake": 0.1}  # of a window; a waking baby is seldom still
_SHORTEST_SECONDS = 60
_LONGEST_GAP_SECONDS = 30
_WELL_APART_SECONDS = 3600


class Proposal(NamedTuple):
    state: str
    start: float
    duration: float
    usable: float
    decided: str
    merit: float


def propose(windows: pd.DataFrame, seconds: float, count: int) -> list[Proposal]:
    """Each state's best first. Where no stretch is long enough, the longest are taken."""
    found: list[Proposal] = []
    for state in ("sleep", "awake"):
        options = sorted(_options(windows, state, seconds), key=lambda option: -option.merit)
        options = [o for o in options if o.decided == ANNOTATED] or options
        chosen = options[:1]
        for apart in (_WELL_APART_SECONDS, seconds / 2):
            # Distance is not bought with a much worse clip.
            least = (0.9 if apart == _WELL_APART_SECONDS else 0.25) * sum(
                o.merit for o in chosen[:1]
            )
            for option in (option for option in options if option.merit >= least):
                if len(chosen) < count and all(_gap(option, other) >= apart for other in chosen):
                    chosen.append(option)
        found += sorted(chosen, key=lambda option: -option.merit)
    return found


def _gap(one: Proposal, other: Proposal) -> float:
    return max(one.start - other.start - other.duration, other.start - one.start - one.duration)


def _options(windows: pd.DataFrame, state: str, seconds: float) -> Iterator[Proposal]:
    onsets, lengths, usable = windows[["onset", "seconds", "usable"]].to_numpy().T
    sure = (windows["sleep"] if state == "sleep" else 1 - windows["sleep"]).to_numpy()
    decided, ends = windows["decided"].to_numpy(), onsets + lengths
    within = (sure >= _SURE) & windows["stage"].ne("REM").to_numpy()
    # The minute beside a change of state may hold both.
    beside = np.convolve(~within, np.ones(5))[2:-2] == 0
    fit = within & (beside | (decided == ANNOTATED)) & (usable >= _LEAST_USABLE[state])
    joined = (onsets[1:] - ends[:-1] <= _LONGEST_GAP_SECONDS) & (decided[1:] == decided[:-1])
    # Each window, and then whether the next may follow it.
    for first, last in runs(
        np.column_stack([fit, np.r_[fit[1:] & fit[:-1] & joined, False]]).ravel()
    ):
        run = slice(first // 2, last // 2 + 1)
        good = np.r_[0, np.cumsum(lengths[run] * usable[run])]
        merit = np.r_[0, np.cumsum(lengths[run] * usable[run] ** 4 * sure[run])]
        edges, end = np.r_[onsets[run], ends[run][-1]], ends[run][-1]
        for start in onsets[run][: max(np.sum(onsets[run] + seconds <= end + 1e-6), 1)]:
            span = [start, min(start + seconds, end)]
            if (length := span[1] - start) >= min(_SHORTEST_SECONDS, seconds) - 1e-6:
                clean, worth = (np.ptp(np.interp(span, edges, sums)) for sums in (good, merit))
                times = round(float(start), 3), round(float(length), 3)
                yield Proposal(state, *times, round(clean / length, 3), decided[run][0], worth)
