"""Detecting a whole file's spikes and high waves, from which any five minutes can be scored."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from iessflow.catalog import POLARITY_NOTE
from iessflow.eeg import glimpse
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.clip import Clip
from iessflow.files import write_json
from iessflow.measures.spikes import Spikes, compute


def write_events(clip: Clip, settings: Spikes, folder: Path) -> None:
    """Store in `folder` what `NightScores` reads. `clip` is the whole file, after its scan."""
    bridges = glimpse.of(clip, clip.referential(NINETEEN, min_sfreq=0)).bridges
    clip = replace(clip, bridges=bridges).without_artifacts().without_heartbeat()
    surveyed = compute.survey(clip, settings)
    reasons = [surveyed.missing.get(("based_by_rules", name), "") for name in NINETEEN]
    problem = max(reasons, key=reasons.count) if all(reasons) else ""
    if not problem:
        events = pd.DataFrame(
            compute.detect(clip, surveyed, settings), columns=compute.Event._fields
        )
        events.astype({"duration": float}).to_parquet(folder / "events.parquet")
        pd.DataFrame({"onset": compute.usable_seconds(clip)}).to_parquet(folder / "seconds.parquet")
    is_doubted = any(text == POLARITY_NOTE for _, _, text in surveyed.remarks)
    about = {"problem": problem, "note": POLARITY_NOTE * is_doubted}
    write_json(folder / "scoring.json", about | {"settings": settings.plain("verdicts")})
