"""EEGLAB and FIF, read by MNE, and a Raw that is already open."""

import math
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from iessflow.arrays import Floats
from iessflow.eeg import marks
from iessflow.eeg.formats.names import FORMATS
from iessflow.eeg.formats.third_party import third_party
from iessflow.eeg.source import Run, Signal, Source, in_groups


class MneRaw(Source):
    """An MNE Raw, which is only read. `path` names it in messages."""

    def __init__(self, raw: Any, path: Path = Path("the Raw")) -> None:
        super().__init__(path)
        self._raw = raw
        sfreq = float(raw.info["sfreq"])
        lowpass = float(raw.info["lowpass"])  # MNE gives half the rate where there is none
        self.signals = [
            Signal(
                label=name,
                sfreq=sfreq,
                unit="V",
                lowpass=lowpass if 0 < lowpass < sfreq / 2 else None,
                fault="marked bad in the file" if name in raw.info["bads"] else None,
                highpass=float(raw.info["highpass"]) or None,
            )
            for name in raw.ch_names
        ]
        self.runs = [Run(0.0, 0.0, int(raw.n_times) / sfreq)]
        for mark in raw.annotations:
            onset = float(mark["onset"] - raw.first_time)
            text = str(mark["description"])
            if marks.is_break(text):  # EEGLAB puts it half a sample before the new piece
                onset = math.ceil(onset * sfreq - 0.25) / sfreq
            self.annotate(onset, float(mark["duration"]), text, mark.get("ch_names", ()))

    def read(self, indexes: Sequence[int], first: int, last: int) -> Iterator[Floats]:
        for group in in_groups(indexes, last - first):
            with third_party(self.path):
                data = self._raw.get_data(group, first, last, verbose="critical")
            yield from data


class Mne(MneRaw):
    """An EEGLAB or FIF file, and its companions."""

    def __init__(self, files: Sequence[Path]) -> None:
        import mne

        with third_party(files[0]):
            raw = mne.io.read_raw(self._with_expected_case(files), verbose="critical")
        super().__init__(raw, files[0])

    def _with_expected_case(self, files: Sequence[Path]) -> Path:
        """MNE knows each extension in one letter case only, so offer it links under that name."""
        main = files[0].suffix.lower()
        expected = {suffix.lower(): suffix for suffix in (main, *FORMATS[main].companions)}
        names = [file.stem + expected.get(file.suffix.lower(), file.suffix) for file in files]
        if names == [file.name for file in files]:
            return files[0]
        folder = Path(tempfile.mkdtemp(prefix="iessflow-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        for file, name in zip(files, names, strict=True):
            for link in (folder / name, folder / file.name):
                if not link.exists():
                    link.symlink_to(file.absolute())
        return folder / names[0]
