"""Groups of patients, each patient a point."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from iessflow.figures import style
from iessflow.stats.mixed import Floats

Groups = Mapping[str, "pd.Series[float]"]
Centre = Literal["median", "mean_sd", "mean_se"]


def _offsets(heights: Floats, size: float) -> Floats:
    """Sideways places at which no two points touch; `heights` are fractions of the axis."""
    places = np.zeros(len(heights))
    order = np.argsort(heights, kind="stable")
    for count, point in enumerate(order):
        near = [other for other in order[:count] if heights[point] - heights[other] < size]
        taken = {places[other] for other in near}
        places[point] = next(p for n in range(len(near) + 1) for p in (n, -n) if p not in taken)
    return places * min(0.11, 0.38 / max(np.abs(places).max(initial=0), 1))


def _label_groups(ax: Axes, groups: Groups) -> None:
    shown = (name.replace("nonresponder", "non-\nresponder").replace(", ", "\n") for name in groups)
    wrapped = ("\n".join(style.wrap(line, 14) for line in name.split("\n")) for name in shown)
    labels = [
        f"{name}\nn = {values.count()}"
        for name, values in zip(wrapped, groups.values(), strict=True)
    ]
    ax.set_xticks(range(len(groups)), labels)
    ax.set_xlim(-0.55, len(groups) - 0.45)


def swarm(ax: Axes, groups: Groups, centre: Centre = "median", log: bool = False) -> list[Floats]:
    """Returns where each group's points were put along the x axis."""
    pooled = np.concatenate([[], *(values.dropna().to_numpy(float) for values in groups.values())])
    if not len(pooled):
        style.nothing(ax, "no patient has a value")
        return []
    log = log and pooled.min() > 0
    position = np.log if log else np.asarray
    span = np.ptp(position(pooled)) or 1
    places = []
    size = 13 if len(pooled) < 80 else 6
    for x, (name, series) in enumerate(groups.items()):
        if not len(values := series.dropna().to_numpy(float)):
            continue
        offsets = _offsets(position(values) / span, 0.012 * size**0.5)
        places.append(x + offsets)
        ax.scatter(
            x + offsets,
            values,
            size,
            style.colour(name, x),
            edgecolors="white",
            linewidths=0.3,
            zorder=3,
        )
        middle = np.median(values) if centre == "median" else values.mean()
        ax.hlines(middle, x - 0.3, x + 0.3, style.INK, linewidth=1)
        if centre != "median" and len(values) > 1:
            reach = values.std(ddof=1) / (len(values) ** 0.5 if centre == "mean_se" else 1)
            ax.vlines(x, middle - reach, middle + reach, style.INK, linewidth=0.8)
    _label_groups(ax, groups)
    if log:
        style.log_axis(ax)
    return places


def paired_lines(ax: Axes, groups: Groups, log: bool = False, ringed: Sequence[str] = ()) -> None:
    """Two groups joined patient by patient."""
    pairs = pd.DataFrame(dict(groups)).dropna()
    if places := swarm(ax, {name: pairs[name] for name in groups}, log=log):
        x, y, ring = np.array(places), pairs.to_numpy().T, pairs.index.isin(ringed)
        ax.plot(x, y, color="#BBBBBB", linewidth=0.6, zorder=1)
        ax.scatter(x[:, ring], y[:, ring], 55, "none", edgecolors=style.GREEN, zorder=4)


def brackets(ax: Axes, names: Sequence[str], tests: Iterable[tuple[str, str, float]]) -> None:
    """Stars over each pair of groups with p < 0.05."""
    marked = [(*sorted((names.index(a), names.index(b))), p) for a, b, p in tests if p < 0.05]
    if not marked or not ax.axison:
        return
    room = min(0.075 * len(marked) + 0.02, 0.5)
    top = (ax.transAxes + ax.transData.inverted()).transform
    ax.set_ylim(ax.get_ylim()[0], top((0, 1 / (1 - room)))[1])
    for level, (left, right, p) in enumerate(sorted(marked, key=lambda m: m[1] - m[0])):
        y = 1 - room + level * room / (len(marked) + 0.3)
        where = ax.get_xaxis_transform()
        ax.plot(
            [left, left, right, right],
            [y, y + 0.015, y + 0.015, y],
            color=style.INK,
            linewidth=0.6,
            transform=where,
        )
        ax.text(
            (left + right) / 2, y + 0.025, style.stars(p), ha="center", va="center", transform=where
        )


def as_rows(groups: Groups, **labels: object) -> pd.DataFrame:
    """The points of a panel, for the table beside its figure."""
    rows = [
        {**labels, "group": group, "subject": subject, "value": value}
        for group, values in groups.items()
        for subject, value in values.dropna().items()
    ]
    return pd.DataFrame(rows, columns=[*labels, "group", "subject", "value"])
