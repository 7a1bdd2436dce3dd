"""What every file format's reader provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iessflow.errors import InputError

Floats = NDArray[np.float64]

MAX_SIGNALS = 1024
MAX_SFREQ = 20_000
MAX_SECONDS = 14 * 24 * 3600


@dataclass(frozen=True)
class Signal:
    label: str
    sfreq: float
    unit: str
    lowpass: float | None = None
    fault: str | None = None  # why the file itself rules this signal out


class Annotation(NamedTuple):
    onset: float
    duration: float
    text: str


class Run(NamedTuple):
    """A stretch recorded without a break."""

    onset: float  # true time
    stored_at: float  # seconds of data that the file holds before it
    duration: float


class Source(ABC):
    """An open file. It holds nothing about the patient, so none of that can reach an output."""

    path: Path
    signals: list[Signal]
    runs: list[Run]
    notes: list[str]
    simulated = False

    _annotations: list[Annotation]

    @property
    def annotations(self) -> list[Annotation]:
        return self._annotations

    @abstractmethod
    def read(self, indexes: Sequence[int], first: int, last: int) -> Iterator[Floats]:
        """Stored samples `first` to `last` of signals that share a rate, each in its own unit."""

    def refuse(self, reason: str) -> InputError:
        return InputError(f"{self.path}: {reason}. Copy or export the file again, or exclude it.")

    def check_limits(self) -> None:
        end = self.runs[-1].onset + self.runs[-1].duration
        if len(self.signals) > MAX_SIGNALS:
            raise self.refuse(f"has {len(self.signals)} channels; the limit is {MAX_SIGNALS}")
        if not 0 < end <= MAX_SECONDS:
            raise self.refuse(f"claims to last {end:g} s; the limit is {MAX_SECONDS // 86400} days")


def in_groups(indexes: Sequence[int], samples: int) -> Iterator[list[int]]:
    """Groups of signals small enough to read at once (128 MB)."""
    size = max(1, 2**24 // max(samples, 1))
    return (list(indexes[start : start + size]) for start in range(0, len(indexes), size))
