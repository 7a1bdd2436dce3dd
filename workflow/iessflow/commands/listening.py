"""The one look of `check` at samples: whether the heartbeat distorts a study's recordings."""

import math
from collections.abc import Sequence
from dataclasses import replace

from iessflow.eeg import glimpse, scan, spans
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.clip import open_clip
from iessflow.errors import InputError
from iessflow.plan.recordings import RecordingPlan

_SECONDS, _FEWEST_SECONDS = 60, 30  # in fewer, a slow heart has too few beats
_MOST_RECORDINGS = 40


def sampled(recordings: Sequence[RecordingPlan]) -> Sequence[RecordingPlan]:
    """As many as can be read in a few seconds, evenly spread."""
    return recordings[:: max(1, math.ceil(len(recordings) / _MOST_RECORDINGS))]


def is_distorted(recording: RecordingPlan) -> bool:
    """Whether the heartbeat distorts the minute in the middle of a recording."""
    try:
        clip = open_clip(recording.row.path, recording.clip)
        if spans.total(clip.stretches) < _FEWEST_SECONDS:
            return False
        before = spans.first(clip.stretches, max(spans.total(clip.stretches) - _SECONDS, 0) / 2)
        minute = spans.first(spans.subtract(clip.stretches, before), _SECONDS)
        clip, _ = scan.examine(replace(clip, stretches=minute), recording.clip["eeg"]["reference"])
        if not clip.heartbeat.runs:
            return False
        seen = glimpse.of(clip, clip.referential(NINETEEN, min_sfreq=0))
    except InputError:  # it is reported as unreadable
        return False
    return seen.with_shares(clip.heartbeat).distorts
