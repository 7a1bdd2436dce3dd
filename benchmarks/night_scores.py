"""The BASED score through a night: on hours joined from REAL healthy infants.

Its argument is the folder of real recordings that the tests use. What is added is SIMULATED.
`--tuning` uses the half of the infants on which thresholds were set.
"""

from measuring import report, timed

# isort: split
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

import faults
import movement
from iessflow import read_recording
from iessflow.arrays import Floats
from iessflow.eeg import spans
from iessflow.eeg.channels import NINETEEN
from iessflow.nights import states, through_the_night
from iessflow.nights.night import Night
from iessflow.plan.run import ALLOCATOR
from iessflow.simulate import discharges
from night_states import scanned
from spike_detection import half, real_shapes, signal_of

SFREQ = 200
# A child's ru_maxrss starts from its parent's, so it reports its own peak.
_NIGHT_JOB = """
import pathlib, re, sys, night_states
night_states.scanned(pathlib.Path(sys.argv[1]))
print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


def joined(
    babies: list[Floats], seconds: int, rng: np.random.Generator
) -> tuple[Floats, list[int]]:
    """Recordings in a random order, and the seconds at which they meet."""
    parts: list[Floats] = []
    while sum(part.shape[1] for part in parts) < seconds * SFREQ:
        parts += [babies[at] for at in rng.permutation(len(babies))]
    joins = np.cumsum([part.shape[1] // SFREQ for part in parts])
    return np.hstack(parts)[:, : seconds * SFREQ], joins[joins < seconds].tolist()


def night_of(data: Floats, joins: list[int], path: Path) -> Night:
    """All of it is marked as sleep, so that every minute can be the worst."""
    edf = edfio.read_edf(movement.write(path, data.clip(-2999, 2999)))
    marks = [(0, "N2"), *((second, "boundary") for second in joins)]
    edf.set_annotations([edfio.EdfAnnotation(second, None, text) for second, text in marks])
    edf.write(marked := path.with_stem("marked"))
    states.decide([night := scanned(marked)])
    return night


def healthy(babies: list[Floats], shared: Path, path: Path) -> None:
    shapes = faults.ecg_shapes(shared)
    for beating in (False, True):
        worst, levels = [], []
        for seed in range(3):
            data, joins = joined(babies, 7200, rng := np.random.default_rng(seed))
            if beating:
                data = data + faults.heartbeat(data.shape[1], shapes, rng)
            night = night_of(data, joins, path)
            worst += [score for _, score in through_the_night.worst_sleep(night)]
            levels += through_the_night.five_minutes(night)["based_by_rules"].dropna().tolist()
        print(f"Three nights of two healthy hours{', with a heartbeat' * beating}")
        report("five minutes that score 2 or less", f"{levels.count(2)} of {len(levels)}")
        for score in worst:
            report("the worst five minutes; target 2 or less", score.reason, score.level == 2)


def planted(babies: list[Floats], shared: Path, path: Path) -> None:
    real, right, tries = real_shapes(shared), 0, 20
    for seed in range(tries):
        data, joins = joined(babies, 2400, rng := np.random.default_rng(seed))
        start = int(rng.integers(0, 2100))
        foci = list(rng.choice(NINETEEN[:16], 4, replace=False))
        discharges.plant(data[:, start * SFREQ : (start + 300) * SFREQ], foci, 1.2, rng, real)
        ((found, score),) = through_the_night.worst_sleep(night_of(data, joins, path))
        right += abs(found - start) <= 60 and score.level == 5
    what = "five PLANTED minutes found within 60 s and scored 5; target 90%"
    report(what, f"{right} of {tries}", right >= 0.9 * tries)


def twelve_hours(babies: list[Floats], shared: Path, path: Path) -> None:
    """One hour with spikes and a heartbeat, twelve times over."""
    hour, _ = joined(babies, 3600, rng := np.random.default_rng(0))
    discharges.plant(hour, ["T5", "F4", "O2", "C3"], 1, rng)
    hour += faults.heartbeat(hour.shape[1], faults.ecg_shapes(shared), rng)
    content = movement.write(path, hour.clip(-2999, 2999)).read_bytes()
    header = content[:236] + str(12 * int(content[236:244])).ljust(8).encode()
    size = int(content[184:192])
    path.write_bytes(header + content[244:size] + 12 * content[size:])
    recording = read_recording(path)
    blocks = spans.blocks(recording.stretches, 120)
    reading, _ = timed(lambda: [len(list(recording.read(recording.leads, x))) for x in blocks], 1)
    job = [sys.executable, "-c", _NIGHT_JOB, str(path)]
    as_in_a_run = os.environ | ALLOCATOR
    megabytes = int(subprocess.check_output(job, cwd=Path(__file__).parent, env=as_in_a_run)) / 1000
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    beyond = usage.ru_utime + usage.ru_stime - reading
    print("The job on twelve hours at 200 Hz, which also finds artifacts, beats and sleep")
    report(
        f"CPU beyond the {reading:.1f} s of reading; target 60 s", f"{beyond:.0f} s", beyond <= 60
    )
    report("memory; target under 1 GB", f"{megabytes:.0f} MB", megabytes < 1000)


def main(shared: Path, tuning: bool, parts: list[str]) -> None:
    signals = (x for x in map(signal_of, half(shared, tuning)) if x.std() < 500)
    whole = [x[:, : x.shape[1] // SFREQ * SFREQ] for x in signals]
    babies = [x - x.mean(axis=1, keepdims=True) for x in whole]
    every = {part.__name__: part for part in (healthy, planted, twelve_hours)}
    with tempfile.TemporaryDirectory() as folder:
        for name in parts or every:
            every[name](babies, shared, Path(folder, "night.edf"))


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--tuning" in sys.argv, [x for x in sys.argv[2:] if x != "--tuning"])
