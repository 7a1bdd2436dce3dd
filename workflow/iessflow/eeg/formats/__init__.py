"""One reader a file. What is exported here needs no NumPy, so that planning stays quick."""

from iessflow.eeg.formats.names import (
    EXPORT_ADVICE,
    FORMATS,
    find_recordings,
    forget_listings,
    recording_files,
)
from iessflow.eeg.formats.sidecars import find_sidecar

__all__ = [
    "EXPORT_ADVICE",
    "FORMATS",
    "find_recordings",
    "find_sidecar",
    "forget_listings",
    "recording_files",
]
