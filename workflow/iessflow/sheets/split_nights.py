"""Nights that the recorder split into several files."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from iessflow.eeg.formats.duration import started, stored_seconds

_COUNTER = re.compile(
    r"(?i)(?P<night>.*?)(?:[\W_]*(?P<word>part|pt|seg|segment|split|chunk|block|teil|partie|parte)"
    r"[\W_]*|[\W_]+)(?P<number>\d{1,4})([\W_]*of[\W_]*\d+)?\)?"
)
_LONGEST_PAUSE = 1800  # seconds between two parts that are named alike
_LONGEST_SEAM = 5  # and between two that are not
_MOST_PARTS = 24


class Part(NamedTuple):
    """A file of a night. Its length is 0 if its header cannot be read."""

    path: Path
    onset: float  # in seconds from the start of the night
    seconds: float


def stem_of_night(path: Path) -> str:
    """A file's name without its part's number.

    >>> stem_of_night(Path("P07_pre_part2.edf")), stem_of_night(Path("P07.edf"))
    ('P07_pre', 'P07')
    """
    counted = _COUNTER.fullmatch(path.stem)
    return counted["night"] if counted else path.stem


def laid_out(files: Sequence[Path]) -> list[Part]:
    """The files of one night in order: at their headers' times if those fit, else end to end."""
    ordered = sorted(files, key=_order)
    parts = [Part(ordered[0], 0.0, stored_seconds(ordered[0]) or 0)]
    for earlier, path in itertools.pairwise(ordered):
        pause = _pause(earlier, path)
        onset = parts[-1].onset + parts[-1].seconds + (pause if pause and pause > 0 else 0)
        parts.append(Part(path, onset, stored_seconds(path) or 0))
    return parts


def nights(files: Sequence[Path]) -> list[list[Path]]:
    """The files in groups, each the parts of one night in order. Most have only one."""
    named_alike = defaultdict(list)
    for path in files:
        named_alike[path.parent, stem_of_night(path), path.suffix].append(path)
    groups: list[list[Path]] = []
    for alike in named_alike.values():
        ordered = sorted(alike, key=_order)
        groups.append(ordered[:1])
        for earlier, path in itertools.pairwise(ordered):
            if _goes_on(earlier, path, len(ordered)):
                groups[-1].append(path)
            else:
                groups.append([path])
    # Some recorders give each part a new name, and only the clock links them.
    linked: list[list[Path]] = []
    for group in sorted(groups, key=lambda group: (group[0].parent, _order(group[0]))):
        is_beside = linked and linked[-1][0].parent == group[0].parent
        pause = _pause(linked[-1][-1], group[0]) if is_beside else None
        if pause is not None and abs(pause) <= _LONGEST_SEAM:
            linked[-1] += group
        else:
            linked.append(group)
    return sorted(linked)


def _goes_on(earlier: Path, later: Path, count: int) -> bool:
    """Whether two of `count` files, whose names differ in a number, are of one night."""
    counted = _COUNTER.fullmatch(later.stem)
    if counted and counted["word"]:
        return True
    if started(earlier) != started(later):
        pause = _pause(earlier, later)
        return pause is not None and -_LONGEST_SEAM <= pause <= _LONGEST_PAUSE
    # With no clock to tell, P07_night_1 and P07_night_2 are, and baby_1 and baby_2 are not.
    night = stem_of_night(later)
    names_a_patient = re.search(
        r"\d", re.sub(r"(?i)(19|20)\d\d|(site|cent[re]+|ds)\W?\d+", "", night)
    )
    return bool(names_a_patient) and count <= _MOST_PARTS


def _pause(earlier: Path, later: Path) -> float | None:
    """The seconds from the end of one file to the start of the next, if the headers tell."""
    first, second, seconds = started(earlier), started(later), stored_seconds(earlier)
    if not (first and second and seconds) or first == second:
        return None
    return (second - first).total_seconds() - seconds


def _order(path: Path) -> tuple[str, list[str]]:
    return str(started(path)), [word.zfill(9) for word in re.split(r"(\d+)", path.stem)]
