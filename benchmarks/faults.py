"""Heartbeats, reversed polarity and bridges, on the real infants.

Its argument is the folder of real recordings that the tests use. Every other infant, in order of
name, served to set the thresholds; `--tuning` reports on those, and otherwise it is on the rest.
What is added to them is simulated.
"""

from measuring import report, timed

# isort: split
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from scipy import signal

import movement
from iessflow import compute_biomarkers, read_recording
from iessflow.arrays import Floats
from iessflow.eeg import glimpse, scan
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.entry import Entry
from iessflow.eeg.filters import resample
from iessflow.eeg.quality import examine
from iessflow.kernels import blinks, spikes
from iessflow.simulate import discharges, heart
from spike_detection import half, hypsarrhythmia, matched, of_signal, real_shapes, signal_of

SHIFTED = ["dfa_intercept", "power_beta", "ci_gamma"]
_SETTINGS = {"mse": {"epoch_seconds": 60}, "bmse": {"epoch_seconds": 60}}
_SAMPLES = 200 * 150  # of each infant


def ecg_shapes(shared: Path) -> list[Floats]:
    """The mean beat in the ECG channel of a newborn, and of three adults."""
    shapes = []
    for path in [*shared.glob("neonatal/*.edf"), *sorted(shared.glob("eegmat/*_1.edf"))[:3]]:
        recording = read_recording(path)
        ((lead, x),) = recording.read(recording.ecg, (0, 100))
        x = resample(x, lead.sfreq, heart.SHAPE_SFREQ)
        sharp = signal.filtfilt(*signal.butter(2, (8, 35), "band", fs=heart.SHAPE_SFREQ), x)
        sharp *= np.sign(sharp.max() + sharp.min())
        peaks = signal.find_peaks(sharp, 0.6 * np.quantile(sharp, 0.995), distance=600)[0][2:-2]
        wave = x[peaks[:, None] + np.rint(heart.TIMES * heart.SHAPE_SFREQ).astype(int)].mean(axis=0)
        wave -= np.linspace(wave[0], wave[-1], len(wave))
        shapes.append(wave / np.ptp(wave))
    return shapes


def heartbeat(samples: int, shapes: list[Floats], rng: np.random.Generator) -> Floats:
    """Of 20 to 100 µV and 60 to 200 a minute. A third are irregular, and a quarter come and go."""
    times = heart.rhythm(samples / 200, rng.uniform(60, 200), rng, rng.choice([0.02, 0.04, 0.1]))
    if rng.random() < 0.25:
        times = times[times % 80 < 45]
    shape = [*shapes, heart.drawn(rng), heart.drawn(rng)][rng.integers(len(shapes) + 2)]
    return rng.uniform(20, 100) * np.outer(
        heart.field(rng), heart.trace(times, shape, samples, 200)
    )


def wholes(data: Floats, analyses: list[str], heartbeat: str = "keep") -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        file = movement.write(Path(folder, "a.edf"), data.clip(-2999, 2999))
        artifacts = {"heartbeat": heartbeat, "exclude": True}
        table = compute_biomarkers(file, analyses=analyses, artifacts=artifacts, **_SETTINGS)
    return table[table["channel"] == "all"].set_index("biomarker")


def _with_and_without(babies: list[Floats], shapes: list[Floats]) -> Iterator[dict[str, Any]]:
    rng = np.random.default_rng(0)
    for baby in babies:
        beating = baby + heartbeat(baby.shape[1], shapes, rng)
        plain, kept = (wholes(x, ["mse", "qeeg", "spikes"]) for x in (baby, beating))
        removed, needless = (wholes(x, ["mse", "qeeg"], "remove") for x in (beating, baby))
        rise = kept["value"] - plain["value"]
        row = {"burden": rise["spike_burden"], "score": rise["based_by_rules"]}
        for name in SHIFTED:
            before = plain.loc[name, "value"]
            row[f"shift {name}"] = abs(rise[name])
            row[f"left {name}"] = abs(removed.loc[name, "value"] - before)
            row[f"needless {name}"] = abs(needless.loc[name, "value"] / before - 1)
            row[f"noted {name}"] = "heartbeat" in kept.loc[name, "note"]
        yield row | {"own": "heartbeat" in plain.loc["power_beta", "note"]}


def heartbeats(babies: list[Floats], shapes: list[Floats]) -> None:
    table = pd.DataFrame(_with_and_without(babies, shapes))
    print(f"A heartbeat added to {len(table)} REAL recordings")
    rise, changed = table["burden"].max(), int(table["score"].fillna(0).ne(0).sum())
    report("largest rise in the burden; target under 2 points", f"{rise:.1f}", rise < 2)
    report("scores that change; target none", str(changed), not changed)
    for name in SHIFTED:
        undone = 1 - table[f"left {name}"] / table[f"shift {name}"]
        pooled = 1 - table[f"left {name}"].sum() / table[f"shift {name}"].sum()
        text = f"{pooled:.0%}; median {undone.median():.0%}, least {undone.min():.0%}"
        report(f"{name}: undone of the summed shifts; target 80%", text, pooled >= 0.8)
        report(f"{name}: noted", f"{table[f'noted {name}'].sum()} of {len(table)}")
    print(f"Removal with none added. In {table['own'].sum()}, the baby's own heartbeat is noted")
    for name in SHIFTED:
        for own, changes in table.groupby("own")[f"needless {name}"]:
            text = f"median {changes.median():.2%}, most {changes.max():.2%}"
            if own:
                report(f"{name}, in those", text)
            else:
                report(f"{name}, in the rest; target under 1%", text, changes.max() < 0.01)


def discharges_survive(shared: Path, babies: list[Floats], shapes: list[Floats]) -> None:
    rng, real, counts = np.random.default_rng(1), real_shapes(shared), []
    for baby in babies:
        data = baby.copy()
        foci = list(rng.choice(NINETEEN[:16], 4, replace=False))
        truth = discharges.plant(data, foci, 0.8, rng, real)
        for beating in (False, True):
            found = of_signal(data + beating * heartbeat(data.shape[1], shapes, rng))
            counts.append({"beating": beating} | matched(truth, found))
    print("PLANTED spikes")
    for beating, sums in pd.DataFrame(counts).groupby("beating").sum().iterrows():
        text = f"{sums['found'] / sums['planted']:.1%}; {sums['found'] / sums['detections']:.1%}"
        report(f"{'with' if beating else 'without'} a heartbeat: found; detections true", text)
    print("REAL periodic discharges: burden, and with a heartbeat added; target nine tenths")
    for name in ("gpd_sample1.edf", "lpd_sample2.edf", "sample_eeg.mat"):
        data = signal_of(shared / "discharges" / name)
        alone = of_signal(data).score.burden
        tries = [of_signal(data + heartbeat(data.shape[1], shapes, rng)) for _ in range(4)]
        burden = np.mean([found.score.burden for found in tries])
        report(name, f"{alone:.0f}%, {burden:.0f}%", bool(burden >= 0.9 * alone))


def is_doubted(data: Floats) -> bool:
    return "polarity" in wholes(data, ["spikes"]).loc["based_by_rules", "note"]


def polarity(shared: Path, files: list[Path], babies: list[Floats], seed: int) -> None:
    rng, real, spiking = np.random.default_rng(seed), real_shapes(shared), []
    for data in [
        *(x.copy() for x in babies),
        *(hypsarrhythmia(seed + n)[:, :_SAMPLES] for n in range(6)),
    ]:
        foci = list(rng.choice(NINETEEN[:16], rng.integers(1, 6), replace=False))
        discharges.plant(data, foci, rng.uniform(0.3, 1.2), rng, real)
        spiking.append(data)
    print("Polarity is doubted in")
    doubted = np.mean([is_doubted(-data) for data in spiking])
    report(
        f"{len(spiking)} negated clips with PLANTED spikes; target 90%",
        f"{doubted:.0%}",
        bool(doubted >= 0.9),
    )
    for what, clips in (
        ("those, upright", spiking),
        ("the healthy infants", map(signal_of, files)),
    ):
        doubted = np.mean([is_doubted(data) for data in clips])
        report(f"{what}; target at most 5%", f"{doubted:.0%}", bool(doubted <= 0.05))
    for path in sorted(shared.glob("discharges/?[pr]d*.edf")):
        upright = signal_of(path)
        report(
            f"REAL {path.name}: as stored; upright",
            f"{is_doubted(-upright)}; {is_doubted(upright)}",
        )


def as_they_are(files: list[Path]) -> None:
    records = [examine(Entry([str(file)], movement.CHOICE)) for file in files]
    sizes = [record["heartbeat"]["microvolts"] for record in records if record["heartbeat"]]
    print(f"{len(records)} REAL recordings, as they are")
    report("with a bridge", str(sum(bool(record["bridges"]) for record in records)))
    report("with a heartbeat", f"{len(sizes)}, of {min(sizes)} to {max(sizes)} µV")


def cost(babies: list[Floats], shapes: list[Floats]) -> None:
    data = np.concatenate(babies[:4], axis=1)
    print(f"CPU of every measure on {data.shape[1] // 200} s at 200 Hz, beside that with no search")
    search = spikes._peaks

    def upright_alone(sharp: Floats, usable: Any, near: Any, background: Any, least: float) -> Any:
        return search(sharp, usable, near, background if least == spikes._FAINT else {}, least)

    for what, added in (("as they are", 0), ("with a heartbeat", 1)):
        with tempfile.TemporaryDirectory() as folder:
            beating = data + added * heartbeat(data.shape[1], shapes, np.random.default_rng(3))
            file = movement.write(Path(folder, "a.edf"), beating.clip(-2999, 2999))
            ours = timed(partial(compute_biomarkers, file), 2)[0]
            with (
                mock.patch.object(scan, "_FEWEST_FOR_A_HEART", 99),
                mock.patch.object(spikes, "_peaks", upright_alone),
                mock.patch.object(blinks, "count", return_value=(0, 0)),
                mock.patch.object(glimpse.bridges, "covariances", return_value=np.eye(19)[None]),
            ):
                bare = timed(partial(compute_biomarkers, file), 2)[0]
        text = f"{ours:.2f} s, {bare:.2f} s: {ours / bare - 1:.0%} more"
        report(f"{what}; target at most 15%", text, ours <= 1.15 * bare)


def main(shared: Path, tuning: bool, parts: list[str]) -> None:
    files, shapes = half(shared, tuning), ecg_shapes(shared)
    signals = map(signal_of, files)
    babies = [x[:, :_SAMPLES] for x in signals if x.shape[1] >= _SAMPLES and x.std() < 500]
    every = {
        "real": lambda: as_they_are(files),
        "heartbeats": lambda: heartbeats(babies, shapes),
        "discharges": lambda: discharges_survive(shared, babies, shapes),
        "polarity": lambda: polarity(shared, files, babies, 100 * (not tuning)),
        "cost": lambda: cost(babies, shapes),
    }
    for name in parts or every:
        every[name]()


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--tuning" in sys.argv, [x for x in sys.argv[2:] if x != "--tuning"])
