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
    """A passband's edges in Hz. One that is not known is None."""

    highpass: float | None = None  # 0 is DC
    lowpass: float | None = None


def narrowest(filters: Iterable[Cutoffs]) -> Cutoffs:
    """What passes all of the filters."""
    highpasses, lowpasses = [], []
    for highpass, lowpass in filters:
        if highpass is not None:
            highpasses.append(highpass)
        if lowpass:
            lowpasses.append(lowpass)
    return Cutoffs(max(highpasses, default=None), min(lowpasses, default=None))


def hertz(text: str, unit: str = "") -> float | None:
    """A cut-off; the unit may be 'k', or 's' for a time constant. 0 and -1 stand for unknown."""
    if text.casefold() == "dc":
        return 0.0
    value = number(text)
    if math.isnan(value) or value <= 0:
        return None
    if unit.startswith("s"):
        return 1 / (2 * math.pi * value)
    return value * 1000 if unit == "k" else value


def in_header(text: str) -> Cutoffs:
    """The filters in text such as 'HP:0.5Hz LP:70Hz', 'TC 0.3 HFF 70' or '0.5-70 Hz'.

    >>> in_header("HP:0.5Hz LP:70Hz")
    Cutoffs(highpass=0.5, lowpass=70.0)
    """
    text = text.casefold().replace("hz", "hz ")
    filters = [Cutoffs(lowpass=value) for value in _named(_LOWPASS, text)]
    filters += [Cutoffs(highpass=value) for value in _named(_HIGHPASS, text)]
    if not filters:
        band = _BAND.search(text)
        if band and _is_passband(text[: band.start()]):
            low, high, unit = band.groups()
            filters = [Cutoffs(hertz(low), hertz(high, unit))]
    highpass, lowpass = narrowest(filters)
    if lowpass and lowpass <= _LOWEST_LOWPASS:
        is_a_slow_band = highpass and highpass < lowpass
        if not is_a_slow_band:  # the two names are swapped
            return Cutoffs(highpass=lowpass, lowpass=highpass or None)
    return Cutoffs(highpass, lowpass)


def _is_passband(name: str) -> bool:
    return bool(re.fullmatch(r"\W*((bpf?|band.?pass|band|filter\w*)\W*)*", name))


def _named(name: str, text: str) -> Iterator[float | None]:
    for word, value, unit in re.findall(f"({name}){_FILLER}{_VALUE}", text):
        yield hertz(value, "s" if word.startswith("t") else unit)


def in_columns(low_cutoff: str, high_cutoff: str) -> Cutoffs:
    """From channels.tsv. Datasets disagree on which column is which, so the values decide."""
    low = hertz(re.sub(r"(?i)\s*hz$", "", low_cutoff))
    high = hertz(re.sub(r"(?i)\s*hz$", "", high_cutoff))
    if low is not None and high is not None:
        return Cutoffs(min(low, high), max(low, high) or None)
    low_is_a_lowpass = low is not None and low >= _HIGHEST_HIGHPASS
    high_is_a_highpass = high is not None and high <= _LOWEST_LOWPASS
    if low_is_a_lowpass or high_is_a_highpass:
        return Cutoffs(high, low)
    return Cutoffs(low, high)


def in_json(filters: object) -> Cutoffs:
    """From HardwareFilters or SoftwareFilters. They have no fixed keys, so doubt gives nothing."""
    stated = narrowest(_described(filters, ()))
    if stated.lowpass and stated.lowpass <= _LOWEST_LOWPASS:
        return Cutoffs(stated.highpass)
    return stated


def _described(value: object, names: tuple[str, ...]) -> Iterator[Cutoffs]:
    """The cut-offs anywhere in a JSON value. `names` are the keys and types that lead to it."""
    if any(_NO_CUTOFF.search(name) for name in names):
        return
    if isinstance(value, dict):
        types = [str(value[key]).casefold() for key in value if re.search("(?i)type$", key)]
        for key, inner in value.items():
            yield from _described(inner, (*names, *types, key.casefold()))
    elif isinstance(value, list):
        is_band = len(value) == 2 and re.search("band.?pass", " ".join(names))
        if is_band and _is_cutoff(names[-1]):
            yield in_header(f"{value[0]}-{value[1]}")
    elif bare := re.fullmatch(rf"{_VALUE}\s*(?:hz)?", str(value).casefold().strip()):
        if names and _is_cutoff(names[-1]):
            yield _by_nearest_name(names, bare[1], bare[2] or "")
    elif isinstance(value, str):
        yield in_header(value)


def _is_cutoff(key: str) -> bool:
    return bool(re.search(f"cut|freq|hz|corner|band|{_LOWPASS}|{_HIGHPASS}", key))


def _by_nearest_name(names: tuple[str, ...], value: str, unit: str) -> Cutoffs:
    unit_in_key = re.search(r"(k)hz|[(\[](s)(?:ec)?[)\]]|time.?con(s)", names[-1])
    if unit_in_key and not unit:
        unit = "".join(unit_in_key.groups(""))  # 'k' or 's', whichever group matched
    for name in reversed(names):
        if re.search(_LOWPASS, name):
            return Cutoffs(lowpass=hertz(value, unit))
        if re.search(_HIGHPASS, name):
            return Cutoffs(highpass=hertz(value, unit))
    return Cutoffs()
