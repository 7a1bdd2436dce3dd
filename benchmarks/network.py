"""Training speed of the BASED network beside plain convolutions, its profile and its accuracy."""

from measuring import machine, report, timed

# isort: split
import contextlib
import io
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from torch import Tensor, nn
from torch.nn import functional

from iessflow.based.network import BasedNetwork, TemporalSpatial
from iessflow.based.scoring import likeliest
from iessflow.based.segments import prepare
from iessflow.based.training import train_part
from iessflow.eeg.quality import assess
from iessflow.files import write_json
from iessflow.settings import Based, Eeg
from iessflow.simulate.roster import Traits
from iessflow.simulate.write import write_recording


class Plain(nn.Module):
    """The first three layers one after the other, as the paper has them."""

    def __init__(self, fused: TemporalSpatial) -> None:
        super().__init__()
        self.taps, self.norm, self.spatial = fused.temporal.weight, fused.norm, fused.spatial

    def forward(self, x: Tensor) -> Tensor:
        wrapped = functional.pad(x, (0, self.taps.shape[-1] - 1), mode="circular")
        temporal = functional.conv2d(wrapped[:, None], self.taps[:, None])
        return self.spatial(self.norm(temporal))[:, :, 0]


def train(network: BasedNetwork, steps: int) -> None:
    optimiser = torch.optim.Adam(network.parameters(), fused=True)
    x, labels = torch.randn(16, 16, 1280), torch.arange(16) % 4
    for _ in range(steps):
        optimiser.zero_grad()
        functional.cross_entropy(network(x), labels).backward()
        optimiser.step()


def accuracies(folder: Path) -> None:
    """The default network, on 32 patients at four levels, with true scores and with random ones."""
    rng, clips = np.random.default_rng(0), []
    reading = {"eeg": Eeg().plain(), "artifacts": {}, "line_frequency": 50}
    for number in range(32):
        severity = (0.1, 0.35, 0.6, 1)[number % 4] + rng.uniform(-0.05, 0.05)
        paths = (f"{folder}/eeg.edf", f"{folder}/quality.json")
        write_recording(
            Path(paths[0]),
            Traits(number, seconds=300, severity=severity, exponent=rng.normal(1.9, 0.05)),
        )
        write_json(paths[1], assess(paths[:1], reading, False))
        prepare(paths, reading, 256, f"{folder}/{number}")
        clips.append(
            {
                "recording": f"r{number}",
                "subject": f"s{number}",
                "based_start": None,
                "segments": f"{folder}/{number}",
            }
        )
    true = np.tile([2, 3, 4, 5], 8)
    for name, levels in (("true scores", true), ("random scores", rng.permutation(true))):
        scored = [clip | {"level": int(level)} for clip, level in zip(clips, levels, strict=True)]
        for split in ("subject", "segment"):
            tables = []
            for fold in range(1, 5):
                with contextlib.redirect_stdout(io.StringIO()):
                    train_part(
                        f"{split}-1-{fold}", scored, Based(epochs=15, folds=4), 0, f"{folder}/fold"
                    )
                tables.append(pd.read_parquet(folder / "fold" / "held_out.parquet"))
            table = pd.concat(tables)
            report(
                f"{name}, split by {split}", f"{np.mean(likeliest(table) == table['level']):.1%}"
            )


if __name__ == "__main__":
    print(machine())
    print("Training on batches of 16 segments at 256 Hz, one core")
    torch.set_num_threads(1)
    ours, plain = BasedNetwork(Based()), BasedNetwork(Based())
    assert isinstance(plain.layers[0], TemporalSpatial)
    plain.layers[0] = Plain(plain.layers[0])
    fast, slow = (16 * 30 / timed(lambda n=n: train(n, 30), 3)[0] for n in (ours, plain))  # type: ignore[misc]
    report("iessflow", f"{fast:.0f} segments a second")
    report("plain convolutions", f"{slow:.0f} segments a second; {fast / slow:.1f} times slower")
    with torch.profiler.profile() as profile:
        train(ours, 30)
    steps = sorted(profile.key_averages(), key=lambda step: -step.self_cpu_time_total)
    for step in steps[:7]:
        report(
            step.key, f"{step.self_cpu_time_total / sum(s.self_cpu_time_total for s in steps):.0%}"
        )
    print("Segments right after 15 epochs, of 32 patients' five minutes; chance is 25%")
    with tempfile.TemporaryDirectory() as scratch:
        accuracies(Path(scratch))
