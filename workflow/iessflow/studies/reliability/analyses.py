"""Agreement between the halves of a recording, and between the clips of a visit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.catalog import describe, over_channels
from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.stats import icc
from iessflow.stats.adjusted import Scale
from iessflow.studies.reliability import figures

COLUMNS = ["biomarker", "between", "state", "seconds", "icc", "ci_low", "ci_high", "n", "note"]
GOOD = 0.75  # Koo and Li 2016
Pair = tuple[Floats, Floats]  # one patient's two runs of epochs: their values, and their seconds


def run(cohort: Cohort, out: Output) -> None:
    table = pd.DataFrame(columns=COLUMNS)
    with out.attempt("reliability"):
        table = reliability(cohort)
        if table["icc"].isna().all():
            raise UnsupportedError(f"fewer than {icc.FEWEST} patients have two epochs of anything")
        states = reversed(list(table.dropna(subset="icc").groupby("state")))  # sleep first
        for number, (state, own) in enumerate(states):
            with out.folded(f"The same, {state}" if number else ""):
                figures.against_seconds(out, str(state), own, GOOD)
        caption = (
            f"The least EEG tried at which the ICC reaches {GOOD}, and at which its whole interval"
            " does. The ICC compares a patient's scatter with the cohort's spread, so it is higher"
            " in a more varied cohort."
        )
        out.table("seconds_needed", seconds_needed(table), caption)
    out.table("reliability", table)


def reliability(cohort: Cohort) -> pd.DataFrame:
    epochs, rows = cohort.features("epochs"), []
    by_name = dict(iter(epochs.groupby("biomarker")))
    for name in (name for name in cohort.measured if name in by_name):
        values = by_name[name][["value", "seconds"]].to_numpy()
        runs = {r: values[at] for r, at in by_name[name].groupby("recording").indices.items()}
        runs = {recording: run[~np.isnan(run[:, 0])] for recording, run in runs.items()}
        for state, recordings in cohort.recordings.groupby("state"):
            for between, pairs in _pairs(recordings, runs).items():
                labels = {"biomarker": name, "between": between, "state": state}
                rows += [labels | row for row in _by_length(name, pairs)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _pairs(recordings: pd.DataFrame, runs: dict[str, Floats]) -> dict[str, list[Pair]]:
    """One pair for each patient: of the longest recording, and of the visit with the most EEG."""
    visits: dict[str, dict[str, list[Floats]]] = {}
    for subject, session, name in recordings[["subject", "session", "recording"]].to_numpy():
        if len(runs.get(name, ())):
            visits.setdefault(subject, {}).setdefault(session, []).append(runs[name])
    halves, clips = [], []
    for own in visits.values():
        longest = max((run for visit in own.values() for run in visit), key=len)
        halves.append((longest[: len(longest) // 2], longest[len(longest) // 2 :]))
        repeated = [sorted(visit, key=len)[-2:] for visit in own.values() if len(visit) > 1]
        if repeated:
            first, second = max(repeated, key=lambda pair: len(pair[0]))
            clips.append((first, second))
    return {"halves": halves} | ({"clips": clips} if clips else {})


def _by_length(name: str, pairs: list[Pair]) -> Iterator[dict[str, Any]]:
    """From the first 1, 2, 4... epochs of each run, while enough patients have so many."""
    lengths = sorted(min(map(len, pair)) for pair in pairs)
    most = lengths[-icc.FEWEST] if len(lengths) >= icc.FEWEST else 0
    if not most:
        note = f"fewer than {icc.FEWEST} patients have two epochs"
        yield {"n": np.count_nonzero(lengths), "note": note}
        return
    reduce = getattr(np, over_channels(name))
    for count in [*(2**n for n in range(most.bit_length()) if 1.4 * 2**n < most), most]:
        used = np.array([[r[:count] for r in p] for p in pairs if min(map(len, p)) >= count])
        values = reduce(used[..., 0], axis=-1)
        found = icc.intraclass(Scale.of(describe(name).scale, values).forward(values))
        yield {
            "seconds": round(float(used[..., 1].sum(axis=-1).mean())),
            **found._asdict(),
            "n": len(used),
            "note": "too few patients' values differ" if np.isnan(found.icc) else "",
        }


def seconds_needed(table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    keys = ["biomarker", "between", "state"]
    for labels, own in table.dropna(subset="icc").groupby(keys, sort=False):
        reached = {
            "seconds_for_icc": own.loc[own["icc"] >= GOOD, "seconds"].min(),
            "seconds_for_interval": own.loc[own["ci_low"] >= GOOD, "seconds"].min(),
            "most_seconds_tried": own["seconds"].max(),
        }
        rows.append(dict(zip(keys, labels, strict=True)) | reached)
    return pd.DataFrame(rows)
