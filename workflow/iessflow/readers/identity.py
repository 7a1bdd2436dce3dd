"""Which EEG file, and which of its clips, a page shows and a save is about.

A file is known by its content, so moving the study, renaming anything and changing other rows
leave it the same. Pages show *codes*, which are salted, and so differ between studies. Saves also
hold the file's *identity*, which needs no salt, so losing the salt loses no work. Neither can be
made from a subject's code without the EEG file itself.
"""

import hashlib
import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from iessflow.eeg.formats.fingerprint import fingerprint
from iessflow.eeg.formats.names import data_files
from iessflow.errors import InputError
from iessflow.readers.salt import Salt
from iessflow.sheets.rows import Row, Value


def _hashed(*parts: object, digits: int = 9) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()[:digits]


def rows_by_path(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """The clips of each EEG file, in the order given."""
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.path].append(row)
    return dict(grouped)


def _fingerprint_of_samples(path: str) -> str:
    """Some formats keep the samples in a companion, which is then the largest file."""
    try:
        return fingerprint(max(data_files(Path(path)), key=os.path.getsize))
    except InputError:  # the demo's, before it is simulated
        return fingerprint(path)


@dataclass(frozen=True)
class EegFile:
    """One EEG file of the study, and the codes by which pages and saves name it."""

    path: str
    rows: list[Row]  # its clips
    fingerprint: str  # never shown
    salt: Salt
    has_twin: bool  # another file of the study has the same content

    @property
    def code(self) -> str:
        """The file's name on a page, which tells nothing of the patient."""
        place = self.identity if self.has_twin else ""
        return "f" + _hashed(self.salt.secret, self.fingerprint, place)

    @cached_property
    def identity(self) -> str:
        """The content; and then the subject, session and path, which tell twins apart."""
        first = self.rows[0]
        places = (first.subject, first.session, Path(self.path).parts[-3:])
        parts = [_hashed(self.fingerprint, place, digits=4) for place in places]
        return "-".join(["i" + _hashed(self.fingerprint, digits=12), *parts])

    def clip_code(self, row: Row) -> str:
        """What the viewer calls a clip. One that was added there keeps its name."""
        return str(row.get("added_clip") or self.recording_code(row))

    def recording_code(self, row: Row) -> str:
        """A recording's name on a page, which tells nothing of the patient."""
        return "r" + _hashed(self.salt.secret, self.fingerprint, row.recording)

    @property
    def unsalted_codes(self) -> list[str]:
        """What 0.2.0 may have called this file; it added the folder where two had one name."""
        path = Path(self.path)
        name = f"{self.rows[0].subject}/{path.name}"
        return ["f" + _hashed(name), "f" + _hashed(name + path.parent.name)]


def earlier_ids(row: Row) -> list[str]:
    """A recording's id, and then those that it may have had before.

    A derived id gains the session, state or subject when a file of the same name is added.

    >>> earlier_ids(Row(recording="s1_eeg_pre", subject="s1", session="pre", state="sleep"))
    ['s1_eeg_pre', 's1_eeg']
    """
    ids = [row.recording]
    for column in ("subject", "state", "session"):
        suffix = re.escape(f"_{row[column]}")
        # A clip that a reader added has its own name, such as _at600, after the suffix.
        ids.append(re.sub(rf"{suffix}(?=(_at\d+b*)?$)", "", ids[-1]))
    return list(dict.fromkeys(ids))


def unsalted_codes(row: Row) -> list[str]:
    """What 0.1.0 and 0.2.0 may have called this recording."""
    return ["r" + _hashed(name) for name in earlier_ids(row)]


class Match(NamedTuple):
    """The file that a save's code stands for."""

    file: EegFile
    row: Row | None = None  # if the code was a clip's
    is_guess: bool = False  # several files fit, and this is the one from before treatment


class StudyFiles:
    """A study's EEG files, and the one way from a save's code to one of them."""

    def __init__(self, rows: Sequence[Mapping[str, Value]], salt: Salt) -> None:
        clips_of_file = rows_by_path([Row(row) for row in rows])
        fingerprints = {path: _fingerprint_of_samples(path) for path in clips_of_file}
        uses = Counter(fingerprints.values())
        self.by_path: dict[str, EegFile] = {}
        for path, clips in clips_of_file.items():
            has_twin = uses[fingerprints[path]] > 1
            self.by_path[path] = EegFile(path, clips, fingerprints[path], salt, has_twin)
        self._by_content: dict[str, list[EegFile]] = defaultdict(list)
        self._by_id: dict[str, Match] = {}
        self._by_code: dict[str, list[Match]] = defaultdict(list)
        self._by_earlier_code: dict[str, list[Match]] = defaultdict(list)
        for file in self.by_path.values():
            self._index(file)

    def _index(self, file: EegFile) -> None:
        self._by_content[file.identity.split("-")[0]].append(file)
        for code in (file.code, *file.unsalted_codes):
            self._by_code[code].append(Match(file))
        for row in file.rows:
            match = Match(file, row)
            self._by_id[row.recording] = match
            current, *earlier = unsalted_codes(row)
            for code in (file.recording_code(row), current):
                self._by_code[code].append(match)
            for code in (*earlier, *earlier_ids(row)[1:]):
                self._by_earlier_code[code].append(match)

    def find(self, code: str, identity: str = "", clip_codes: Sequence[str] = ()) -> Match | None:
        """The file that a save is about, or None if there is not exactly one.

        `code` is a file's or a recording's, salted or not, or a recording's id. `clip_codes` are
        those that the same save names.
        """
        if code in self._by_id:  # typed by a person, so it overrules the rest
            return self._by_id[code]
        matches = self._by_code.get(code) or self._by_earlier_code.get(code, [])
        if identity:
            file = self._with_identity(identity)
            if file is None:
                return None
            of_that_file = [match for match in matches if match.file is file]
            return of_that_file[0] if of_that_file else Match(file)
        if len(matches) != 1 and clip_codes:
            matches = self._holding(clip_codes) or matches
        if len({match.file.path for match in matches}) == 1:
            return matches[0]
        untreated = [match for match in matches if match.file.rows[0].session == "pre"]
        return untreated[0]._replace(is_guess=True) if len(untreated) == 1 else None

    def _with_identity(self, identity: str) -> EegFile | None:
        """The file with that content. Of twins, the one whose subject, session and path fit."""
        parts = identity.split("-")

        def agreement(file: EegFile) -> int:
            return sum(a == b for a, b in zip(parts, file.identity.split("-"), strict=False))

        twins = sorted(self._by_content.get(parts[0], []), key=agreement, reverse=True)
        if not twins or (len(twins) > 1 and agreement(twins[0]) == agreement(twins[1])):
            return None
        return twins[0]

    def _holding(self, clip_codes: Sequence[str]) -> list[Match]:
        """The files that hold these clips."""
        matches = []
        for code in clip_codes:
            matches += [Match(match.file) for match in self._by_code.get(code, [])]
        return matches
