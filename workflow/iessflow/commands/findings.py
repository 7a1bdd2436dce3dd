"""What one recording can give, from its header alone."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from iessflow.based import segments
from iessflow.commands.advice import Header
from iessflow.eeg import spans
from iessflow.eeg.clip import Clip, open_clip
from iessflow.eeg.quality import recording_setup
from iessflow.errors import InputError
from iessflow.measures.survey import Survey
from iessflow.plan.cohort import Plan
from iessflow.plan.recordings import RecordingPlan


class Item(NamedTuple):
    measure: str
    biomarker: str


class Verdict(NamedTuple):
    channels: int  # that can give the measure
    of: int
    details: tuple[str, ...]  # with no channel the one main reason, else all reasons and remarks

    def __str__(self) -> str:
        answer = "yes" if self.channels else "no"
        if 0 < self.channels < self.of:
            answer += f", {self.channels} of {self.of} channels"
        return f"{answer}: {'; '.join(self.details)}" if self.details else answer


@dataclass(frozen=True)
class Finding:
    title: str
    problem: str = ""  # why the file cannot be read
    header: Header | None = None
    notes: list[str] = field(default_factory=list)
    verdicts: dict[Item, Verdict] = field(default_factory=dict)
    setup: dict[str, Any] = field(default_factory=dict)


def examine(plan: Plan, recording: RecordingPlan) -> Finding:
    row, settings = recording.row, plan.settings
    try:
        clip = open_clip(str(row["path"]), recording.clip)
    except InputError as error:
        return Finding(str(row["recording"]), problem=str(error))
    verdicts: dict[Item, Verdict] = {}
    for name, measure in plan.measures.items():
        measured = clip.without_artifacts() if measure.excludes_artifacts(settings) else clip
        survey = measure.module("compute").survey(
            measured, measure.argument(measure.section(settings))
        )
        verdicts |= {Item(name, b): _verdict(survey, b, clip) for b in survey.biomarkers}
    if plan.wants_network:
        obstacle = segments.obstacle(clip, settings.based.sfreq)
        verdict = Verdict(0, 1, (obstacle,)) if obstacle else Verdict(1, 1, ())
        verdicts[Item("based", "based")] = verdict
    title = (
        f"{row['recording']}: {len(clip.recording.channels)} scalp channels,"
        f" {clip.recording.sfreq:g} Hz, {spans.total(clip.stretches):g} s"
    )
    return Finding(
        title, "", Header.of(clip), clip.notes, verdicts, recording_setup(clip.recording)
    )


def _verdict(survey: Survey, name: str, clip: Clip) -> Verdict:
    reasons = [survey.missing[name, c] for c in survey.channels if (name, c) in survey.missing]
    count = len(survey.channels)
    if len(reasons) == count:
        return Verdict(0, count, (max(reasons, key=reasons.count),))
    remarks = [text for of, _, text in survey.remarks if of == name and text not in clip.notes]
    return Verdict(count - len(reasons), count, tuple(dict.fromkeys(reasons + remarks)))
