"""One look for all figures: a journal's page width, and colours safe for colour-blind readers."""

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:  # a study that draws nothing does not load Matplotlib
    Axes = Figure = Any

WIDTH = 7.2  # inches
GREY, INK = "#777777", "#222222"
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
RED, PURPLE, SKY = "#D55E00", "#CC79A7", "#56B4E9"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY, INK)
# A group takes the colour of the first of these words in its name.
_GROUP_COLOURS = {
    "control": GREY,
    "nonresponder": RED,
    "responder": BLUE,
    "post": GREEN,
    "pre": ORANGE,
    "case": ORANGE,
    "no": SKY,
    "yes": PURPLE,
}


def colour(group: str, position: int = 0) -> str:
    """A group's colour in every figure. One with no known word takes it from its `position`."""
    words = group.casefold().replace(",", " ").split()
    for word, fixed in _GROUP_COLOURS.items():
        if word in words:
            return fixed
    return PALETTE[position % len(PALETTE)]


def page(width: float, height: float) -> Figure:
    """An empty figure, of a size in inches."""
    from iessflow.figures import canvas

    return canvas.blank(width, height)


def panels(
    rows: int, columns: int, height: float, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its 2D array of axes; `height` is that of one row, in inches."""
    figure = page(width, rows * height + 0.3)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def grid(count: int, columns: int, height: float, **options: Any) -> tuple[Figure, list[Any]]:
    """A figure and its axes for `count` panels, row by row; a row's `height` is in inches."""
    columns = min(columns, count)
    width = WIDTH * min(1, (columns + 1) / 4)
    figure, axes = panels(math.ceil(count / columns), columns, height, width, **options)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def colour_scale(low: float, high: float, middle: float | None = None, name: str = "RdBu_r") -> Any:
    """Maps values to the colour map `name`, with its centre at `middle` if that is given."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize, TwoSlopeNorm

    norm = Normalize(low, high) if middle is None else TwoSlopeNorm(middle, low, high)
    return ScalarMappable(norm, name)


def points(ax: Axes, x: ArrayLike, y: ArrayLike, area: float, fill: str, **look: Any) -> None:
    """As `scatter` with one colour, at a fraction of its cost. `area` is in square points."""
    look = {"marker": "o", "mew": 0, "mec": fill, **look}
    ax.plot(x, y, linestyle="none", markersize=area**0.5, mfc=fill, **look)


def strokes(ax: Axes, ends: ArrayLike, **look: Any) -> None:
    """Straight lines, each a row of (x0, x1, y0, y1), as one artist."""
    lines = np.reshape(ends, (-1, 2, 2)).astype(float)
    lifted = np.insert(lines, 2, np.nan, axis=2)  # a NaN after each line lifts the pen
    ax.plot(lifted[:, 0].ravel(), lifted[:, 1].ravel(), solid_capstyle="butt", **look)


def letter(axes: Sequence[Axes]) -> None:
    """Mark the panels a, b, c and so on, at their upper left corners."""
    from matplotlib.transforms import ScaledTranslation

    for ax, mark in zip(axes, "abcdefghijklmnopqrstuvwxyz", strict=False):
        corner = ax.transAxes + ScaledTranslation(-8 / 72, 12 / 72, ax.figure.dpi_scale_trans)
        ax.text(0, 1, mark, transform=corner, ha="right", weight="bold", size=9)


def wrap(text: str, width: int) -> str:
    """In lines of `width` letters. A hyphen, as in 'F3-C3', is no place to break."""
    return "\n".join(textwrap.wrap(text, width, break_on_hyphens=False))


def nothing(ax: Axes, reason: str) -> None:
    """Put the reason why there is nothing to draw in the panel's place."""
    text = wrap(f"n/a: {reason}", 22)
    ax.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=ax.transAxes)
    ax.set_axis_off()


def log_axis(ax: Axes) -> None:
    """A logarithmic y axis with plain numbers. Call it once the data are drawn."""
    from matplotlib.ticker import LogLocator, MaxNLocator

    ax.set_yscale("log")
    low, high = ax.get_ylim()
    steps = (1,) if high > 300 * low else (1, 2, 5)
    ax.yaxis.set_major_locator(LogLocator(subs=steps) if high > 8 * low else MaxNLocator(4))
    ax.yaxis.set_major_formatter(lambda y, _: f"{y:g}" if y >= 1 else f"{y:.7f}".rstrip("0"))
    ax.minorticks_off()


def p_text(p: float, name: str = "p") -> str:
    """A p value as a paper prints it.

    >>> p_text(0.0123), p_text(0.0001, "q"), p_text(math.nan)
    ('p = 0.012', 'q < 0.001', 'p n/a')
    """
    if math.isnan(p):
        return f"{name} n/a"
    return f"{name} < 0.001" if p < 0.001 else f"{name} = {p:.3f}"


def stars(p: float) -> str:
    """One star for p < 0.05, two for p < 0.01 and three for p < 0.001."""
    for level, marks in ((0.001, "***"), (0.01, "**"), (0.05, "*")):
        if p < level:
            return marks
    return ""
