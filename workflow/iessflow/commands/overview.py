"""The findings of `check` as text: a table for the cohort, and the recordings that stand out."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from iessflow.commands.findings import Finding, Item, Verdict

_NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?(?!\w)")  # not the 1 of O1


def kind(text: str) -> str:
    """What is left of a reason without its numbers."""
    return _NUMBER.sub("#", text)


def grouped(texts: Iterable[str]) -> list[tuple[int, str]]:
    """Like reasons as one, with the range of each number, the commonest first."""
    alike = defaultdict(list)
    for text in texts:
        alike[kind(text)].append(text)
    return sorted(((len(own), _merged(own)) for own in alike.values()), key=lambda x: -x[0])


def _merged(texts: Sequence[str]) -> str:
    places = zip(*map(_NUMBER.findall, texts), strict=False)
    ends = ((min(numbers, key=float), max(numbers, key=float)) for numbers in places)
    ranges = (low if low == high else f"{low} to {high}" for low, high in ends)
    return _NUMBER.sub(lambda _: next(ranges), texts[0])


class Overview:
    def __init__(self, findings: Sequence[Finding]) -> None:
        self._findings = findings
        self._read = [finding for finding in findings if not finding.problem]
        self._verdicts = {
            item: [finding.verdicts[item] for finding in self._read]
            for item in (self._read[0].verdicts if self._read else ())
        }
        self._given = {m: sum(v.channels > 0 for v in own) for m, own in self._verdicts.items()}
        self._notes = Counter(k for f in self._read for k in set(map(kind, f.notes)))
        self._details = {
            item: Counter(k for verdict in own for k in set(map(kind, verdict.details)))
            for item, own in self._verdicts.items()
        }

    # Recordings

    def recordings(self, everything: bool) -> Iterator[str]:
        for finding in self._findings:
            lines = [f"cannot be read: {finding.problem}"] if finding.problem else []
            lines += [f"note: {n}" for n in finding.notes if everything or not self._is_usual(n)]
            lines += _verdict_lines(
                finding.verdicts,
                [m for m, v in finding.verdicts.items() if everything or self._stands_out(m, v)],
            )
            if lines:
                yield finding.title
                yield from (f"  {line}" for line in lines)

    def _is_usual(self, note: str) -> bool:
        return self._notes[kind(note)] >= 0.9 * len(self._read)

    def _stands_out(self, item: Item, verdict: Verdict) -> bool:
        """What most recordings lack is the cohort's trouble, unless the reason is rare."""
        total, given = len(self._read), self._given[item]
        counts = [self._details[item][kind(detail)] for detail in verdict.details]
        if verdict.channels:
            return any(count <= given / 2 for count in counts)
        return given >= total / 2 or counts[0] <= total / 10

    # The cohort

    def usual_notes(self) -> Iterator[str]:
        notes = (note for finding in self._read for note in finding.notes if self._is_usual(note))
        for count, text in grouped(notes):
            yield f"Note on {min(count, len(self._read))} of {len(self._read)} recordings: {text}"

    def table(self) -> Iterator[str]:
        total, unreadable = len(self._findings), len(self._findings) - len(self._read)
        rows = [("Measure", "Recordings", "Why not the rest")]
        for label, items in self._rows().items():
            verdicts = list(zip(*(self._verdicts[item] for item in items), strict=True))
            reasons = grouped(own[0].details[0] for own in verdicts if not own[0].channels)
            reasons += [(unreadable, "cannot be read")] if unreadable else []
            cells = [f"{count}: {text}" for count, text in reasons] + _remarks(verdicts) or [""]
            rows.append((label, f"{self._given[items[0]]} of {total}", cells[0]))
            rows += [("", "", cell) for cell in cells[1:]]
        width = max(len(row[0]) for row in rows)
        for label, count_of, why in rows:
            yield f"{label:{width}}  {count_of:>10}  {why}".rstrip()

    def _rows(self) -> dict[str, list[Item]]:
        """A row per measure, or several if its biomarkers are not given by the same recordings."""
        alike = defaultdict(list)
        for item, verdicts in self._verdicts.items():
            alike[item.measure, tuple(v.channels > 0 for v in verdicts)].append(item)
        rows: dict[str, list[Item]] = {}
        for (measure, _), items in alike.items():
            others = [own for (name, _), own in alike.items() if name == measure and own != items]
            if not others:
                rows[measure] = items
            elif len(items) > max(2, *map(len, others)):
                rows[f"{measure}, the rest"] = items
            else:
                rows |= {item.biomarker: [item] for item in items}
        return rows


def _remarks(verdicts: Sequence[Sequence[Verdict]]) -> list[str]:
    """What holds for most of the recordings that give a row. The others are listed by name."""
    given = [own for own in verdicts if own[0].channels]
    texts = (t for own in given for t in {kind(d): d for v in own for d in v.details}.values())
    return [f"(note on {n}: {text})" for n, text in grouped(texts) if n > len(given) / 2]


def _verdict_lines(verdicts: Mapping[Item, Verdict], shown: Iterable[Item]) -> Iterator[str]:
    """A line for each set of a measure's biomarkers that fare alike."""
    sizes = Counter(item.measure for item in verdicts)
    alike = defaultdict(list)
    for item in shown:
        alike[item.measure, str(verdicts[item])].append(item.biomarker)
    for (measure, verdict), names in alike.items():
        yield f"{measure:5} {verdict}" + (
            f" ({', '.join(names)})" if len(names) < sizes[measure] else ""
        )
