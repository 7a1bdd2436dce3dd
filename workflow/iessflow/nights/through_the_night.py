"""The BASED score through a night, beside its sleep. Call these after `states.decide`."""

import numpy as np
import pandas as pd

from iessflow.catalog import BASED_LEVELS, SCORED_SECONDS
from iessflow.eeg import spans
from iessflow.eeg.spans import Span
from iessflow.measures.spikes.rules import Score
from iessflow.nights.night import Night

COLUMNS = ["onset", "seconds", "usable_seconds", "asleep", "based_by_rules", "spike_burden"]
COLUMNS += ["spike_foci", "foci", "high_amplitude_channels", "amplitude", "reason", "doubts"]


def asleep(night: Night, margin: float = -np.inf) -> list[Span]:
    """The time of sleep other than REM, that is `margin` seconds or more from any seizure."""
    windows = night.windows
    chosen = (windows["sleep"] > 0.5) & windows["stage"].ne("REM")
    windows = windows[chosen & (windows["from_seizure"] >= margin)]
    return spans.closed(
        spans.merge(zip(windows["onset"], windows["onset"] + windows["seconds"], strict=True)), 2
    )


def five_minutes(night: Night) -> pd.DataFrame:
    """A row for every five minutes that were recorded.

    `asleep` is the share of them in sleep, and `amplitude` a typical second's range in µV.
    """
    sleep, rows = asleep(night), []
    windows = night.windows
    amplitudes = windows.groupby((windows["onset"] + windows["seconds"] / 2) // SCORED_SECONDS)[
        "amplitude"
    ].median()
    for number, amplitude in amplitudes.items():
        start = SCORED_SECONDS * float(number)
        span = (start, min(start + SCORED_SECONDS, night.record["duration"]))
        score = night.scores.at(start, searched=True)
        row = {
            "onset": start,
            "seconds": span[1] - start,
            "usable_seconds": score.seconds,
            "asleep": round(spans.total(spans.intersect([span], sleep)) / (span[1] - start), 2),
            "amplitude": round(float(amplitude), 1),
            "foci": ",".join(score.foci),
            "reason": night.scores.problem or score.reason,
            "doubts": " ".join(score.doubts),
        }
        if score.level:
            row |= {
                "based_by_rules": score.level,
                "spike_burden": round(score.burden, 1),
                "spike_foci": len(score.foci),
                "high_amplitude_channels": len(score.high_channels),
            }
        rows.append(row)
    return pd.DataFrame(rows, columns=COLUMNS).astype({"based_by_rules": float})


def worst_sleep(night: Night, count: int = 1, margin: float = 0) -> list[tuple[float, Score]]:
    """The start and score of the worst five minutes of sleep, and of the next worst.

    The score is read between seizures, so they stay `margin` seconds from any.
    """
    return night.scores.worst(count, asleep(night, margin))


def sleep_at_each_score(table: pd.DataFrame) -> dict[int, float]:
    """Of the sleep in `five_minutes` that has a score, the share at each; empty if none has."""
    scored = table.dropna(subset="based_by_rules")
    seconds = scored["seconds"] * scored["asleep"]
    if not seconds.sum():
        return {}
    return {
        level: float(seconds[scored["based_by_rules"] == level].sum() / seconds.sum())
        for level in BASED_LEVELS
    }
