"""A clip's spikes, high waves and candidates, and the five minutes that they are scored on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from iessflow.arrays import Booleans, Floats, Indexes
from iessflow.catalog import POLARITY_NOTE, SCORED_SECONDS, SUMMARY
from iessflow.eeg import badtime, bridges, spans
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.clip import Clip
from iessflow.eeg.spans import Span
from iessflow.kernels import blinks, spikes, waves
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
    """A 'spike', 'high' or 'rhythmic' wave, 'group' or 'attenuation', in seconds and µV."""

    kind: str
    channel: str
    onset: float
    duration: float = 0
    amplitude: float = math.nan
    near: str = ""  # neighbours at which a spike is nearly as large


def survey(clip: Clip, settings: Spikes) -> Survey:
    """Which channels of a clip can be measured. Each has one epoch: all its usable time."""
    montage = clip.referential(NINETEEN, min_sfreq=100)
    surveyed = begin_survey(MEASURE, clip, montage)
    count = len(montage.channels)
    if 0 < count < _FEWEST_CHANNELS:
        reason = f"a spike's field needs {_FEWEST_CHANNELS} channels, and there are {count}"
        surveyed.rule_out(reason)
    for name, leads in montage.channels.items():
        usable = clip.measurable(leads)
        surveyed.epochs[name] = [usable]
        seconds = spans.total(usable)
        if seconds < _FEWEST_SECONDS:
            reason = f"{seconds:.3g} s are usable, and this needs {_FEWEST_SECONDS} s"
            surveyed.rule_out(reason, channel=name)
    seconds = spans.total(clip.measurable())
    if seconds < rules.FEWEST_SECONDS:
        reason = f"{seconds:.3g} s are usable, and a score needs a minute"
        surveyed.rule_out(reason, ["based_by_rules"])
    surveyed.check_band(clip, (10, 30))
    surveyed.remark(SUGGESTION, ["based_by_rules"])
    return surveyed


def measure(clip: Clip, settings: Spikes, share: Share) -> tuple[Survey, Tables]:
    """The survey, and the clip's events, usable seconds and mean spikes.

    A spike's field needs every channel, so this measure is not divided and `share` is unused.
    """
    clip = clip.without_heartbeat()
    surveyed = survey(clip, settings)
    if not surveyed.measurable(NINETEEN):
        return surveyed, {}
    names = list(surveyed.montage.channels)
    events = detect(clip, surveyed, settings)
    seconds = usable_seconds(clip)
    start = _most_epileptic(events, seconds) if clip.based_start is None else clip.based_start
    scored = (seconds >= int(start)) & (seconds < int(start) + SCORED_SECONDS)
    in_window = set(seconds[scored].tolist())
    shown = [event for event in events if event.kind == "spike" and int(event.onset) in in_window]
    channels = {
        "channel": names,
        "seconds": [spans.total(surveyed.epochs[name][0]) for name in names],
        "waveform": list(_mean_waveforms(clip, surveyed, shown, (start, start + SCORED_SECONDS))),
    }
    return surveyed, {
        "spike_events": [pd.DataFrame(events, columns=Event._fields).astype({"duration": float})],
        "spike_seconds": [pd.DataFrame({"channel": SUMMARY, "onset": seconds, "scored": scored})],
        "spike_channels": [pd.DataFrame(channels)],
    }


def detect(clip: Clip, surveyed: Survey, settings: Spikes) -> list[Event]:
    """All events of a clip that has no heartbeat. A doubt about polarity is added to `surveyed`."""
    events: list[Event] = []
    signs = Signs()
    for span in spans.blocks(clip.stretches, _BLOCK_SECONDS):
        for event in _events(_Block(clip, surveyed, span), settings, signs):
            if span[0] <= event.onset < span[1]:  # one in the margin belongs to another block
                events.append(event)
    if signs.are_reversed(spans.total(clip.measurable())):
        surveyed.doubt(POLARITY_NOTE)
    events.sort(key=lambda event: event.onset)
    grouped = rules.groups([event for event in events if event.kind == "spike"])
    events += [Event("group", SUMMARY, start, stop - start) for start, stop in grouped]
    return events


@dataclass
class Signs:
    """The evidence of which way up a file is. Spikes are negative, and blinks positive."""

    upright_spikes: int = 0
    inverted_spikes: int = 0
    upright_blinks: int = 0
    inverted_blinks: int = 0

    def are_reversed(self, seconds: float) -> bool:
        """Whether many point the wrong way in so many seconds, and few the right way."""
        least = max(8, 3 * min(seconds, 600) / 60)
        by_spikes = self.inverted_spikes >= max(least, 2 * self.upright_spikes)
        by_blinks = self.inverted_blinks >= max(least, 4 * self.upright_blinks)
        return by_spikes or (by_blinks and self.upright_spikes < max(least, self.inverted_spikes))


class _Block:
    """A span of all channels with its margins, and which of those samples are usable."""

    def __init__(self, clip: Clip, surveyed: Survey, span: Span) -> None:
        self.names = list(surveyed.montage.channels)
        self.bridged = bridges.matrix(clip.bridges, self.names)
        self.data, inside = clip.read(surveyed.montage, self.names, span, SFREQ, _MARGIN_SECONDS)
        self.onset = span[0] - inside.start / SFREQ
        around = [(self.onset, self.onset + self.data.shape[1] / SFREQ)]
        stretch = spans.widened(spans.intersect(around, clip.stretches), -_AFTER_A_CUT_SECONDS)
        usable_times = (spans.intersect(stretch, surveyed.epochs[name][0]) for name in self.names)
        self.usable: Booleans = np.array(
            [badtime.mask(usable, self.onset, SFREQ, self.data.shape[1]) for usable in usable_times]
        )


def _events(block: _Block, settings: Spikes, signs: Signs) -> Iterator[Event]:
    """The block's events. What they show of the polarity is added to `signs`."""
    detected, upright, inverted = spikes.examine(
        block.data, block.usable, block.names, block.bridged
    )
    shown = waves.on_screen(block.data, SFREQ)
    blinks_up, blinks_down = blinks.count(shown, block.usable, block.names, SFREQ)
    signs.upright_spikes += upright
    signs.inverted_spikes += inverted
    signs.upright_blinks += blinks_up
    signs.inverted_blinks += blinks_down
    names = np.array(block.names)
    neighbours = spikes.neighbours(block.names, block.bridged)
    in_slow_wave = np.zeros(block.data.shape, bool)  # of a spike, and so no background
    for spike in detected:
        twins = np.flatnonzero(block.bridged[spike.row])
        row = min([spike.row, *twins])  # a bridged pair is one focus, under the first name
        rivals = neighbours[row] & (spike.field > 0.7)
        yield Event(
            kind="spike",
            channel=block.names[row],
            onset=block.onset + spike.sample / SFREQ,
            amplitude=spike.amplitude,
            near=",".join(names[rivals]),
        )
        slow_wave = slice(spike.sample, spike.sample + round(_SLOW_WAVE_SECONDS * SFREQ))
        in_slow_wave[spike.field > 0.2, slow_wave] = True
    yield from _high_waves(block, shown, block.usable & ~in_slow_wave, settings)
    for start, stop in waves.attenuations(shown, SFREQ):
        with_second_before = slice(int((start - 1) * SFREQ), int(stop * SFREQ))
        if block.usable[:, with_second_before].mean() > 0.9:
            yield Event("attenuation", SUMMARY, block.onset + start, stop - start)


def _high_waves(
    block: _Block, shown: Floats, background: Booleans, settings: Spikes
) -> Iterator[Event]:
    """The high waves of the bipolar pairs that lie wholly in both electrodes' background."""
    for pair in _PAIRS:
        sites = pair.split("-")
        if not set(sites) <= set(block.names):
            continue
        front, back = (block.names.index(site) for site in sites)
        limit = settings.high_temporal_microvolts if pair in _TEMPORAL else settings.high_microvolts
        in_background = background[front] & background[back]
        x = shown[front] - shown[back]
        edges, heights = waves.high_waves(x, limit)
        kinds = np.where(waves.are_rhythmic(x, edges, SFREQ), "rhythmic", "high").tolist()
        for (first, last), height, kind in zip(edges.tolist(), heights, kinds, strict=True):
            if in_background[first:last].all():
                onset = block.onset + first / SFREQ
                yield Event(kind, pair, onset, (last - first) / SFREQ, height)


def usable_seconds(clip: Clip) -> Indexes:
    """Of the file's whole seconds, those that are usable for the head for over half."""
    usable = spans.merge(clip.measurable())
    halves = [
        np.arange(math.ceil(start - 0.5), math.floor(stop - 0.5) + 1) for start, stop in usable
    ]
    return np.unique(np.concatenate(halves)).astype(np.int64)


def _most_epileptic(events: list[Event], seconds: Indexes) -> int:
    """The start of the five minutes with the most seconds of spikes, among the most usable."""
    latest_start = max(seconds[-1] + 1 - SCORED_SECONDS, seconds[0])
    starts = seconds[seconds <= latest_start]

    def count_per_start(times: object) -> Indexes:
        before, until_end = np.searchsorted(np.asarray(times), [starts, starts + SCORED_SECONDS])
        return np.asarray(until_end - before)

    spike_seconds = [int(event.onset) for event in events if event.kind == "spike"]
    usable = count_per_start(seconds)
    busy = count_per_start(np.intersect1d(spike_seconds, seconds))
    high = count_per_start([event.onset for event in events if event.kind == "high"])
    is_usable_enough = usable >= 0.8 * usable.max()
    # The last key counts most. Ties go to more high waves, more usable time, and the earlier start.
    ranked = np.lexsort((-starts, usable, high, busy, is_usable_enough))
    return int(starts[ranked[-1]])


def _mean_waveforms(clip: Clip, surveyed: Survey, shown: list[Event], window: Span) -> Floats:
    """Per channel, of the spikes that have their maximum there; NaN where it has none."""
    names = list(surveyed.montage.channels)
    sums = np.zeros((len(names), len(WAVEFORM)))
    counts = np.zeros((len(names), 1))
    for span in spans.intersect([window], clip.stretches):
        in_span = [event for event in shown if span[0] <= event.onset < span[1]]
        if not in_span:
            continue
        block = _Block(clip, surveyed, span)
        for event in in_span:
            row = names.index(event.channel)
            peak = round((event.onset - block.onset) * SFREQ)
            wave = block.data[row].take(peak + WAVEFORM, mode="clip")
            sums[row] += wave - wave.mean()
            counts[row] += 1
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))
