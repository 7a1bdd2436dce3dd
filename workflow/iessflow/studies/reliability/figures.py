"""The ICC against the seconds of EEG."""

import pandas as pd

from iessflow.figures import sheets, style
from iessflow.figures.output import Output

_COLOURS = {"halves": style.BLUE, "clips": style.ORANGE}


def against_seconds(out: Output, state: str, table: pd.DataFrame, good: float) -> None:
    """Save a panel for each biomarker of one state, with a line at the ICC that is `good`."""
    for sheet in sheets.by_measure(table["biomarker"].unique(), height=1.45):
        for name, ax in sheet.axes.items():
            ax.axhline(good, color=style.GREY, linewidth=0.6, linestyle=":")
            estimates = table[table["biomarker"] == name]
            for between, rows in estimates.groupby("between", sort=False):
                colour, seconds = _COLOURS[str(between)], rows["seconds"].to_numpy(float)
                ax.plot(seconds, rows["icc"], "o-", color=colour, markersize=2.5)
                ax.vlines(seconds, rows["ci_low"], rows["ci_high"], colour, linewidth=0.7)
            ticks = sorted(estimates["seconds"].unique())
            ax.set_xscale("log")
            labelled = ticks[:: 1 + len(ticks) // 5]
            ax.set_xticks(labelled, [f"{tick:g}" for tick in labelled])
            ax.minorticks_off()
            ax.set_ylim(min(-0.5, estimates["icc"].min() - 0.1), 1.03)
            ax.set(yticks=[0, 0.5, 1], xlim=(ticks[0] / 1.4, ticks[-1] * 1.4))
            fewest, most = estimates["n"].min(), estimates["n"].max()
            counts = f"{most}" if fewest == most else f"{fewest}-{most}"
            sheet.label(name, f"n = {counts}", x="Seconds of EEG", y="ICC")
        caption = (
            f"These curves show how well each biomarker repeats ({sheet.title}, {state}), with 95%"
            " intervals. Blue compares the halves of a recording, and orange compares two clips of"
            " a visit, where there are any. The seconds are those behind each of the two values."
            f" The dotted line is at {good}."
        )
        shown = table[table["biomarker"].isin(sheet.axes)]
        out.figure(f"icc_{state}{sheet.suffix}", sheet.figure, shown, caption)
