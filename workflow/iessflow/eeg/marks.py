"""What annotations mean: breaks, bad time, amplifier tests, seizures and stimulation.

Most annotations are remarks, and mean none of these.
"""

import bisect
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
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

_FLASHES = (
    r"(phot(o|ic)\w*|foto\w*|ips|sli|sfi|strobe|flash(es)?|flicker\w*|闪光\w*|光刺激)"
    r"( (stim\w*|stym\w*|driving))?"
)
_OVERBREATHING = (
    r"(hv|hvt|hpn|hyperv[ea]ntil\w*|h?iperventil\w*|hyperpn\w+|over ?breathing|过度换气|過呼吸)"
)
_AMOUNT = r"( ?\d+( \d+)? ?(hz|min\w*|s|sec\w*)?)*"
_PHOTO = re.compile(r"photo(graph\w*|s)?( taken)?|fotos?")  # of the baby
# How long each lasts where its end is not marked, and at most where it is, in seconds.
_STIMULATIONS = {_FLASHES: (10, 900), _OVERBREATHING: (180, 600)}

# Any mention will do for keeping clips away, in the languages of `stage_names`.
_MENTION = re.compile(
    r"\b(seizures?|sz|ictal|clusters?|e?spasm[eoi]?[sn]?|anf[aä]lle?|crises?|crisis?|convuls\w+)"
    r"(\b|\d)|发作(?!间)|痉挛|抽搐|発作(?!間)|スパ[ズス]ム|けいれん"
)
_DENIAL = re.compile(r"\b(no|not|non|without|keine?|pas|sans|sin|senza|inter|free)\b|无|未见|なし")


class Annotation(NamedTuple):
    """A mark in a file. Its onset and duration are in seconds."""

    onset: float
    duration: float
    text: str


def has_meaning(mark: Annotation) -> bool:
    """Whether an annotation is of one of the kinds that this module knows."""
    words = _words(mark.text)
    is_test = _TEST_BEGINS.fullmatch(words) or _TEST_ENDS.fullmatch(words)
    is_stimulus = re.search(rf"\b({_FLASHES}|{_OVERBREATHING})\b", words)
    is_cut = is_break(mark.text) or is_bad(mark)
    return bool(is_cut or is_test or is_stimulus or _MENTION.search(words))


def is_break(text: str) -> bool:
    """Whether an annotation's text says that two pieces of EEG were joined there."""
    return bool(_BREAK.fullmatch(text.strip()))


def is_bad(mark: Annotation) -> bool:
    """Whether an annotation says that its time is not to be used, as MNE's 'BAD_' does."""
    text = mark.text.strip()
    if is_break(text):
        return False
    lasts = mark.duration > _LASTING
    return bool(_BAD.fullmatch(text) or (lasts and _BAD_IF_LASTING.fullmatch(text)))


def cuts(annotations: Iterable[Annotation]) -> list[Span]:
    """Breaks and BAD spans. A break has no length: EEGLAB's is that of data already removed."""
    cut = []
    for mark in annotations:
        if is_bad(mark):
            cut.append((mark.onset, mark.onset + mark.duration))
        elif is_break(mark.text):
            cut.append((mark.onset, mark.onset))
    return cut


def amplifier_tests(annotations: Iterable[Annotation]) -> list[Span]:
    """Where calibrations and impedance checks are annotated."""
    return _marked(annotations, _TEST_BEGINS, _TEST_ENDS, _LONGEST_TEST)


def seizure_spans(annotations: Iterable[Annotation]) -> list[Span]:
    """Where seizures and clusters of spasms are annotated."""
    return merge(_marked(annotations, _SEIZURE_BEGINS, _SEIZURE_ENDS, _LONGEST_SEIZURE))


def seizure_mentions(annotations: Sequence[Annotation]) -> list[Span]:
    """The `seizure_spans`, and every other mark that speaks of one, even for an instant.

    >>> seizure_mentions([Annotation(5, 0, "3 spasms, head drop"), Annotation(9, 0, "no spasm")])
    [(5, 5.1)]
    """
    mentions = []
    for onset, duration, text in annotations:
        if _MENTION.search(words := _words(text)) and not _DENIAL.search(words):
            mentions.append((onset, onset + max(duration, 2 * _LASTING)))
    return merge(seizure_spans(annotations) + mentions)


def stimulation(annotations: Iterable[Annotation]) -> list[Span]:
    """Where photic stimulation and hyperventilation are annotated.

    >>> stimulation([Annotation(30, 0, "Photic 12 Hz"), Annotation(38, 0, "Photic off")])
    [(30, 38)]
    """
    marks = [(mark, _words(mark.text)) for mark in sorted(annotations)]
    marked = []
    for kind, (usual, longest) in _STIMULATIONS.items():
        begins = re.compile(f"({_ON} )?{_AMOUNT} ?{kind}{_AMOUNT}( {_ON})?{_AMOUNT}")
        ends = re.compile(
            f"({_OFF} |post ?|no ){kind}{_AMOUNT}|{kind}{_AMOUNT} {_OFF}|{kind} 0 ?hz"
        )
        stops = [mark.onset for mark, words in marks if ends.fullmatch(words)] + [math.inf]
        for mark, words in marks:
            if not begins.fullmatch(words) or ends.fullmatch(words) or _PHOTO.fullmatch(words):
                continue
            stop = stops[bisect.bisect(stops, mark.onset)]
            if mark.duration > _LASTING:
                stop = mark.onset + mark.duration
            elif stop - mark.onset > longest:
                stop = mark.onset + usual
            marked.append((mark.onset, stop))
    return merge(marked)


def _words(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).casefold()
    return " ".join(re.findall(r"[^\W_]+", re.sub("^(comment|stimulus)/", "", plain)))


def _marked(
    annotations: Iterable[Annotation],
    begins: re.Pattern[str],
    ends: re.Pattern[str],
    longest: float,
) -> list[Span]:
    """What has a duration, or a mark at each end no more than `longest` seconds apart."""
    marked = []
    begun = None
    for onset, duration, text in sorted(annotations):
        words = _words(text)
        if begins.fullmatch(words):
            if duration > _LASTING:
                marked.append((onset, onset + duration))
            else:
                begun = onset
        elif begun is not None and ends.fullmatch(words):
            if 0 < onset - begun <= longest:
                marked.append((begun, onset))
            begun = None
    return marked
