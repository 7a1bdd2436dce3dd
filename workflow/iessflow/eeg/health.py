"""One pass over a clip's raw leads, to find those that cannot be trusted and where data stop.

This comes before any re-referencing, which would spread one bad lead over all channels.
"""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from iessflow.eeg import spans
from iessflow.eeg.channels import MIDLINE, NAMED_REFERENCES, standard_name
from iessflow.eeg.clip import Clip, without_slivers
from iessflow.eeg.recording import Lead
from iessflow.eeg.source import Floats
from iessflow.eeg.spans import Span

BLOCK_SECONDS = 300
FLAT_MICROVOLTS = 0.5  # median SD of a second; below an amplifier's own noise
ABSURD_MICROVOLTS = 2000  # several times the largest hypsarrhythmia
CLIPPED_FRACTION = 0.01
DROPOUT_SECONDS = 0.5
_FLAT = "flat"


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Start and stop of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


class Health:
    """What one lead has shown so far."""

    def __init__(self, lead: Lead) -> None:
        self.lead = lead
        self.checksum = hashlib.sha256()
        self.amplitudes: list[Floats] = []
        self.constant: list[Span] = []
        self.undefined: list[Span] = []
        self.samples = 0
        self.extremes: dict[float, int] = defaultdict(int)

    def add(self, x: Floats, onset: float) -> None:
        sfreq = self.lead.sfreq
        self.checksum.update(np.ascontiguousarray(x).data)
        finite = np.isfinite(x)
        self.undefined += [
            (onset + a / sfreq, onset + b / sfreq) for a, b in runs(~finite).tolist()
        ]
        same = runs(x[1:] == x[:-1]) + np.array([0, 1])
        # A run at a block's end may go on in the next, so it is judged once all are merged.
        long = (np.diff(same)[:, 0] >= DROPOUT_SECONDS * sfreq) | (same[:, 0] == 0)
        kept = same[long | (same[:, 1] == len(x))]
        self.constant += [(onset + a / sfreq, onset + b / sfreq) for a, b in kept.tolist()]
        live = finite
        for start, stop in same[long]:
            live[start:stop] = False
        x = x if live.all() else x[live]
        if len(x) > 1:
            size = min(len(x), round(sfreq))
            self.amplitudes.append(x[: len(x) // size * size].reshape(-1, size).std(axis=1))
            self.samples += len(x)
            for extreme in {x.min(), x.max()}:
                self.extremes[extreme] += int(np.count_nonzero(x == extreme)) - 1

    @property
    def amplitude(self) -> float:
        return float(np.median(np.concatenate(self.amplitudes))) if self.amplitudes else 0.0

    @property
    def dropouts(self) -> list[Span]:
        constant = spans.merge(self.constant)
        long = [span for span in constant if spans.total([span]) >= DROPOUT_SECONDS - spans.EPSILON]
        return spans.merge(long + self.undefined)

    def fault(self) -> str | None:
        if self.undefined and not self.samples:
            return "holds NaN in place of numbers"
        if self.amplitude < FLAT_MICROVOLTS:
            return f"{_FLAT} (amplitude {self.amplitude:.2g} µV); if it is not, its unit is wrong"
        if self.amplitude > ABSURD_MICROVOLTS:
            return f"an amplitude of {self.amplitude:.3g} µV, which no EEG has; check its unit"
        at_limits = sum(self.extremes[limit] for limit in {min(self.extremes), max(self.extremes)})
        if at_limits > CLIPPED_FRACTION * self.samples:
            return f"clipped ({at_limits / self.samples:.0%} of its samples are at its limits)"
        return None


def examine(clip: Clip, reference: str) -> tuple[Clip, str]:
    """The clip without its bad leads and empty stretches, and a checksum of its samples."""
    healths = {lead: Health(lead) for lead in clip.recording.leads if lead not in clip.faults}
    for block in spans.blocks(clip.stretches, BLOCK_SECONDS):
        for lead, x in clip.recording.read(list(healths), block):
            healths[lead].add(x, block[0])
    checksum = hashlib.sha256(b"".join(h.checksum.digest() for h in healths.values())).hexdigest()
    faults = {lead: fault for lead, health in healths.items() if (fault := health.fault())}
    notes = list(clip.notes)
    sound = [health for lead, health in healths.items() if lead not in faults]
    stretches = _without_dropouts(clip.stretches, sound, faults, notes)
    if flat := _flat_reference(faults, reference):
        if flat.against != flat.electrode:
            notes.append(f"{flat.name} is flat, and was taken for the recording's reference")
        if healths[flat].undefined:
            stretches = spans.subtract(stretches, healths[flat].undefined)
        del faults[flat]
    faults |= _conflicting([h for lead, h in healths.items() if lead not in faults])
    return replace(
        clip, stretches=without_slivers(stretches), faults=clip.faults | faults, notes=notes
    ), checksum


def _without_dropouts(
    stretches: list[Span], healths: Sequence[Health], faults: dict[Lead, str], notes: list[str]
) -> list[Span]:
    """Cut where all leads stop. Where one stops alone, drop that lead, unless that is rare."""
    scalp = [health for health in healths if health.lead.on_scalp]
    if not scalp:
        return stretches
    shared = stretches
    for health in scalp:
        shared = spans.intersect(shared, health.dropouts)
    seconds = spans.total(stretches)
    cuts = list(shared)
    near_shared = [(start - 0.1, stop + 0.1) for start, stop in shared]
    for health in healths:
        own = spans.subtract(health.dropouts, near_shared)
        if own and (len(own) > seconds / 3600 or spans.total(own) > 0.01 * seconds):
            kind = "NaN" if spans.subtract(health.undefined, near_shared) else "flat or clipped"
            faults[health.lead] = f"{kind} for {spans.total(own):.3g} s, first at {own[0][0]:.0f} s"
        else:
            cuts += health.dropouts
    remaining = spans.subtract(stretches, cuts)
    if (lost := seconds - spans.total(remaining)) > spans.EPSILON:
        notes.append(f"{lost:.3g} s without signal were cut out")
    return remaining


def _flat_reference(faults: dict[Lead, str], reference: str) -> Lead | None:
    flat = [
        lead
        for lead, fault in faults.items()
        if fault.startswith(f"{_FLAT} (") and lead.on_scalp and not lead.bipolar
    ]
    for lead in flat:
        named = lead.electrode in (lead.against, standard_name(reference))
        likely = lead.electrode in MIDLINE and lead.against not in NAMED_REFERENCES
        if named or (reference == "auto" and len(flat) == 1 and likely):
            return lead
    return None


def _conflicting(healths: Sequence[Health]) -> dict[Lead, str]:
    """Leads that claim to be one channel but differ. Identical copies are harmless."""
    claims: dict[tuple[str, str], list[Health]] = defaultdict(list)
    for health in healths:
        claims[health.lead.electrode, health.lead.against].append(health)
    return {
        health.lead: (
            f"duplicate channels that differ ({', '.join(repr(h.lead.label) for h in rivals)}); "
            "map the wrong one to 'ignore' in the setting eeg.channel_names"
        )
        for rivals in claims.values()
        if len({rival.checksum.digest() for rival in rivals}) > 1
        for health in rivals
    }
