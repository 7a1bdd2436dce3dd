"""The settings that suit a cohort, judged from its files' headers."""

from collections.abc import Sequence
from typing import NamedTuple

from iessflow.catalog import SCORED_SECONDS
from iessflow.eeg import spans
from iessflow.eeg.clip import Clip
from iessflow.measures.bmse import Bmse
from iessflow.measures.mse import Mse
from iessflow.settings import Based, Settings

_USABLE = 0.8  # of a real clip; headers cannot show its artifacts
_ROUND_SECONDS = (600, 420, 300, 240, 180, 120, 60, 30, 20, 10)
_SHORT_SECONDS = 60  # in less, the coarsest scales have too few samples
_ROUND_EPOCHS = (30, 20, 10, 5)
_SLOWEST_NETWORK = 100
_NEAR_ENOUGH = 0.97  # of the network's rate, as in based/segments.py
# Epochs times seconds of EEG that one core trains on in ten minutes, over the eleven networks of
# one repeat: 652 segments a second (docs/performance.md), and a segment every 3 s.
_TRAINING_BUDGET = 600 * 652 * 3 / (11 * 0.8)
_PAPERS = {"mse": Mse().epoch_seconds, "bmse": Bmse().epoch_seconds}


class Header(NamedTuple):
    """What a file's header tells of a clip, in seconds and Hz."""

    seconds: float
    longest: float  # of its stretches
    sfreq: float  # of its slowest scalp channel

    @classmethod
    def of(cls, clip: Clip) -> "Header | None":
        """None for a clip that no setting of length or rate would help."""
        if not clip.stretches or not clip.recording.scalp:
            return None
        longest = max(stop - start for start, stop in clip.stretches)
        slowest = min(lead.sfreq for lead in clip.recording.scalp)
        return cls(spans.total(clip.stretches), longest, slowest)


class Line(NamedTuple):
    """A line of YAML to suggest, and the comment that goes beside it."""

    setting: str
    why: str


def as_yaml(lines: Sequence[Line]) -> list[str]:
    """The lines as text, with their comments aligned."""
    width = max((len(line.setting) for line in lines), default=0)
    return [f"{line.setting:{width}}  # {line.why}" for line in lines]


def nine_in_ten(values: Sequence[float]) -> float:
    """The most that at least nine in ten of the values reach.

    >>> nine_in_ten([20, 60, 300, 300, 300, 300, 300, 300, 300, 300])
    60
    """
    return sorted(values)[len(values) // 10]


def _rounded_down(most: float, choices: Sequence[int]) -> int:
    """The first of the falling `choices` that is no more than `most`, or else the last."""
    for choice in choices:
        if choice <= most:
            return choice
    return choices[-1]


def _usable_seconds(headers: Sequence[Header]) -> float:
    return _USABLE * nine_in_ten([header.seconds for header in headers]) + spans.EPSILON


def epoch_seconds(headers: Sequence[Header], measure: str) -> int:
    """The length of epoch to suggest for 'mse' or 'bmse': the paper's, if the clips allow."""
    usable, papers = _usable_seconds(headers), _PAPERS[measure]
    if usable >= papers:
        return _rounded_down(papers, _ROUND_SECONDS)
    # Two epochs should fit, since a remainder is dropped; but not at the cost of very short ones.
    wanted = max(usable / 2, _SHORT_SECONDS)
    return _rounded_down(min(wanted, usable, papers), _ROUND_SECONDS)


def network_rate(headers: Sequence[Header]) -> int:
    """The rate in Hz to suggest for the BASED network: the paper's, if the files allow."""
    rate = nine_in_ten([header.sfreq for header in headers])
    papers = Based().sfreq
    if rate >= _NEAR_ENOUGH * papers:
        return papers
    return max(_SLOWEST_NETWORK, round(rate))


def training_epochs(headers: Sequence[Header]) -> int:
    """How many epochs the BASED network can be trained for in about ten minutes on one core."""
    scored = sum(min(header.seconds, SCORED_SECONDS) for header in headers)
    return _rounded_down(_TRAINING_BUDGET / scored, _ROUND_EPOCHS)


SKIP = Line("unreadable: skip", "goes on without the files that cannot be read, and lists them")
_EXCLUDE = Line("artifacts: {exclude: true}", "skips movement and breaks; the papers: false")


def with_heartbeat_removed(lines: Sequence[Line], distorted: int, looked_at: int) -> list[Line]:
    """The lines, and the advice for a study whose heartbeats distort so many recordings."""
    why = f"the heartbeat distorts {distorted} of {looked_at} recordings looked at"
    if _EXCLUDE in lines:  # YAML takes each section once
        both = Line("artifacts: {exclude: true, heartbeat: remove}", f"skips movement; {why}")
        return [both if line == _EXCLUDE else line for line in lines]
    return [*lines, Line("artifacts: {heartbeat: remove}", f"{why}; the papers: keep")]


def _epoch_line(headers: Sequence[Header], measure: str) -> Line:
    seconds = epoch_seconds(headers, measure)
    count = sum(header.seconds >= seconds - spans.EPSILON for header in headers)
    return Line(
        f"{measure}: {{epoch_seconds: {seconds}}}",
        f"{count} of {len(headers)} clips are this long; the paper: {_PAPERS[measure]:g}",
    )


def _network_line(values: dict[str, int]) -> Line:
    ours = ", ".join(f"{name}: {value}" for name, value in values.items())
    papers = ", ".join(str(getattr(Based(), name)) for name in values)
    gains = {"sfreq": "the files' rate", "epochs": "a short training"}
    why = ", ".join(gain for name, gain in gains.items() if name in values)
    return Line(f"based: {{{ours}}}", f"{why}; the paper: {papers}")


def _short_training(headers: Sequence[Header]) -> dict[str, int]:
    return {"epochs": training_epochs(headers), "repeats": 1}


def for_a_new_study(headers: Sequence[Header]) -> list[Line]:
    """The settings that `iessflow init` writes for these clips."""
    return [
        _EXCLUDE,
        *(_epoch_line(headers, measure) for measure in _PAPERS),
        _network_line({"sfreq": network_rate(headers)} | _short_training(headers)),
    ]


def changes(headers: Sequence[Header], settings: Settings, slow_training: bool) -> list[Line]:
    """The settings that `iessflow check` suggests. Those that nine clips in ten meet can stay.

    `slow_training` says that the BASED network would take hours as it is set.
    """
    if not headers:
        return []
    lines = _shorter_epochs(headers, settings)
    network = _slower_rate(headers, settings)
    if slow_training:
        network |= _short_training(headers)
    if network:
        lines.append(_network_line(network))
    return lines


def _shorter_epochs(headers: Sequence[Header], settings: Settings) -> list[Line]:
    measures = [measure for measure in _PAPERS if measure in (settings.analyses or _PAPERS)]
    epochs = {measure: getattr(settings, measure).epoch_seconds for measure in measures}
    lines = [
        _epoch_line(headers, measure)
        for measure, seconds in epochs.items()
        if seconds > max(_usable_seconds(headers), epoch_seconds(headers, measure))
    ]
    if settings.artifacts.exclude:
        return lines
    # With artifacts kept, an epoch needs an unbroken stretch, and loses no time to them.
    unbroken = nine_in_ten([header.longest for header in headers]) + spans.EPSILON
    if max(epochs.values(), default=0) > unbroken:
        return [_EXCLUDE, *lines]
    return []


def _slower_rate(headers: Sequence[Header], settings: Settings) -> dict[str, int]:
    if "based" not in (settings.analyses or ["based"]) or settings.based.model:
        return {}
    rate = nine_in_ten([header.sfreq for header in headers])
    too_fast = _SLOWEST_NETWORK <= rate < _NEAR_ENOUGH * settings.based.sfreq
    return {"sfreq": network_rate(headers)} if too_fast else {}
