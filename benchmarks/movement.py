"""What movement does to complexity in real infants, and what excluding artifacts keeps.

Its argument is the folder of real recordings that the tests use. Stillness and movement are picked
by amplitude alone, not by the detector that is judged here.
"""

from measuring import report

# isort: split
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import edfio
import numpy as np
import pandas as pd

from iessflow import read_recording
from iessflow.arrays import Floats
from iessflow.eeg import spans
from iessflow.eeg.badtime import BadTime
from iessflow.eeg.channels import NINETEEN, SIXTEEN
from iessflow.eeg.clip import Clip, as_assessed
from iessflow.eeg.entry import Entry
from iessflow.eeg.quality import assess
from iessflow.measures.mse import Mse
from iessflow.measures.mse import compute as mse
from iessflow.measures.tasks import Share
from iessflow.simulate.roster import Traits
from iessflow.simulate.write import write_recording

SFREQ, STILL_SECONDS, MOVING_SECONDS = 200, 240, 16
CHOICE = {
    "eeg": {"channel_names": {}, "unit": "uV", "reference": "auto"},
    "artifacts": {},
    "line_frequency": "auto",
}


def usable(path: Path) -> float:
    return float(assess(Entry([str(path)], CHOICE), False)["usable_fraction"])


def _loudness(data: Floats) -> Floats:
    """Per second, the channels' RMS over that of the recording's median second."""
    seconds = data[:, : data.shape[1] // SFREQ * SFREQ].reshape(len(data), -1, SFREQ)
    rms = np.sqrt(seconds.var(axis=-1).mean(axis=0))
    return np.asarray(rms / np.median(rms))


def infants(shared: Path) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Four still minutes of the recordings that have them, and the loudest 16 s of any bout."""
    still, moving = {}, {}
    for path in sorted(shared.glob("infants/sub-*/*/eeg/*.edf")):
        recording = read_recording(path)
        data = recording.data[[recording.channels.index(name) for name in NINETEEN]]
        loudness, name = _loudness(data), path.name[4:19]
        if len(loudness) < STILL_SECONDS or data.std() > 500:  # too short, or the wrong gain
            continue
        peaks = np.lib.stride_tricks.sliding_window_view(loudness, STILL_SECONDS).max(axis=1)
        if peaks.min() < 2.5:
            still[name] = data[:, SFREQ * peaks.argmin() :][:, : SFREQ * STILL_SECONDS]
        power = np.convolve(loudness**2, np.ones(MOVING_SECONDS) / MOVING_SECONDS, "valid")
        if power.max() > 2.5**2:
            moving[name] = data[:, SFREQ * power.argmax() :][:, : SFREQ * MOVING_SECONDS]
    return still, moving


def write(path: Path, data: Floats) -> Path:
    options: dict[str, Any] = {"physical_dimension": "uV", "physical_range": (-3000, 3000)}
    rows = zip(NINETEEN, data, strict=True)
    edfio.Edf([edfio.EdfSignal(x, SFREQ, label=name, **options) for name, x in rows]).write(path)
    return path


def scanned(path: Path, exclude: bool) -> Clip:
    entry = Entry([str(path)], CHOICE)
    clip = as_assessed(entry.opened, assess(entry, False))
    return clip.without_artifacts() if exclude else clip


def indexes(clip: Clip) -> "pd.Series[float]":
    """The whole head's five, in 60 s epochs."""
    epochs = pd.concat(mse.measure(clip, Mse(epoch_seconds=60), Share(SIXTEEN))[1]["complexity"])
    return epochs.groupby("channel").mean().filter(like="ci_").mean()


def changes(
    scratch: Path, still: dict[str, Floats], moving: dict[str, Floats], artifacts: str
) -> Iterator["pd.Series[float]"]:
    """Each bout added to another baby's still sleep, in two halves: each index's change.

    `artifacts` are 'kept' or 'excluded'; with 'known', nothing is added and those seconds are
    left out, which shows how much an index changes just by measuring other seconds.
    """
    before: dict[str, pd.Series[float]] = {}
    halves = [(onset, onset + MOVING_SECONDS // 2) for onset in (35, 140)]
    for number, (donor, bout) in enumerate(moving.items()):
        others = [name for name in still if name[:9] != donor[:9]]
        name = others[number % len(others)]
        clip = scanned(write(scratch / "still.edf", still[name]), artifacts != "kept")
        if name not in before:
            before[name] = indexes(clip)
        if artifacts == "known":
            clip = replace(clip, lost=clip.lost | BadTime(spans.widened(halves, 1)))
        else:
            data = still[name].copy()
            data[:, np.r_[*(slice(a * SFREQ, b * SFREQ) for a, b in halves)]] += bout
            clip = scanned(write(scratch / "moving.edf", data), artifacts != "kept")
        yield indexes(clip) / before[name] - 1


def main(shared: Path, scratch: Path) -> None:
    still, moving = infants(shared)
    print(f"{len(moving)} real bouts of {MOVING_SECONDS} s in {len(still)} recordings' still sleep")
    for artifacts in ("kept", "known", "excluded"):
        found = 100 * pd.DataFrame(changes(scratch, still, moving, artifacts))
        print(f"Change in %, artifacts {artifacts}")
        print(pd.DataFrame({"median": found.median(), "largest": found.abs().max()}).round(1))
    within = int((found.abs().max(axis=1) < 3).sum())
    report("bouts that change no index by 3%", f"{within} of {len(found)}", within == len(found))

    print("Share of the time that is kept: least, median; target 90%")
    for seed in range(6):
        traits = Traits(seed, seconds=300, severity=1 - seed / 20, coupling=0.7, artifacts=0)
        write_recording(scratch / f"simulated{seed}.edf", traits)
    for what, shares in {
        "still sleep": [usable(write(scratch / "still.edf", data)) for data in still.values()],
        "periodic discharges": [usable(p) for p in shared.glob("discharges/?pd_*.edf")],
        "SIMULATED hypsarrhythmia": [usable(p) for p in scratch.glob("simulated*.edf")],
    }.items():
        value = f"{min(shares):.1%}, {np.median(shares):.1%}"
        report(f"{what} ({len(shares)} recordings)", value, min(shares) >= 0.9)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
