"""The EEG files behind a study's rows: their paths, their sizes, and when they count as changed."""

import functools
import os
import re
from pathlib import Path

from iessflow.eeg.formats import recording_files
from iessflow.eeg.formats.duration import stored_seconds
from iessflow.eeg.formats.fingerprint import fingerprint
from iessflow.plan.fingerprints import checksum, code_digest, digest
from iessflow.plan.inputs import Inputs
from iessflow.sheets.rows import Row
from iessflow.simulate.roster import Traits, demo_roster

_SMALL_BYTES = 2**20  # up to here a file is read whole to see whether it changed
_SIMULATED_BYTES_A_SAMPLE = 40  # 20 channels of 16 bits


def file_key(recording: str) -> str:
    """An id as a folder's name: it cannot leave `results` or clash with another."""
    safe = re.sub(r"[^A-Za-z0-9_-]", "_", recording)[:80]
    return safe if safe == recording else f"{safe}-{digest(recording)[:8]}"


def short(path: Path) -> str:
    """Relative where possible, so that `snakemake results/biomarkers.tsv` works."""
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


class Sources:
    """Each file is looked at once, and only when a job on it is planned."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self.files = functools.cache(self._files)
        self.stamp = functools.cache(self._stamp)
        self._size = functools.cache(self._bytes)
        self.seconds = functools.cache(self._stored_seconds)

    def _files(self, path: str) -> list[str]:
        """The EEG file, its companions and its sidecars."""
        files = [Path(path)] if self._inputs.is_demo else recording_files(Path(path))
        return [short(file) for file in files]

    def _stamp(self, path: str) -> str:
        """Changes when any of the files does, even to an older one, which Snakemake would miss."""
        if self._inputs.is_demo:
            return digest([code_digest("simulate"), self._inputs.settings.seed, Path(path).name])
        return digest([_stamp_of_file(Path(file)) for file in self.files(path)])

    def megabytes(self, row: Row) -> float:
        """How much of its file a clip holds."""
        whole = self._size(row.path) / 1e6
        if not row.duration or not (seconds := self.seconds(row.path)):
            return whole
        return whole * min(1, row.duration / seconds)

    def _bytes(self, path: str) -> float:
        if self._inputs.is_demo:
            traits = self._simulated[Path(path).stem]
            return _SIMULATED_BYTES_A_SAMPLE * traits.seconds * traits.sfreq
        return sum(map(os.path.getsize, self.files(path)))

    def _stored_seconds(self, path: str) -> float | None:
        if self._inputs.is_demo:
            return self._simulated[Path(path).stem].seconds
        return stored_seconds(Path(path))

    @functools.cached_property
    def _simulated(self) -> dict[str, Traits]:
        """The demo's files do not exist until a job has made them."""
        return demo_roster(self._inputs.settings.seed).traits


def _stamp_of_file(file: Path) -> list[object]:
    """The samples that are read of a large file tell two nights apart, and its time any edit."""
    status = file.stat()
    if status.st_size <= _SMALL_BYTES:
        return [file.name, checksum(file)]
    is_readable = os.access(file, os.R_OK)
    return [file.name, status.st_size, status.st_mtime_ns, is_readable, fingerprint(file)]
