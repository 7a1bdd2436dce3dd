"""The head seen from above, nose up."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator

from iessflow.eeg.channels import POSITIONS
from iessflow.figures import style
from iessflow.stats.mixed import Floats

_RADIUS = 1.2


def _placed(values: "pd.Series[float]") -> "pd.Series[float]":
    return values[[all(e in POSITIONS for e in str(c).split("-")) for c in values.index]]


def _positions(channels: Iterable[str]) -> Floats:
    """A bipolar channel lies halfway between its electrodes."""
    found = [np.mean([POSITIONS[e] for e in channel.split("-")], axis=0) for channel in channels]
    return np.array(found).reshape(-1, 2)


def _outline(ax: Axes) -> Circle:
    head = Circle((0, 0), _RADIUS, fill=False, color=style.INK, linewidth=0.7, zorder=3)
    ax.add_patch(head)
    ax.plot([-0.14, 0, 0.14], [1.19, 1.35, 1.19], color=style.INK, linewidth=0.7)
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.25, 1.4), aspect="equal")
    ax.set_axis_off()
    for x, side in ((-1.15, "L"), (1.15, "R")):
        ax.text(x, 1.05, side, ha="center", size=6, color=style.GREY)
    return head


def scale(limits: tuple[float, float], colours: str = "RdBu_r") -> ScalarMappable:
    return ScalarMappable(Normalize(*limits), colours)


def topoplot(
    ax: Axes, values: "pd.Series[float]", colours: ScalarMappable, marked: Iterable[str] = ()
) -> None:
    """Interpolated between channels. A cross is a channel without a value; a star, a marked one."""
    values = _placed(values)
    known = values.dropna()
    if known.empty:
        return style.nothing(ax, "no values per channel")
    head, xy = _outline(ax), _positions(known.index)
    axis = np.linspace(-_RADIUS, _RADIUS, 60)
    points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    field = RBFInterpolator(xy, known.to_numpy(float), kernel="linear", smoothing=1e-9)(points)
    extent = (-_RADIUS, _RADIUS, -_RADIUS, _RADIUS)
    image = ax.imshow(
        colours.to_rgba(field.reshape(60, 60)),
        extent=extent,
        origin="lower",
        interpolation="bilinear",
    )
    image.set_clip_path(head)
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.25, 1.4))
    ax.scatter(xy[:, 0], xy[:, 1], 2, style.INK, linewidths=0)
    x, y = _positions(values.index[values.isna()]).T
    ax.scatter(x, y, 10, style.INK, marker="x", linewidths=0.6)
    x, y = _positions(known.index.intersection(list(marked))).T
    ax.scatter(x, y, 30, "white", marker="*", edgecolors=style.INK, linewidths=0.3)


def ring_map(ax: Axes, tests: pd.DataFrame, colours: ScalarMappable) -> None:
    """Each channel's `effect` as a disc: a solid ring if p < 0.05, a dashed one too if q < 0.05."""
    if _placed(tests["effect"]).dropna().empty:
        return style.nothing(ax, "too few patients with values per channel")
    _outline(ax)
    for channel in _placed(tests["effect"]).index:
        effect, p, q = tests.loc[channel, ["effect", "p", "q"]]
        x, y = _positions([channel])[0]
        fill = "white" if np.isnan(effect) else colours.to_rgba(effect)
        ax.add_patch(
            Circle(
                (x, y),
                0.14,
                facecolor=fill,
                edgecolor=style.INK if p < 0.05 else "none",
                linewidth=1,
            )
        )
        if q < 0.05:
            ax.add_patch(Circle((x, y), 0.19, fill=False, linestyle=(0, (2, 1.5)), linewidth=0.7))
        ink = "white" if abs(effect) > 0.65 else style.INK
        ax.text(
            x,
            y,
            "n/a" if np.isnan(effect) else channel,
            ha="center",
            va="center",
            size=4.3,
            color=ink,
        )
