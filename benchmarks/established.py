"""The measures `qeeg` and `spikes` beside MSE, and two of their kernels beside antropy."""

from measuring import machine, report, timed

# isort: split
import tempfile
from pathlib import Path

import antropy
import numpy as np

import movement
from iessflow.kernels import information
from iessflow.kernels.fluctuations import Fluctuations
from iessflow.measures import BUILT_IN
from iessflow.measures.tasks import Share
from iessflow.simulate.roster import Traits
from iessflow.simulate.write import write_recording


def beside_mse(name: str, minutes: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_recording(path := Path(folder, "a.edf"), Traits(1, 200, 60 * minutes, severity=0.9))
        clip = movement.scanned(path, exclude=False)

        def cost(name: str) -> float:
            measure = BUILT_IN[name]
            own = clip if name == "mse" else clip.without_artifacts()
            arguments = own, measure.settings(), Share(measure.channels)
            return timed(lambda: measure.module("compute").measure(*arguments), 3)[0]

        ours, mse = cost(name), cost("mse")
    report(f"{name} of {minutes} minutes; their MSE", f"{ours:.2f} s; {mse:.2f} s", ours < mse)


def dfa(x: np.ndarray) -> tuple[float, float]:
    found = Fluctuations(200, 24_000)
    found.add(x)
    return found.fit()


if __name__ == "__main__":
    print(machine())
    beside_mse("qeeg", 25)
    beside_mse("spikes", 10)
    x = np.random.default_rng(0).normal(size=300_000)
    for name, ours, theirs in (
        ("DFA", lambda: dfa(x), lambda: antropy.detrended_fluctuation(x)),
        (
            "permutation entropy",
            lambda: information.bits(information.pattern_counts(x)),
            lambda: antropy.perm_entropy(x, 4),
        ),
    ):
        own, peer = timed(ours)[0], timed(theirs, 3)[0]
        text = f"{1000 * own:.1f} ms; {1000 * peer:.1f} ms: {peer / own:.1f} times"
        report(f"{name} of 25 minutes; antropy", text, own <= peer)
