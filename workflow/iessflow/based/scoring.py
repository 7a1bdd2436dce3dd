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
    """The probability of each BASED level for the segments numbered in `rows`: rows by levels."""
    network.eval()
    device = next(network.parameters()).device
    chances = np.empty((len(rows), len(BASED_LEVELS)))
    for first in range(0, len(rows), _BATCH):
        batch = slice(first, first + _BATCH)
        signals = torch.from_numpy(np.array([segments[row] for row in rows[batch]]))
        logits = network(signals.to(device))
        chances[batch] = logits.softmax(dim=1).cpu().numpy()
    return chances


def likeliest(table: pd.DataFrame) -> NDArray[np.intp]:
    """The most probable BASED level of each row of a table with the columns `PROBABILITIES`."""
    best_columns = table[PROBABILITIES].to_numpy().argmax(axis=1)
    return np.asarray(np.array(BASED_LEVELS)[best_columns])


def timeline(network: BasedNetwork, segments: Segments) -> pd.DataFrame:
    """Score every segment of a clip.

    Returns a row per segment: its `onset` in seconds, whether it is `clean`, its `PROBABILITIES`,
    and the mean level under those as `expected_score`. Raises UnsupportedError for a recording
    that the network does not fit.
    """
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
    """The five minutes of a `timeline`, at least 80% clean, whose clean segments score highest.

    Returns their likeliest level as `model_score`, their `expected_score`, and `window_start` and
    `window_seconds` in seconds. Raises UnsupportedError if no five minutes are clean enough.
    """
    size = min(len(line), (SCORED_SECONDS - SECONDS) // STEP_SECONDS + 1)
    # Each of these series describes the window of `size` segments that ends at a row.
    weights = line["clean"].astype(float)
    clean_count = weights.rolling(size).sum()
    means = (line["expected_score"] * weights).rolling(size).sum() / clean_count
    seconds = line["onset"].diff(size - 1) + SECONDS
    is_clean = clean_count >= _CLEAN_SHARE * size
    has_few_gaps = seconds <= SCORED_SECONDS / _CLEAN_SHARE
    eligible = means[is_clean & has_few_gaps]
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
