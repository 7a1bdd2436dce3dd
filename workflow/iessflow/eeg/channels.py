"""Electrode names, and what a channel's label says was recorded."""

import re
import unicodedata
from collections.abc import Mapping

SIXTEEN = tuple("Fp1 Fp2 F3 F4 F7 F8 C3 C4 P3 P4 T3 T4 T5 T6 O1 O2".split())
MIDLINE = ("Fz", "Cz", "Pz")
NINETEEN = SIXTEEN + MIDLINE
BIPOLAR = tuple(
    "Fp2-F8 F8-T4 T4-T6 T6-O2 Fp1-F7 F7-T3 T3-T5 T5-O1 T4-C4 C4-Cz Cz-C3 C3-T3 "
    "Fp2-F4 F4-C4 C4-P4 P4-O2 Fp1-F3 F3-C3 C3-P3 P3-O1".split()
)
MONTAGES = {"mse": SIXTEEN, "pac": NINETEEN, "hfo": BIPOLAR, "bmse": NINETEEN}  # per family
EARS = ("A1", "A2", "M1", "M2")
COMMON_REFERENCE = "REF"
NAMED_REFERENCES = (*NINETEEN, *EARS, "LE", "AV", "AVG", "A1A2", "A1+A2")

# Seen from above with the nose up; the ring through Fp1, T3 and O1 has radius 1.
_RIGHT = {"Fp2": (0.31, 0.95), "F4": (0.41, 0.51), "F8": (0.81, 0.59), "C4": (0.5, 0.0)}
_RIGHT |= {"P4": (0.41, -0.51), "T4": (1.0, 0.0), "T6": (0.81, -0.59), "O2": (0.31, -0.95)}
HOMOLOGUES = tuple(zip(SIXTEEN[::2], SIXTEEN[1::2], strict=True))
POSITIONS = {
    **{left: (-_RIGHT[right][0], _RIGHT[right][1]) for left, right in HOMOLOGUES},
    **_RIGHT,
    **{"Fz": (0.0, 0.5), "Cz": (0.0, 0.0), "Pz": (0.0, -0.5)},
}

_SPELLINGS = {name.upper(): name for name in NINETEEN + EARS}
_SPELLINGS |= {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}


def standard_name(text: str) -> str | None:
    """The papers' name for an electrode, or None if it is not one of theirs."""
    return _SPELLINGS.get(text.strip(" .").upper())


def parse_label(label: str) -> tuple[str, str] | None:
    """The electrode and what it was measured against, or None if the channel is not scalp EEG."""
    text = unicodedata.normalize("NFKC", label).upper().strip("\0 ")
    text = re.sub(r"(?<=[A-Z]) (?=[1-8Z]\b)", "", text.removeprefix("EEG"))  # 'Fp 1'
    words = re.findall(r"[A-Z0-9+]+", text)
    if len(words) > 1 and words[-1].isdigit():  # how readers tell duplicates apart
        words.pop()
    if not words or words[0] not in _SPELLINGS:
        return None
    against = "".join(words[1:]) or COMMON_REFERENCE
    if against in ("ECG", "EKG", "EMG", "EOG"):
        return None
    return _SPELLINGS[words[0]], _SPELLINGS.get(against, against)


def channel_name(label: str) -> str | None:
    """'T3' for 'EEG T7-Ref', and 'Fp1-F7' for a pair of scalp electrodes."""
    parsed = parse_label(label)
    return parsed and ("-".join(parsed) if parsed[1] in NINETEEN else parsed[0])


def own_name(label: str, channel_names: Mapping[str, str]) -> str | None:
    """What the settings call a label, named whole or without 'EEG' and its reference."""
    names = {old.strip().casefold(): new for old, new in channel_names.items()}
    bare = re.sub(r"^eeg\s*|\s*-.*", "", label.casefold())
    return names.get(label.casefold()) or names.get(bare)


def side(channel: str) -> str | None:
    """'left' or 'right' for an electrode or a pair; None on the midline."""
    sides = {"left" if int(digit) % 2 else "right" for digit in re.findall(r"\d+", channel)}
    return sides.pop() if len(sides) == 1 else None
