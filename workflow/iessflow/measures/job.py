"""One measure's share of a clip, saved as tables."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from iessflow.eeg.entry import Entry
from iessflow.measures import BUILT_IN
from iessflow.measures.own.loading import load
from iessflow.measures.survey import Share, Survey, Tables
from iessflow.measures.tables import write_part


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
    write_part(measure, tables, task["output"])
