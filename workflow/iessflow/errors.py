"""The two ways in which work can fail without iessflow being at fault."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """The user must mend something. Each problem is one line that says what and where."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = list(problems)

    def listing(self) -> str:
        count = len(self.problems)
        lines = "".join(f"\n  - {problem}" for problem in self.problems)
        return f"iessflow found {count} problem{'s' * (count != 1)}:{lines}"


class UnsupportedError(Exception):
    """The data cannot give this result. It is reported with the reason, and the run goes on."""


def suggestion(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str:
    """' Did you mean ...?' for the choice nearest to a mistyped word, or nothing."""
    spelled = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), spelled, n=1, cutoff=cutoff)
    return f" Did you mean '{spelled[close[0]]}'?" if close else ""
