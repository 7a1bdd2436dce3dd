"""BMSE surfaces: entropy over time and scale, with the level 1 marked."""

import math
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.figures import style
from iessflow.figures.style import Axes

_MOST_COLUMNS = 120  # of a 3D surface
# From the unit cube of time, scale and entropy to the page: seen from the front right and above.
_VIEW = np.array([[1.39, -0.23], [0.5, 0.42], [0, 0.82]])
# Each axis's label, its angle, the direction of the ticks on the page, and a grid line's path in
# the cube: from the axis's start to the far corner, and on along the other wall.
_AXES = (
    ("Time (min)", -9, (-0.02, -0.1), [(0, 0, 0), (0, 1, 0), (0, 1, 1)]),
    ("Scale", 40, (0.1, -0.06), [(1, 0, 0), (0, 0, 0), (0, 0, 1)]),
    ("Entropy (nat)", 90, (0.13, 0), [(1, 1, 0), (0, 1, 0), (0, 0, 0)]),
)


def on_grid(rows: pd.DataFrame, slice_seconds: float) -> pd.DataFrame:
    """Scales by minutes, with empty slices where the recording has a gap.

    `rows` are one channel's `entropy` by `scale` and `onset`, which is in seconds.
    """
    start = rows["onset"].min()
    slot = ((rows["onset"] - start) / slice_seconds).round().astype(int)
    surface = rows["entropy"].groupby([rows["scale"], slot]).mean().unstack()
    surface = surface.reindex(columns=range(slot.max() + 1))
    return surface.set_axis((start + (surface.columns + 0.5) * slice_seconds) / 60, axis=1)


def colour_scale(highest: float) -> Any:
    """Blue below 1 and red above it, as in the chapter."""
    return style.colour_scale(0, max(highest, 1.2), 1, "RdYlBu_r")


def surface_3d(ax: Axes, surface: pd.DataFrame, colours: Any) -> None:
    """Draw a table of `on_grid`. It is projected here: Matplotlib's 3D axes cost several times as
    much.
    """
    from iessflow.figures.canvas import Mesh

    run = math.ceil(surface.shape[1] / _MOST_COLUMNS)
    if run > 1:
        # Of each run of slices the lowest is drawn: a mean would fill in a seizure's sink.
        means = surface.mean().fillna(np.inf)
        surface = surface[means.groupby(np.arange(len(means)) // run).idxmin()]
    z = surface.to_numpy()[::-1]  # the farthest first
    minutes, scales = np.meshgrid(surface.columns, surface.index[::-1])
    cube = np.stack([minutes, scales, np.nan_to_num(z)], axis=-1)
    low = np.array([surface.columns[0], surface.index[0], 0], float)
    high = np.array([surface.columns[-1], surface.index[-1], colours.norm.vmax], float)
    high[high == low] += 1  # a single slice or scale still needs an axis of some length
    corners = (cube - low) / (high - low) @ _VIEW
    _box(ax, low, high)
    plane = np.c_[[0, 1, 1, 0], [0, 0, 1, 1], [1 / high[2]] * 4] @ _VIEW
    ax.fill(*plane.T, facecolor=(style.GREY, 0.15), edgecolor=style.INK, linewidth=0.5, zorder=4)
    if min(z.shape) < 2:
        x, y = corners[~np.isnan(z)].T
        style.points(ax, x, y, 4, style.BLUE, zorder=5)
        return
    faces = (z[1:, 1:] + z[1:, :-1] + z[:-1, 1:] + z[:-1, :-1]) / 4
    for side, layer in ((faces < 1, 3), (faces >= 1, 5)):  # under the plane, and over it
        if side.any():
            mesh = Mesh(corners, antialiased=False, zorder=layer, clip_on=False, in_layout=False)
            mesh.set_facecolor(colours.to_rgba(np.where(side, faces, np.nan).ravel()))
            ax.add_artist(mesh)


def _box(ax: Axes, low: Floats, high: Floats) -> None:
    """The three axes, with their grid on the floor and the two far walls."""
    from matplotlib.ticker import MaxNLocator

    ax.set(xlim=(-0.08, 2.25), ylim=(-0.52, 1.28), aspect="equal")
    ax.set_axis_off()
    text: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}
    edges, grid = [], []
    for axis, (label, angle, outward, across) in enumerate(_AXES):
        path, out = np.array(across) @ _VIEW, np.array(outward)
        edges.append(np.c_[path[0], path[0] + _VIEW[axis]])
        x, y = path[0] + _VIEW[axis] / 2 + 2.2 * out
        ax.text(x, y, label, size=6, rotation=angle, **text)
        for tick in MaxNLocator(3, integer=axis == 1).tick_values(low[axis], high[axis]):
            share = (tick - low[axis]) / (high[axis] - low[axis])
            if 0 <= share <= 1:
                start, corner, end = path + share * _VIEW[axis]
                grid += [np.c_[start, corner], np.c_[corner, end]]
                edges.append(np.c_[start, start + 0.3 * out])
                x, y = start + out
                ax.text(x, y, f"{tick:g}", size=5.5, **text)
    style.strokes(ax, grid, color="#CCCCCC", linewidth=0.5)
    style.strokes(ax, edges, color=style.INK, linewidth=0.6)


def heat_map(ax: Axes, surface: pd.DataFrame, colours: Any) -> None:
    """Draw a table of `on_grid` from above, with a contour at 1 unless it is too crowded."""
    minutes, scales, z = surface.columns, surface.index, surface.to_numpy()
    half = (minutes[1] - minutes[0]) / 2 if len(minutes) > 1 else 0.5
    extent = (minutes[0] - half, minutes[-1] + half, scales[0] - 0.5, scales[-1] + 0.5)
    pixels = colours.to_rgba(z, bytes=True)
    ax.imshow(pixels, extent=extent, origin="lower", aspect="auto", interpolation="nearest")
    if min(z.shape) > 1 and len(minutes) <= 4 * _MOST_COLUMNS and np.nanmin(z) < 1 < np.nanmax(z):
        ax.contour(minutes, scales, z, [1], colors=style.INK, linewidths=0.4)
    ax.set(xlabel="Time (min)", ylabel="Scale")
    ax.locator_params("y", nbins=5, integer=True)


def colour_bar(axes: Any, colours: Any) -> None:
    """The legend of `colour_scale` beside one or several axes, with a line at 1."""
    bar = np.ravel(axes)[0].figure.colorbar(
        colours, ax=axes, label="Entropy (nat)", shrink=0.8, aspect=30
    )
    bar.ax.set_yscale("linear")
    bar.ax.axhline(1, color=style.INK, linewidth=0.8)
