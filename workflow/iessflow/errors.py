"""The two ways in which work can fail without iessflow being at fault."""

import difflib
from collections.abc import Iterable

from iessflow.notices import condensed

_MOST_ALIKE = 20  # problems of one kind that are listed, since each has to be mended


class InputError(ValueError):
    """The user must mend something. Each problem is one line that says what and where."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = list(problems)

    def listing(self) -> str:
        """The problems as the command prints them: their count, and then a line for each."""
        count = len(self.problems)
        noun = "problem" if count == 1 else "problems"
        lines = "".join(f"\n  - {problem}" for problem in condensed(self.problems, _MOST_ALIKE))
        return f"iessflow found {count} {noun}:{lines}"


class UnsupportedError(Exception):
    """The data cannot give this result. It is reported with the reason, and the run goes on."""


def suggestion(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence that names the choice nearest to a mistyped word, or '' if none is near.

    `cutoff` is the least likeness, from 0 to 1.

    >>> suggestion("sesion", ["session", "state"])
    " Did you mean 'session'?"
    """
    spelled = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), spelled, n=1, cutoff=cutoff)
    return f" Did you mean '{spelled[close[0]]}'?" if close else ""
