"""Computing one share of one measure of a clip."""

from dataclasses import replace

from iessflow.eeg.clip import as_assessed
from iessflow.eeg.entry import Entry, Quality
from iessflow.measures.declaration import Measure
from iessflow.measures.survey import Survey, Tables
from iessflow.measures.tables import PartTables, as_part
from iessflow.measures.tasks import Method, Share


def compute_part(
    entry: Entry, quality: Quality, measure: Measure, method: Method, share: Share
) -> PartTables:
    """One share of a measure's tables, with its notes on what could not be measured.

    Parameters
    ----------
    entry, quality
        The clip, and its quality record. If that has a `problem`, the file is not opened.
    measure, method
        What to compute, and with which settings.
    share
        Which channels and epochs to compute.
    """
    tables: Tables = {}
    if problem := quality["problem"]:
        survey = Survey(list(measure.biomarkers), share.channels)
        survey.rule_out(problem)
    else:
        clip = replace(as_assessed(entry.opened, quality), based_start=method.based_start)
        if method.exclude_artifacts:
            clip = clip.without_artifacts()
        module = measure.module("compute")
        compute = module.measure_scored if method.scored_minutes else module.measure
        settings = measure.argument(measure.settings(**method.settings))
        survey, tables = compute(clip, settings, share)
    tables["notes"] = [survey.notes(share.channels)]
    tables["usable"] = [survey.usable_time(share.channels)]
    return as_part(measure, tables)
