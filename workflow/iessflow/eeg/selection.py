"""Which time of a recording a row of the recordings sheet asks for."""

from collections.abc import Mapping
from typing import Any

from iessflow.eeg import spans
from iessflow.eeg.recording import Recording
from iessflow.eeg.spans import Span
from iessflow.eeg.stage_names import ASLEEP, stage_of
from iessflow.eeg.stages import Stages
from iessflow.errors import InputError


def chosen_time(recording: Recording, choice: Mapping[str, Any], notes: list[str]) -> list[Span]:
    """The stretches that a row's `start`, `duration` and `annotation` choose.

    With an annotation, `duration` counts annotated seconds alone. What the user should know, such
    as that the file ends too early, is appended to `notes`. Raises InputError if the start lies
    outside the file, or if the file has no such annotation.
    """
    start = choice.get("start") or 0.0
    duration = choice.get("duration")
    annotation = choice.get("annotation")
    end = recording.duration
    if start >= end:
        raise InputError(
            f"{recording.path}: the clip starts at {start:g} s, outside the file, which ends at "
            f"{end:g} s. Give start in seconds from the beginning of the file."
        )
    if annotation:
        marked = spans.intersect(_annotated(recording, annotation, notes), [(start, end)])
        stretches = spans.first(spans.intersect(recording.stretches, marked), duration or end)
        if duration and spans.total(stretches) < duration - spans.EPSILON:
            notes.append(f"only {spans.total(stretches):g} s of the {duration:g} s asked for exist")
        return stretches
    if duration and start + duration > end + spans.EPSILON:
        notes.append(f"the clip runs outside the file, and was cut at its end ({end:g} s)")
    return spans.intersect(recording.stretches, [(start, start + (duration or end))])


def _annotated(recording: Recording, text: str, notes: list[str]) -> list[Span]:
    """Where an annotation holds. One with no duration holds until the next sleep stage."""
    stages = recording.stages
    marked = _with_text(stages, text)
    if not marked and (wanted := stage_of(text, {})):
        # 'N2' also means the file's 'Stage 2 sleep|2', and 'sleep' any stage but REM.
        meant = ASLEEP if wanted == "sleep" else (wanted,)
        marked = [(start, stop) for start, stop, name in stages.timeline() if name in meant]
    if not marked and recording.hypnogram:
        marked = _with_text(recording.stages_among(recording.source.annotations), text)
    if not marked:
        # Other annotations are free text that may name the patient, so only stages are listed.
        listed = sorted(stage for stage in stages.names if len(stage) < 20)
        hint = f" Its sleep stages are: {', '.join(listed)}." if listed else ""
        raise InputError(f"{recording.path}: has no annotation '{text}'.{hint}")
    notes += stages.notes()
    last_start, last_stop = marked[-1]
    if last_stop == recording.duration:
        notes.append(f"'{text}' holds from {last_start:g} s to the end of the file")
    return spans.merge(marked)


def _with_text(stages: Stages, text: str) -> list[Span]:
    marked = []
    for mark, span in stages.lasting():
        description = mark.text.partition("/")[2]  # BrainVision writes 'type/description'
        if text.casefold() in (mark.text.strip().casefold(), description.casefold()):
            marked.append(span)
    return marked
