"""Guessing a file's subject, session and state from its path, for the sheet that `init` drafts."""

import re
from pathlib import Path

_WORDS = {"session": ("pre", "post"), "state": ("sleep", "awake")}
_NOT_A_SUBJECT = {"eeg", "ses", "task", "treatment", *_WORDS["session"], *_WORDS["state"]}
_NOT_A_SUBJECT |= {"night", "overnight", "psg", "baseline"}


def guess(path: Path) -> dict[str, str]:
    """The cells that a path within the study's folder suggests; '' where it suggests nothing.

    >>> guess(Path("cases/P07/post_sleep.edf"))
    {'session': 'post', 'state': 'sleep', 'subject': 'P07'}
    """
    words_by_part = [re.split(r"[\W_]+", part) for part in (*path.parent.parts, path.stem)]
    all_words = {word.casefold() for words in words_by_part for word in words}
    row = {}
    for column, choices in _WORDS.items():
        present = [choice for choice in choices if choice in all_words]
        row[column] = present[0] if present else ""
    row["subject"] = _subject(path, words_by_part)
    return row


def _subject(path: Path, words_by_part: list[list[str]]) -> str:
    if in_bids := re.search(r"sub-([A-Za-z0-9]+)", str(path)):
        return in_bids[1]
    names = []
    for words in words_by_part:
        telling = [word for word in words if word and word.casefold() not in _NOT_A_SUBJECT]
        names.append("_".join(telling))
    # A folder is preferred to the file only if its name has a digit: 'cases' is nobody.
    for folder in reversed(names[:-1]):
        is_a_year = re.fullmatch(r"(19|20)\d\d", folder)
        if re.search(r"\d", folder) and not is_a_year:
            return folder
    for name in reversed(names):
        if name:
            return name
    return path.stem
