"""What one recording can give, from its header alone."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from iessflow.based import segments
from iessflow.commands.advice import Header
from iessflow.eeg import spans
from iessflow.eeg.clip import Clip, open_clip
from iessflow.eeg.quality import recording_setup
from iessflow.eeg.stages import Stages
from iessflow.errors import InputError
from iessflow.measures.survey import Survey
from iessflow.plan.cohort import Plan
from iessflow.plan.recordings import RecordingPlan
from iessflow.readers.scores import is_whole_file
from iessflow.sheets.rows import Row


class Item(NamedTuple):
    """A biomarker, with the measure that gives it."""

    measure: str
    biomarker: str


class Prospect(NamedTuple):
    """Whether a recording can give a biomarker, and on how many of the measure's channels."""

    channels: int  # that can give it
    of: int
    details: tuple[str, ...]  # with no channel the one main reason, else all reasons and remarks

    def __str__(self) -> str:
        answer = "yes" if self.channels else "no"
        if 0 < self.channels < self.of:
            answer += f", {self.channels} of {self.of} channels"
        return f"{answer}: {'; '.join(self.details)}" if self.details else answer


@dataclass(frozen=True)
class Finding:
    """All that `check` learns of one recording."""

    title: str
    problem: str = ""  # why the file cannot be read
    header: Header | None = None
    notes: list[str] = field(default_factory=list)
    prospects: dict[Item, Prospect] = field(default_factory=dict)
    setup: dict[str, Any] = field(default_factory=dict)


def examine(plan: Plan, recording: RecordingPlan) -> Finding:
    """Ask each of the study's measures what it could compute from a recording. Reads no sample."""
    row, settings = recording.row, plan.settings
    try:
        clip = open_clip(row.path, recording.clip)
    except InputError as error:
        return Finding(row.recording, problem=str(error))
    prospects: dict[Item, Prospect] = {}
    for name, measure in plan.measures.items():
        measured = clip.without_artifacts() if measure.excludes_artifacts(settings) else clip
        survey = measure.module("compute").survey(
            measured, measure.argument(measure.section(settings))
        )
        for biomarker in survey.biomarkers:
            prospects[Item(name, biomarker)] = _prospect(survey, biomarker, clip)
    if plan.wants_network:
        obstacle = segments.obstacle(clip, settings.based.sfreq)
        prospect = Prospect(0, 1, (obstacle,)) if obstacle else Prospect(1, 1, ())
        prospects[Item("based", "based")] = prospect
    title = (
        f"{row.recording}: {len(clip.recording.channels)} scalp channels,"
        f" {clip.recording.sfreq:g} Hz, {spans.total(clip.stretches):g} s"
    )
    return Finding(
        title,
        header=Header.of(clip),
        notes=list(dict.fromkeys([*clip.notes, *_on_stages(clip, row, plan)])),
        prospects=prospects,
        setup=recording_setup(clip.recording),
    )


def _on_stages(clip: Clip, row: Row, plan: Plan) -> list[str]:
    """On a whole file's unknown stages. A hypnogram's are among the study's warnings."""
    if not is_whole_file(row) or row.hypnogram:
        return []
    recording = clip.recording
    names = plan.settings.eeg.stage_names
    return Stages(
        recording.source.annotations, recording.duration, 1.5 / recording.sfreq, names
    ).notes()


def _prospect(survey: Survey, biomarker: str, clip: Clip) -> Prospect:
    reasons = [
        survey.missing[biomarker, channel]
        for channel in survey.channels
        if (biomarker, channel) in survey.missing
    ]
    count = len(survey.channels)
    if len(reasons) == count:
        commonest = max(reasons, key=reasons.count)
        return Prospect(0, count, (commonest,))
    remarks = [
        text for about, _, text in survey.remarks if about == biomarker and text not in clip.notes
    ]
    return Prospect(count - len(reasons), count, tuple(dict.fromkeys(reasons + remarks)))
