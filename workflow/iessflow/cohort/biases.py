"""Warnings for a whole study, from the notes on values that were measured but may be wrong."""

import re

import pandas as pd

from iessflow.catalog import HEARTBEAT_NOTE, POLARITY_NOTE, SUMMARY
from iessflow.measures.summaries import ARTIFACTS_NOTE, MAINS_NOTE, UNMATCHED_NOTE

_ADVICE = {
    ARTIFACTS_NOTE: (
        "over 1% of the time is artifact, and was measured with the rest, as published. Movement"
        " lowers entropy, as the disease does. To leave it out, set 'artifacts: {{exclude: true}}'"
    ),
    HEARTBEAT_NOTE: (
        "the heartbeat reaches the scalp and distorts some values ({recordings}). To subtract it,"
        " set 'artifacts: {{heartbeat: remove}}'"
    ),
    POLARITY_NOTE: (
        "the polarity is in doubt: spikes or blinks point the wrong way ({recordings}). Upside"
        " down, a file gets too good a BASED score. Look at the EEG, and if it is so, write"
        " 'reversed' in the sheet's column polarity, or set 'eeg: {{polarity: reversed}}'"
    ),
}
_NOTES = [*map(re.escape, (MAINS_NOTE, UNMATCHED_NOTE, *_ADVICE)), "[^; ][^;]*low-pass[^;]*"]
_MOST_NAMED = 5


def biased_values(biomarkers: pd.DataFrame) -> list[str]:
    """A line for each such note in biomarkers.tsv."""
    rows = biomarkers[biomarkers["channel"] == SUMMARY].dropna(subset="value")
    cautions = rows["note"].str.findall("|".join(_NOTES))
    lines = []
    for note, affected in rows.assign(note=cautions).explode("note").groupby("note"):
        recordings = list(affected["recording"].unique())
        if note in _ADVICE:
            others = " and others" * (len(recordings) > _MOST_NAMED)
            what = _ADVICE[note].format(recordings=", ".join(recordings[:_MOST_NAMED]) + others)
        else:
            names = ", ".join(affected["biomarker"].unique())
            what = str(note).replace("the recording's", "a") + f" ({names})"
        lines.append(f"In {len(recordings)} recording{'s' * (len(recordings) > 1)}, {what}.")
    return lines
