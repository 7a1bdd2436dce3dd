"""Spikes and the BASED rules on healthy infants, on planted discharges and on real ones.

Its argument is the folder of real recordings that the tests use. Every other infant, in order of
name, served to set the thresholds; `--tuning` reports on those, and otherwise it is on the rest.
"""

from measuring import report

# isort: split
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymatreader

import movement
from iessflow import read_recording
from iessflow.arrays import Floats
from iessflow.eeg import spans
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.filters import resample
from iessflow.kernels.spikes import neighbours
from iessflow.measures.spikes import Spikes, compute, rules
from iessflow.measures.tasks import Share
from iessflow.simulate import discharges
from iessflow.simulate.eeg import simulate
from iessflow.simulate.roster import Traits

_NEAR = neighbours(NINETEEN) | np.eye(19, dtype=bool)
# Per level: foci, spikes a second, and whether the background is hypsarrhythmic.
_BUILT = {2: [(1, 0.3, False), (2, 0.8, False)], 3: [(4, 0.25, False), (1, 0.3, True)]}
_BUILT |= {4: [(4, 0.25, True), (3, 0.35, True)], 5: [(4, 1.2, False), (5, 1.2, True)]}


class Found(NamedTuple):
    spikes: pd.DataFrame
    score: rules.Score
    usable: list[spans.Span]


def analysed(path: Path) -> Found | None:
    clip = movement.scanned(path, exclude=True)
    tables = compute.measure(clip, Spikes(), Share(NINETEEN))[1]
    if not tables:
        return None
    events, seconds = tables["spike_events"][0].assign(verdict=""), tables["spike_seconds"][0]
    score = rules.score(list(events.itertuples()), seconds.query("scored")["onset"], Spikes())
    return Found(events.query("kind == 'spike'"), score, clip.measurable())


def of_signal(data: Floats) -> Found:
    with tempfile.TemporaryDirectory() as folder:
        found = analysed(movement.write(Path(folder, "a.edf"), data.clip(-2999, 2999)))
    assert found
    return found


def half(shared: Path, tuning: bool) -> list[Path]:
    infants = sorted(shared.glob("infants/sub-*"))[not tuning :: 2]
    return [path for infant in infants for path in sorted(infant.glob("*/eeg/*.edf"))]


def signal_of(path: Path) -> Floats:
    if path.suffix == ".mat":
        stored = pymatreader.read_mat(path)
        data, names, sfreq = stored["data"].astype(float), stored["channels"], stored["Fs"]
    else:
        recording = read_recording(path)
        data, names, sfreq = recording.data, recording.channels, recording.sfreq
        if path.parent.name == "discharges":  # their source stores them upside down
            data = -data
    return np.array([resample(data[names.index(name)], sfreq, 200) for name in NINETEEN])


def real_shapes(shared: Path) -> list[Floats]:
    """The mean discharge of each sample's busiest electrode, aligned on our detections."""
    shapes = []
    for name in ("gpd_sample1.edf", "lpd_sample2.edf", "sample_eeg.mat"):
        data = signal_of(shared / "discharges" / name)
        spikes = of_signal(data).spikes
        focus = spikes["channel"].mode()[0]
        times = spikes.loc[spikes["channel"] == focus, "onset"].to_numpy()[:, None]
        x = data[NINETEEN.index(focus)] - data.mean(axis=0)
        wave = x.take(np.rint(200 * (times + discharges.TIMES)).astype(int), mode="clip").mean(0)
        wave -= np.linspace(wave[0], wave[-1], len(wave))
        shapes.append(1.5 * wave / np.ptp(wave))  # as large as the drawn ones
    return shapes


def hypsarrhythmia(seed: int) -> Floats:
    """The simulator's slow waves without its spikes."""
    return simulate(Traits(seed, 200, 300, severity=1, coupling=0.5, spiking=0))[0]


def planted(backgrounds: list[Floats], shapes: list[Floats], seed: int) -> Iterator[dict[str, Any]]:
    rng = np.random.default_rng(seed)
    for number, baby in enumerate(backgrounds):
        chaotic = hypsarrhythmia(seed + number)
        for level, ways in _BUILT.items():
            for count, rate, high in ways:
                data = (chaotic if high else baby[:, :60_000]).copy()
                foci = list(rng.choice(NINETEEN[:16], count, replace=False))
                truth = discharges.plant(
                    data, foci, rate, rng, shapes[: 3 * (count > 1 or number % 2)]
                )
                found = of_signal(data)
                yield {"level": level, "high": high, "given": found.score.level} | matched(
                    truth, found
                )


def matched(truth: list[tuple[float, str]], found: Found) -> dict[str, int]:
    times, sites = np.array([t for t, _ in truth]), [NINETEEN.index(name) for _, name in truth]
    close = np.abs(found.spikes["onset"].to_numpy()[:, None] - times) <= 0.08
    rows = [NINETEEN.index(name) for name in found.spikes["channel"]]
    return {
        "planted": len(truth),
        "usable": sum(bool(spans.holding(found.usable, (t, t))) for t in times),
        "found": int(close.any(axis=0).sum()),
        "detections": len(rows),
        "placed": int((close & _NEAR[np.ix_(rows, sites)]).any(axis=0).sum()),
    }


def main(shared: Path, tuning: bool) -> None:
    files = half(shared, tuning)
    scores = [f.score for f in map(analysed, files) if f and f.score.level]
    print(f"{len(scores)} REAL recordings of healthy infants that are long enough")
    low, burden = np.mean([s.level == 2 for s in scores]), np.median([s.burden for s in scores])
    report("score 2 or less; target 90%", f"{low:.0%}", bool(low >= 0.9))
    report("median burden; target under 2%", f"{burden:.1f}%", bool(burden < 2))
    for score in (score for score in scores if score.level != 2):
        report("one that does not", score.reason)
    print("REAL discharges, not of infants")
    for path in [*sorted(shared.glob("discharges/*.edf")), shared / "discharges/sample_eeg.mat"]:
        found = of_signal(signal_of(path))
        report(path.name, f"{len(found.spikes)} spikes; {found.score.reason}")
    babies = [x for x in map(signal_of, files) if x.shape[1] >= 40_000 and x.std() < 500]
    table = pd.DataFrame(planted(babies, real_shapes(shared), 100 * (not tuning)))
    for high, own in table.groupby("high"):
        sums = own.sum(numeric_only=True)
        where = "SIMULATED hypsarrhythmia" if high else "those infants"
        print(f"{sums['planted']} PLANTED in {where}")
        report(
            "found, of those outside the head's artifacts", f"{sums['found'] / sums['usable']:.1%}"
        )
        for what, share, target in (
            ("found", sums["found"] / sums["planted"], 0.85),
            ("detections that are true", sums["found"] / sums["detections"], 0.85),
            ("at the focus or a neighbour", sums["placed"] / sums["found"], 0.9),
        ):
            report(f"{what}; target {target:.0%}", f"{share:.1%}", share >= target)
    for level, own in table.groupby("level"):
        share = own["given"].eq(level).mean()
        text = f"{share:.0%} of {len(own)}; given {own['given'].value_counts().to_dict()}"
        report(f"built for level {level}; target 85%", text, share >= 0.85)


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--tuning" in sys.argv)
