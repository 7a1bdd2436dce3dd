"""When each stage of sleep holds, from a file's annotations."""

import bisect
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from iessflow.eeg import marks
from iessflow.eeg.marks import Annotation
from iessflow.eeg.spans import Span
from iessflow.eeg.stage_names import NO_STAGE, stage_of

_EPOCH_SECONDS = 30
_CODE = re.compile(r"[A-Z\d?.-]{1,4}")
_REMARK = re.compile(
    r"(?i).*(eyes?\b|^e[oc]$|mov|mvt|arous|apn|hypopn|desat|snor|spindle|spike|complex|art[ei]fact"
    r"|cry|cough|feed|suck|light|video|gain|filter|montage|position|blink|^(stimulus|response)/)"
)


def described(text: str, onset: float) -> str:
    """A mark for a message. Only a short code is quoted, since free text may name a patient."""
    return f"'{text}'" if _CODE.fullmatch(text) else f"the mark at {onset:g} s"


class Stages:
    """The stages among the `annotations` of a file that ends at `end` seconds.

    A mark that is shorter than `instant` seconds has no duration. `stage_names` is the setting of
    that name. With `scored`, the annotations are a hypnogram's, so that a lone 'N' is a stage too.
    """

    def __init__(
        self,
        annotations: Iterable[Annotation],
        end: float,
        instant: float,
        stage_names: Mapping[str, str] = {},
        scored: bool = False,
    ) -> None:
        self._marks, self._end, self._instant = sorted(annotations), end, instant
        texts = {mark.text for mark in self._marks}
        names = {text: stage_of(text, stage_names) for text in texts}
        if not scored and len({name for name in names.values() if name}) < 2:
            names = {text: stage_of(text, stage_names, among_stages=False) for text in texts}
        self.names = {text: name for text, name in names.items() if name and name != NO_STAGE}
        onsets: dict[str, list[float]] = defaultdict(list)
        for mark in self._marks:
            if names[mark.text] is None and not marks.has_meaning(mark):
                onsets[mark.text].append(mark.onset)
        self.unnamed = set(onsets)
        self._staged = [mark for mark in self._marks if mark.text in self.names]
        self.unknown = {
            text: times for text, times in onsets.items() if self._seems_a_stage(text, times)
        }

    def lasting(self) -> Iterator[tuple[Annotation, Span]]:
        """Each annotation in order of time, and where it holds.

        One with no duration holds until the next stage, known or not, or until the file ends.
        """
        ending = self.names.keys() | self.unknown.keys()
        changes = [mark.onset for mark in self._marks if mark.text in ending] + [math.inf]
        for mark in self._marks:
            if mark.duration > self._instant:
                yield mark, (mark.onset, mark.onset + mark.duration)
            else:
                next_change = changes[bisect.bisect(changes, mark.onset)]
                yield mark, (mark.onset, min(next_change, self._end))

    def timeline(self) -> list[tuple[float, float, str]]:
        """The start, stop and name of each stage. The names are ours, since a text may hold any.

        >>> Stages([Annotation(0, 0, "Wake"), Annotation(60, 0, "QS")], 90, 0.01).timeline()
        [(0, 60, 'awake'), (60, 90, 'sleep')]
        """
        return [
            (max(start, 0), min(stop, self._end), self.names[mark.text])
            for mark, (start, stop) in self.lasting()
            if mark.text in self.names and max(start, 0) < min(stop, self._end)
        ]

    def notes(self) -> list[str]:
        """On the unknown marks."""
        if not self.unknown:
            return []
        listed = [described(text, times[0]) for text, times in self.unknown.items()]
        return [
            f"unknown marks recur like sleep stages ({', '.join(listed[:8])}), and their time"
            " has no stage. Name their stages, or 'ignore', in the setting eeg.stage_names"
        ]

    def _seems_a_stage(self, text: str, onsets: Sequence[float]) -> bool:
        """Remarks recur too, but off the grid of epochs, in words, and change no stage."""
        if len(onsets) < 2 or _REMARK.match(text):
            return False
        epochs = [(b - a) / _EPOCH_SECONDS for a, b in itertools.pairwise(onsets)]
        on_grid = all(abs(count - round(count)) < 0.02 and count > 0.5 for count in epochs)
        if not self._staged:  # as in a file whose stages are all numbers
            return on_grid and len(onsets) > 3 and min(epochs) < 1.5
        if on_grid:
            return True
        if all(mark.duration > self._instant for mark in self._staged):
            return False  # no stage could run on
        return bool(_CODE.fullmatch(text)) or self._is_marked_again_after(onsets)

    def _is_marked_again_after(self, onsets: Sequence[float]) -> bool:
        """Whether the same stage is named on both sides of a mark, which thus interrupted it."""
        for before, after in itertools.pairwise(self._staged):
            is_between = any(before.onset < onset < after.onset for onset in onsets)
            is_repeat = before.text == after.text and after.onset - before.onset > 61
            if is_between and is_repeat:
                return True
        return False
