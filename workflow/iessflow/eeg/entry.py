"""One row of the recordings sheet, as the steps of a job share it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from iessflow.eeg.clip import Clip, open_clip

Quality = dict[str, Any]  # the record that eeg/quality.py makes


class Entry:
    """A clip whose file is opened once, when it is first needed.

    `files` are the EEG file and its companions. `choice` holds the row's cells that pick the clip,
    and the settings for reading it.
    """

    def __init__(self, files: Sequence[str], choice: Mapping[str, Any]) -> None:
        self.files = files
        self.choice = choice

    @cached_property
    def opened(self) -> Clip:
        """The clip as its header gives it. A short one's samples are kept in memory."""
        clip = self._open()
        clip.recording.hold(clip.stretches)
        return clip

    def _open(self) -> Clip:
        return open_clip(self.files[0], self.choice)
