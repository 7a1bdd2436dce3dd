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
    """All that one panel shows, computed beforehand."""

    groups: Groups  # without missing values; if `paired`, the same patients in the same order
    centres: Mapping[str, tuple[float, float]]  # a group's line, and its bar's reach or NaN
    tests: Sequence[tuple[str, str, float]] = ()  # two groups and their p
    paired: bool = False
    ringed: Sequence[str] = ()  # patients, if `paired`


def _offsets(heights: Floats, size: float) -> Floats:
    """Sideways places at which no two points touch; `heights` are fractions of the axis."""
    order = np.argsort(heights, kind="stable")
    lanes: list[int] = []  # from the lowest point up; lane 0 is the middle
    for lowest_touched in np.searchsorted(heights[order], heights[order] - size, "right"):
        taken = set(lanes[lowest_touched:])
        lane = 0
        while lane in taken:
            lane = -lane if lane > 0 else 1 - lane  # 0, 1, -1, 2, -2 and so on
        lanes.append(lane)
    outermost = max(abs(lane) for lane in lanes)
    spacing = min(0.11, 0.38 / max(outermost, 1))
    return np.array(lanes)[order.argsort()] * spacing


def _label_groups(ax: Axes, groups: Groups) -> None:
    labels = []
    for name, values in groups.items():
        broken = name.replace("nonresponder", "non-\nresponder").replace(", ", "\n")
        lines = [style.wrap(line, 14) for line in broken.split("\n")]
        labels.append("\n".join([*lines, f"n = {values.count()}"]))
    ax.set_xticks(range(len(groups)), labels)
    ax.set_xlim(-0.55, len(groups) - 0.45)


def draw(ax: Axes, swarm: Swarm, log: bool = False) -> None:
    """Draw a panel; with `log`, on a logarithmic axis if every value is above zero."""
    groups = {name: values.to_numpy(float) for name, values in swarm.groups.items()}
    pooled = np.concatenate([[], *groups.values()])
    if len(pooled) == 0:
        style.nothing(ax, "no patient has a value")
        return
    log = log and pooled.min() > 0
    position = np.log if log else np.asarray
    span = np.ptp(position(pooled)) or 1
    size = 13 if len(pooled) < 80 else 6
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
        ends = np.array([*places, *groups.values()])  # x before, x after, y before, y after
        style.strokes(ax, ends.T, color="#BBBBBB", linewidth=0.6, zorder=1)
        patients = next(iter(swarm.groups.values())).index
        ringed = patients.isin(swarm.ringed)
        if ringed.any():
            across, up = ends[:, ringed].reshape(2, -1)
            style.points(ax, across, up, 55, "none", mec=style.GREEN, mew=1.1, zorder=4)
    _label_groups(ax, swarm.groups)
    if log:
        style.log_axis(ax)
    _brackets(ax, list(groups), swarm.tests)


def _brackets(ax: Axes, names: Sequence[str], tests: Sequence[tuple[str, str, float]]) -> None:
    """Stars over each pair of groups with p < 0.05."""
    marked = []
    for first, second, p in tests:
        if p < 0.05:
            left, right = sorted((names.index(first), names.index(second)))
            marked.append((left, right, p))
    if not marked:
        return
    room = min(0.075 * len(marked) + 0.02, 0.5)
    bottom = ax.get_ylim()[0]  # also brings the limits up to date
    to_data = ax.transAxes + ax.transData.inverted()
    _, top = to_data.transform((0, 1 / (1 - room)))
    ax.set_ylim(bottom, top)
    marked.sort(key=lambda bracket: bracket[1] - bracket[0])  # the narrowest lies lowest
    for level, (left, right, p) in enumerate(marked):
        y = 1 - room + level * room / (len(marked) + 0.3)
        where = ax.get_xaxis_transform()
        across = [left, left, right, right]
        up = [y, y + 0.015, y + 0.015, y]
        ax.plot(across, up, color=style.INK, linewidth=0.6, transform=where)
        ax.text(
            (left + right) / 2, y + 0.025, style.stars(p), ha="center", va="center", transform=where
        )
