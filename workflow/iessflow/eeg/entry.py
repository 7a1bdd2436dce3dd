"""One row of the recordings sheet, as the steps of a job share it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from iessflow.eeg.clip import Clip, as_assessed, open_clip
from iessflow.files import read_json


class Entry:
    """Its file is opened once, when it is first needed."""

    def __init__(self, files: Sequence[str], choice: Mapping[str, Any], record: str) -> None:
        self.files, self.choice, self.record = files, choice, record

    @cached_property
    def opened(self) -> Clip:
        clip = open_clip(self.files[0], self.choice)
        clip.recording.hold(clip.stretches)
        return clip

    @cached_property
    def quality(self) -> dict[str, Any]:
        record: dict[str, Any] = read_json(self.record)
        return record

    @property
    def clip(self) -> Clip:
        return as_assessed(self.opened, self.quality)
