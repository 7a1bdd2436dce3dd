"""A file's labels taken together, which tells more than each does alone."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from iessflow.eeg.channels import (
    COMMON_REFERENCE,
    NINETEEN,
    is_secondary,
    own_name,
    parse_label,
    plain_label,
)

Pair = tuple[str, str]  # an electrode, and what it was measured against

_LAST_SITE = {"A": 2, "B": 2, "C": 6, "D": 2, "F": 10, "O": 4, "P": 10, "T": 10}  # in 10-10 names
_FEWEST_SITES = 4  # that show a file to be labelled by the 10-20 system


def distinct(labels: Sequence[str]) -> list[str]:
    """The labels with repeats numbered, so that the settings can tell them from the first.

    >>> distinct(["C3", "C4", "C3"])
    ['C3', 'C4', 'C3 #2']
    """
    seen: Counter[str] = Counter()
    named = []
    for label in labels:
        seen[label] += 1
        named.append(label if seen[label] == 1 else f"{label} #{seen[label]}")
    return named


def identify(labels: Sequence[str], channel_names: Mapping[str, str]) -> dict[int, Pair]:
    """What each channel of EEG recorded, by its place in the file. Other channels are left out.

    `channel_names` is the setting `eeg.channel_names`, which overrules a label.

    >>> identify(["EEG C3-A1", "ECG", "X1"], {"X1": "O2"})
    {0: ('C3', 'A1'), 2: ('O2', 'REF')}
    """
    new_names = [own_name(label, channel_names) for label in distinct(labels)]
    contacts = numbered_contacts(labels)
    pairs = {}
    for index, label in enumerate(_with_letter_o(labels)):
        if new_name := new_names[index]:
            pair = _renamed(new_name, label)
        elif index in contacts:
            pair = None
        else:
            pair = parse_label(label)
        if pair:
            pairs[index] = pair
    secondary = {index for index in pairs if not new_names[index] and is_secondary(labels[index])}
    return _without_doubles(pairs, secondary)


def numbered_contacts(labels: Sequence[str]) -> set[int]:
    """The places of channels such as C3 in a bank of C1 to C32, as BioSemi's caps have them."""
    letter_at = {}
    numbers = defaultdict(set)
    unnumbered = []
    for index, label in enumerate(labels):
        if match := re.match(r"([A-Z])(\d+)(?!\d)", plain_label(label)):
            letter_at[index] = match[1]
            numbers[match[1]].add(int(match[2]))
        else:
            unnumbered.append(label)
    banks = {letter for letter, last in _LAST_SITE.items() if len(numbers[letter]) > last}
    if len(banks) > 1 and not any(parse_label(label) for label in unnumbered):
        banks = set(numbers)  # without an Fp1 or Cz, short banks are banks too
    return {index for index, letter in letter_at.items() if letter in banks}


def _with_letter_o(labels: Sequence[str]) -> Sequence[str]:
    """'01' and '02' as O1 and O2, among 10-20 names and where no channel is called '03'."""
    sites = {pair[0] for pair in map(parse_label, labels) if pair}
    if len(sites) < _FEWEST_SITES or any(_has_03_for_a_site(label) for label in labels):
        return labels
    mended = []
    for label in labels:
        text, count = re.subn(r"(?<![A-Z\d])0(?=[12](?!\d))", "O", plain_label(label))
        pair = parse_label(text) if count else None
        is_second_o = pair and text.startswith("O") and pair[0] in sites
        mended.append(text if pair and not is_second_o else label)
    return mended


def _has_03_for_a_site(label: str) -> bool:
    """Whether one of '03' to '09' stands where an electrode could, so '01' is a number too."""
    text, count = re.subn(r"(?<![A-Z\d])0[3-9](?!\d)", "O1", plain_label(label))
    return count > 0 and parse_label(text) is not None


def _renamed(new: str, label: str) -> Pair | None:
    """A renaming that names no reference keeps the one in the file's label."""
    pair = parse_label(new)
    if pair and pair[1] == COMMON_REFERENCE and "-" not in new and "-" in label:
        return parse_label(f"{pair[0]}-{label.partition('-')[2]}")
    return pair


def _without_doubles(pairs: dict[int, Pair], secondary: set[int]) -> dict[int, Pair]:
    """'POL T7' stands in for a missing 'EEG T7', and shares the reference of the rest."""
    primary = [pair for index, pair in pairs.items() if index not in secondary]
    references = {against for electrode, against in primary if electrode in NINETEEN}
    common = references.pop() if len(references) == 1 else COMMON_REFERENCE
    kept = {}
    for index, (electrode, against) in pairs.items():
        is_new_pair = against in NINETEEN and (electrode, against) not in primary
        if index not in secondary or is_new_pair:
            kept[index] = electrode, against
        elif all(electrode != other for other, _ in primary):
            reference = common if against == COMMON_REFERENCE else against
            kept[index] = electrode, reference
    return kept
