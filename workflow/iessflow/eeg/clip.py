"""One row of the recordings sheet: the chosen part of a recording, and its usable leads."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from iessflow.arrays import Floats
from iessflow.catalog import SCORED_SECONDS
from iessflow.eeg import badtime, marks, montage, spans
from iessflow.eeg.badtime import BadTime
from iessflow.eeg.filters import resample
from iessflow.eeg.montage import Montage
from iessflow.eeg.recording import Lead, Recording, read_recording
from iessflow.eeg.spans import Epoch, Span
from iessflow.errors import InputError

_MOST_LOST = 0.5  # of its time, beyond which a lead is given up
_SHORTEST_STRETCH = 0.25  # seconds; what lies between two breaks may hold no sample at all


@dataclass(frozen=True)
class Clip:
    recording: Recording
    stretches: list[Span]  # continuous; no epoch and no filter crosses from one to the next
    faults: dict[Lead, str]
    notes: list[str]
    listed_bad: frozenset[str]  # by the sheet: electrodes, and pairs that may be derived ones
    line_frequency: float | None = None
    artifacts: list[Span] = field(default_factory=list)  # by the published detector
    lost: BadTime = field(default_factory=BadTime)  # is never measured
    noise: BadTime = field(default_factory=BadTime)  # that, and movement, muscle and saturation
    excluding: bool = False
    likely_lowpass: float | None = None  # from the spectrum
    based_start: float | None = None

    def without_artifacts(self) -> "Clip":
        """The clip under `artifacts.exclude`."""
        return replace(self, lost=self.lost | self.noise, excluding=True)

    def losing(self, own: Mapping[Lead, list[Span]]) -> "Clip":
        """With more time that leads hold no signal in, and without those that lose most of it."""
        lost, faults = self.lost | BadTime(own=dict(own)), dict(self.faults)
        scalp = [lead for lead in self.recording.scalp if lead not in faults]
        # Movement that saturates the whole head is no fault of one electrode.
        whole_head = spans.overlaps([lost.own.get(x, []) for x in scalp], len(scalp) // 2 + 1)
        judged = spans.subtract(self.stretches, whole_head)
        for lead, found in lost.own.items():
            share = spans.total(spans.intersect(judged, found)) / (spans.total(judged) or 1)
            if share > _MOST_LOST:
                reason = f"flat, clipped, NaN or marked bad in {share:.0%} of the time"
                faults.setdefault(lead, reason)
        kept = BadTime(own={lead: found for lead, found in lost.own.items() if lead not in faults})
        scalp = [lead for lead in scalp if lead not in faults]
        return replace(self, faults=faults, lost=kept.with_crowds_shared(scalp))

    def measurable(self, leads: Iterable[Lead] = ()) -> list[Span]:
        """The time of a channel that is derived from these leads."""
        return spans.subtract(self.stretches, self.lost.of(leads))

    def usable_share(self, leads: Iterable[Lead] = ()) -> float:
        """How much of that channel is free of artifacts, whether they are excluded or not."""
        usable = spans.subtract(self.stretches, (self.lost | self.noise).of(leads))
        return spans.total(usable) / (spans.total(self.stretches) or 1)

    def epochs(self, leads: Iterable[Lead], seconds: float, least: float = 0.5) -> list[Epoch]:
        """A channel's epochs. As published they lie on a grid, and need the share `least`."""
        if self.excluding:
            return spans.gathered(self.measurable(leads), seconds)
        bad = self.lost.of(leads)
        holed = (
            spans.subtract([epoch], spans.intersect([epoch], bad))
            for epoch in spans.epochs(self.stretches, seconds)
        )
        return [e if spans.total(e) >= least * seconds - spans.EPSILON else [] for e in holed]

    def referential(self, names: Sequence[str], min_sfreq: float, average: bool = True) -> Montage:
        faults = self._faults_at(min_sfreq)
        return montage.referential(self.recording.leads, faults, self.listed_bad, names, average)

    def linked_ears(self, names: Sequence[str], min_sfreq: float) -> Montage:
        faults = self._faults_at(min_sfreq)
        return montage.linked_ears(self.recording.leads, faults, self.listed_bad, names)

    def _faults_at(self, min_sfreq: float) -> dict[Lead, str]:
        too_slow = {
            lead: f"sampled at {lead.sfreq:g} Hz, and this needs {min_sfreq:g} Hz"
            for lead in self.recording.leads
            if lead.sfreq < min_sfreq
        }
        return too_slow | self.faults

    def bipolar(self, pairs: Sequence[str]) -> Montage:
        return montage.bipolar(self.recording.leads, self.faults, self.listed_bad, pairs)

    @property
    def scored(self) -> list[Span]:
        """What the clip holds of the five minutes that a BASED score was read from."""
        first = self.stretches[0][0] if self.stretches else 0
        start = first if self.based_start is None else self.based_start
        return spans.intersect(self.stretches, [(start, start + SCORED_SECONDS)])

    def read(
        self, derived: Montage, names: Sequence[str], span: Span, sfreq: float, margin: float = 0
    ) -> tuple[Floats, slice]:
        """Channels over a span and up to `margin` seconds around it, and where the span lies.

        A channel's samples do not depend on which others are asked for.
        """
        stretch = spans.holding(self.stretches, span)
        assert stretch, "a span lies within one stretch"
        before = int((min(margin, span[0] - stretch[0]) + spans.EPSILON) * sfreq)
        around = (span[0] - before / sfreq, min(stretch[1], span[1] + margin))
        inside = slice(before, before + max(1, round((span[1] - span[0]) * sfreq)))
        rows = list(derived.channels if derived.average else names)
        data = np.zeros((len(rows), max(inside.stop, round((around[1] - around[0]) * sfreq))))
        leads = {lead for name in rows for lead in derived.channels[name]}
        for lead, x in self.recording.read(sorted(leads, key=_anatomical), around):
            if own := self.lost.own.get(lead):
                bad = badtime.mask(own, around[0], lead.sfreq, len(x))
                x = badtime.bridged(x, bad | ~np.isfinite(x))
            x = fitted(resample(x - x.mean(), lead.sfreq, sfreq), data.shape[1])
            for row, name in zip(data, rows, strict=True):
                if weight := derived.channels[name].get(lead):
                    row += weight * x
        if not derived.average:
            return data, inside
        own_time = BadTime(own=self.lost.own)
        if spans.intersect([around], own_time.of(leads)):
            times = (own_time.of(derived.channels[name]) for name in rows)
            masks = [badtime.mask(time, around[0], sfreq, data.shape[1]) for time in times]
            badtime.follow_the_rest(data, np.array(masks))
        return data[[rows.index(name) for name in names]] - data.mean(axis=0), inside


def fitted(x: Floats, samples: int) -> Floats:
    """To a length that differs by a sample, where rates do not divide."""
    if len(x) >= samples:
        return x[:samples]
    return np.pad(x, (0, samples - len(x)), mode="edge" if len(x) else "constant")


def _anatomical(lead: Lead) -> tuple[str, str]:
    return lead.electrode, lead.against


def open_clip(path: str, choice: Mapping[str, Any]) -> Clip:
    """A clip from its file's header. `choice` holds the row's cells and the `eeg` settings."""
    recording = read_recording(path, choice["eeg"]["channel_names"], choice["eeg"]["unit"])
    return clip_of(recording, choice)


def clip_of(recording: Recording, choice: Mapping[str, Any]) -> Clip:
    """The part of an open recording that a row's cells choose."""
    listed = frozenset((choice.get("bad_channels") or "").split(","))
    notes = list(recording.notes)
    chosen = _choose(recording, choice, notes)
    stretches = without_slivers(spans.subtract(chosen, spans.parsed(choice.get("bad_spans"))))
    faults = montage.known_faults(recording.leads, listed)
    return Clip(recording, stretches, faults, notes, listed).losing(recording.bad_spans)


def as_assessed(clip: Clip, quality: Mapping[str, Any]) -> Clip:
    """The clip as its quality record found it, which spares each job a scan of its own."""
    leads = {lead.label: lead for lead in clip.recording.leads}
    return replace(
        clip,
        stretches=[(start, stop) for start, stop in quality["stretches"]],
        faults={leads[label]: reason for label, reason in quality["faults"].items()},
        notes=quality["notes"],
        line_frequency=quality["line_frequency"],
        artifacts=[(start, stop) for start, stop in quality["artifacts"]],
        lost=BadTime.from_plain(quality["lost"], leads),
        noise=BadTime.from_plain(quality["noise"], leads),
        likely_lowpass=quality["likely_lowpass"],
    )


def without_slivers(stretches: list[Span]) -> list[Span]:
    return [span for span in stretches if spans.total([span]) >= _SHORTEST_STRETCH]


def _choose(recording: Recording, choice: Mapping[str, Any], notes: list[str]) -> list[Span]:
    start, duration, end = choice.get("start") or 0.0, choice.get("duration"), recording.duration
    if start >= end:
        raise InputError(
            f"{recording.path}: the clip starts at {start:g} s, outside the file, which ends at "
            f"{end:g} s. Give start in seconds from the beginning of the file."
        )
    if text := choice.get("annotation"):
        marked = spans.intersect(_annotated(recording, text, notes), [(start, end)])
        stretches = spans.first(spans.intersect(recording.stretches, marked), duration or end)
        if duration and spans.total(stretches) < duration - spans.EPSILON:
            notes.append(f"only {spans.total(stretches):g} s of the {duration:g} s asked for exist")
        return stretches
    if duration and start + duration > end + spans.EPSILON:
        notes.append(f"the clip runs outside the file, and was cut at its end ({end:g} s)")
    return spans.intersect(recording.stretches, [(start, start + (duration or end))])


def _annotated(recording: Recording, text: str, notes: list[str]) -> list[Span]:
    """Where an annotation holds. One with no duration holds until the next sleep stage."""
    annotations = recording.source.annotations
    marked = [
        span
        for a, span in marks.lasting(annotations, recording.duration, recording.sfreq)
        if text.casefold() in (a.text.strip().casefold(), a.text.partition("/")[2].casefold())
    ]
    if not marked:
        # Other annotations are free text that may name the patient, so only stages are listed.
        known = sorted({a.text for a in annotations if marks.is_stage(a.text) and len(a.text) < 20})
        hint = f" Its sleep stages are: {', '.join(known)}." if known else ""
        raise InputError(f"{recording.path}: has no annotation '{text}'.{hint}")
    if marked[-1][1] == recording.duration:
        notes.append(f"'{text}' holds from {marked[-1][0]:g} s to the end of the file")
    return spans.merge(marked)
