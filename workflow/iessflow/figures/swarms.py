"""Groups of patients, each patient a point."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.figures import style
from iessflow.figures.style import Axes

Groups = Mapping[str, "pd.Series[float]"]


class Swarm(NamedTuple):
    groups: Groups  # without missing values; if `paired`, the same patients in the same order
    centres: Mapping[str, tuple[float, float]]  # a group's line, and its bar's reach or NaN
    tests: Sequence[tuple[str, str, float]] = ()  # two groups and their p
    paired: bool = False
    ringed: Sequence[str] = ()  # patients, if `paired`


def _offsets(heights: Floats, size: float) -> Floats:
    """Sideways places at which no two points touch; `heights` are fractions of the axis."""
    order = np.argsort(heights, kind="stable")
    found: list[int] = []
    for nearest in np.searchsorted(heights[order], heights[order] - size, "right"):
        taken = set(found[nearest:])
        found.append(next(p for n in range(len(taken) + 1) for p in (n, -n) if p not in taken))
    return np.array(found)[order.argsort()] * min(0.11, 0.38 / max(*map(abs, found), 1))


def _label_groups(ax: Axes, groups: Groups) -> None:
    shown = (name.replace("nonresponder", "non-\nresponder").replace(", ", "\n") for name in groups)
    wrapped = ("\n".join(style.wrap(line, 14) for line in name.split("\n")) for name in shown)
    labels = [
        f"{name}\nn = {values.count()}"
        for name, values in zip(wrapped, groups.values(), strict=True)
    ]
    ax.set_xticks(range(len(groups)), labels)
    ax.set_xlim(-0.55, len(groups) - 0.45)


def draw(ax: Axes, swarm: Swarm, log: bool = False) -> None:
    groups = {name: values.to_numpy(float) for name, values in swarm.groups.items()}
    if not len(pooled := np.concatenate([[], *groups.values()])):
        return style.nothing(ax, "no patient has a value")
    log = log and pooled.min() > 0
    position = np.log if log else np.asarray
    span, size = np.ptp(position(pooled)) or 1, 13 if len(pooled) < 80 else 6
    places, bars = [], []
    for x, (name, values) in enumerate(groups.items()):
        if len(values):
            places.append(x + _offsets(position(values) / span, 0.012 * size**0.5))
            colour = style.colour(name, x)
            style.points(ax, places[-1], values, size, colour, mec="white", mew=0.3, zorder=3)
            middle, reach = swarm.centres[name]
            bars += [(x - 0.3, x + 0.3, middle, middle), (x, x, middle - reach, middle + reach)]
    style.strokes(ax, bars, color=style.INK, linewidth=0.9)
    if swarm.paired:
        ends = np.array([*places, *groups.values()])
        style.strokes(ax, ends.T, color="#BBBBBB", linewidth=0.6, zorder=1)
        if (ring := next(iter(swarm.groups.values())).index.isin(swarm.ringed)).any():
            across, up = ends[:, ring].reshape(2, -1)
            style.points(ax, across, up, 55, "none", mec=style.GREEN, mew=1.1, zorder=4)
    _label_groups(ax, swarm.groups)
    if log:
        style.log_axis(ax)
    _brackets(ax, list(groups), swarm.tests)


def _brackets(ax: Axes, names: Sequence[str], tests: Sequence[tuple[str, str, float]]) -> None:
    """Stars over each pair of groups with p < 0.05."""
    marked = [(*sorted((names.index(a), names.index(b))), p) for a, b, p in tests if p < 0.05]
    if not marked:
        return
    room = min(0.075 * len(marked) + 0.02, 0.5)
    bottom = ax.get_ylim()[0]  # also brings the limits up to date
    top = (ax.transAxes + ax.transData.inverted()).transform
    ax.set_ylim(bottom, top((0, 1 / (1 - room)))[1])
    for level, (left, right, p) in enumerate(sorted(marked, key=lambda m: m[1] - m[0])):
        y = 1 - room + level * room / (len(marked) + 0.3)
        where = ax.get_xaxis_transform()
        corners = [left, left, right, right], [y, y + 0.015, y + 0.015, y]
        ax.plot(*corners, color=style.INK, linewidth=0.6, transform=where)
        ax.text(
            (left + right) / 2, y + 0.025, style.stars(p), ha="center", va="center", transform=where
        )
