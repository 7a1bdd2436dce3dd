"""Calling another package's reader."""

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from iessflow.eeg.formats.names import EXPORT_ADVICE, FORMATS
from iessflow.errors import InputError

_PASSING_ERRORS = (errno.EIO, errno.ESTALE, errno.ENOMEM, errno.ENOSPC)


@contextmanager
def third_party(path: Path) -> Iterator[None]:
    """Turn what another package raises while it reads `path` into an InputError.

    Its own messages and warnings are held back, because they can quote the patient's details.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", 0) in _PASSING_ERRORS:
            raise  # no fault of the file, so it must not be recorded as one
        if "number of trials" in str(error) or path.stem.endswith(("-epo", "_epo")):
            raise InputError(
                f"{path}: is an epoched {FORMATS[path.suffix.lower()].name} file, and iessflow "
                "needs continuous EEG. Give the file from before it was cut into epochs."
            ) from None
        raise InputError(
            f"{path}: cannot be read as {FORMATS[path.suffix.lower()].name} "
            f"({type(error).__name__}); it may be damaged, lack a companion file or be another "
            f"maker's format. {EXPORT_ADVICE}"
        ) from None
