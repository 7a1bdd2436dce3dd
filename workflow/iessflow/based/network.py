"""The paper's network, with EEGNet's sizes where it gives none."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file, save
from torch import Tensor, nn

from iessflow.based.segments import HIGHPASS, SECONDS, STEP_SECONDS
from iessflow.catalog import BASED_LEVELS
from iessflow.eeg.channels import SIXTEEN
from iessflow.errors import InputError
from iessflow.files import FORMAT_VERSION
from iessflow.saved import NETWORK_KEY, network_description
from iessflow.settings import Based

_TEMPORAL, _SPATIAL, _THIRD = 8, 16, 16  # filters
_FIXED_MICROVOLTS = 100
# What a saved model must share with this release to mean the same.
PREPROCESSING = {
    "channels": list(SIXTEEN),
    "reference": "average",
    "highpass_hz": HIGHPASS,
    "segment_seconds": SECONDS,
    "step_seconds": STEP_SECONDS,
    "levels": list(BASED_LEVELS),
}


class TemporalSpatial(nn.Module):
    """A temporal convolution, batch norm and a spatial convolution, as one product of spectra.

    All three are linear once the batch's statistics are known, and Parseval's theorem gives
    those from the input's spectrum. So the eightfold copy of the input that takes most of a plain
    network's time is never made. The temporal convolution is circular.
    """

    def __init__(self, taps: int) -> None:
        super().__init__()
        self.temporal = nn.Conv1d(1, _TEMPORAL, taps, bias=False)
        self.norm = nn.BatchNorm2d(_TEMPORAL)
        self.spatial = nn.Conv2d(_TEMPORAL, _SPATIAL, (len(SIXTEEN), 1), bias=False)

    def forward(self, x: Tensor) -> Tensor:
        """From (segments, channels, samples) to (segments, spatial filters, samples)."""
        size = x.shape[-1]
        norm = self.norm
        spectra = torch.fft.rfft(x)
        taps = self.temporal.weight[:, 0]
        responses = torch.fft.rfft(taps, size).conj()
        assert norm.running_mean is not None
        assert norm.running_var is not None
        mean, variance = norm.running_mean, norm.running_var
        if self.training:
            power = (spectra.real.square() + spectra.imag.square()).mean(dim=(0, 1)) / size**2
            power[1 : (size + 1) // 2] *= 2  # for the negative frequencies
            mean = taps.sum(dim=1) * x.mean()
            variance = (responses.real.square() + responses.imag.square()) @ power - mean.square()
            norm.running_mean.lerp_(mean.detach(), 0.1)
            norm.running_var.lerp_(variance.detach() * x.numel() / (x.numel() - 1), 0.1)
        gain = norm.weight / torch.sqrt(variance + norm.eps)
        weights = self.spatial.weight[..., 0]  # spatial filters, temporal filters, channels
        scaled = (weights * gain[:, None]).to(responses.dtype)
        mixing = torch.einsum("okc,kf->fco", scaled, responses)  # a matrix per frequency
        mixed = torch.bmm(spectra.permute(2, 0, 1).contiguous(), mixing.contiguous())
        bias = weights.sum(dim=2) @ (norm.bias - gain * mean)
        return torch.fft.irfft(mixed.permute(1, 2, 0), size) + bias[:, None]


class BasedNetwork(nn.Module):
    """From (segments, 16 channels, samples) in microvolts to a logit per BASED level."""

    def __init__(self, settings: Based) -> None:
        super().__init__()
        self.settings = settings
        sizes = settings.network
        pooled_samples = SECONDS * settings.sfreq // sizes.pools[0] // sizes.pools[1]
        activation = {"elu": nn.ELU, "relu": nn.ReLU}[sizes.activation]
        self.layers = nn.Sequential(
            TemporalSpatial(round(sizes.temporal_kernel_seconds * settings.sfreq)),
            nn.BatchNorm1d(_SPATIAL),
            activation(),
            nn.AvgPool1d(sizes.pools[0]),
            nn.Dropout(0.5),
            nn.ZeroPad1d(((sizes.third_kernel - 1) // 2, sizes.third_kernel // 2)),
            nn.Conv1d(_SPATIAL, _THIRD, sizes.third_kernel, bias=False),
            nn.BatchNorm1d(_THIRD),
            activation(),
            nn.AvgPool1d(sizes.pools[1]),
            nn.Dropout(0.5),
            nn.Flatten(),
            nn.Linear(_THIRD * pooled_samples, len(BASED_LEVELS)),
        )

    def forward(self, x: Tensor) -> Tensor:
        """Centre and scale each channel of each segment, and run the layers."""
        x = x - x.mean(dim=-1, keepdim=True)
        if self.settings.scaling == "zscore":
            sd = x.square().mean(dim=-1, keepdim=True).sqrt()
            return self.layers(x / sd.clamp(min=1e-6))
        return self.layers(x / _FIXED_MICROVOLTS)


def best_device() -> torch.device:
    """A GPU if there is one, or else the CPU."""
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


def save_network(network: BasedNetwork, path: Path, about: Mapping[str, Any]) -> None:
    """Write the weights and their description, with `about` added, to a file that holds no code."""
    settings = network.settings.plain("model", "gpu", "folds", "repeats")
    description = {"format_version": FORMAT_VERSION, **PREPROCESSING, **settings, **about}
    weights = {name: value.cpu().contiguous() for name, value in network.state_dict().items()}
    path.write_bytes(save(weights, {NETWORK_KEY: json.dumps(description)}))


def load_network(path: Path) -> tuple[BasedNetwork, dict[str, Any]]:
    """A saved network, ready to score, and its description.

    Raises InputError if the file is damaged, or was trained on EEG that was prepared otherwise.
    """
    description = network_description(path)
    for name, value in PREPROCESSING.items():
        if description.get(name) != value:
            raise InputError(
                f"{path}: was trained with {name} = {description.get(name)}, and recordings are"
                f" prepared with {value}."
            )
    settings = Based(
        sfreq=description["sfreq"], scaling=description["scaling"], network=description["network"]
    )
    network = BasedNetwork(settings)
    try:
        network.load_state_dict(load_file(path))
    except (SafetensorError, RuntimeError):
        raise InputError(f"{path}: its weights are damaged. Copy the file again.") from None
    return network.to(best_device()).eval(), description
