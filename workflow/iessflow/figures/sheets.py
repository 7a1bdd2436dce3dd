"""A panel for each biomarker, on sheets that keep a measure's biomarkers together."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from iessflow.catalog import describe, measure_title
from iessflow.figures import style
from iessflow.figures.style import Axes, Figure

_MOST_PANELS = 16


class Sheet(NamedTuple):
    """One figure, with its panels by biomarker."""

    figure: Figure
    axes: dict[str, Axes]
    title: str  # its measures
    suffix: str  # of its file's name; the first sheet has none

    def label(self, name: str, remark: str, x: str = "", y: str = "") -> None:
        """Title a biomarker's panel, with a remark below its name, and label its axes."""
        heading = style.wrap(describe(name).label, 22)
        self.axes[name].set_title(f"{heading}\n{remark}" if remark else heading, size=7)
        self.axes[name].set(xlabel=x, ylabel=y)


def pages(names: Iterable[str]) -> list[list[str]]:
    """The biomarkers of each sheet. A measure is divided only if it fills more than a sheet."""
    sheets: list[list[str]] = []
    for _, grouped in itertools.groupby(names, lambda name: describe(name).measure):
        of_measure = list(grouped)
        if sheets and len(sheets[-1]) + len(of_measure) <= _MOST_PANELS:
            sheets[-1] += of_measure
        else:
            for first in range(0, len(of_measure), _MOST_PANELS):
                sheets.append(of_measure[first : first + _MOST_PANELS])
    return sheets


def by_measure(names: Iterable[str], height: float, columns: int = 4) -> Iterator[Sheet]:
    """Empty sheets for biomarkers in the catalogue's order; a row's `height` is in inches."""
    for number, page in enumerate(pages(names)):
        figure, axes = style.grid(len(page), columns, height)
        title = ", ".join(dict.fromkeys(map(measure_title, page)))
        suffix = f"_{number + 1}" if number else ""
        yield Sheet(figure, dict(zip(page, axes, strict=True)), title, suffix)
