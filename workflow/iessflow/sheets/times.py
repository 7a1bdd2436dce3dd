"""Times within a file, as seconds or as h:mm:ss, and telling them from times of day."""

import re
import unicodedata
from pathlib import Path

from iessflow.eeg.formats.duration import seconds_of_day, started, stored_seconds, true_seconds
from iessflow.sheets import cells

_CLOCK = re.compile(
    r"(?i)(?P<date>\d+[-./]\d+[-./]\d+[ T]+)?(?P<hours>\d+):(?P<minutes>[0-5]\d)"
    r"(:(?P<seconds>[0-5]\d([.,]\d+)?))?\s*(?P<half>[ap])?(?(half)\.?m\.?)"
)
_FROM_THE_START = "Give the time from the start of the file, in seconds or as h:mm:ss"
_DAY = 24 * 3600


class Clock(float):
    """Seconds that were typed as h:mm:ss, and so may have been meant as a time of day."""


def elapsed(text: str, decimal_comma: bool = False) -> float:
    """A time within a file, in seconds.

    >>> elapsed("90"), elapsed("1:30:00")
    (90.0, 5400.0)
    """
    clock = _CLOCK.fullmatch(unicodedata.normalize("NFKC", text))
    if not clock:
        if re.match(r"\d{4}-\d\d-\d\d", text):
            raise ValueError(f"is a date or a time of day. {_FROM_THE_START}")
        return cells.amount(text, decimal_comma)
    if clock["date"] or clock["half"]:
        raise ValueError(f"is a time of day. {_FROM_THE_START}")
    if not clock["seconds"]:
        raise ValueError(f"could be minutes, hours or a time of day. {_FROM_THE_START}")
    return Clock(_seconds(clock))


def moment(text: str) -> float | None:
    """The seconds of a number or of any clock's time, as hypnograms have them; else None.

    >>> moment("22:00:30,000"), moment("10:00:30 PM"), moment("N2")
    (79230.0, 79230.0, None)
    """
    if re.fullmatch(r"\+?\d+([.,]\d*)?([eE][+-]?\d+)?", text):
        return float(text.replace(",", "."))
    clock = _CLOCK.fullmatch(text)
    return _seconds(clock) if clock and clock["seconds"] else None


def _seconds(clock: re.Match[str]) -> float:
    hours = int(clock["hours"])
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"].casefold() == "p")
    return 3600 * hours + 60 * int(clock["minutes"]) + float(clock["seconds"].replace(",", "."))


def doubt(time: Clock, eeg: Path) -> str:
    """Why a time might be one of day, if it might. Raises ValueError if it can be nothing else."""
    seconds = stored_seconds(eeg)
    if not seconds or not time:
        return ""
    if time >= seconds and time >= (seconds := true_seconds(eeg) or seconds):
        raise ValueError(
            f"lies beyond the file's {seconds:g} s. Is it a time of day? {_FROM_THE_START}"
        )
    start = started(eeg)
    if start and seconds_of_day(start):
        fits_the_clock = (time - seconds_of_day(start)) % _DAY < seconds
    else:  # anonymised, or not EDF
        fits_the_clock = time >= _DAY / 4
    if fits_the_clock and time < _DAY:
        return "could be a time of day, and is read as time from the start of the file"
    return ""
