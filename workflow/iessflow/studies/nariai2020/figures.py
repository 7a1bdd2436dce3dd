"""Nariai's Figures 1 to 5."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.catalog import axis_label, describe
from iessflow.eeg.channels import BIPOLAR
from iessflow.figures import style, swarms
from iessflow.figures.style import Axes, Figure


def wavelet_amplitude(x: Floats, sfreq: float, frequencies: Floats, cycles: float = 7) -> Floats:
    """Morlet amplitudes: a sine of amplitude a gives a at its frequency."""
    padded = np.pad(x - x.mean(), len(x) - 1, mode="reflect", reflect_type="odd")
    offsets = np.fft.fftfreq(len(padded), 1 / sfreq) / frequencies[:, None] - 1
    analytic = np.fft.ifft(np.fft.fft(padded) * 2 * np.exp(-0.5 * (cycles * offsets) ** 2))
    return np.asarray(np.abs(analytic[:, len(x) - 1 : 2 * len(x) - 1]))


def events(examples: Mapping[str, Any]) -> Figure:
    """Figure 1. `examples` holds, by title, an event and its samples' times in ms, or None."""
    figure, axes = style.panels(3, len(examples), 1.45, height_ratios=[1, 1, 1.6])
    for (title, example), column in zip(examples.items(), axes.T, strict=True):
        column[0].set_title(title)
        if example:
            _event(column, *example)
        else:
            for ax in column:
                ax.set_axis_off()
            style.nothing(column[1], "no such event")
    return figure


def _event(axes: Any, event: Any, times: Floats) -> None:
    """Raw trace, filtered trace and time-frequency map, on three axes."""
    for ax, trace, label in zip(
        axes, (event.raw, event.filtered), ("Raw (µV)", "80-500 Hz (µV)"), strict=False
    ):
        ax.plot(times, trace - trace.mean(), color=style.INK, linewidth=0.5)
        ax.axvspan(0, 1000 * event.duration, color=style.RED, alpha=0.2, linewidth=0)
        ax.set(ylabel=label, xlim=(times[0], times[-1]), xticklabels=[])
    frequencies = np.linspace(40, min(500, 0.48 * event.sfreq), 70)
    amplitude = wavelet_amplitude(event.raw.astype(float), event.sfreq, frequencies)
    extent = (times[0], times[-1], frequencies[0], frequencies[-1])
    top = amplitude[frequencies >= 80].max()
    image = axes[2].imshow(
        amplitude, "viridis", vmin=0, vmax=top, extent=extent, origin="lower", aspect="auto"
    )
    axes[2].set(xlabel="Time (ms)", ylabel="Frequency (Hz)")
    axes[2].figure.colorbar(image, ax=axes[2], location="bottom", label="Amplitude (µV)", aspect=12)


def pages(
    recordings: pd.DataFrame, traces: pd.DataFrame, detections: pd.DataFrame, epochs: pd.DataFrame
) -> Figure:
    """Ten seconds of each recording, over a bar of all events in the clip."""
    step = 50 * np.ceil(4 * traces["microvolts"].std(ddof=0) / 50)
    figure, axes = style.panels(2, len(recordings), 2.6, height_ratios=[22, 1])
    for row, (page, bar) in zip(recordings.itertuples(), axes.T, strict=True):
        marks = detections[detections["recording"] == row.recording]
        spans = epochs[epochs["recording"] == row.recording]
        _page(page, traces[traces["recording"] == row.recording], marks, step)
        page.set_title(f"{row.subject}, {row.session}: {row.rate:.2f} HFOs per min")
        bar.vlines(marks["onset"], 0, 1, style.RED, linewidth=0.4)
        bar.axvspan(*page.get_xlim(), color=style.GREY, alpha=0.3, linewidth=0)
        bar.set(yticks=[], xlim=(spans["onset"].min(), spans["stop"].max()))
        bar.set_xlabel(f"All {len(marks)} events of the clip (s); the page above is shaded")
    return figure


def _page(ax: Axes, traces: pd.DataFrame, marks: pd.DataFrame, step: float) -> None:
    """The bipolar montage, negative up."""
    for channel, samples in traces.groupby("channel"):
        trace = BIPOLAR.index(channel) + samples["microvolts"].to_numpy() / step
        ax.plot(samples["seconds"].to_numpy(), trace, color=style.INK, linewidth=0.35)
    limits = traces["seconds"].min(), traces["seconds"].max()
    shown = marks[
        marks["onset"].between(*limits) & marks["channel"].isin(traces["channel"].unique())
    ]
    rows = [BIPOLAR.index(channel) for channel in shown["channel"]]
    style.points(ax, shown["onset"], rows, 70, style.RED, marker="|", mew=1.5, zorder=3)
    ax.set_yticks(range(len(BIPOLAR)), BIPOLAR)
    ax.set(xlim=limits, ylim=(len(BIPOLAR), -1), xlabel=f"Time (s); rows are {step:.0f} µV apart")


def coupling_maps(table: pd.DataFrame, title: str) -> Figure:
    """Per channel, coupling by slow band and amplitude percentile, on one scale."""
    figure, axes = style.panels(4, 5, 1.3)
    colours = style.colour_scale(0, table["coupling"].max(), name="viridis")
    cells = table.pivot(
        index=["channel", "slow_low", "slow_high"], columns="percentile", values="coupling"
    )
    for position, (ax, channel) in enumerate(zip(axes.flat, BIPOLAR, strict=True)):
        ax.set_title(channel)
        if channel not in cells.index:
            style.nothing(ax, "not measured")
            continue
        couplings = cells.loc[channel]
        pixels = colours.to_rgba(couplings.to_numpy(), bytes=True)
        ax.imshow(pixels, origin="lower", aspect="auto", interpolation="nearest")
        across = [f"{p:g}" for p in couplings.columns] if position >= 15 else []
        up = [] if position % 5 else [f"{low:g}-{high:g}" for low, high in couplings.index]
        ax.set_xticks(range(len(across)), across, rotation=90)
        ax.set_yticks(range(len(up)), up)
    figure.colorbar(colours, ax=axes, label="Coupling (µV)", shrink=0.5)
    figure.suptitle(title)
    axes[-1, 2].set_xlabel("HFO amplitude percentile")
    figure.supylabel("Slow band (Hz)", size=7.5)
    return figure


def split_swarms(
    panels: Mapping[str, swarms.Swarm], p: Mapping[str, float], xlabel: str, ylabel: str
) -> Figure:
    """Figures 4 and 5: a panel per biomarker. With no `ylabel`, each has its name and unit."""
    figure, axes = style.grid(len(panels), 4, 2.2)
    for ax, (name, panel) in zip(axes, panels.items(), strict=True):
        swarms.draw(ax, panel)
        ax.set(xlabel=xlabel, ylabel=ylabel or axis_label(name))
        ax.set_title(f"{describe(name).label}\n{style.p_text(p[name])}", size=7)
    return figure
