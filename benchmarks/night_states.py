"""Whether proposed clips are in the right state: on SIMULATED nights, and on joined REAL infants.

Its argument is the folder of real recordings that the tests use.
"""

from measuring import report

# isort: split
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import movement
from iessflow.arrays import Floats
from iessflow.eeg import spans
from iessflow.eeg.entry import Entry
from iessflow.nights import states, windows
from iessflow.nights.night import Night
from iessflow.nights.proposals import Proposal, propose
from iessflow.simulate.eeg import simulate
from iessflow.simulate.roster import Traits
from spike_detection import signal_of

Truth = dict[str, list[spans.Span]]


def scanned(path: Path, subject: str = "s", labels: object = ()) -> Night:
    folder = path.with_suffix("")
    windows.write_windows(Entry([str(path)], movement.CHOICE), str(folder))
    return Night(
        {
            "name": "a",
            "code": "a",
            "rows": [{"subject": subject}],
            "labels": labels,
            "folder": folder,
        }
    )


def joined(parts: list[tuple[str, Floats]], path: Path) -> Truth:
    """Writes them end to end, and returns when each state holds."""
    edges = np.cumsum([0, *(x.shape[1] // 200 for _, x in parts)])
    whole = [x[:, : x.shape[1] // 200 * 200] - x.mean(axis=1, keepdims=True) for _, x in parts]
    movement.write(path, np.hstack(whole).clip(-2999, 2999))
    found = list(zip((state for state, _ in parts), edges, edges[1:], strict=False))
    return {s: spans.merge((a, b) for own, a, b in found if own == s) for s in ("sleep", "awake")}


def simulated(
    seed: int, severity: float, plan: str, minutes: float = 8
) -> list[tuple[str, Floats]]:
    """`plan` has an s for each stretch of sleep, and a w for each of waking."""
    rng, parts = np.random.default_rng(seed), []
    own: dict[str, Any] = {
        "exponent": rng.normal(1.9, 0.2),
        "gain": rng.lognormal(0, 0.15),
        "coupling": severity / 2,
    }
    for awake in (letter == "w" for letter in plan):
        traits = Traits(
            int(rng.integers(2**31)), 200, round(60 * minutes * rng.uniform(0.7, 1.3)), awake,
            severity=severity * (0.7 if awake else 1) * rng.uniform(0.95, 1.05),
            artifacts=3 if awake else 1, bouts=2 * awake, **own,
        )  # fmt: skip
        parts.append(("awake" if awake else "sleep", simulate(traits)[0]))
    return parts


def proposed(parts: list[tuple[str, Floats]], seconds: float) -> tuple[list[Proposal], Truth]:
    with tempfile.TemporaryDirectory() as folder:
        truth = joined(parts, path := Path(folder, "night.edf"))
        states.decide([night := scanned(path)])
    return propose(night.windows, seconds, 2), truth


def right_seconds(clips: list[Proposal], truth: Truth) -> float:
    return sum(
        spans.total(spans.intersect([(c.start, c.start + c.duration)], truth[c.state]))
        for c in clips
    )


def real(shared: Path, seed: int, sleepers: int) -> list[tuple[str, Floats]]:
    """The one baby who is marked awake, among some who are probably asleep."""
    rng, files = np.random.default_rng(seed), sorted(shared.glob("infants/sub-*/*/eeg/*.edf"))
    others = [f for f in files[1:] if "NORB00069_ses-1" not in f.name]  # it has the wrong gain
    parts = [("sleep", signal_of(others[at])) for at in rng.permutation(len(others))[:sleepers]]
    parts.insert(int(rng.integers(sleepers + 1)), ("awake", signal_of(files[0])))
    return parts


def main(shared: Path) -> None:
    for name, severity in (("healthy", 0.05), ("moderate", 0.5), ("hypsarrhythmic", 0.95)):
        found = [proposed(simulated(seed, severity, "wsswsssw"), 300) for seed in range(10, 16)]
        share = sum(right_seconds(*f) for f in found) / sum(c.duration for f in found for c in f[0])
        both = sum(len({clip.state for clip in clips}) == 2 for clips, _ in found)
        text = f"{share:.1%}; both states in {both}"
        report(f"6 SIMULATED {name} hours: time in the right state", text, share >= 0.95)
    found = [proposed(real(shared, seed, 1 + seed % 6), 180) for seed in range(200, 230)]
    asleep = [(clip, truth) for clips, truth in found for clip in clips if clip.state == "sleep"]
    wrong = sum(right_seconds([clip], truth) < clip.duration - 15 for clip, truth in asleep)
    report(
        "30 joined REAL nights: sleep clips with the awake baby",
        f"{wrong} of {len(asleep)}",
        not wrong,
    )
    report(
        "their usable share, least and median",
        "{:.0%}, {:.0%}".format(*np.quantile([c.usable for c, _ in asleep], [0, 0.5])),
    )
    awake = [
        right_seconds([c], t) > c.duration / 2
        for clips, t in found
        for c in clips
        if c.state == "awake"
    ]
    report("awake clips that are of the awake baby", f"{sum(awake)} of {len(awake)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
