"""A clip's spikes, high waves and candidates, and the five minutes that they are scored on."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from iessflow.arrays import Booleans, Floats, Indexes
from iessflow.catalog import SCORED_SECONDS, SUMMARY
from iessflow.eeg import badtime, spans
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.clip import Clip
from iessflow.eeg.spans import Span
from iessflow.kernels import spikes, waves
from iessflow.kernels.spikes import SFREQ
from iessflow.measures.spikes import MEASURE, SUGGESTION, Spikes, rules
from iessflow.measures.survey import Survey, Tables, begin_survey
from iessflow.measures.tasks import Share

WAVEFORM = np.arange(-40, 81)  # samples around a spike
_PAIRS = "Fp1-F7 F7-T3 T3-T5 Fp1-F3 F3-C3 C3-P3 Fp2-F8 F8-T4 T4-T6 Fp2-F4 F4-C4 C4-P4".split()
_TEMPORAL = ("T3-T5", "T4-T6")
_FEWEST_CHANNELS, _FEWEST_SECONDS = 8, 10
_BLOCK_SECONDS, _MARGIN_SECONDS = 120, 3
_AFTER_A_CUT_SECONDS = 0.25
_SLOW_WAVE_SECONDS = 0.4


class Event(NamedTuple):
    kind: str
    channel: str
    onset: float
    duration: float = 0
    amplitude: float = math.nan
    near: str = ""  # neighbours at which a spike is nearly as large


def survey(clip: Clip, settings: Spikes) -> Survey:
    found = begin_survey(MEASURE, clip, clip.referential(NINETEEN, min_sfreq=100))
    if 0 < (count := len(found.montage.channels)) < _FEWEST_CHANNELS:
        found.rule_out(f"a spike's field needs {_FEWEST_CHANNELS} channels, and there are {count}")
    for name, leads in found.montage.channels.items():
        found.epochs[name] = [clip.measurable(leads)]
        if (seconds := spans.total(found.epochs[name][0])) < _FEWEST_SECONDS:
            found.rule_out(
                f"{seconds:.3g} s are usable, and this needs {_FEWEST_SECONDS} s", channel=name
            )
    if (seconds := spans.total(clip.measurable())) < rules.FEWEST_SECONDS:
        found.rule_out(
            f"{seconds:.3g} s are usable, and a score needs a minute", ["based_by_rules"]
        )
    found.check_lowpass(clip, (10, 30))
    found.remark(SUGGESTION, ["based_by_rules"])
    return found


def measure(clip: Clip, settings: Spikes, share: Share) -> tuple[Survey, Tables]:
    found = survey(clip, settings)
    if not found.measurable(NINETEEN):
        return found, {}
    names = list(found.montage.channels)
    events: list[Event] = []
    for block in spans.blocks(clip.stretches, _BLOCK_SECONDS):
        events += (
            e
            for e in _events(_Block(clip, found, block), settings)
            if block[0] <= e.onset < block[1]
        )
    events.sort(key=lambda event: event.onset)
    grouped = rules.groups([event for event in events if event.kind == "spike"])
    events += [Event("group", SUMMARY, start, stop - start) for start, stop in grouped]
    seconds = _usable_seconds(clip)
    start = _most_epileptic(events, seconds) if clip.based_start is None else clip.based_start
    scored = (seconds >= int(start)) & (seconds < int(start) + SCORED_SECONDS)
    in_window = set(seconds[scored].tolist())
    shown = [e for e in events if e.kind == "spike" and int(e.onset) in in_window]
    channels = {
        "channel": names,
        "seconds": [spans.total(found.epochs[name][0]) for name in names],
        "waveform": list(_mean_waveforms(clip, found, shown, (start, start + SCORED_SECONDS))),
    }
    return found, {
        "spike_events": [pd.DataFrame(events, columns=Event._fields).astype({"duration": float})],
        "spike_seconds": [pd.DataFrame({"channel": SUMMARY, "onset": seconds, "scored": scored})],
        "spike_channels": [pd.DataFrame(channels)],
    }


class _Block:
    def __init__(self, clip: Clip, found: Survey, span: Span) -> None:
        self.names = list(found.montage.channels)
        self.data, inside = clip.read(found.montage, self.names, span, SFREQ, _MARGIN_SECONDS)
        self.onset = span[0] - inside.start / SFREQ
        around = [(self.onset, self.onset + self.data.shape[1] / SFREQ)]
        stretch = spans.widened(spans.intersect(around, clip.stretches), -_AFTER_A_CUT_SECONDS)
        own = (spans.intersect(stretch, found.epochs[name][0]) for name in self.names)
        self.usable: Booleans = np.array(
            [badtime.mask(usable, self.onset, SFREQ, self.data.shape[1]) for usable in own]
        )


def _events(block: _Block, settings: Spikes) -> Iterator[Event]:
    names, near = np.array(block.names), spikes.neighbours(block.names)
    found = spikes.detect(block.data, block.usable, block.names)
    in_wake = np.zeros(block.data.shape, bool)  # of a spike
    for spike in found:
        onset, rivals = block.onset + spike.sample / SFREQ, near[spike.row] & (spike.field > 0.7)
        yield Event(
            "spike", block.names[spike.row], onset, 0, spike.amplitude, ",".join(names[rivals])
        )
        in_wake[
            spike.field > 0.2, spike.sample : spike.sample + round(_SLOW_WAVE_SECONDS * SFREQ)
        ] = True
    shown = waves.on_screen(block.data, SFREQ)
    for pair in (pair for pair in _PAIRS if set(pair.split("-")) <= set(block.names)):
        a, b = map(block.names.index, pair.split("-"))
        limit = settings.high_temporal_microvolts if pair in _TEMPORAL else settings.high_microvolts
        background = block.usable[a] & block.usable[b] & ~in_wake[a] & ~in_wake[b]
        for (first, last), height in zip(
            *waves.high_waves(shown[a] - shown[b], limit), strict=True
        ):
            if background[first:last].all():
                yield Event(
                    "high", pair, block.onset + first / SFREQ, (last - first) / SFREQ, height
                )
    for start, stop in waves.attenuations(shown, SFREQ):
        if block.usable[:, int((start - 1) * SFREQ) : int(stop * SFREQ)].mean() > 0.9:
            yield Event("attenuation", SUMMARY, block.onset + start, stop - start)


def _usable_seconds(clip: Clip) -> Indexes:
    """Of the file's whole seconds, those that are usable for the head for over half."""
    usable = spans.merge(clip.measurable())
    halves = [
        np.arange(math.ceil(start - 0.5), math.floor(stop - 0.5) + 1) for start, stop in usable
    ]
    return np.unique(np.concatenate(halves)).astype(np.int64)


def _most_epileptic(events: list[Event], seconds: Indexes) -> int:
    """The start of the five minutes with the most seconds of spikes, among the most usable."""

    def within(times: object) -> Indexes:
        edges = np.searchsorted(np.asarray(times), [starts, starts + SCORED_SECONDS])
        return np.asarray(edges[1] - edges[0])

    starts = seconds[seconds <= max(seconds[-1] + 1 - SCORED_SECONDS, seconds[0])]
    usable = within(seconds)
    busy = within(np.intersect1d([int(e.onset) for e in events if e.kind == "spike"], seconds))
    high = within([event.onset for event in events if event.kind == "high"])
    return int(starts[np.lexsort((-starts, usable, high, busy, usable >= 0.8 * usable.max()))[-1]])


def _mean_waveforms(clip: Clip, found: Survey, shown: list[Event], window: Span) -> Floats:
    """Per channel, of its own spikes; NaN where it has none."""
    names = list(found.montage.channels)
    sums, counts = np.zeros((len(names), len(WAVEFORM))), np.zeros((len(names), 1))
    for span in spans.intersect([window], clip.stretches):
        if own := [event for event in shown if span[0] <= event.onset < span[1]]:
            block = _Block(clip, found, span)
            for event in own:
                row, at = names.index(event.channel), round((event.onset - block.onset) * SFREQ)
                wave = block.data[row].take(at + WAVEFORM, mode="clip")
                sums[row] += wave - wave.mean()
                counts[row] += 1
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))
