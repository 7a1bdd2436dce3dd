"""The chapter's looks at the signal: normality, stationarity, and Figure 5's seizure."""

import pandas as pd

from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.kernels.moments import normal_quantiles
from iessflow.stats import series
from iessflow.studies.zavala2016 import figures

_KEYS = ["recording", "channel"]
_SHAPE = ["skewness", "kurtosis", "qq_correlation"]
_TESTS = {"runs": series.runs_p, "trend": series.trend_p}
_SEIZURES_SHOWN = 3


def normality_and_stationarity(cohort: Cohort, recordings: pd.DataFrame, out: Output) -> None:
    """Write each channel's shape and Bendat and Piersol's tests, their summary, and Q-Q plots."""
    slices = cohort.features("bmse_slices", list(recordings["recording"])).dropna(subset=_SHAPE)
    if slices.empty:
        raise UnsupportedError("no ranked recording has a whole slice (see bmse.slice_seconds)")
    grouped = slices.groupby(_KEYS, sort=False)
    table = grouped[_SHAPE].median().assign(slices=grouped.size())
    for moment in ("mean", "sd"):
        values = slices[moment].to_numpy()
        for name, test in _TESTS.items():
            table[f"{moment}_{name}_p"] = [test(values[grouped.indices[k]]) for k in table.index]
    out.table("signal_checks", table.reset_index())
    rows = [(f"median {name}", table[name].median(), len(table)) for name in _SHAPE]
    for moment in ("mean", "sd"):
        for name in _TESTS:
            p = table[f"{moment}_{name}_p"].dropna()
            rows.append((f"share with p < 0.05: {moment}, {name} test", (p < 0.05).mean(), len(p)))
    caption = (
        "Normality and stationarity are checked over all channels of all recordings. A normal"
        " signal has a skewness and kurtosis of 0 and a Q-Q correlation of 1. Bendat and Piersol's"
        " tests take each slice's mean and SD in order of time, and reject in 5% of stationary"
        f" channels. They are n/a for a channel with fewer than {series.FEWEST} slices."
    )
    summary = pd.DataFrame(rows, columns=["check", "value", "channels"])
    out.table("signal_checks_summary", summary, caption)
    ordered = table["qq_correlation"].sort_values().index
    traces = []
    for name, at in (("least normal", 0), ("median", len(ordered) // 2)):
        recording, channel = ordered[at]
        stored = cohort.features("bmse_traces", [recording]).sort_values("seizure")
        x = pd.Series(stored.loc[stored["channel"] == channel, "trace"].iloc[0], dtype=float)
        points = {"normal": normal_quantiles(len(x)), "z": ((x - x.mean()) / x.std()).sort_values()}
        traces.append(pd.DataFrame(points).assign(channel=f"{name}: {recording}, {channel}"))
    caption = "Each Q-Q plot shows one slice of EEG. A normal signal follows the dotted line."
    shown = pd.concat(traces)
    out.figure("normality", figures.quantiles(shown), shown, caption)


def seizures(cohort: Cohort, out: Output) -> None:
    """Figure 5, in the channel whose entropy falls most."""
    slices = cohort.features("bmse_slices", columns=[*_KEYS, "epoch", "seizure", "stage"])
    slices = slices[slices["seizure"] > 0]
    if not slices["stage"].eq("ictal").any():
        raise UnsupportedError("no recording has an annotated seizure that fills half a slice")
    names = list(slices["recording"].unique())
    staged = cohort.features("bmse_surfaces", names).merge(slices)
    keys = ["recording", "seizure", "channel"]
    curves = staged.groupby([*keys, "stage", "scale"])["entropy"].agg(mean="mean", sd="std")
    means = curves["mean"].groupby([*keys, "stage"]).mean().unstack()
    means = means.reindex(columns=figures.STAGES).dropna(subset="ictal")
    out.table("seizure_stages", means.reset_index())
    around = means[["preictal", "postictal"]].mean(axis=1).fillna(0)
    falls = (
        (around - means["ictal"]).rename("fall").reset_index().sort_values("fall", ascending=False)
    )
    deepest = falls.drop_duplicates(["recording", "seizure"])[keys]
    traces = deepest.merge(cohort.features("bmse_traces", names))
    shown = traces[keys].drop_duplicates().head(_SEIZURES_SHOWN)
    table = shown.merge(curves.reset_index())
    caption = (
        "Figure 5 shows annotated seizures, each in the channel whose entropy falls most. A slice"
        " of EEG is taken from the minute before, from the seizure and from the minute after."
        " Their curves are the mean ± SD over slices."
    )
    out.figure("figure5", figures.stages(table, shown.merge(traces)), table, caption)
