"""The cleanest stretches of a night in each state."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.nights.states import STAGED

_SURE = 0.75  # the least likelihood of a window's state
_LEAST_USABLE = {"sleep": 0.5, "awake": 0.1}  # of a window; a waking baby is seldom still
_SHORTEST_SECONDS = 60
_LONGEST_GAP_SECONDS = 30
_WELL_APART_SECONDS = 3600
_TOLERANCE_SECONDS = 1e-6


class Proposal(NamedTuple):
    """A stretch of a file that would make a good clip."""

    state: str
    start: float  # seconds from the start of the file
    duration: float  # seconds
    usable: float  # the share of it that is free of artifacts
    decided: str  # how its state is known
    merit: float  # its seconds, weighted by how clean they are and how sure their state is
    caution: str = ""


def propose(windows: pd.DataFrame, seconds: float, count: int, margin: float = 0) -> list[Proposal]:
    """Up to `count` clips of `seconds` in sleep, and as many awake, each state's best first.

    `windows` are a night's, after `states.decide`. Where no stretch is long enough, the longest are
    taken. Clips stay `margin` seconds from seizures. A state that has no such time gets one clip,
    with a caution.
    """
    proposals: list[Proposal] = []
    for state in ("sleep", "awake"):
        if options := _ranked(windows, state, seconds, margin):
            proposals += _best_first(_spread_out(options, seconds, count))
        else:
            proposals += _near_seizures(windows, state, seconds, margin)
    return proposals


def _ranked(windows: pd.DataFrame, state: str, seconds: float, margin: float) -> list[Proposal]:
    """The clips that keep a margin, the best first. Scored stages go before guessed states."""
    is_clear = windows.get("from_seizure", np.inf) >= margin - _TOLERANCE_SECONDS
    usable = windows["usable"] * is_clear
    options = _best_first(_options(windows.assign(usable=usable), state, seconds))
    return [option for option in options if option.decided in STAGED] or options


def _near_seizures(
    windows: pd.DataFrame, state: str, seconds: float, margin: float
) -> list[Proposal]:
    """The clip that keeps the widest margin at its full length, or else the best there is."""
    near = f"no {state} time is {margin:g} s from a seizure or spasm, so this clip is nearer"
    for narrower in (margin / 2, margin / 4, margin / 8, 0):
        options = _ranked(windows, state, seconds, narrower)
        if options and (not narrower or options[0].duration >= seconds - 1e-3):
            return [options[0]._replace(caution=near)]
    within = f"no {state} time is free of seizures and spasms, so this clip holds some"
    return [best._replace(caution=within) for best in _ranked(windows, state, seconds, -np.inf)[:1]]


def _best_first(options: Iterable[Proposal]) -> list[Proposal]:
    return sorted(options, key=lambda option: -option.merit)


def _spread_out(options: list[Proposal], seconds: float, count: int) -> list[Proposal]:
    """The best option, then those an hour from the chosen, and then those that are nearer."""
    best = options[0]
    chosen = [best]
    # Distance is not bought with a much worse clip.
    for least_gap, share_of_best in ((_WELL_APART_SECONDS, 0.9), (seconds / 2, 0.25)):
        good_enough = [option for option in options if option.merit >= share_of_best * best.merit]
        for option in good_enough:
            if len(chosen) < count and all(_gap(option, other) >= least_gap for other in chosen):
                chosen.append(option)
    return chosen


def _gap(one: Proposal, other: Proposal) -> float:
    return max(one.start - other.start - other.duration, other.start - one.start - one.duration)


def _options(windows: pd.DataFrame, state: str, seconds: float) -> Iterator[Proposal]:
    """A clip from each window at which one could begin."""
    onsets, lengths, usable = windows[["onset", "seconds", "usable"]].to_numpy().T
    likelihood = windows["sleep"].to_numpy()
    if state != "sleep":
        likelihood = 1 - likelihood
    decided = windows["decided"].to_numpy()
    shortest = min(_SHORTEST_SECONDS, seconds) - _TOLERANCE_SECONDS
    for run in _suitable_runs(windows, state, likelihood):
        end = (onsets[run] + lengths[run])[-1]
        edges = np.append(onsets[run], end)
        clean_so_far = _running_total(lengths[run] * usable[run])
        merit_so_far = _running_total(lengths[run] * usable[run] ** 4 * likelihood[run])
        whole_clips = np.sum(onsets[run] + seconds <= end + _TOLERANCE_SECONDS)
        for start in onsets[run][: max(whole_clips, 1)]:  # a short run gives one shorter clip
            stop = min(start + seconds, end)
            length = stop - start
            if length < shortest:
                continue
            clean_seconds = np.ptp(np.interp([start, stop], edges, clean_so_far))
            yield Proposal(
                state=state,
                start=round(float(start), 3),
                duration=round(float(length), 3),
                usable=round(clean_seconds / length, 3),
                decided=decided[run][0],
                merit=np.ptp(np.interp([start, stop], edges, merit_so_far)),
            )


def _running_total(values: Floats) -> Floats:
    return np.append(0, np.cumsum(values))


def _suitable_runs(windows: pd.DataFrame, state: str, likelihood: Floats) -> list[slice]:
    """The runs of windows that are clean, surely in the state, and not parted by a long gap."""
    onsets, lengths, usable = windows[["onset", "seconds", "usable"]].to_numpy().T
    decided = windows["decided"].to_numpy()
    in_state = (likelihood >= _SURE) & windows["stage"].ne("REM").to_numpy()
    # The minute beside a change of state may hold both.
    far_from_a_change = np.convolve(~in_state, np.ones(5))[2:-2] == 0
    trusted = far_from_a_change | np.isin(decided, STAGED)
    suitable = in_state & trusted & (usable >= _LEAST_USABLE[state])
    gaps = onsets[1:] - (onsets + lengths)[:-1]
    leads_to_next = (gaps <= _LONGEST_GAP_SECONDS) & (decided[1:] == decided[:-1])

    runs: list[slice] = []
    for index in np.flatnonzero(suitable):
        if runs and runs[-1].stop == index and leads_to_next[index - 1]:
            runs[-1] = slice(runs[-1].start, index + 1)
        else:
            runs.append(slice(index, index + 1))
    return runs
