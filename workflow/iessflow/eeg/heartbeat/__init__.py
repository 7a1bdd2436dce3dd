"""The heartbeat in the EEG: what is known of it, and what is said of it.

`trains.py` finds waveforms that repeat, `finding.py` tells which are a heart's, and
`subtraction.py` takes those out of the leads.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from iessflow.arrays import Floats

# Of a band's power. From here on, a value in that band is off by about a percent.
HARMFUL_SHARE = 0.05
_LARGE_MICROVOLTS = 20


class Run(NamedTuple):
    """A minute or so of beats that look alike on the scalp."""

    times: Floats  # in seconds from the start of the file
    gains: Floats  # each beat's size beside the others'; all 0 if none reaches the scalp
    microvolts: float  # of the mean beat from peak to peak, at the electrode where it is largest
    electrode: str

    @property
    def period(self) -> float:
        """The usual seconds from one beat to the next."""
        return float(np.median(np.diff(self.times)))


@dataclass(frozen=True)
class Heartbeat:
    """A clip's beats. It has no runs if none were found."""

    runs: Sequence[Run] = ()
    from_ecg: bool = False
    shares: Sequence[float] = ()  # of the head's power, in each hertz from 0 on
    powers: Sequence[float] = ()  # that power, in µV²/Hz

    def share(self, band: tuple[float, float]) -> float:
        """How much of the power in a band, given in Hz, is the heartbeat's."""
        within = slice(round(band[0]), round(band[1]) + 1)
        powers = self.powers[within]
        return float(np.average(self.shares[within], weights=powers)) if sum(powers) else 0.0

    @property
    def distorts(self) -> bool:
        """Whether it has a harmful share of beta, where it shows first."""
        return self.share((13, 30)) >= HARMFUL_SHARE

    @property
    def matters(self) -> bool:
        """Whether it is worth removing. A fainter one leaves the published measures as they are."""
        return self.distorts or any(run.microvolts >= _LARGE_MICROVOLTS for run in self.runs)

    def described(self, seconds: float) -> dict[str, Any] | None:
        """Its `per_minute`, and on the scalp its `microvolts`, `electrode` and `share_of_time`.

        `seconds` is the clip's length. The size is that of the larger runs.
        """
        if not self.runs:
            return None
        on_scalp = sorted((run for run in self.runs if run.microvolts), key=lambda r: r.microvolts)
        large = on_scalp[int(0.75 * len(on_scalp))] if on_scalp else None
        # A faint second heart, of whoever holds the baby, must not set the rate.
        main = [run for run in self.runs if not large or run.microvolts >= large.microvolts / 2]
        lasting = sum(len(run.times) * run.period for run in main if run.microvolts)
        return {
            "per_minute": round(60 / float(np.median([run.period for run in main]))),
            "microvolts": round(large.microvolts) if large else None,
            "electrode": large.electrode if large else None,
            "share_of_time": round(min(lasting / seconds, 1), 2),
            "from_ecg": self.from_ecg,
            "distorts": self.distorts,
        }

    def plain(self) -> dict[str, Any]:
        """As a quality record stores it."""
        runs = [
            run._asdict() | {"times": run.times.tolist(), "gains": run.gains.tolist()}
            for run in self.runs
        ]
        return {
            "runs": runs,
            "from_ecg": self.from_ecg,
            "shares": self.shares,
            "powers": self.powers,
        }

    @classmethod
    def from_plain(cls, stored: Mapping[str, Any]) -> "Heartbeat":
        """The reverse of `plain`."""
        runs = [
            Run(np.array(run["times"]), np.array(run["gains"]), run["microvolts"], run["electrode"])
            for run in stored["runs"]
        ]
        return cls(runs, stored["from_ecg"], stored["shares"], stored["powers"])
