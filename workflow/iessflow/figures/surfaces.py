"""BMSE surfaces: entropy over time and scale, with the level 1 marked."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import TwoSlopeNorm
from matplotlib.ticker import MaxNLocator

from iessflow.figures import style

_MOST_COLUMNS = 120  # of a 3D surface


def on_grid(rows: pd.DataFrame, slice_seconds: float) -> pd.DataFrame:
    """Scales by minutes, with empty slices where the recording has a gap."""
    start = rows["onset"].min()
    slot = ((rows["onset"] - start) / slice_seconds).round().astype(int)
    surface = rows.assign(slot=slot).pivot_table("entropy", "scale", "slot", dropna=False)
    surface = surface.reindex(columns=range(slot.max() + 1))
    return surface.set_axis((start + (surface.columns + 0.5) * slice_seconds) / 60, axis=1)


def colour_scale(highest: float) -> ScalarMappable:
    """Blue below 1 and red above it, as in the chapter."""
    return ScalarMappable(TwoSlopeNorm(1, 0, max(highest, 1.2)), "RdYlBu_r")


def surface_3d(ax: Any, surface: pd.DataFrame, colours: ScalarMappable, zoom: float = 0.9) -> None:
    groups = np.arange(surface.shape[1]) // -(-surface.shape[1] // _MOST_COLUMNS)
    # Of each run of slices the lowest is drawn: over hours, a mean would fill in a seizure's sink.
    lowest = surface[surface.mean().fillna(np.inf).groupby(groups).idxmin()]
    heights = lowest.to_numpy()
    minutes, scales = np.meshgrid(lowest.columns, lowest.index)
    if min(heights.shape) > 1:
        ax.plot_surface(
            minutes,
            scales,
            heights,
            cmap=colours.cmap,
            norm=colours.norm,
            rstride=1,
            cstride=1,
            linewidth=0,
            antialiased=False,
        )
    else:
        ax.scatter(minutes, scales, heights, s=4)
    corners = np.ix_([0, -1], [0, -1])
    ax.plot_surface(
        minutes[corners],
        scales[corners],
        np.ones((2, 2)),
        color=style.GREY,
        alpha=0.15,
        edgecolor=style.INK,
        linewidth=0.5,
    )
    ax.set_zlim(0, colours.norm.vmax)
    for axis, label in ((ax.xaxis, "Time (min)"), (ax.yaxis, "Scale"), (ax.zaxis, "Entropy (nat)")):
        axis.set_major_locator(MaxNLocator(3, integer=axis is ax.yaxis))
        axis.set_label_text(label, size=6)
        axis.labelpad = -8
    ax.tick_params(pad=-3, labelsize=5.5)
    ax.view_init(24, -68)
    ax.set_box_aspect((1.5, 1, 0.9), zoom=zoom)


def heat_map(ax: Any, surface: pd.DataFrame, colours: ScalarMappable) -> None:
    ax.pcolormesh(
        surface.columns,
        surface.index,
        surface,
        cmap=colours.cmap,
        norm=colours.norm,
        rasterized=True,
    )
    values = surface.to_numpy()
    if (
        min(values.shape) > 1
        and surface.shape[1] <= 4 * _MOST_COLUMNS
        and np.nanmin(values) < 1 < np.nanmax(values)
    ):
        ax.contour(surface.columns, surface.index, values, [1], colors=style.INK, linewidths=0.4)
    ax.set(xlabel="Time (min)", ylabel="Scale")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def colour_bar(axes: Any, colours: ScalarMappable) -> None:
    bar = np.ravel(axes)[0].figure.colorbar(
        colours, ax=axes, label="Entropy (nat)", shrink=0.8, aspect=30
    )
    bar.ax.set_yscale("linear")
    bar.ax.axhline(1, color=style.INK, linewidth=0.8)
