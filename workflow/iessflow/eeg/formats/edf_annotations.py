"""The annotations of EDF+, which also comes as a file of annotations alone."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from iessflow.eeg.formats import text
from iessflow.eeg.marks import Annotation

TimedTexts = tuple[bytes, bytes, bytes]  # an onset, a duration, and texts that each end in 0x14
_TIMED_TEXTS = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)")


def is_track(label: str) -> bool:
    """Whether a signal with this label holds annotations."""
    return bool(re.match("(?i)[eb]df annotation", label))


def lists_in(raw: bytes) -> list[TimedTexts]:
    """The lists in the bytes of a track."""
    # Nihon Kohden's exports leave out the zero byte between two lists.
    return _TIMED_TEXTS.findall(re.sub(rb"\x14(?=[+-][\d.]+[\x14\x15])", b"\x14\0", raw))


def annotations_in(lists: Iterable[TimedTexts], origin: float) -> Iterator[Annotation]:
    """Each text of the lists, with its onset in seconds from `origin`."""
    for onset, duration, texts in lists:
        for words in filter(None, texts.split(b"\x14")):
            yield Annotation(float(onset) - origin, float(duration or 0), text.field(words))


def of_file_without_signals(path: Path) -> list[Annotation] | None:
    """The annotations of an EDF+ file that holds nothing else; None for any other file."""
    with path.open("rb") as file:
        count = text.number(text.field(file.read(256)[252:]))
        if not 1 <= count <= 100:
            return None
        labels = [text.field(file.read(16)) for _ in range(int(count))]
        if not all(map(is_track, labels)):
            return None
        file.seek(256 * (int(count) + 1))
        return list(annotations_in(lists_in(file.read()), 0))
