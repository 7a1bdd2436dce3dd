"""One row of the recordings sheet: the chosen part of a recording, and its usable leads."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from iessflow.arrays import Floats
from iessflow.catalog import SCORED_SECONDS
from iessflow.eeg import badtime, bridges, montage, spans
from iessflow.eeg.badtime import BadTime
from iessflow.eeg.filters import resample
from iessflow.eeg.heartbeat import Heartbeat
from iessflow.eeg.heartbeat.subtraction import Subtraction
from iessflow.eeg.leads import Lead
from iessflow.eeg.montage import Montage
from iessflow.eeg.recording import Corrections, Recording, open_source
from iessflow.eeg.selection import chosen_time
from iessflow.eeg.source import Source
from iessflow.eeg.spans import Epoch, Span

_MOST_LOST = 0.5  # of its time, beyond which a lead is given up
_SHORTEST_STRETCH = 0.25  # seconds; what lies between two breaks may hold no sample at all


@dataclass(frozen=True)
class Clip:
    """The time and the leads of a recording that are to be measured.

    `open_clip` makes one from the header alone. `scan.examine` adds what the samples show, and
    `as_assessed` adds the same from a stored quality record. Times are in seconds from the start
    of the file.
    """

    recording: Recording
    stretches: list[Span]  # continuous; no epoch and no filter crosses from one to the next
    faults: dict[Lead, str]  # the leads that are left out, and why
    notes: list[str]
    listed_bad: frozenset[str]  # by the sheet: electrodes, and pairs that may be derived ones
    line_frequency: float | None = None
    artifacts: list[Span] = field(default_factory=list)  # by the published detector
    lost: BadTime = field(default_factory=BadTime)  # is never measured
    noise: BadTime = field(default_factory=BadTime)  # that, and movement, muscle and saturation
    excluding: bool = False  # `lost` includes `noise`
    likely_lowpass: float | None = None  # in Hz, from the spectrum
    based_start: float | None = None  # of the five minutes that a BASED score was read from
    bridges: list[str] = field(default_factory=list)  # pairs of electrodes that are one signal
    heartbeat: Heartbeat = field(default_factory=Heartbeat)
    subtraction: Subtraction | None = None  # of the heartbeat, from all that `read` gives

    def without_heartbeat(self) -> "Clip":
        """The clip under `artifacts.heartbeat: remove`."""
        if self.subtraction or not self.heartbeat.runs:
            return self
        leads = [lead for lead in self.recording.leads if lead not in self.faults]
        subtraction = Subtraction(self.recording, leads, self.stretches, self.heartbeat.runs)
        return replace(self, subtraction=subtraction)

    def without_artifacts(self) -> "Clip":
        """The clip under `artifacts.exclude`."""
        return replace(self, lost=self.lost | self.noise, excluding=True)

    def losing(self, lost_by_lead: Mapping[Lead, list[Span]]) -> "Clip":
        """With more time that leads hold no signal in, and without those that lose most of it."""
        lost = self.lost | BadTime(own=dict(lost_by_lead))
        faults = dict(self.faults)
        scalp = [lead for lead in self.recording.scalp if lead not in faults]
        # Movement that saturates the whole head is no fault of one electrode.
        majority = len(scalp) // 2 + 1
        whole_head = spans.overlaps([lost.own.get(lead, []) for lead in scalp], majority)
        judged = spans.subtract(self.stretches, whole_head)
        for lead, bad in lost.own.items():
            share = spans.total(spans.intersect(judged, bad)) / (spans.total(judged) or 1)
            if share > _MOST_LOST:
                reason = f"flat, clipped, NaN or marked bad in {share:.0%} of the time"
                faults.setdefault(lead, reason)
        kept = BadTime(own={lead: bad for lead, bad in lost.own.items() if lead not in faults})
        scalp = [lead for lead in scalp if lead not in faults]
        return replace(self, faults=faults, lost=kept.with_crowds_shared(scalp))

    def measurable(self, leads: Iterable[Lead] = ()) -> list[Span]:
        """The time in which a channel that is derived from these leads can be measured."""
        return spans.subtract(self.stretches, self.lost.of(leads))

    def usable_share(self, leads: Iterable[Lead] = ()) -> float:
        """How much of that channel is free of artifacts, whether they are excluded or not."""
        usable = spans.subtract(self.stretches, (self.lost | self.noise).of(leads))
        return spans.total(usable) / (spans.total(self.stretches) or 1)

    def epochs(self, leads: Iterable[Lead], seconds: float, least: float = 0.5) -> list[Epoch]:
        """The epochs of a channel that is derived from these leads.

        As published, epochs lie on a grid, with holes where time is lost. One that keeps less than
        the share `least` of its `seconds` is an empty list, so that the others keep their numbers.
        When artifacts are excluded, each epoch gathers its full length across them instead.
        """
        if self.excluding:
            return spans.gathered(self.measurable(leads), seconds)
        bad = self.lost.of(leads)
        epochs = []
        for span in spans.epochs(self.stretches, seconds):
            pieces = spans.subtract([span], spans.intersect([span], bad))
            is_long_enough = spans.total(pieces) >= least * seconds - spans.EPSILON
            epochs.append(pieces if is_long_enough else [])
        return epochs

    def referential(self, names: Sequence[str], min_sfreq: float, average: bool = True) -> Montage:
        """The named electrodes against their average, or else against the file's reference.

        Leads that were sampled below `min_sfreq` hertz are left out.
        """
        faults = self._faults_at(min_sfreq)
        return montage.referential(self.recording.leads, faults, self.listed_bad, names, average)

    def linked_ears(self, names: Sequence[str], min_sfreq: float) -> Montage:
        """The named electrodes against both ears, from leads of at least `min_sfreq` hertz."""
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
        """The named pairs, such as 'Fp1-F7'. A bridged one is missing."""
        bridged = [pair for pair in pairs if bridges.joined(self.bridges, *pair.split("-"))]
        sound = [pair for pair in pairs if pair not in bridged]
        derived = montage.bipolar(self.recording.leads, self.faults, self.listed_bad, sound)
        derived.missing.update({pair: f"{pair}: the two are bridged" for pair in bridged})
        return derived

    @property
    def scored(self) -> list[Span]:
        """What the clip holds of the five minutes that a BASED score was read from."""
        first = self.stretches[0][0] if self.stretches else 0
        start = first if self.based_start is None else self.based_start
        return spans.intersect(self.stretches, [(start, start + SCORED_SECONDS)])

    def read(
        self, derived: Montage, names: Sequence[str], span: Span, sfreq: float, margin: float = 0
    ) -> tuple[Floats, slice]:
        """Read channels of a montage. A channel does not depend on which others are asked for.

        Parameters
        ----------
        derived, names
            The montage, and which of its channels to give.
        span
            Start and stop in seconds, within one of the clip's stretches.
        sfreq
            The rate to resample to, in Hz.
        margin
            Seconds to add on each side for filters to settle in, as far as the stretch allows.

        Returns
        -------
        data
            Channels by samples in µV, with the margins. A lead's lost time is bridged.
        inside
            The samples of `span` itself.
        """
        start, stop = span
        stretch = spans.holding(self.stretches, span)
        assert stretch, "a span lies within one stretch"
        samples_before = int((min(margin, start - stretch[0]) + spans.EPSILON) * sfreq)
        around = (start - samples_before / sfreq, min(stretch[1], stop + margin))
        inside = slice(samples_before, samples_before + max(1, round((stop - start) * sfreq)))
        samples = max(inside.stop, round((around[1] - around[0]) * sfreq))

        rows = list(derived.channels if derived.average else names)  # an average needs them all
        data = np.zeros((len(rows), samples))
        leads = {lead for name in rows for lead in derived.channels[name]}
        for lead, x in self.recording.read(sorted(leads, key=_anatomical), around):
            if self.subtraction:
                onset = self.recording.first_sample_at(around, lead.sfreq)
                x = self.subtraction.cleaned(lead, x, onset)
            if lost := self.lost.own.get(lead):
                bad = badtime.mask(lost, around[0], lead.sfreq, len(x))
                x = badtime.bridged(x, bad | ~np.isfinite(x))
            x = fitted(resample(x - x.mean(), lead.sfreq, sfreq), samples)
            for row, name in zip(data, rows, strict=True):
                if weight := derived.channels[name].get(lead):
                    row += weight * x
        if not derived.average:
            return data, inside

        # Cut to the block first, since a night's lost time is long.
        nearby = spans.widened([around], 1)
        lost_by_lead = BadTime(
            own={x: spans.intersect(nearby, self.lost.own.get(x, [])) for x in leads}
        )
        if spans.intersect([around], lost_by_lead.of(leads)):
            masks = [
                badtime.mask(lost_by_lead.of(derived.channels[name]), around[0], sfreq, samples)
                for name in rows
            ]
            badtime.follow_the_rest(data, np.array(masks))
        wanted = [rows.index(name) for name in names]
        return data[wanted] - data.mean(axis=0), inside


def fitted(x: Floats, samples: int) -> Floats:
    """Cut or pad a signal to so many samples. Where rates do not divide, it is off by one."""
    if len(x) >= samples:
        return x[:samples]
    return np.pad(x, (0, samples - len(x)), mode="edge" if len(x) else "constant")


def _anatomical(lead: Lead) -> tuple[str, str]:
    return lead.electrode, lead.against


def open_clip(path: str, choice: Mapping[str, Any]) -> Clip:
    """A clip from its file's header. `choice` holds the row's cells and the `eeg` settings."""
    return clip_of(open_source(path), choice)


def clip_of(source: Source, choice: Mapping[str, Any]) -> Clip:
    """The part of an open file that a row's cells choose."""
    eeg = choice["eeg"]
    corrections = Corrections(**{name: eeg[name] for name in Corrections._fields if name in eeg})
    recording = Recording(source, eeg["channel_names"], eeg["unit"], corrections)
    listed = frozenset((choice.get("bad_channels") or "").split(","))
    notes = list(recording.notes)
    chosen = chosen_time(recording, choice, notes)
    stretches = without_slivers(spans.subtract(chosen, spans.parsed(choice.get("bad_spans"))))
    faults = montage.known_faults(recording.leads, listed)
    return Clip(recording, stretches, faults, notes, listed).losing(recording.bad_spans)


def as_assessed(clip: Clip, quality: Mapping[str, Any]) -> Clip:
    """The clip as its quality record found it, which spares each job a scan of its own."""
    leads = {lead.label: lead for lead in clip.recording.leads}
    clip = replace(
        clip,
        stretches=[(start, stop) for start, stop in quality["stretches"]],
        faults={leads[label]: reason for label, reason in quality["faults"].items()},
        notes=quality["notes"],
        line_frequency=quality["line_frequency"],
        artifacts=[(start, stop) for start, stop in quality["artifacts"]],
        lost=BadTime.from_plain(quality["lost"], leads),
        noise=BadTime.from_plain(quality["noise"], leads),
        likely_lowpass=quality["likely_lowpass"],
        bridges=quality["bridges"],
        heartbeat=Heartbeat.from_plain(quality["beats"]),
    )
    return clip.without_heartbeat() if quality["heartbeat_removed"] else clip


def without_slivers(stretches: list[Span]) -> list[Span]:
    """The stretches that last a quarter of a second or more."""
    return [span for span in stretches if spans.total([span]) >= _SHORTEST_STRETCH]
