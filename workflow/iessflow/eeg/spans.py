"""Stretches of time, as (start, stop) in seconds from the start of the file."""

import bisect
import itertools
import math
import re
from collections.abc import Iterable

Span = tuple[float, float]
Epoch = list[Span]  # its pieces: one, unless it has holes or is gathered across them
EPSILON = 1e-6  # seconds; far below a sample, far above rounding


def total(spans: Iterable[Span]) -> float:
    """The sum of the spans' lengths, in seconds."""
    return sum((stop - start for start, stop in spans), 0.0)


def merge(spans: Iterable[Span]) -> list[Span]:
    """The union: spans that touch or overlap become one.

    >>> merge([(5, 8), (0, 2), (2, 3)])
    [(0, 3), (5, 8)]
    """
    merged: list[Span] = []
    for start, stop in sorted(spans):
        if merged and start <= merged[-1][1] + EPSILON:
            merged[-1] = (merged[-1][0], max(merged[-1][1], stop))
        else:
            merged.append((start, stop))
    return merged


def intersect(spans: Iterable[Span], others: list[Span]) -> list[Span]:
    """Where `spans` meet `others`, which must be sorted and disjoint.

    >>> intersect([(0, 10)], [(2, 3), (8, 12)])
    [(2, 3), (8, 10)]
    """
    shared = []
    for start, stop in spans:
        first = bisect.bisect(others, start, key=lambda other: other[1])
        last = bisect.bisect(others, stop, key=lambda other: other[0])
        shared += [(max(start, a), min(stop, b)) for a, b in others[first:last]]
    return [(start, stop) for start, stop in shared if stop - start > EPSILON]


def subtract(spans: Iterable[Span], cuts: Iterable[Span]) -> list[Span]:
    """What remains of the spans. A cut of no length still splits the span that holds it.

    >>> subtract([(0, 10)], [(2, 3), (7, 7)])
    [(0, 2), (3, 7), (7, 10)]
    """
    between_cuts = []
    previous_stop = -math.inf
    for start, stop in merge(cuts):
        between_cuts.append((previous_stop, start))
        previous_stop = stop
    between_cuts.append((previous_stop, math.inf))
    return intersect(spans, between_cuts)


def widened(spans: Iterable[Span], seconds: float) -> list[Span]:
    """The spans widened by so many seconds on each side, and merged. A negative time narrows."""
    moved = ((start - seconds, stop + seconds) for start, stop in spans)
    return merge((start, stop) for start, stop in moved if start < stop)


def closed(spans: Iterable[Span], seconds: float) -> list[Span]:
    """The spans with their gaps of up to so many seconds filled."""
    return widened(widened(spans, seconds / 2), -seconds / 2)


def overlaps(lists: Iterable[list[Span]], least: int) -> list[Span]:
    """Where at least so many of the lists, each of disjoint spans, hold.

    >>> overlaps([[(0, 5)], [(3, 8)], [(7, 9)]], least=2)
    [(3, 5), (7, 8)]
    """
    edges = []  # a time, and the change there in the number of lists that hold
    for spans in lists:
        for start, stop in spans:
            edges += [(start, 1), (stop, -1)]
    crowded = []
    depth = 0
    for (start, change), (stop, _) in itertools.pairwise(sorted(edges)):
        depth += change
        if depth >= least and stop - start > EPSILON:
            crowded.append((start, stop))
    return merge(crowded)


def first(spans: Iterable[Span], seconds: float) -> list[Span]:
    """The first so many seconds that the spans hold."""
    taken = []
    for start, stop in spans:
        if seconds > EPSILON:
            taken.append((start, min(stop, start + seconds)))
        seconds -= stop - start
    return taken


def epochs(spans: Iterable[Span], seconds: float) -> list[Span]:
    """Consecutive epochs from the start of each span. Remainders are dropped.

    >>> epochs([(0, 25), (30, 41)], 10)
    [(0, 10), (10, 20), (30, 40)]
    """
    return [
        (start + index * seconds, start + (index + 1) * seconds)
        for start, stop in spans
        for index in range(int((stop - start + EPSILON) / seconds))
    ]


def gathered(spans: Iterable[Span], seconds: float) -> list[Epoch]:
    """Consecutive epochs that gather their length across the gaps. A remainder is dropped.

    >>> gathered([(0, 15), (20, 28)], 10)
    [[(0, 10)], [(10, 15), (20, 25)]]
    """
    complete: list[Epoch] = []
    pieces: Epoch = []
    lacking = seconds
    for start, stop in spans:
        # Each end is counted from the first in its span, so that rounding does not add up.
        first_end = start + lacking
        for count in itertools.count():
            end = first_end + count * seconds
            if end > stop + EPSILON:
                break
            pieces.append((start, end))
            complete.append(pieces)
            pieces = []
            start = end
            lacking = seconds
        if stop - start > EPSILON:
            pieces.append((start, stop))
            lacking -= stop - start
    return complete


def blocks(spans: Iterable[Span], seconds: float) -> list[Span]:
    """As `epochs`, but a remainder joins the last, and a short span is one block.

    >>> blocks([(0, 25), (30, 34)], 10)
    [(0, 10), (10, 25), (30, 34)]
    """
    cut = []
    for start, stop in spans:
        whole = epochs([(start, stop)], seconds) or [(start, stop)]
        last_start, _ = whole.pop()
        cut += whole
        cut.append((last_start, stop))
    return cut


def holding(spans: Iterable[Span], inner: Span) -> Span | None:
    """The span that holds all of `inner`, or None if none does."""
    for start, stop in spans:
        if start - EPSILON <= inner[0] <= inner[1] <= stop + EPSILON:
            return start, stop
    return None


def parsed(text: object) -> list[Span]:
    """The spans in a cell of the sheet, which may be empty.

    >>> parsed("12.5-20, 100-130")
    [(12.5, 20.0), (100.0, 130.0)]
    """
    edges = re.findall(r"(\d+(?:\.\d+)?) *- *(\d+(?:\.\d+)?)", str(text or ""))
    return [(float(start), float(stop)) for start, stop in edges]
