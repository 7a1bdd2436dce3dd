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
    """Write how well each biomarker repeats, and how much EEG it needs for that."""
    table = pd.DataFrame(columns=COLUMNS)
    with out.attempt("reliability"):
        table = reliability(cohort)
        if table["icc"].isna().all():
            raise UnsupportedError(f"fewer than {icc.FEWEST} patients have two epochs of anything")
        states = reversed(list(table.dropna(subset="icc").groupby("state")))  # sleep first
        for number, (state, rows) in enumerate(states):
            with out.folded(f"The same, {state}" if number else ""):
                figures.against_seconds(out, str(state), rows, GOOD)
        caption = (
            "This table gives the shortest length of EEG tried at which the intraclass correlation"
            f" (ICC) reaches {GOOD}, and that at which its whole interval does. The ICC compares a"
            " patient's scatter with the cohort's spread, so it is higher in a more varied cohort."
        )
        out.table("seconds_needed", seconds_needed(table), caption)
    out.table("reliability", table)


def reliability(cohort: Cohort) -> pd.DataFrame:
    """A row of `COLUMNS` for each biomarker, state, kind of pair and length of EEG."""
    epochs = dict(iter(cohort.features("epochs").groupby("biomarker")))
    rows = []
    for name in cohort.measured:
        if name not in epochs:
            continue
        runs = _runs(epochs[name])
        for state, recordings in cohort.recordings.groupby("state"):
            for between, pairs in _pairs(recordings, runs).items():
                labels = {"biomarker": name, "between": between, "state": state}
                rows += [labels | row for row in _by_length(name, pairs)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _runs(epochs: pd.DataFrame) -> dict[str, Floats]:
    """Per recording, a row of value and seconds for each epoch that has a value."""
    values = epochs[["value", "seconds"]].to_numpy()
    runs = {}
    for recording, positions in epochs.groupby("recording").indices.items():
        run = values[positions]
        runs[recording] = run[~np.isnan(run[:, 0])]
    return runs


def _pairs(recordings: pd.DataFrame, runs: dict[str, Floats]) -> dict[str, list[Pair]]:
    """One pair for each patient: of the longest recording, and of the visit with the most EEG."""
    visits: dict[str, dict[str, list[Floats]]] = {}
    for subject, session, name in recordings[["subject", "session", "recording"]].to_numpy():
        if len(runs.get(name, ())):
            visits.setdefault(subject, {}).setdefault(session, []).append(runs[name])
    halves, clips = [], []
    for sessions in visits.values():
        longest = max((run for visit in sessions.values() for run in visit), key=len)
        halves.append((longest[: len(longest) // 2], longest[len(longest) // 2 :]))
        repeated = [sorted(visit, key=len)[-2:] for visit in sessions.values() if len(visit) > 1]
        if repeated:
            first, second = max(repeated, key=lambda pair: len(pair[0]))
            clips.append((first, second))
    pairs = {"halves": halves}
    if clips:
        pairs["clips"] = clips
    return pairs


def _by_length(name: str, pairs: list[Pair]) -> Iterator[dict[str, Any]]:
    """From the first 1, 2, 4... epochs of each run, while enough patients have so many."""
    lengths = sorted(min(map(len, pair)) for pair in pairs)
    most = lengths[-icc.FEWEST] if len(lengths) >= icc.FEWEST else 0
    if not most:
        note = f"fewer than {icc.FEWEST} patients have two epochs"
        yield {"n": np.count_nonzero(lengths), "note": note}
        return
    reduce = getattr(np, over_channels(name))
    # A power of two that lies close below the most would crowd it in the figure.
    counts = [2**power for power in range(most.bit_length()) if 1.4 * 2**power < most]
    for count in [*counts, most]:
        long_enough = [pair for pair in pairs if min(map(len, pair)) >= count]
        used = np.array([(first[:count], second[:count]) for first, second in long_enough])
        values = reduce(used[..., 0], axis=-1)  # patients by their two runs
        agreement = icc.intraclass(Scale.of(describe(name).scale, values).forward(values))
        yield {
            "seconds": round(float(used[..., 1].sum(axis=-1).mean())),
            **agreement._asdict(),
            "n": len(used),
            "note": "too few patients' values differ" if np.isnan(agreement.icc) else "",
        }


def seconds_needed(table: pd.DataFrame) -> pd.DataFrame:
    """From the table of `reliability`, the least EEG at which each ICC reaches `GOOD`."""
    rows = []
    keys = ["biomarker", "between", "state"]
    for labels, lengths in table.dropna(subset="icc").groupby(keys, sort=False):
        reached = {
            "seconds_for_icc": lengths.loc[lengths["icc"] >= GOOD, "seconds"].min(),
            "seconds_for_interval": lengths.loc[lengths["ci_low"] >= GOOD, "seconds"].min(),
            "most_seconds_tried": lengths["seconds"].max(),
        }
        rows.append(dict(zip(keys, labels, strict=True)) | reached)
    return pd.DataFrame(rows)
