"""The study's secret, which makes its blind codes its own."""

import contextlib
import json
import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from iessflow.errors import InputError
from iessflow.files import FORMAT_VERSION, check_format_version, read_text, write_json

_SIGNS_OF_A_RUN = ("provenance", "viewer", "review")


class Salt(NamedTuple):
    """What is hashed into every code, so that nobody without it can tell whose a page is."""

    secret: str
    # The study was run by 0.1.0 or 0.2.0, so browsers may hold work under its unsalted codes.
    had_unsalted_codes: bool = False


def salt_files(settings_files: Sequence[Path], results: Path) -> list[Path]:
    """Two copies, so that neither deleting the results nor renaming the settings loses it."""
    beside_settings = [file.with_suffix(".salt") for file in settings_files[:1]]
    return [*beside_settings, results / "study.salt"]


def load_salt(settings_files: Sequence[Path], results: Path) -> Salt:
    """The study's salt, or a new one, which `keep_salt` must save before a page is made."""
    for file in salt_files(settings_files, results):
        if file.is_file():
            return _read(file)
    was_run = any((results / name).is_dir() for name in _SIGNS_OF_A_RUN)
    return Salt(secrets.token_hex(16), had_unsalted_codes=was_run)


def _read(file: Path) -> Salt:
    try:
        stored = json.loads(read_text(file))
        check_format_version(stored["format_version"], file)
        return Salt(str(stored["secret"]), bool(stored.get("had_unsalted_codes")))
    except (json.JSONDecodeError, KeyError, TypeError):
        raise InputError(
            f"{file}: is damaged. Delete it, and the next run writes it again."
        ) from None


def keep_salt(salt: Salt, files: Sequence[Path]) -> None:
    """Write the salt to each of the `salt_files` that does not hold it yet."""
    for file in files:
        # Settings may lie in a folder that we cannot write to; the results never do.
        with contextlib.suppress(OSError):
            if not file.is_file() or _read(file) != salt:
                write_json(file, {"format_version": FORMAT_VERSION, **salt._asdict()})
