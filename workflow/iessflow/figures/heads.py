"""The head seen from above, nose up."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.eeg.channels import POSITIONS
from iessflow.figures import style
from iessflow.figures.style import Axes

_RADIUS = 1.2
_PIXELS = 100


def _placed(values: "pd.Series[float]") -> dict[str, float]:
    """The values of the channels whose electrodes all have a place on the head."""
    placed = {}
    for channel, value in values.items():
        electrodes = str(channel).split("-")
        if all(electrode in POSITIONS for electrode in electrodes):
            placed[str(channel)] = value
    return placed


@lru_cache(256)
def _positions(channels: tuple[str, ...]) -> Floats:
    """A bipolar channel lies halfway between its electrodes."""
    places = []
    for channel in channels:
        places.append(np.mean([POSITIONS[electrode] for electrode in channel.split("-")], axis=0))
    return np.array(places).reshape(-1, 2)


@lru_cache(16)
def _spread(channels: tuple[str, ...]) -> Floats:
    """Each channel's weight in each pixel, the same for every map of these channels."""
    from scipy.interpolate import RBFInterpolator

    axis = np.linspace(-_RADIUS, _RADIUS, _PIXELS)
    pixels = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    each = np.eye(len(channels))
    weights = RBFInterpolator(_positions(channels), each, kernel="linear", smoothing=1e-9)(pixels)
    return np.reshape(weights, (_PIXELS, _PIXELS, -1))


def _circle(ax: Axes, centre: Any, radius: float, **look: Any) -> Any:
    from matplotlib.patches import Circle

    return ax.add_artist(Circle(centre, radius, in_layout=False, **look))


def _outline(ax: Axes) -> Any:
    """Draw the head with its nose and sides, and return its circle."""
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.25, 1.4), aspect="equal")
    ax.set_axis_off()
    ax.plot([-0.14, 0, 0.14], [1.19, 1.35, 1.19], color=style.INK, linewidth=0.7)
    for x, side in ((-1.15, "L"), (1.15, "R")):
        ax.text(x, 1.05, side, ha="center", size=6, color=style.GREY, in_layout=False)
    return _circle(ax, (0, 0), _RADIUS, fill=False, color=style.INK, linewidth=0.7, zorder=3)


def topoplot(
    ax: Axes, values: "pd.Series[float]", colours: Any, marked: Iterable[str] = ()
) -> None:
    """A map of `values` by channel, interpolated between them, in a `style.colour_scale`.

    A cross is a channel without a value, and a star one of the `marked` channels.
    """
    placed = _placed(values)
    known = tuple(channel for channel, value in placed.items() if not np.isnan(value))
    if not known:
        style.nothing(ax, "no values per channel")
        return
    field = colours.to_rgba(_spread(known) @ [placed[c] for c in known], bytes=True)
    head = _outline(ax)
    extent = (-_RADIUS, _RADIUS, -_RADIUS, _RADIUS)
    image = ax.imshow(field, extent=extent, origin="lower", interpolation="none", in_layout=False)
    image.set_clip_path(head)
    for channels, area, fill, look in (
        (known, 2, style.INK, {}),
        (placed.keys() - known, 10, style.INK, {"marker": "x", "mew": 0.6}),
        (set(marked) & set(known), 30, "white", {"marker": "*", "mew": 0.3, "mec": style.INK}),
    ):
        if channels:
            x, y = _positions(tuple(sorted(channels))).T
            style.points(ax, x, y, area, fill, **look)


def ring_map(ax: Axes, tests: pd.DataFrame, colours: Any) -> None:
    """Each channel's `effect` as a disc: a solid ring if p < 0.05, a dashed one too if q < 0.05."""
    effects, p, q = (_placed(tests[name]) for name in ("effect", "p", "q"))
    if np.isnan(list(effects.values())).all():
        style.nothing(ax, "too few patients with values per channel")
        return
    _outline(ax)
    fills = colours.to_rgba(np.array(list(effects.values())))
    for (name, effect), (x, y), fill in zip(
        effects.items(), _positions(tuple(effects)), fills, strict=True
    ):
        _circle(ax, (x, y), 0.14, fc=fill, ec=style.INK if p[name] < 0.05 else "none", linewidth=1)
        if q[name] < 0.05:
            _circle(ax, (x, y), 0.19, fill=False, linestyle=(0, (2, 1.5)), linewidth=0.7)
        ink = "white" if abs(effect) > 0.65 else style.INK
        text = "n/a" if np.isnan(effect) else name
        ax.text(x, y, text, ha="center", va="center", size=4.3, color=ink, in_layout=False)


def network(ax: Axes, edges: "pd.Series[float]", colours: Any) -> None:
    """A line for each pair of electrodes in the index, the last on top."""
    from matplotlib.collections import LineCollection

    _outline(ax)
    lines = [_positions(pair) for pair in edges.index]
    ax.add_collection(LineCollection(lines, colors=colours.to_rgba(edges.to_numpy()), lw=1.1))
    x, y = _positions(tuple(POSITIONS)).T
    style.points(ax, x, y, 9, style.INK)


def waveforms(ax: Axes, waves: "pd.Series[Any]") -> None:
    """Each electrode's wave, an array in µV, in its place: negative up, and on one scale."""
    _outline(ax)
    x, y = _positions(tuple(POSITIONS)).T
    style.points(ax, x, y, 2, style.GREY)
    peaks = [np.nanmax(np.abs(wave), initial=1) for wave in waves if np.isfinite(wave).any()]
    largest = max(peaks, default=0)
    for (name, wave), (x, y) in zip(waves.items(), _positions(tuple(waves.index)), strict=True):
        across = x + np.linspace(-0.16, 0.3, len(wave))
        ax.plot(across, y - 0.26 * wave / (largest or 1), color=style.RED, linewidth=0.7)
        ax.text(x - 0.05, y + 0.12, str(name), ha="right", size=5, in_layout=False)
    if largest:
        ax.text(
            0, -1.36, f"the highest is {largest:.0f} µV", ha="center", size=5.5, in_layout=False
        )
