"""A clip as the network reads it: one continuous file, and an index of 5 s windows into it."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iessflow.catalog import SCORED_SECONDS
from iessflow.eeg import filters, spans
from iessflow.eeg.channels import SIXTEEN
from iessflow.eeg.clip import Clip, as_assessed
from iessflow.eeg.entry import Entry, Quality
from iessflow.files import atomic, read_json, write_json

SECONDS, STEP_SECONDS = 5, 3
HIGHPASS = 0.5  # Hz; the band ends where resampling ends it, at Nyquist
_BLOCK_SECONDS, _SETTLING_SECONDS = 600, 15


def obstacle(clip: Clip, sfreq: int) -> str | None:
    """Why the network cannot read this clip, if it cannot."""
    montage = clip.referential(SIXTEEN, min_sfreq=0)
    if montage.missing:
        return f"the network needs all 16 channels: {next(iter(montage.missing.values()))}"
    slowest = min(montage.sfreq(name) for name in SIXTEEN)
    if slowest < 0.97 * sfreq:
        return f"sampled at {slowest:g} Hz, below the network's {sfreq} Hz (based.sfreq)"
    if not spans.epochs(clip.stretches, SECONDS):
        return f"no stretch between gaps is as long as one segment of {SECONDS} s"
    return None


def write_segments(entry: Entry, quality: Quality, sfreq: int, output: str) -> None:
    """Prepare a clip for the network at `sfreq` hertz, in the folder `output`.

    The folder holds `index.json` and, if the network can read the clip, its samples. If not, the
    index's `problem` says why. `Segments` reads it.
    """
    index = {"problem": quality["problem"], "sfreq": sfreq, "simulated": quality["simulated"]}
    with atomic(output, folder=True) as folder:
        if not index["problem"]:
            clip = as_assessed(entry.opened, quality)
            index["problem"] = obstacle(clip, sfreq)
            if not index["problem"]:
                index |= _write_signal(clip, sfreq, folder / "signal.f32")
        write_json(folder / "index.json", index)


def _write_signal(clip: Clip, sfreq: int, path: Path) -> dict[str, list[Any]]:
    montage = clip.referential(SIXTEEN, min_sfreq=0)
    firsts = []  # each segment's first sample in the file
    onsets = []  # and its time in the recording
    written = 0
    with path.open("wb") as file:
        for stretch in clip.stretches:
            start = written
            for block in spans.blocks([stretch], _BLOCK_SECONDS):
                data, inside = clip.read(montage, SIXTEEN, block, sfreq, _SETTLING_SECONDS)
                spectrum = filters.Spectrum(data, _SETTLING_SECONDS * sfreq)
                highpass = filters.butterworth_highpass(spectrum.size, sfreq, HIGHPASS, 4)
                filtered = spectrum.filtered(highpass)[:, inside]
                file.write(filtered.T.astype("<f4").tobytes())
                written += filtered.shape[1]
            for first in range(start, written - SECONDS * sfreq + 1, STEP_SECONDS * sfreq):
                firsts.append(first)
                onsets.append(stretch[0] + (first - start) / sfreq)
    clean = [not spans.intersect([(onset, onset + SECONDS)], clip.artifacts) for onset in onsets]
    return {"firsts": firsts, "onsets": onsets, "clean": clean}


class Segments:
    """One prepared clip. Its samples stay on disk, mapped into memory."""

    def __init__(self, folder: str) -> None:
        index = read_json(Path(folder) / "index.json")
        self.problem: str | None = index["problem"]
        self.sfreq: int = index["sfreq"]
        self.simulated: bool = index["simulated"]
        self.onsets = np.array(index.get("onsets", []), float)
        self.clean = np.array(index.get("clean", []), bool)
        self._firsts = index.get("firsts", [])
        if not self.problem:
            samples = np.memmap(Path(folder) / "signal.f32", "<f4", "r")
            self._signal = samples.reshape(-1, len(SIXTEEN))

    def __getitem__(self, segment: int) -> NDArray[np.float32]:
        """Channels by samples."""
        first = self._firsts[segment]
        return np.asarray(self._signal[first : first + SECONDS * self.sfreq].T)

    def scored(self, based_start: float | None) -> NDArray[np.intp]:
        """The segments in the five minutes from `based_start` seconds, or else from the first."""
        if not len(self.onsets):
            return np.empty(0, np.intp)
        start = self.onsets[0] if based_start is None else based_start
        after = self.onsets - start
        latest = SCORED_SECONDS - SECONDS
        return np.flatnonzero((after > -spans.EPSILON) & (after < latest + spans.EPSILON))
