"""One look for all figures: a journal's page width, and colours safe for colour-blind readers."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

WIDTH = 7.2  # inches
GREY, INK = "#777777", "#222222"
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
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

matplotlib.rcParams.update(
    {
        "font.size": 7.5,
        "axes.titlesize": 8,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.linewidth": 0.6,
        "lines.linewidth": 1.1,
        "xtick.labelsize": 6.5,
        "ytick.labelsize": 6.5,
        "legend.fontsize": 6.5,
        "legend.frameon": False,
        "figure.titlesize": 9,
        "pdf.fonttype": 42,
        "text.parse_math": False,  # a user's $ is a dollar sign
    }
)


def colour(group: str, position: int = 0) -> str:
    words = group.casefold().replace(",", " ").split()
    return next(
        (c for word, c in _GROUP_COLOURS.items() if word in words), PALETTE[position % len(PALETTE)]
    )


def panels(
    rows: int, columns: int, height: float, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its 2D array of axes; `height` is that of one row, in inches."""
    figure = Figure(figsize=(width, rows * height + 0.3), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def grid(count: int, columns: int, height: float, **options: Any) -> tuple[Figure, list[Any]]:
    """Axes for `count` panels, row by row."""
    columns = min(columns, count)
    width = WIDTH * min(1, (columns + 1) / 4)
    figure, axes = panels(math.ceil(count / columns), columns, height, width, **options)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def letter(axes: Sequence[Axes]) -> None:
    for ax, mark in zip(axes, "abcdefghijklmnopqrstuvwxyz", strict=False):
        ax.annotate(
            mark,
            (0, 1),
            (-8, 12),
            xycoords="axes fraction",
            ha="right",
            textcoords="offset points",
            weight="bold",
            size=9,
        )


def wrap(text: str, width: int) -> str:
    return "\n".join(textwrap.wrap(text, width, break_on_hyphens=False))


def nothing(ax: Axes, reason: str) -> None:
    ax.text(
        0.5,
        0.5,
        wrap(f"n/a: {reason}", 22),
        ha="center",
        va="center",
        color=GREY,
        transform=ax.transAxes,
    )
    ax.set_axis_off()


def log_axis(ax: Axes) -> None:
    """A logarithmic y axis with plain numbers. Call it once the data are drawn."""
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    steps = (1,) if high > 300 * low else (1, 2, 5)
    ax.yaxis.set_major_locator(LogLocator(subs=steps) if high > 8 * low else MaxNLocator(4))
    ax.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:g}" if value >= 1 else f"{value:.7f}".rstrip("0"))
    )
    ax.yaxis.set_minor_formatter(NullFormatter())


def p_text(p: float, name: str = "p") -> str:
    if math.isnan(p):
        return f"{name} n/a"
    return f"{name} < 0.001" if p < 0.001 else f"{name} = {p:.3f}"


def stars(p: float) -> str:
    return "*" * sum(p < level for level in (0.05, 0.01, 0.001))
