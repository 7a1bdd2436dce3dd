"""Mostaghimi's Figures 1 to 3."""

from collections.abc import Sequence

import pandas as pd

from iessflow.catalog import axis_label
from iessflow.figures import heads, style, swarms
from iessflow.figures.style import Figure

MEASURES = {"pac_mi": "MI", "pac_mvl": "MVL"}


def head_maps(tests: pd.DataFrame) -> Figure:
    """Figure 1: a head for each contrast and biomarker, from the tests per channel."""
    panels = tests.groupby(["first", "second", "biomarker"], sort=False)
    figure, axes = style.grid(panels.ngroups, 4, 2.0)
    colours = style.colour_scale(-1, 1)
    for ax, ((first, second, biomarker), channels) in zip(axes, panels, strict=True):
        heads.ring_map(ax, channels.set_index("channel"), colours)
        contrast = (
            f"{second} ({channels['n_second'].max()})\nvs {first} ({channels['n_first'].max()})"
        )
        ax.set_title(f"{MEASURES[biomarker]}: {contrast}", size=6.5)
    label = "Effect (+: higher in the first-named group)"
    figure.colorbar(colours, ax=axes, location="bottom", label=label, shrink=0.4, aspect=30)
    return figure


def beeswarms(panels: Sequence[tuple[str, swarms.Swarm]], paired: bool = False) -> Figure:
    """Figure 2, or if `paired` Figure 3. Each panel comes with its biomarker's name."""
    figure, axes = style.grid(len(panels), 4 if paired else 2, 2.6)
    if not paired:
        figure.set_figwidth(style.WIDTH)
    for ax, (biomarker, panel) in zip(axes, panels, strict=True):
        swarms.draw(ax, panel, log=paired)
        ax.set_ylabel(axis_label(biomarker))
    style.letter(axes)
    return figure
