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
    return sum((stop - start for start, stop in spans), 0.0)


def merge(spans: Iterable[Span]) -> list[Span]:
    """The union: spans that touch or overlap become one."""
    merged: list[Span] = []
    for start, stop in sorted(spans):
        if merged and start <= merged[-1][1] + EPSILON:
            merged[-1] = (merged[-1][0], max(merged[-1][1], stop))
        else:
            merged.append((start, stop))
    return merged


def intersect(spans: Iterable[Span], others: list[Span]) -> list[Span]:
    """Where `spans` meet `others`, which are sorted and disjoint."""
    shared = []
    for start, stop in spans:
        first = bisect.bisect(others, start, key=lambda other: other[1])
        last = bisect.bisect(others, stop, key=lambda other: other[0])
        shared += [(max(start, a), min(stop, b)) for a, b in others[first:last]]
    return [(start, stop) for start, stop in shared if stop - start > EPSILON]


def subtract(spans: Iterable[Span], cuts: Iterable[Span]) -> list[Span]:
    """What remains of the spans. A cut of no length still splits the span that holds it."""
    edges = [-math.inf, *(edge for cut in merge(cuts) for edge in cut), math.inf]
    return intersect(spans, list(zip(edges[::2], edges[1::2], strict=True)))


def widened(spans: Iterable[Span], seconds: float) -> list[Span]:
    """By so much on each side; a negative time narrows them."""
    moved = ((start - seconds, stop + seconds) for start, stop in spans)
    return merge((start, stop) for start, stop in moved if start < stop)


def closed(spans: Iterable[Span], seconds: float) -> list[Span]:
    """With the gaps of up to so many seconds filled."""
    return widened(widened(spans, seconds / 2), -seconds / 2)


def overlaps(lists: Iterable[list[Span]], least: int) -> list[Span]:
    """Where at least so many of the lists, each of disjoint spans, hold."""
    edges = sorted(edge for spans in lists for a, b in spans for edge in ((a, 1), (b, -1)))
    found, depth = [], 0
    for (start, step), (stop, _) in itertools.pairwise(edges):
        depth += step
        if depth >= least and stop - start > EPSILON:
            found.append((start, stop))
    return merge(found)


def first(spans: Iterable[Span], seconds: float) -> list[Span]:
    """The first so many seconds that the spans hold."""
    taken = []
    for start, stop in spans:
        if seconds > EPSILON:
            taken.append((start, min(stop, start + seconds)))
        seconds -= stop - start
    return taken


def epochs(spans: Iterable[Span], seconds: float) -> list[Span]:
    """Consecutive epochs from the start of each span. Remainders are dropped."""
    return [
        (start + index * seconds, start + (index + 1) * seconds)
        for start, stop in spans
        for index in range(int((stop - start + EPSILON) / seconds))
    ]


def gathered(spans: Iterable[Span], seconds: float) -> list[Epoch]:
    """Consecutive epochs that gather their length across the gaps. A remainder is dropped."""
    found: list[Epoch] = [[]]
    lacking = seconds
    for start, stop in spans:
        first, whole = start + lacking, 0
        while (end := first + whole * seconds) <= stop + EPSILON:
            found[-1].append((start, end))
            found.append([])
            start, whole, lacking = end, whole + 1, seconds
        if stop - start > EPSILON:
            found[-1].append((start, stop))
            lacking -= stop - start
    return found[:-1]


def blocks(spans: Iterable[Span], seconds: float) -> list[Span]:
    """As `epochs`, but a remainder joins the last, and a short span is one block."""
    cut = []
    for start, stop in spans:
        whole = epochs([(start, stop)], seconds) or [(start, stop)]
        cut += [*whole[:-1], (whole[-1][0], stop)]
    return cut


def holding(spans: Iterable[Span], inner: Span) -> Span | None:
    """The span that holds all of `inner`."""
    return next(
        (s for s in spans if s[0] - EPSILON <= inner[0] <= inner[1] <= s[1] + EPSILON), None
    )


def parsed(text: object) -> list[Span]:
    """From the likes of '12.5-20, 100-130'."""
    found = re.findall(r"(\d+(?:\.\d+)?) *- *(\d+(?:\.\d+)?)", str(text or ""))
    return [(float(start), float(stop)) for start, stop in found]
