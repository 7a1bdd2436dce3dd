"""What a page is told about its file, so that it can name it in a save and in the browser."""

from typing import Any

from iessflow.files import FORMAT_VERSION
from iessflow.readers.identity import EegFile, unsalted_codes


def page_codes(file: EegFile) -> dict[str, Any]:
    return {
        "formatVersion": FORMAT_VERSION,
        "code": file.code,
        "identity": file.identity,
        "unsalted": _recognising_unsalted_codes(file),
    }


def _recognising_unsalted_codes(file: EegFile) -> dict[str, str]:
    """From a check value of each code of 0.1.0 and 0.2.0 to today's code.

    With these a page finds the work that a browser holds under the old codes. They let a reader
    test a guess at an id, as the old codes did, so only a study that had such codes gets them.
    """
    if not file.salt.had_unsalted_codes:
        return {}
    current = dict.fromkeys(file.unsalted_codes, file.code)
    for row in file.rows:
        current |= dict.fromkeys(unsalted_codes(row), file.recording_code(row))
    return {_check_value(file.code + old): new for old, new in current.items()}


def _check_value(text: str) -> str:
    """FNV-1a, as `checkValue` in reading.js."""
    value = 0x811C9DC5
    for byte in text.encode():
        value = (value ^ byte) * 0x01000193 % 2**32
    return f"{value:x}"
