"""Scoring segments and recordings with a trained network."""

from typing import Any, Protocol

import numpy as np
import pandas as pd
import torch
from numpy.typing import NDArray

from iessflow.based.network import BasedNetwork
from iessflow.based.segments import SECONDS, STEP_SECONDS, Segments
from iessflow.catalog import BASED_LEVELS, SCORED_SECONDS
from iessflow.errors import UnsupportedError

PROBABILITIES = [f"p_{level}" for level in BASED_LEVELS]
_CLEAN_SHARE = 0.8
_BATCH = 32


class _Indexed(Protocol):
    def __getitem__(self, row: int, /) -> NDArray[np.float32]: ...


@torch.no_grad()
def probabilities(
    network: BasedNetwork, segments: _Indexed, rows: NDArray[np.intp]
) -> NDArray[np.float64]:
    network.eval()
    device = next(network.parameters()).device
    found = np.empty((len(rows), len(BASED_LEVELS)))
    for first in range(0, len(rows), _BATCH):
        batch = torch.from_numpy(np.array([segments[row] for row in rows[first : first + _BATCH]]))
        found[first : first + _BATCH] = network(batch.to(device)).softmax(dim=1).cpu().numpy()
    return found


def likeliest(table: pd.DataFrame) -> NDArray[np.intp]:
    return np.asarray(np.array(BASED_LEVELS)[table[PROBABILITIES].to_numpy().argmax(axis=1)])


def timeline(network: BasedNetwork, segments: Segments) -> pd.DataFrame:
    """A row per segment. Refuses a recording that the network does not fit."""
    if segments.problem:
        raise UnsupportedError(segments.problem)
    if segments.sfreq != network.settings.sfreq:
        raise UnsupportedError(
            f"prepared at {segments.sfreq} Hz, and the model is for {network.settings.sfreq} Hz"
        )
    chances = probabilities(network, segments, np.arange(len(segments.onsets)))
    table = pd.DataFrame(
        {
            "onset": segments.onsets,
            "clean": segments.clean,
            "expected_score": chances @ BASED_LEVELS,
        }
    )
    return table.join(pd.DataFrame(chances, columns=PROBABILITIES))


def most_epileptic(line: pd.DataFrame) -> dict[str, Any]:
    """The five minutes, at least 80% clean, whose clean segments score highest."""
    size = min(len(line), (SCORED_SECONDS - SECONDS) // STEP_SECONDS + 1)
    clean = line["clean"].astype(float).rolling(size).sum()
    means = (line["expected_score"] * line["clean"]).rolling(size).sum() / clean
    seconds = line["onset"].diff(size - 1) + SECONDS
    eligible = means[(clean >= _CLEAN_SHARE * size) & (seconds <= SCORED_SECONDS / _CLEAN_SHARE)]
    if eligible.empty:
        raise UnsupportedError(f"no five minutes are {_CLEAN_SHARE:.0%} free of artifacts and gaps")
    last = int(eligible.idxmax())
    window = line.iloc[last - size + 1 : last + 1]
    chances = window.loc[window["clean"], PROBABILITIES].mean().to_frame().T
    return {
        "model_score": int(likeliest(chances)[0]),
        "expected_score": eligible[last],
        "window_start": window["onset"].iloc[0],
        "window_seconds": seconds[last],
    }
