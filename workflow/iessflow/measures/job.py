"""One measure's share of a clip, saved as tables."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from iessflow.eeg.entry import Entry
from iessflow.files import atomic
from iessflow.measures import BUILT_IN
from iessflow.measures.own.loading import load
from iessflow.measures.survey import Share, Survey, Tables


def run(entry: Entry, task: Mapping[str, Any]) -> None:
    share, measure = (
        Share(**task["share"]),
        (load(task["file"]) if task["file"] else BUILT_IN)[task["measure"]],
    )
    settings = measure.argument(measure.settings(**task["settings"]))
    tables: Tables = {}
    if problem := entry.quality["problem"]:
        survey = Survey(list(measure.biomarkers), share.channels)
        survey.rule_out(problem)
    else:
        clip = replace(entry.clip, based_start=task.get("based_start"))
        compute = getattr(measure.module("compute"), task["function"])
        survey, tables = compute(
            clip.without_artifacts() if task["exclude"] else clip, settings, share
        )
    tables |= {
        "notes": [survey.notes(share.channels)],
        "usable": [survey.usable_time(share.channels)],
    }
    with atomic(task["output"], folder=True) as folder:
        for name, frames in tables.items():
            if filled := [frame for frame in frames if len(frame)]:
                pd.concat(filled, ignore_index=True).to_parquet(folder / f"{name}.parquet")
