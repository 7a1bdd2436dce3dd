"""Which annotations say that something is not EEG. Most are remarks, and say no such thing."""

import bisect
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from iessflow.eeg.spans import Span, merge

_TYPE = r"(?:[^/]*/)?"  # BrainVision's markers are 'type/description'
_BREAK = re.compile(
    rf"(?i){_TYPE}(((bad|edge)[ _])?boundary([_\d].*)?|discontinuity|new segment(/.*)?)/?"
    r"|segment: rec start.*"
)
_BAD = re.compile(r"(?i:(comment/|stimulus/)?(bad(_.*|\d*)/?|bad interval(/.*)?))")
# With a space, 'bad' may be a word of a remark. Then it must last, and be about the signal.
_BAD_IF_LASTING = re.compile(
    r"(?i:comment/)?(BAD([-:/].*| [^A-Z]*)|(?i:bad[ :-]+(segment|interval|span|epoch|section|data"
    r"|signal|eeg|art[ei]fact|movement|muscle|blink|acq.skip)s?\b.*))"
)
_LASTING = 0.05  # seconds; some formats give an instant the length of one sample

_TEST = (
    r"(cal|[ck]alibr\w*|[eé]talonnage|imp|imp[eé]d[aâ]n\w*|定标|校准|校正|阻抗\w{0,2}"
    r"|キャリブレーション|インピーダンス\w{0,4})( (check|test|signal|pulses?|mode|measurement))?"
)
_MONTAGE = r"(segment )?(rec start|pat)( \w+)*"  # Nihon Kohden ends these with CAL or EEG
_ON, _OFF = r"(on|start(ed|s)?|begins?)( of)?", r"(off|end(ed|s)?|stop(ped|s)?|done|finished)( of)?"
_TEST_BEGINS = re.compile(f"({_ON} )?{_TEST}( {_ON})?|{_MONTAGE} cal")
_TEST_ENDS = re.compile(f"{_OFF} {_TEST}|{_TEST} {_OFF}|({_MONTAGE} |{_ON} )?eeg( {_ON})?")
_LONGEST_TEST = 600  # seconds; an end that comes later belongs to something else

_SEIZURE = r"((\w+ )?(?<!no )(?<!not )(seizure|sz)|ictal|(spasms? )?cluster|spasms?)( ?\d+)?"
_SEIZURE_BEGINS = re.compile(f"(?!{_OFF} |pre|post)({_ON} )?{_SEIZURE}( {_ON}| onset)?")
_SEIZURE_ENDS = re.compile(f"{_OFF} {_SEIZURE}|{_SEIZURE} ({_OFF}|offset)")
_LONGEST_SEIZURE = 3600

_STAGE = re.compile(
    r"(?i)(.*/)?((sleep)?[ _-]*stage.*|(n|s|nrem)[ _-]?[1-4]|n?rem( sleep)?|[rw]|sws|drowsy"
    r"|(patient |quiet |active )?(a?wake|a?sleep)|vigilia\b.*)"
)
# Our own names, since an annotation's text may hold anything.
_STAGE_NAMES = {
    "awake": "w|0|(patient|quiet|active)?a?wake(fulness)?|vigilia.*",
    "REM": "r|5|rem(sleep)?|activea?sleep",
    "N1": "(n|s|nrem)?1",
    "N2": "(n|s|nrem)?2",
    "N3": "(n|s|nrem)?[34]|sws",
    "sleep": "n|nrem(sleep)?|(patient|quiet)?a?sleep",
}


class Annotation(NamedTuple):
    onset: float
    duration: float
    text: str


def is_stage(text: str) -> bool:
    return bool(_STAGE.fullmatch(text.strip()))


def lasting(
    annotations: Iterable[Annotation], end: float, sfreq: float
) -> Iterator[tuple[Annotation, Span]]:
    """Where each holds. One with no duration holds until the next sleep stage."""
    ordered = sorted(annotations)
    changes = [*(mark.onset for mark in ordered if is_stage(mark.text)), math.inf]
    for mark in ordered:
        if mark.duration > 1.5 / sfreq:  # some formats give a mark one sample
            yield mark, (mark.onset, mark.onset + mark.duration)
        else:
            yield mark, (mark.onset, min(changes[bisect.bisect(changes, mark.onset)], end))


def stages(
    annotations: Iterable[Annotation], end: float, sfreq: float
) -> list[tuple[float, float, str]]:
    """The start, stop and name of each stage. One that is neither sleep nor waking is 'other'."""
    found = []
    for mark, (start, stop) in lasting(annotations, end, sfreq):
        if is_stage(mark.text) and start < stop:
            bare = re.sub(r".*/|(sleep)?[ _-]*stage|[\W_]", "", mark.text.casefold())
            names = (name for name, known in _STAGE_NAMES.items() if re.fullmatch(known, bare))
            found.append((start, stop, next(names, "other")))
    return found


def is_break(text: str) -> bool:
    return bool(_BREAK.fullmatch(text.strip()))


def is_bad(mark: Annotation) -> bool:
    text = mark.text.strip()
    if is_break(text):
        return False
    lasts = mark.duration > _LASTING
    return bool(_BAD.fullmatch(text) or (lasts and _BAD_IF_LASTING.fullmatch(text)))


def cuts(annotations: Iterable[Annotation]) -> list[Span]:
    """Breaks and BAD spans. A break has no length: EEGLAB's is that of data already removed."""
    return [
        (mark.onset, mark.onset + (mark.duration if bad else 0))
        for mark in annotations
        if (bad := is_bad(mark)) or is_break(mark.text)
    ]


def amplifier_tests(annotations: Iterable[Annotation]) -> list[Span]:
    """Calibrations and impedance checks."""
    return _marked(annotations, _TEST_BEGINS, _TEST_ENDS, _LONGEST_TEST)


def seizure_spans(annotations: Iterable[Annotation]) -> list[Span]:
    return merge(_marked(annotations, _SEIZURE_BEGINS, _SEIZURE_ENDS, _LONGEST_SEIZURE))


def _marked(
    annotations: Iterable[Annotation], begins: re.Pattern[str], ends: re.Pattern[str], most: float
) -> list[Span]:
    """What has a duration, or a mark at each end."""
    found, begun = [], None
    for onset, duration, text in sorted(annotations):
        plain = unicodedata.normalize("NFKC", text).casefold().removeprefix("comment/")
        words = " ".join(re.findall(r"[^\W_]+", plain))
        if begins.fullmatch(words):
            if duration > _LASTING:
                found.append((onset, onset + duration))
            else:
                begun = onset
        elif begun is not None and ends.fullmatch(words):
            if 0 < onset - begun <= most:
                found.append((begun, onset))
            begun = None
    return found
