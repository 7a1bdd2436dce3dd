"""HFOs in the trace, in the time-frequency plane, and against slow waves."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iessflow.eeg.channels import BIPOLAR
from iessflow.figures import style
from iessflow.stats.mixed import Floats


def wavelet_amplitude(x: Floats, sfreq: float, frequencies: Floats, cycles: float = 7) -> Floats:
    """Morlet amplitudes: a sine of amplitude a gives a at its frequency."""
    padded = np.pad(x - x.mean(), len(x) - 1, mode="reflect", reflect_type="odd")
    offsets = np.fft.fftfreq(len(padded), 1 / sfreq) / frequencies[:, None] - 1
    analytic = np.fft.ifft(np.fft.fft(padded) * 2 * np.exp(-0.5 * (cycles * offsets) ** 2))
    return np.asarray(np.abs(analytic[:, len(x) - 1 : 2 * len(x) - 1]))


def event_column(axes: Any, event: Any, title: str) -> pd.DataFrame:
    """Raw trace, filtered trace and time-frequency map of one event, on three axes."""
    times = 1000 * (event.start - event.onset + np.arange(len(event.raw)) / event.sfreq)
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
    axes[0].set_title(title)
    return pd.DataFrame(
        {
            "example": title.replace("\n", " "),
            "ms": times,
            "raw": event.raw,
            "filtered": event.filtered,
        }
    )


def page_with_events(
    page: Axes, bar: Axes, traces: pd.DataFrame, events: pd.DataFrame, step: float
) -> pd.DataFrame:
    """Ten seconds of the bipolar montage, negative up, over a bar of all events in the clip."""
    by_channel = traces.set_index("channel")
    rows = []
    for row, channel in enumerate(BIPOLAR):
        if channel in by_channel.index:
            onset, sfreq, trace = by_channel.loc[channel, ["onset", "sfreq", "trace"]]
            times = onset + np.arange(len(trace)) / sfreq
            page.plot(times, row + trace / step, color=style.INK, linewidth=0.35)
            shown = events[
                (events["channel"] == channel) & events["onset"].between(times[0], times[-1])
            ]
            page.scatter(
                shown["onset"],
                [row] * len(shown),
                70,
                style.RED,
                marker="|",
                linewidths=1.5,
                zorder=3,
            )
            rows.append(pd.DataFrame({"channel": channel, "seconds": times, "microvolts": trace}))
    page.set_yticks(range(len(BIPOLAR)), BIPOLAR)
    page.set(
        xlim=(times[0], times[-1]),
        ylim=(len(BIPOLAR), -1),
        xlabel=f"Time (s); rows are {step:.0f} µV apart",
    )
    bar.vlines(events["onset"], 0, 1, style.RED, linewidth=0.4)
    bar.axvspan(times[0], times[-1], color=style.GREY, alpha=0.3, linewidth=0)
    bar.set(yticks=[], xlabel=f"All {len(events)} events of the clip (s); the page above is shaded")
    return pd.concat(rows)


def coupling_maps(table: pd.DataFrame) -> Figure:
    """Per channel, coupling by slow band and amplitude percentile, on one scale."""
    figure, axes = style.panels(4, 5, 1.3, sharex=True, sharey=True)
    for ax, channel in zip(axes.flat, BIPOLAR, strict=True):
        ax.set_title(channel)
        own = table[table["channel"] == channel]
        if own.empty:
            style.nothing(ax, "not measured")
            continue
        cells = own.pivot(index=["slow_low", "slow_high"], columns="percentile", values="coupling")
        image = ax.imshow(
            cells, "viridis", vmin=0, vmax=table["coupling"].max(), origin="lower", aspect="auto"
        )
        ax.set_xticks(range(cells.shape[1]), [f"{p:g}" for p in cells.columns], rotation=90)
        ax.set_yticks(range(len(cells)), [f"{low:g}-{high:g}" for low, high in cells.index])
    figure.colorbar(image, ax=axes, label="Coupling (µV)", shrink=0.5)
    axes[-1, 2].set_xlabel("HFO amplitude percentile")
    figure.supylabel("Slow band (Hz)", size=7.5)
    return figure
