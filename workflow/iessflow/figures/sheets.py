"""A panel for each biomarker, on sheets that keep a measure's biomarkers together."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from iessflow.catalog import describe, measure_title
from iessflow.figures import style
from iessflow.figures.style import Axes, Figure

_MOST_PANELS = 16


class Sheet(NamedTuple):
    figure: Figure
    axes: dict[str, Axes]
    title: str  # its measures
    suffix: str  # of its file's name; the first sheet has none

    def label(self, name: str, remark: str, x: str = "", y: str = "") -> None:
        heading = style.wrap(describe(name).label, 22)
        self.axes[name].set_title(f"{heading}\n{remark}" if remark else heading, size=7)
        self.axes[name].set(xlabel=x, ylabel=y)


def pages(names: Iterable[str]) -> list[list[str]]:
    found: list[list[str]] = []
    for _, grouped in itertools.groupby(names, lambda name: describe(name).measure):
        own = list(grouped)
        if found and len(found[-1]) + len(own) <= _MOST_PANELS:
            found[-1] += own
        else:
            found += [own[at : at + _MOST_PANELS] for at in range(0, len(own), _MOST_PANELS)]
    return found


def by_measure(names: Iterable[str], height: float, columns: int = 4) -> Iterator[Sheet]:
    for number, page in enumerate(pages(names)):
        figure, axes = style.grid(len(page), columns, height)
        title = ", ".join(dict.fromkeys(map(measure_title, page)))
        suffix = f"_{number + 1}" if number else ""
        yield Sheet(figure, dict(zip(page, axes, strict=True)), title, suffix)
