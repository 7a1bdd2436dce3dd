"""One pass over a whole file: its artifacts, its stages, and a few numbers for each 30 s."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import fft

from iessflow.arrays import Floats
from iessflow.eeg import marks, scan, spans
from iessflow.eeg.activity import SFREQ
from iessflow.eeg.clip import Clip
from iessflow.eeg.entry import Entry
from iessflow.errors import InputError
from iessflow.files import atomic, write_json
from iessflow.measures.spikes import Spikes
from iessflow.nights import scoring
from iessflow.nights.night import FREQUENCIES

SECONDS = 30
_SEGMENT = 2 * SFREQ
_TAPER = np.hanning(_SEGMENT + 1)[:-1]
_FRONTAL = {"Fp1": 1, "Fp2": 1, "F3": -1, "F4": -1}


class _Window(NamedTuple):
    start: float
    stop: float
    ranges: Floats  # per lead, the median of a second's
    power: Floats  # per lead and frequency
    blinks: float


def write_windows(entry: Entry, output: str, spikes: Spikes | None = None) -> None:
    """A folder with the file's `record.json` and, if it can be read, its windows and events."""
    with atomic(output, folder=True) as folder:
        try:
            clip, record, windows = survey(entry.opened, entry.choice["eeg"]["reference"])
            windows.to_parquet(folder / "windows.parquet")
            scoring.write_events(clip, spikes or Spikes(), folder)
        except InputError as error:
            # Whether an unreadable file stops the run is for its measures to say.
            record = {"problem": str(error).replace(entry.files[0], "the file")}
        write_json(folder / "record.json", record)


def survey(opened: Clip, reference: str) -> tuple[Clip, dict[str, Any], pd.DataFrame]:
    """Read a whole file once, and return it as it was found, its record and its windows.

    The record has the file's artifacts, bad channels, heartbeats, stages and seizures, in seconds.
    Each window has its `onset` and `seconds`, the `usable` share of them, the `amplitude` in µV, a
    sign of `blinks`, and the `spectrum` in µV²/Hz at `FREQUENCIES`. `reference` is the setting
    `eeg.reference`.

    Raises InputError if the file has no usable scalp EEG.
    """
    scalp = [lead for lead in opened.recording.scalp if lead not in opened.faults]
    frontal = {lead.electrode: row for row, lead in enumerate(scalp) if lead.name in _FRONTAL}
    windows: list[_Window] = []

    def add_windows(data: Floats, onset: float) -> None:
        windows.extend(_windows(data, onset, frontal))

    clip, _ = scan.examine(opened, reference, add_windows)
    recording = clip.recording
    good = [row for row, lead in enumerate(scalp) if lead not in clip.faults]
    if not good or not windows:
        raise InputError("the file has no usable scalp EEG")
    bad = clip.lost | clip.noise
    clean_by_lead = [spans.subtract(clip.stretches, bad.of([scalp[row]])) for row in good]
    rows = []
    for window in windows:
        span, seconds = (window.start, window.stop), window.stop - window.start
        clean_seconds = [spans.total(spans.intersect([span], clean)) for clean in clean_by_lead]
        rows.append(
            {
                "onset": window.start,
                "seconds": seconds,
                "usable": np.mean(clean_seconds) / seconds,
                "amplitude": np.median(window.ranges[good]),
                "blinks": window.blinks,
                "spectrum": window.power[good].mean(axis=0).astype(np.float32),
            }
        )
    record = {
        "problem": None,
        "simulated": recording.source.simulated,
        "duration": recording.duration,
        "stretches": clip.stretches,
        "artifacts": bad.shared,
        "own_artifacts": {
            lead.name: artifacts
            for lead, artifacts in bad.own.items()
            if artifacts and lead.on_scalp
        },
        "bad_channels": sorted({lead.name for lead in clip.faults if lead.on_scalp}),
        "beats": sorted(round(t, 2) for run in clip.heartbeat.runs for t in run.times.tolist()),
        "labels": {
            lead.name: recording.source.signals[lead.index].label for lead in recording.scalp
        },
        "stages": recording.stages.timeline(),
        "has_hypnogram": bool(recording.hypnogram),
        "notes": [] if recording.hypnogram else recording.stages.notes(),
        "seizures": marks.seizure_mentions(recording.source.annotations + recording.hypnogram),
    }
    return clip, record, pd.DataFrame(rows)


def _windows(data: Floats, onset: float, frontal: Mapping[str, int]) -> Iterator[_Window]:
    """The windows of a block of leads by samples, which begins `onset` seconds into the file."""
    for start, stop in spans.blocks([(0, data.shape[1] / SFREQ)], SECONDS):
        first = round(start * SFREQ)
        segments = int((stop - start) * SFREQ) // _SEGMENT
        if not segments:
            continue
        x = data[:, first : first + segments * _SEGMENT].reshape(len(data), segments, _SEGMENT)
        x = x.astype(np.float32) - x.mean(axis=-1, keepdims=True, dtype=np.float32)
        if len(x) > 3:
            # Which leads are bad is not yet known, so the average is of those of a usual size.
            size = np.abs(x).mean(axis=(1, 2))
            x -= x[size <= 3 * np.median(size)].mean(axis=0)
        ranges = np.ptp(x.reshape(len(x), -1, SFREQ), axis=-1)
        spectra = fft.rfft(x * _TAPER.astype(np.float32))[..., 1 : len(FREQUENCIES) + 1]
        power = np.mean(np.abs(spectra) ** 2, axis=1) * 2 / (SFREQ * np.sum(_TAPER**2))
        blinks = _blinks(x, frontal)
        yield _Window(onset + start, onset + stop, np.median(ranges, axis=1), power, blinks)


def _blinks(x: Floats, frontal: Mapping[str, int]) -> float:
    """Blinks are brief and positive at the poles, so they skew the signal there."""
    if len(frontal) < len(_FRONTAL):
        return 0.0
    slow = sum(_FRONTAL[name] * x[row] for name, row in frontal.items())
    slow = np.reshape(slow, (-1, SFREQ // 20)).mean(axis=1)
    brief = slow[5:-5] - (slow[:-10] + slow[10:]) / 2
    # Bounded, so that one movement does not decide it.
    low, high = np.quantile(brief, [0.005, 0.995])
    bounded = np.clip(brief, low, high)
    return float(np.mean((bounded - bounded.mean()) ** 3) / max(bounded.std(), 1e-6) ** 3)
