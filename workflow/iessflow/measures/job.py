"""A job on EEG: one measure's share of a clip."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from iessflow.eeg.clip import reopen_clip
from iessflow.files import atomic, read_json
from iessflow.measures import BUILT_IN
from iessflow.measures.survey import Share, Survey, Tables


def run(job: Mapping[str, Any], paths: tuple[str, str], output: str) -> None:
    """Measure a share of the clip in `paths` (EEG and quality record), and save the tables."""
    quality, share, measure = read_json(paths[1]), Share(**job["share"]), BUILT_IN[job["measure"]]
    tables: Tables = {}
    if quality["problem"]:
        survey = Survey(list(measure.biomarkers), share.channels)
        survey.rule_out(quality["problem"])
    else:
        clip = reopen_clip(paths[0], job["choice"], quality)
        clip = replace(clip, based_start=job.get("based_start"))
        compute = getattr(measure.module("compute"), job["function"])
        survey, tables = compute(
            clip.without_artifacts() if job["exclude"] else clip,
            measure.settings(**job["settings"]),
            share,
        )
    tables |= {
        "notes": [survey.notes(share.channels)],
        "usable": [survey.usable_time(share.channels)],
    }
    with atomic(output, folder=True) as folder:
        for name, frames in tables.items():
            if filled := [frame for frame in frames if len(frame)]:
                pd.concat(filled, ignore_index=True).to_parquet(folder / f"{name}.parquet")
