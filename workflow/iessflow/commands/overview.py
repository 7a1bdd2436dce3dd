"""The findings of `check` as text: a table for the cohort, and the recordings that stand out."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from iessflow.commands.findings import Finding, Item, Prospect

_NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?(?!\w)")  # not the 1 of O1


def kind(text: str) -> str:
    """What is left of a reason without its numbers."""
    return _NUMBER.sub("#", text)


def grouped(texts: Iterable[str]) -> list[tuple[int, str]]:
    """Like reasons as one, with their count and the range of each number, the commonest first.

    >>> grouped(["no O1", "only 20 s", "only 45 s"])
    [(2, 'only 20 to 45 s'), (1, 'no O1')]
    """
    by_kind = defaultdict(list)
    for text in texts:
        by_kind[kind(text)].append(text)
    commonest_first = sorted(by_kind.values(), key=len, reverse=True)
    return [(len(alike), _merged(alike)) for alike in commonest_first]


def _merged(texts: Sequence[str]) -> str:
    numbers_by_text = [_NUMBER.findall(text) for text in texts]
    ranges = []
    for numbers in zip(*numbers_by_text, strict=False):
        low, high = min(numbers, key=float), max(numbers, key=float)
        ranges.append(low if low == high else f"{low} to {high}")
    return _NUMBER.sub(lambda _: ranges.pop(0), texts[0])


def _count_kinds(texts_by_recording: Iterable[Iterable[str]]) -> Counter[str]:
    """How many recordings have a text of each kind."""
    counts: Counter[str] = Counter()
    for texts in texts_by_recording:
        counts.update({kind(text) for text in texts})
    return counts


class Overview:
    """Tells what holds for the whole cohort, and is said once, from what is said by recording."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        self._findings = findings
        self._readable = [finding for finding in findings if not finding.problem]
        self._note_counts = _count_kinds(finding.notes for finding in self._readable)
        self._prospects: dict[Item, list[Prospect]] = {}  # one for each readable recording
        self._giving: dict[Item, int] = {}  # how many recordings can give it
        self._detail_counts: dict[Item, Counter[str]] = {}
        items = self._readable[0].prospects if self._readable else {}
        for item in items:
            prospects = [finding.prospects[item] for finding in self._readable]
            self._prospects[item] = prospects
            self._giving[item] = sum(prospect.channels > 0 for prospect in prospects)
            self._detail_counts[item] = _count_kinds(prospect.details for prospect in prospects)

    # Recordings

    def recordings(self, everything: bool) -> Iterator[str]:
        """The lines on each recording that stands out, or with `everything` on all of them."""
        for finding in self._findings:
            lines = []
            if finding.problem:
                lines.append(f"cannot be read: {finding.problem}")
            for note in finding.notes:
                if everything or not self._is_usual(note):
                    lines.append(f"note: {note}")
            shown = [
                item
                for item, prospect in finding.prospects.items()
                if everything or self._stands_out(item, prospect)
            ]
            lines += _prospect_lines(finding.prospects, shown)
            if lines:
                yield finding.title
                yield from (f"  {line}" for line in lines)

    def _is_usual(self, note: str) -> bool:
        return self._note_counts[kind(note)] >= 0.9 * len(self._readable)

    def _stands_out(self, item: Item, prospect: Prospect) -> bool:
        """What most recordings lack is the cohort's trouble, unless the reason is rare."""
        total, giving = len(self._readable), self._giving[item]
        counts = [self._detail_counts[item][kind(detail)] for detail in prospect.details]
        if prospect.channels:
            return any(count <= giving / 2 for count in counts)
        return giving >= total / 2 or counts[0] <= total / 10

    # The cohort

    def usual_notes(self) -> Iterator[str]:
        """A line for each note that nine in ten recordings have."""
        total = len(self._readable)
        notes = []
        for finding in self._readable:
            notes += [note for note in finding.notes if self._is_usual(note)]
        for count, text in grouped(notes):
            yield f"Note on {min(count, total)} of {total} recordings: {text}"

    def table(self) -> Iterator[str]:
        """The lines of a table of how many recordings give each measure, and why not the rest."""
        rows = [("Measure", "Recordings", "Why not the rest")]
        for label, items in self._rows().items():
            first, *further = self._explanations(items) or [""]
            rows.append((label, f"{self._giving[items[0]]} of {len(self._findings)}", first))
            rows += [("", "", explanation) for explanation in further]
        width = max(len(label) for label, _, _ in rows)
        for label, count_of, why in rows:
            yield f"{label:{width}}  {count_of:>10}  {why}".rstrip()

    def _explanations(self, items: list[Item]) -> list[str]:
        """For a row of the table. The same recordings give all its items, so the first speaks."""
        lacking = [prospect for prospect in self._prospects[items[0]] if not prospect.channels]
        reasons = grouped(prospect.details[0] for prospect in lacking)
        if unreadable := len(self._findings) - len(self._readable):
            reasons.append((unreadable, "cannot be read"))
        return [f"{count}: {text}" for count, text in reasons] + self._remarks(items)

    def _remarks(self, items: list[Item]) -> list[str]:
        """What holds for most of the recordings that give a row. The others are listed by name."""
        giving = [finding for finding in self._readable if finding.prospects[items[0]].channels]
        texts: list[str] = []
        for finding in giving:
            one_of_each_kind = {}
            for item in items:
                for detail in finding.prospects[item].details:
                    one_of_each_kind[kind(detail)] = detail
            texts += one_of_each_kind.values()
        return [
            f"(note on {count}: {text})"
            for count, text in grouped(texts)
            if count > len(giving) / 2
        ]

    def _rows(self) -> dict[str, list[Item]]:
        """A row per measure, or several if its biomarkers are not given by the same recordings."""
        alike = defaultdict(list)
        for item, prospects in self._prospects.items():
            given_by = tuple(prospect.channels > 0 for prospect in prospects)
            alike[item.measure, given_by].append(item)
        rows: dict[str, list[Item]] = {}
        for (measure, _), items in alike.items():
            sizes_of_others = [
                len(others)
                for (name, _), others in alike.items()
                if name == measure and others != items
            ]
            if not sizes_of_others:
                rows[measure] = items
            elif len(items) > 2 and len(items) > max(sizes_of_others):
                rows[f"{measure}, the rest"] = items
            else:
                for item in items:
                    rows[item.biomarker] = [item]
        return rows


def _prospect_lines(prospects: Mapping[Item, Prospect], shown: Iterable[Item]) -> Iterator[str]:
    """A line for each set of a measure's biomarkers that fare alike."""
    biomarker_counts = Counter(item.measure for item in prospects)
    alike = defaultdict(list)
    for item in shown:
        alike[item.measure, str(prospects[item])].append(item.biomarker)
    for (measure, answer), names in alike.items():
        line = f"{measure:5} {answer}"
        if len(names) < biomarker_counts[measure]:
            line += f" ({', '.join(names)})"
        yield line
