"""Training speed of the BASED network beside plain convolutions, and where its time goes."""

from measuring import machine, report, timed

# isort: split
import torch
from torch import Tensor, nn
from torch.nn import functional

from iessflow.based.network import BasedNetwork, TemporalSpatial
from iessflow.settings import Based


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
