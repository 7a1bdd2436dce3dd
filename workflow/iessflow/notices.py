"""Warnings as people can read them: a line for each kind, however many rows it concerns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

_MOST_EXAMPLES = 3


def examples(names: Sequence[str]) -> str:
    """The first few of some names.

    >>> examples(["a", "b"]), examples(list("abcde"))
    ('a, b', 'a, b, c and 2 more')
    """
    rest = len(names) - _MOST_EXAMPLES
    return ", ".join(names[:_MOST_EXAMPLES]) + (f" and {rest} more" if rest > 0 else "")


def condensed(lines: Iterable[str], most_alike: int = _MOST_EXAMPLES) -> list[str]:
    """Lines of the form 'place: text'. Many that differ only in places and numbers become one.

    >>> condensed(f"night{n}: no clip at {n} s." for n in range(1, 7))
    ['night1: no clip at 1 s. The same holds in 5 more places: night2, night3, night4 and 2 more.']
    """
    by_kind = defaultdict(list)
    for line in dict.fromkeys(lines):
        _, colon, text = line.partition(": ")
        by_kind[re.sub(r"\S*\d\S*", "#", text) if colon else line].append(line)
    kept = []
    for first, *others in by_kind.values():
        if len(others) < most_alike:
            kept += [first, *others]
        else:
            places = examples([line.partition(": ")[0] for line in others])
            kept.append(f"{first} The same holds in {len(others)} more places: {places}.")
    return kept
