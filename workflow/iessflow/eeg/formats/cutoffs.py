"""The filters that a recording went through, as headers and sidecars word them."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from iessflow.eeg.formats.text import number

# A "high-frequency filter" or "high cut" takes the high frequencies away: it is a low-pass.
_LOWPASS = r"(?<![a-z])(?:lpf?|hff?|hcf?)(?![a-z])|low.?pass|high.?(?:cut|freq)|anti.?alias"
_HIGHPASS = r"(?<![a-z])(?:hpf?|lff?|lcf?|tc)(?![a-z])|high.?pass|low.?(?:cut|freq)|time.?const"
_NUMBER = r"\d*[.,]?\d+(?:e[+-]?\d+)?"
_FILLER = r"(?:[\s:=_(\[\])]|ing|ed|-?off|uency|ant|filter(?:ed)?|cut|freq|at|hz)*"
_VALUE = rf"(dc|{_NUMBER})(?![\d.]|\s*(?:db|th|nd|rd|st))\s*(k|s(?:ec)?\b)?"
_BAND = re.compile(rf"(?<![\d.,-])(dc|{_NUMBER})\s*(?:hz)?\s*(?:-|–|~|to)\s*({_NUMBER})\s*(k?)")
_NO_CUTOFF = re.compile(r"notch|stop|reject|order|roll|slope|width|transition|atten|ripple|sampl")
_LOWEST_LOWPASS = 5  # Hz; no EEG is low-passed so low, so such a value is the high-pass
_HIGHEST_HIGHPASS = 20


class Cutoffs(NamedTuple):
    highpass: float | None = None  # 0 is DC
    lowpass: float | None = None


def narrowest(found: Iterable[Cutoffs]) -> Cutoffs:
    """What passes all of the filters."""
    found = list(found)
    return Cutoffs(
        max((c.highpass for c in found if c.highpass is not None), default=None),
        min((c.lowpass for c in found if c.lowpass), default=None),
    )


def hertz(text: str, unit: str = "") -> float | None:
    """A cut-off; the unit may be 'k', or 's' for a time constant. 0 and -1 stand for unknown."""
    if text.casefold() == "dc":
        return 0.0
    if not (value := number(text)) > 0:
        return None
    if unit.startswith("s"):
        return 1 / (2 * math.pi * value)
    return value * 1000 if unit == "k" else value


def in_header(text: str) -> Cutoffs:
    """From text such as 'HP:0.5Hz LP:70Hz', 'TC 0.3 HFF 70' or '0.5-70 Hz'."""
    text = text.casefold().replace("hz", "hz ")
    found = [Cutoffs(lowpass=value) for value in _named(_LOWPASS, text)]
    found += [Cutoffs(highpass=value) for value in _named(_HIGHPASS, text)]
    if not found and (band := _BAND.search(text)) and _is_passband(text[: band.start()]):
        found = [Cutoffs(hertz(band[1]), hertz(band[2], band[3]))]
    highpass, lowpass = narrowest(found)
    if lowpass and lowpass <= _LOWEST_LOWPASS and not 0 < (highpass or 0) < lowpass:
        return Cutoffs(lowpass, highpass or None)
    return Cutoffs(highpass, lowpass)


def _is_passband(name: str) -> bool:
    return bool(re.fullmatch(r"\W*((bpf?|band.?pass|band|filter\w*)\W*)*", name))


def _named(name: str, text: str) -> Iterator[float | None]:
    for word, value, unit in re.findall(f"({name}){_FILLER}{_VALUE}", text):
        yield hertz(value, "s" if word.startswith("t") else unit)


def in_columns(low_cutoff: str, high_cutoff: str) -> Cutoffs:
    """From channels.tsv. Datasets disagree on which column is which, so the values decide."""
    cells = (re.sub(r"(?i)\s*hz$", "", cell) for cell in (low_cutoff, high_cutoff))
    low, high = map(hertz, cells)
    if low is not None and high is not None:
        return Cutoffs(min(low, high), max(low, high) or None)
    if (low or 0) >= _HIGHEST_HIGHPASS or (high is not None and high <= _LOWEST_LOWPASS):
        return Cutoffs(high, low)
    return Cutoffs(low, high)


def in_json(filters: object) -> Cutoffs:
    """From HardwareFilters or SoftwareFilters. They have no fixed keys, so doubt gives nothing."""
    found = narrowest(_described(filters, ()))
    return found if (found.lowpass or math.inf) > _LOWEST_LOWPASS else Cutoffs(found.highpass)


def _described(value: object, names: tuple[str, ...]) -> Iterator[Cutoffs]:
    if any(_NO_CUTOFF.search(name) for name in names):
        return
    if isinstance(value, dict):
        kind = [str(v).casefold() for k, v in value.items() if re.search("(?i)type$", k)]
        for key, inner in value.items():
            yield from _described(inner, (*names, *kind, key.casefold()))
    elif isinstance(value, list):
        if len(value) == 2 and re.search("band.?pass", " ".join(names)):
            yield in_header(f"{value[0]}-{value[1]}") if _is_cutoff(names[-1]) else Cutoffs()
    elif bare := re.fullmatch(rf"{_VALUE}\s*(?:hz)?", str(value).casefold().strip()):
        if names and _is_cutoff(names[-1]):
            yield _by_nearest_name(names, bare[1], bare[2] or "")
    elif isinstance(value, str):
        yield in_header(value)


def _is_cutoff(key: str) -> bool:
    return bool(re.search(f"cut|freq|hz|corner|band|{_LOWPASS}|{_HIGHPASS}", key))


def _by_nearest_name(names: tuple[str, ...], value: str, unit: str) -> Cutoffs:
    if not unit and (said := re.search(r"(k)hz|[(\[](s)(?:ec)?[)\]]|time.?con(s)", names[-1])):
        unit = "".join(said.groups(""))
    for name in reversed(names):
        if re.search(_LOWPASS, name):
            return Cutoffs(lowpass=hertz(value, unit))
        if re.search(_HIGHPASS, name):
            return Cutoffs(highpass=hertz(value, unit))
    return Cutoffs()
