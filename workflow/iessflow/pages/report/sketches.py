"""Coordinates for the report's small SVG drawings, of which a large cohort has thousands."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from iessflow.eeg.channels import BIPOLAR

ROW = 40  # drawing units between channels
_SENSITIVITIES = (50, 100, 200, 400, 800, 1600)  # microvolts between channels


def _path(x: ArrayLike, y: ArrayLike) -> str:
    """In whole relative steps, which take the fewest letters."""
    points = np.rint(np.column_stack([x, y])).astype(int)
    steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist())).replace(" -", "-")
    return f"M{points[0, 0]} {points[0, 1]}l{steps}"


def trace(stored: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """A quality record's page of EEG, negative up, as a path for each bipolar channel."""
    if not stored:
        return None
    channels = {
        name: np.array(stored["channels"][name]) for name in BIPOLAR if name in stored["channels"]
    }
    spread = 4 * np.median([x.std() for x in channels.values()])
    microvolts = next((s for s in _SENSITIVITIES if s >= spread), _SENSITIVITIES[-1])
    rows = [
        {
            "name": name,
            "y": ROW * (row + 1),
            "path": _path(2 * np.arange(len(x)), ROW * (row + 1 + x / microvolts)),
        }
        for row, (name, x) in enumerate(channels.items())
    ]
    seconds = len(next(iter(channels.values()))) / stored["sfreq"]
    return {
        "rows": rows,
        "height": ROW * (len(rows) + 1),
        "microvolts": microvolts,
        "onset": stored["onset"],
        "seconds": seconds,
    }


def spectrum(stored: Sequence[Sequence[float]]) -> dict[str, Any] | None:
    """A quality record's spectrum on 900 by 500 units: log frequency across, decibels up."""
    hertz, decibels = map(np.array, stored)
    if len(hertz) < 2:
        return None
    top = 10 * np.ceil(decibels.max() / 10)

    def across(f: ArrayLike) -> Any:
        return 900 * np.log(np.divide(f, hertz[0])) / np.log(hertz[-1] / hertz[0])

    return {
        "path": _path(across(hertz), 500 * np.minimum(top - decibels, 80) / 80),
        "across": [(f, round(across(f))) for f in (1, 3, 10, 50, 200, 1000) if f <= hertz[-1]],
        "up": [(round(top - drop), round(500 * drop / 80)) for drop in range(0, 81, 20)],
    }


def timeline(quality: Mapping[str, Any]) -> dict[str, Any] | None:
    """Signal and artifacts as runs of a bar 1000 units long."""
    if not quality["stretches"]:
        return None
    start, stop = quality["stretches"][0][0], quality["stretches"][-1][1]
    bars: dict[str, Any] = {"start": start, "stop": stop}
    noise = quality["noise"]
    in_single_channels = []
    for spans in noise["own"].values():
        in_single_channels += spans
    bars["stretches"] = _bar(quality["stretches"], start, stop)
    bars["own"] = _bar(in_single_channels, start, stop)
    bars["artifacts"] = _bar(noise["shared"], start, stop)
    return bars


def _bar(spans: Sequence[Sequence[float]], start: float, stop: float) -> str:
    """An SVG path over these spans of seconds. Spans that touch at this size become one run."""
    seconds = np.reshape(spans, (-1, 2)).clip(start, stop) - start
    covered = np.zeros(1000, bool)
    for first, last in seconds * 1000 / (stop - start):
        covered[int(first) : int(np.ceil(last))] = True
    edges = np.flatnonzero(np.diff(covered, prepend=False, append=False)).reshape(-1, 2)
    return "".join(f"M{first} 10H{last}" for first, last in edges)
