"""One pass over a clip's raw leads, to find those that cannot be trusted and the time that is bad.

This comes before any re-referencing, which would spread one bad lead over all channels.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from iessflow.arrays import Floats
from iessflow.eeg import activity, badtime, movement, spans
from iessflow.eeg.activity import WINDOW_SECONDS, Activity
from iessflow.eeg.badtime import BadTime
from iessflow.eeg.channels import MIDLINE, NAMED_REFERENCES, NINETEEN, standard_name
from iessflow.eeg.clip import Clip, fitted, without_slivers
from iessflow.eeg.filters import resample
from iessflow.eeg.health import BLOCK_SECONDS, FLAT, Health, absurd
from iessflow.eeg.heartbeat import Heartbeat
from iessflow.eeg.heartbeat.finding import Finder
from iessflow.eeg.leads import Lead
from iessflow.eeg.spans import Span

MARGIN_SECONDS = 1  # on each side of what is bad: movement builds up, and filters ring
_ABSURD_HEAD_MICROVOLTS = 1000  # one lead may have twice that, but not the typical one
_CALIBRATION_SECONDS = 4  # an amplifier that recovers from saturation looks alike, but briefly
_SHORTEST_USABLE_SECONDS = 2  # between two artifacts
_FEWEST_FOR_A_HEART = 4  # leads, whose field can tell it from discharges


Watcher = Callable[[Floats, float], None]


def examine(clip: Clip, reference: str, watch: Watcher | None = None) -> tuple[Clip, str]:
    """Read a clip once, and find its bad leads, breaks, bad time and heartbeat.

    Parameters
    ----------
    clip
        As its header gives it.
    reference
        The setting `eeg.reference`, which says whether a flat lead is the recording's reference.
    watch
        Is shown each block of the scalp leads that the header allows, in µV at `activity.SFREQ`,
        and the block's onset in seconds.

    Returns
    -------
    The clip with what was learnt, and a SHA-256 checksum of its samples.
    """
    healths = {lead: Health(lead) for lead in clip.recording.leads if lead not in clip.faults}
    active, heartbeat = _read(clip, healths, watch)
    clip = replace(clip, heartbeat=heartbeat)
    digests = [health.checksum.digest() for health in healths.values()]
    checksum = hashlib.sha256(b"".join(digests)).hexdigest()

    faults = _faults(healths)
    notes = list(clip.notes)
    sound = [health for lead, health in healths.items() if lead not in faults]
    stretches = _without_silence(clip.stretches, sound, notes)
    if active:
        stretches = _without_calibration(stretches, active, notes)
    flat = _flat_reference(faults, reference)
    if flat:
        if flat.against != flat.electrode:
            notes.append(f"{flat.name} is flat, and was taken for the recording's reference")
        stretches = spans.subtract(stretches, healths[flat].undefined)
        del faults[flat]
    clip = replace(
        clip, stretches=without_slivers(stretches), notes=notes, faults=clip.faults | faults
    )
    clip = clip.losing(_lost(clip, sound))

    remaining = [health for lead, health in healths.items() if lead not in clip.faults]
    clip = replace(clip, faults=clip.faults | _conflicting(remaining))
    if active:
        clip = replace(clip, noise=_noise(clip, healths, active, flat))
    return clip, checksum


def _scalp_then_ears(leads: Collection[Lead]) -> list[Lead]:
    return sorted(leads, key=lambda lead: not lead.on_scalp)


def _read(
    clip: Clip, healths: Mapping[Lead, Health], watch: Watcher | None
) -> tuple[Activity | None, Heartbeat]:
    """Feeds the healths. The activity has a row for each of `_scalp_then_ears`."""
    leads, ecg = _scalp_then_ears(healths), clip.recording.ecg
    on_scalp = sum(lead.on_scalp for lead in leads)
    finder = Finder(leads[:on_scalp]) if on_scalp >= _FEWEST_FOR_A_HEART else None
    rows = {lead: row for row, lead in enumerate(leads + ecg)}
    blocks = []
    remaining = spans.total(clip.stretches)
    for block in spans.blocks(clip.stretches, BLOCK_SECONDS):
        data = np.zeros((len(rows), round(spans.total([block]) * activity.SFREQ)))
        for lead, x in clip.recording.read(list(rows), block):
            live = healths[lead].add(x, block[0]) if lead in healths else np.isfinite(x)
            x = resample(badtime.bridged(x, ~live), lead.sfreq, activity.SFREQ)
            data[rows[lead]] = fitted(x, data.shape[1])
        remaining -= spans.total([block])
        if on_scalp:
            blocks.append(activity.measure(data[: len(leads)], block[0], on_scalp))
            if watch:
                watch(data[:on_scalp], block[0])
        if finder:
            onset = clip.recording.first_sample_at(block, clip.recording.sfreq)
            finder.add(data[:on_scalp], data[len(leads) :], onset, remaining)
    return activity.join(blocks) if blocks else None, finder.heartbeat() if finder else Heartbeat()


def _faults(healths: Mapping[Lead, Health]) -> dict[Lead, str]:
    faults = {}
    for lead, health in healths.items():
        if fault := health.fault():
            faults[lead] = fault
    scalp = [lead for lead in healths if lead.on_scalp]
    if scalp:
        typical = float(np.median([healths[lead].amplitude for lead in scalp]))
        if typical > _ABSURD_HEAD_MICROVOLTS:
            faults |= dict.fromkeys(scalp, absurd(typical))
    return faults


def _without_silence(stretches: list[Span], healths: list[Health], notes: list[str]) -> list[Span]:
    """Cut where all leads stop."""
    scalp = [health.dropouts for health in healths if health.lead.on_scalp]
    remaining = spans.subtract(stretches, spans.overlaps(scalp, len(scalp)))
    lost = spans.total(stretches) - spans.total(remaining)
    if lost > spans.EPSILON:
        notes.append(f"{lost:.3g} s without signal were cut out")
    return remaining


def _without_calibration(stretches: list[Span], active: Activity, notes: list[str]) -> list[Span]:
    """Cut where all leads carry one signal."""
    # Only within the stretches: where all leads stop, the lines that bridge them are alike too.
    alike = spans.intersect(_as_spans(active.identical, active), stretches)
    alike = spans.closed(alike, 2)  # pulses may be seconds apart
    calibrations = [span for span in alike if spans.total([span]) >= _CALIBRATION_SECONDS]
    # The first and last pulse share a window with EEG.
    remaining = spans.subtract(stretches, spans.widened(calibrations, WINDOW_SECONDS))
    lost = spans.total(stretches) - spans.total(remaining)
    if lost > spans.EPSILON:
        notes.append(f"{lost:.3g} s with one signal in all channels (calibration) were cut out")
    return remaining


def _lost(clip: Clip, healths: Sequence[Health]) -> dict[Lead, list[Span]]:
    """Where each lead holds no signal, which no setting can measure."""
    interiors = spans.widened(clip.stretches, -0.1)  # leads stop some samples apart at a cut
    lost = {}
    for health in healths:
        stopped = health.dropouts + (health.saturated if health.is_clipped else [])
        widened = spans.widened(spans.intersect(stopped, interiors), MARGIN_SECONDS)
        lost[health.lead] = spans.merge(widened + health.undefined)
    return lost


def _noise(
    clip: Clip, healths: Mapping[Lead, Health], active: Activity, reference: Lead | None
) -> BadTime:
    """The artifacts that `artifacts.exclude` leaves out."""
    rows = _scalp_then_ears(healths)
    leads = [lead for lead in rows if lead not in clip.faults and lead != reference]
    scalp = [lead for lead in leads if lead.on_scalp]
    if not scalp:
        return BadTime()
    active = active.of([rows.index(lead) for lead in leads])
    gaps = spans.subtract([(0, clip.recording.duration)], clip.stretches)
    saturated = np.array([_as_windows(healths[lead].saturated, active) for lead in leads])
    silent = []
    for lead in leads:
        annotated = clip.recording.bad_spans.get(lead, [])
        silent.append(_as_windows(healths[lead].dropouts + annotated + gaps, active))
    absent = np.array(silent) & ~saturated
    head = list(range(len(scalp)))
    within_scalp = all(lead.against in NINETEEN for lead in scalp)
    marks = movement.find(active.of(head), saturated[head], absent[head], within_scalp)
    by_row = list(marks.by_lead)
    if len(leads) > len(scalp):  # an ear is judged beside the head, and has no say about it
        by_row += list(movement.find(active, saturated, absent).by_lead[len(scalp) :])

    def padded(windows: NDArray[np.bool_]) -> list[Span]:
        widened = spans.widened(_as_spans(windows, active), MARGIN_SECONDS)
        return spans.closed(widened, _SHORTEST_USABLE_SECONDS)

    by_lead = {lead: padded(windows) for lead, windows in zip(leads, by_row, strict=True)}
    stimulated = BadTime(clip.recording.stimulation)
    noise = BadTime(padded(marks.shared), by_lead) | stimulated | clip.lost
    return noise.with_crowds_shared(scalp)


def _as_spans(windows: NDArray[np.bool_], active: Activity) -> list[Span]:
    return spans.merge((t, t + WINDOW_SECONDS) for t in active.onsets[windows].tolist())


def _as_windows(times: list[Span], active: Activity) -> NDArray[np.bool_]:
    """The windows that the spans touch."""
    touched = np.zeros(len(active.onsets), bool)
    edges = np.reshape(times, (-1, 2)) + np.array([spans.EPSILON, -spans.EPSILON])
    for first, last in np.searchsorted(active.onsets, edges):
        touched[max(first - 1, 0) : last] = True
    return touched


def _flat_reference(faults: dict[Lead, str], reference: str) -> Lead | None:
    """The flat lead that is no fault, because it is the reference recorded against itself."""
    flat = [
        lead
        for lead, fault in faults.items()
        if fault.startswith(f"{FLAT} (") and lead.on_scalp and not lead.bipolar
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
    faults = {}
    for rivals in claims.values():
        checksums = {rival.checksum.digest() for rival in rivals}
        if len(checksums) > 1:
            labels = ", ".join(repr(rival.lead.label) for rival in rivals)
            for rival in rivals:
                faults[rival.lead] = (
                    f"duplicate channels that differ ({labels}); "
                    "map the wrong one to 'ignore' in the setting eeg.channel_names"
                )
    return faults
