"""The ICC against the seconds of EEG."""

import pandas as pd

from iessflow.figures import sheets, style
from iessflow.figures.output import Output

_COLOURS = {"halves": style.BLUE, "clips": style.ORANGE}


def against_seconds(out: Output, state: str, table: pd.DataFrame, good: float) -> None:
    for sheet in sheets.by_measure(table["biomarker"].unique(), height=1.45):
        for name, ax in sheet.axes.items():
            ax.axhline(good, color=style.GREY, linewidth=0.6, linestyle=":")
            own = table[table["biomarker"] == name]
            for between, rows in own.groupby("between", sort=False):
                colour, seconds = _COLOURS[str(between)], rows["seconds"].to_numpy(float)
                ax.plot(seconds, rows["icc"], "o-", color=colour, markersize=2.5)
                ax.vlines(seconds, rows["ci_low"], rows["ci_high"], colour, linewidth=0.7)
            ticks = sorted(own["seconds"].unique())
            ax.set_xscale("log")
            ax.set_xticks(
                ticks[:: 1 + len(ticks) // 5], [f"{t:g}" for t in ticks[:: 1 + len(ticks) // 5]]
            )
            ax.minorticks_off()
            ax.set_ylim(min(-0.5, own["icc"].min() - 0.1), 1.03)
            ax.set(yticks=[0, 0.5, 1], xlim=(ticks[0] / 1.4, ticks[-1] * 1.4))
            counts = "-".join(dict.fromkeys(f"{n}" for n in (own["n"].min(), own["n"].max())))
            sheet.label(name, f"n = {counts}", x="Seconds of EEG", y="ICC")
        caption = (
            f"{sheet.title} ({state}): agreement between the halves of a recording (blue) and two"
            " clips of a visit (orange, where there are any), with 95% intervals. Seconds are those"
            f" behind each of the two values. The dotted line is {good}."
        )
        shown = table[table["biomarker"].isin(sheet.axes)]
        out.figure(f"icc_{state}{sheet.suffix}", sheet.figure, shown, caption)
