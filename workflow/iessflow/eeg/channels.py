"""Electrode names, and what a channel's label says was recorded."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

SIXTEEN = tuple("Fp1 Fp2 F3 F4 F7 F8 C3 C4 P3 P4 T3 T4 T5 T6 O1 O2".split())
MIDLINE = ("Fz", "Cz", "Pz")
NINETEEN = SIXTEEN + MIDLINE
BIPOLAR = tuple(
    "Fp2-F8 F8-T4 T4-T6 T6-O2 Fp1-F7 F7-T3 T3-T5 T5-O1 T4-C4 C4-Cz Cz-C3 C3-T3 "
    "Fp2-F4 F4-C4 C4-P4 P4-O2 Fp1-F3 F3-C3 C3-P3 P3-O1".split()
)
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
NEIGHBOURS = {
    name: [other for other, there in POSITIONS.items() if 0 < math.dist(here, there) < 0.72]
    for name, here in POSITIONS.items()
}

_SPELLINGS = {name.upper(): name for name in NINETEEN + EARS}
_SPELLINGS |= {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
_GAP = r"[ ._-]?"  # 'F P1', 'Fp 1', 'C-3'
_SITE = "|".join(_GAP.join(name) for name in _SPELLINGS)
_PREFIX = re.compile(r"[^A-Z0-9$]*(EEG|POL(?![A-Z])|(CH ?)?\d+[ .:_)]+(?=[A-Z]))?[^A-Z0-9$]*")
_JOINED_REFERENCES = {*_SPELLINGS, *NAMED_REFERENCES, COMMON_REFERENCE, "CPZ", "FCZ", "G2", "AR"}
_LOOKALIKES = str.maketrans("АСМОРТ", "ACMOPT")  # Cyrillic


def standard_name(text: str) -> str | None:
    """The papers' name for an electrode, or None if it is not one of theirs.

    >>> standard_name("t7")
    'T3'
    """
    return _SPELLINGS.get(text.strip(" .").upper())


def reference_name(text: str) -> str | None:
    """The point that a setting or a sidecar names as the reference. 'LE' is the linked ears.

    >>> reference_name("placed on Cz"), reference_name("Linked earlobes"), reference_name("common")
    ('Cz', 'LE', None)
    """
    words = re.findall(r"[A-Z]+\d*", text.upper())
    sites = {_SPELLINGS[word] for word in words if word in _SPELLINGS}
    if {"IPSILATERAL", "CONTRALATERAL", "BETWEEN", "NEAR", "OR", "TO"} & set(words):
        return None
    are_ears = any(word.startswith(("EAR", "MASTOID")) for word in words)
    are_joined = bool({"LINKED", "JOINED", "BOTH", "AVERAGE", "AVERAGED", "MEAN"} & set(words))
    if (are_ears and are_joined) or sites in ({"A1", "A2"}, {"M1", "M2"}) or words == ["LE"]:
        return "LE"
    return sites.pop() if len(sites) == 1 and not are_joined else None


def is_ecg(label: str) -> bool:
    """Whether a label is that of the heart's own channel.

    >>> is_ecg("EEG EKG1-REF"), is_ecg("POL X1")
    (True, False)
    """
    return bool(
        re.search("(?i)(?<![a-z])e[ck]g|экг|心电|心電", unicodedata.normalize("NFKC", label))
    )


def _split_label(label: str) -> tuple[str, str]:
    """What stands before the electrode, such as 'EEG 3 ', and the rest."""
    text = unicodedata.normalize("NFKC", label).upper().translate(_LOOKALIKES)
    text = " ".join(text.replace("\0", " ").split())
    start = 0
    while True:
        prefix = _PREFIX.match(text, start)
        if not prefix or prefix.end() == start:
            return text[:start], text[start:]
        start = prefix.end()


def plain_label(label: str) -> str:
    """In capitals of ordinary width, without 'EEG', 'POL' or an input's number before it."""
    return _split_label(label)[1]


def is_secondary(label: str) -> bool:
    """Whether a label is of a kind that other signals have too: 'POL T7' or '23 Cz'."""
    return bool(re.search(r"POL|\d", _split_label(label)[0]))


def _one_of_synonyms(match: re.Match[str]) -> str:
    if standard_name(match[1]) == standard_name(match[2]):
        return match[1]
    return match[0]


def _without_gaps(match: re.Match[str]) -> str:
    return re.sub(_GAP, "", match[0])


def parse_label(label: str) -> tuple[str, str] | None:
    """The electrode and what it was measured against, or None if the channel is not scalp EEG.

    >>> parse_label("EEG T7-A1"), parse_label("Cz"), parse_label("ECG")
    (('T3', 'A1'), ('Cz', 'REF'), None)
    """
    text = re.sub(rf"(?<![A-Z\d])({_SITE})(?!\d)", _without_gaps, plain_label(label))
    text = re.sub(r"([TP][3-8]) ?[/(=] ?([TP][3-8])(?!\d)", _one_of_synonyms, text)  # 'T3/T7'
    # Nihon Kohden's '$A1' is no electrode: it shows when A1 is the reference on the screen.
    match = re.fullmatch(rf"({'|'.join(_SPELLINGS)})([A-Z0-9+]*)(.*)", text)
    if not match:
        return None
    electrode, joined, rest = match.groups()
    if joined and joined not in _JOINED_REFERENCES:
        return None
    words = [word for word in re.findall(r"[A-Z0-9+]+", rest) if word != "EEG"]
    if words and words[-1].isdigit():  # how readers tell duplicates apart
        words.pop()
    against = (joined + "".join(words)) or COMMON_REFERENCE
    if against in ("ECG", "EKG", "EMG", "EOG"):
        return None
    return _SPELLINGS[electrode], _SPELLINGS.get(against, against)


def channel_name(label: str) -> str | None:
    """The standard name of a label's channel, or None if it is not scalp EEG.

    >>> channel_name("EEG T7-Ref"), channel_name("FP1-F7")
    ('T3', 'Fp1-F7')
    """
    pair = parse_label(label)
    if pair is None:
        return None
    electrode, against = pair
    return f"{electrode}-{against}" if against in NINETEEN else electrode


def own_name(label: str, channel_names: Mapping[str, str]) -> str | None:
    """What the setting `eeg.channel_names` calls a label, or None if it does not name it.

    The setting may give the label whole, or without 'EEG' and its reference.

    >>> own_name("EEG E36-Ref", {"E36": "C3"})
    'C3'
    """
    names = {old.strip().casefold(): new for old, new in channel_names.items()}
    bare = re.sub(r"^(eeg|pol\b)\s*|\s*-.*", "", label.casefold())
    return names.get(label.casefold()) or names.get(bare)


def side(channel: str) -> str | None:
    """'left' or 'right' for an electrode or a pair; None on the midline."""
    sides = {"left" if int(digit) % 2 else "right" for digit in re.findall(r"\d+", channel)}
    return sides.pop() if len(sides) == 1 else None


def mirrored(channel: str, among: Iterable[str]) -> str:
    """A channel's counterpart on the other side. A pair is turned round if `among` has it so.

    >>> mirrored("Fp1-F7", BIPOLAR), mirrored("C3-T3", BIPOLAR)
    ('Fp2-F8', 'T4-C4')
    """
    opposite = dict(HOMOLOGUES) | {right: left for left, right in HOMOLOGUES}
    sites = [opposite.get(site, site) for site in channel.split("-")]
    for name in among:
        if name.split("-") == sites[::-1]:
            return name
    return "-".join(sites)
