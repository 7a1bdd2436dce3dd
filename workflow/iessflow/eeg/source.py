"""What every file format's reader provides."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from iessflow.arrays import Floats
from iessflow.eeg import marks
from iessflow.eeg.marks import Annotation
from iessflow.errors import InputError

MAX_SIGNALS = 1024
MAX_SFREQ = 20_000
MAX_SECONDS = 14 * 24 * 3600
READ_BYTES = 2**23  # at a time
_MICROVOLTS = {"u": 1.0, "micro": 1.0, "m": 1e3, "milli": 1e3, "": 1e6, "n": 1e-3, "nano": 1e-3}
_MOST_MISSING = 0.1  # of what its header claims; a file that lacks more is a failed copy


@dataclass(frozen=True)
class Signal:
    """One stored signal of any kind, as the header describes it. Rates and filters are in Hz."""

    label: str
    sfreq: float
    unit: str
    lowpass: float | None = None
    fault: str | None = None  # why the file itself rules this signal out
    highpass: float | None = None


class Run(NamedTuple):
    """A stretch recorded without a break."""

    onset: float  # true time
    stored_at: float  # seconds of data that the file holds before it
    duration: float


class Source(ABC):
    """An open file. It holds nothing about the patient, so none of that can reach an output."""

    signals: list[Signal]
    runs: list[Run]
    simulated = False

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        self.annotations: list[Annotation] = []
        self.channel_marks: dict[str, list[Annotation]] = {}  # BAD for one channel, by its name

    def annotate(
        self, onset: float, duration: float, text: str, channels: Sequence[str] = ()
    ) -> None:
        """Add an annotation. MNE writes one on a single channel as 'text@@channel'."""
        text, _, named = text.partition("@@")
        mark = Annotation(onset, duration if duration > 0 else 0.0, text)
        if (channels or named) and marks.is_bad(mark):
            for channel in channels or [named]:
                self.channel_marks.setdefault(channel, []).append(mark)
        else:
            self.annotations.append(mark)

    @abstractmethod
    def read(self, indexes: Sequence[int], first: int, last: int) -> Iterator[Floats]:
        """Stored samples `first` to `last` of signals that share a rate, each in its own unit."""

    def refuse(self, reason: str) -> InputError:
        """The error to raise for a file that cannot be read. `reason` follows the file's name."""
        return InputError(f"{self.path}: {reason}. Copy or export the file again, or exclude it.")

    def usable_count(self, claimed: float, present: int, what: str) -> int:
        """How many records or samples (`what`) to read, of those `present` in the file.

        A small difference from what the header `claimed` is noted, and a large lack is refused.
        A header may also leave the count blank, or give -1.
        """
        if claimed > present:
            if claimed - present > max(1, _MOST_MISSING * claimed):
                raise self.refuse(f"its header claims {claimed:.0f} {what}, but it holds {present}")
            self.notes.append(f"the file is cut short: it holds {present} of {claimed:.0f} {what}")
        elif 1 <= claimed < present:
            self.notes.append("the file holds more data than its header claims; that is unused")
            return int(claimed)
        return present

    def check_limits(self) -> None:
        """Refuse a file with more channels or more time than any EEG has."""
        end = self.runs[-1].onset + self.runs[-1].duration
        if len(self.signals) > MAX_SIGNALS:
            raise self.refuse(f"has {len(self.signals)} channels; the limit is {MAX_SIGNALS}")
        if not 0 < end <= MAX_SECONDS:
            raise self.refuse(f"claims to last {end:g} s; the limit is {MAX_SECONDS // 86400} days")


def microvolts_per(unit: str) -> float | None:
    """The microvolts in one of a header's units, or None if the unit is not a voltage.

    'MV' is millivolts: no EEG is stored in megavolts.

    >>> microvolts_per("mV"), microvolts_per("µV"), microvolts_per("%")
    (1000.0, 1.0, None)
    """
    text = re.sub(r"[\s()\[\]]", "", unicodedata.normalize("NFKC", unit).casefold())
    text = text.replace("мкв", "uv").replace("мв", "mv").replace("微伏", "uv").replace("毫伏", "mv")
    # Of the prefixes only micro lies outside ASCII, so it is what another code page garbles.
    text = re.sub(r"^([^\0-\x7f]|\?)+", "u", text)
    match = re.fullmatch(r"([a-z]*?)v(olts?)?", text)
    return _MICROVOLTS.get(match[1]) if match else None


def in_groups(indexes: Sequence[int], samples: int) -> Iterator[list[int]]:
    """Groups of signals small enough to read at once (128 MB)."""
    size = max(1, 2**24 // max(samples, 1))
    return (list(indexes[start : start + size]) for start in range(0, len(indexes), size))
