"""A clip's established measures, per channel: of all its usable time, and of each minute."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.eeg import filters, spans
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.clip import Clip
from iessflow.eeg.filters import Complexes
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Span
from iessflow.measures.qeeg import MEASURE, POWER_BANDS, Qeeg
from iessflow.measures.qeeg.network import Network
from iessflow.measures.qeeg.tally import BAND, FREQUENCIES, SFREQ, Tally
from iessflow.measures.survey import Survey, Tables, begin_survey
from iessflow.measures.tasks import Share

_BETA = (11, 14, 30, 35)  # Hz; the passband lies between the middle two
_OF_DFA = ["dfa_exponent", "dfa_intercept"]
_OF_BETA = ["shannon_entropy", "permutation_entropy", *_OF_DFA]
_OF_NETWORK = ["pli_delta", "connectivity"]
_OF_ALL_BANDS = ["amplitude", "spectral_edge"]
_LEAST_SFREQ = 2.2 * BAND[1]
_SHORTEST_SECONDS = 20
_BLOCK_SECONDS, _SETTLING_SECONDS = 600, 15
_HELD_SECONDS = 3600  # of beta; a longer clip is read twice instead


def survey(clip: Clip, settings: Qeeg) -> Survey:
    """Which channels of a clip can be measured. Each has one epoch: all its usable time."""
    average = clip.referential(NINETEEN, _LEAST_SFREQ)
    surveyed = begin_survey(MEASURE, clip, average)
    montage = _montage(clip, settings)
    of_one_channel = [name for name in MEASURE.biomarkers if name not in _OF_NETWORK]
    for name, reason in montage.missing.items():  # a faulty ear voids no value of the average
        surveyed.rule_out(reason, of_one_channel, name)
    for name, leads in average.channels.items():
        _check_time(surveyed, spans.total(clip.measurable(leads)), _OF_NETWORK, name)
        for bridge in clip.bridges:
            if name in bridge.split("-"):
                surveyed.remark(f"without {bridge}, which is bridged", _OF_NETWORK, name)
    for name, leads in montage.channels.items():
        surveyed.epochs[name] = [clip.measurable(leads)]
        surveyed.usable[name] = clip.usable_share(leads)
        _check_time(surveyed, spans.total(surveyed.epochs[name][0]), of_one_channel, name)
        if spans.total(surveyed.epochs[name][0]) < 1200:
            surveyed.remark("under 20 min, so the widths depend on the length", _OF_DFA, name)
    for band, edges in POWER_BANDS.items():
        surveyed.check_band(clip, edges, [f"power_{band}"])
    surveyed.check_band(clip, _BETA[1:3], _OF_BETA)
    surveyed.check_band(clip, BAND, _OF_ALL_BANDS)
    if clip.line_frequency == 50 and not settings.notch:
        surveyed.remark("50 Hz mains lies in the band: see qeeg.notch", _OF_ALL_BANDS)
    return surveyed


def _montage(clip: Clip, settings: Qeeg) -> Montage:
    """Of all biomarkers but the network's, which always use the average."""
    derive = clip.linked_ears if settings.reference == "ears" else clip.referential
    return derive(NINETEEN, _LEAST_SFREQ)


def _check_time(surveyed: Survey, seconds: float, biomarkers: list[str], channel: str) -> None:
    if seconds < _SHORTEST_SECONDS:
        reason = f"{seconds:.3g} s are usable, and this needs {_SHORTEST_SECONDS} s"
        surveyed.rule_out(reason, biomarkers, channel)


def measure(clip: Clip, settings: Qeeg, share: Share) -> tuple[Survey, Tables]:
    """The survey, and a share's values per channel and per minute, its spectra and its pairs."""
    surveyed = survey(clip, settings)
    average = surveyed.montage
    # No value is a mean over epochs, so shards take channels.
    names = [name for _, name in share.of(surveyed.measurable(share.channels))]
    if not names:
        return surveyed, {}
    montage = _montage(clip, settings)
    if not montage.channels:  # without ears, each channel has no usable time
        montage = average
    row_of = {name: row for row, name in enumerate(montage.channels)}
    usable = {name: surveyed.epochs.get(name, [[]])[0] for name in names}
    channels = {name: _Channel(clip, usable[name], settings) for name in names}
    network = Network(clip, average, names)
    for block, data, first in _blocks(clip, montage):
        for name, channel in channels.items():
            channel.add(data[row_of[name]], first, block)
        if not montage.average:  # the phase lag index always uses the average
            data, _ = clip.read(average, list(average.channels), block, SFREQ, _SETTLING_SECONDS)
        network.add(data, first, block)
    too_long_to_hold = [name for name, channel in channels.items() if channel.beta is None]
    if too_long_to_hold:
        for block, data, first in _blocks(clip, montage):
            for name in too_long_to_hold:
                channels[name].recount(data[row_of[name]], first, block)
    return surveyed, _tables(channels, network, settings.pli_threshold)


def _blocks(clip: Clip, montage: Montage) -> Iterator[tuple[Span, Floats, int]]:
    """Each block with usable time: its span, all channels with margins, and its first sample."""
    for block in spans.blocks(clip.stretches, _BLOCK_SECONDS):
        if spans.intersect([block], clip.measurable()):
            data, inside = clip.read(
                montage, list(montage.channels), block, SFREQ, _SETTLING_SECONDS
            )
            yield block, data, inside.start


class _Channel:
    """One channel's tallies: of the whole clip, and of each usable minute."""

    def __init__(self, clip: Clip, usable: list[Span], settings: Qeeg) -> None:
        self._usable = usable
        self._bins = settings.shannon_bins
        self._line = clip.line_frequency if settings.notch else None
        self.whole = Tally(spans.total(usable))
        self.beta: list[Floats] | None = [] if spans.total(usable) <= _HELD_SECONDS else None
        self._bin_counts = np.zeros(self._bins)
        self.minutes: list[dict[str, float]] = []
        self._awaited = spans.gathered(usable, 60)
        self._begun: list[tuple[Floats, Complexes]] = []

    def _filtered(self, x: Floats) -> tuple[Floats, Complexes]:
        spectrum = filters.Spectrum(x, _SETTLING_SECONDS * SFREQ)
        broad = filters.butterworth_band(spectrum.size, SFREQ, BAND, 8)
        if self._line:
            broad = broad * filters.notch(spectrum.size, SFREQ, self._line, 2)
        beta = filters.least_squares_band(spectrum.size, SFREQ, 31, _BETA)
        return spectrum.filtered(broad), spectrum.analytic(beta)

    def add(self, x: Floats, first: int, block: Span) -> None:
        """Take in a block, which begins at the sample `first` of `x`."""
        broad, beta = self._filtered(x)
        for samples in _samples(self._usable, block, first):
            self.whole.add(broad[samples], beta[samples])
            if self.beta is not None:
                self.beta.append(beta[samples].real.copy())
        for pieces in self._awaited[len(self.minutes) :]:
            for samples in _samples(pieces, block, first):
                self._begun.append((broad[samples].copy(), beta[samples].copy()))
            if pieces[-1][1] > block[1] + spans.EPSILON:  # the minute ends in a later block
                break
            self._end_minute(pieces[0][0])

    def _end_minute(self, onset: float) -> None:
        tally = Tally(60)
        for broad, beta in self._begun:
            tally.add(broad, beta)
        # Lazily, since a minute without signal has no bins to count in.
        counts = (tally.bin_counts(beta.real.copy(), self._bins) for _, beta in self._begun)
        self.minutes.append({"epoch": len(self.minutes), "onset": onset} | tally.values(counts))
        self._begun = []

    def recount(self, x: Floats, first: int, block: Span) -> None:
        """Take in a block again, now that the range of beta, and so its bins, are known."""
        beta = self._filtered(x)[1].real.copy()
        for samples in _samples(self._usable, block, first):
            self._bin_counts += self.whole.bin_counts(beta[samples], self._bins)

    def values(self) -> dict[str, float]:
        """The biomarkers of the whole clip, but for those of the network."""
        if self.beta is None:
            return self.whole.values([self._bin_counts])
        return self.whole.values(self.whole.bin_counts(beta, self._bins) for beta in self.beta)


def _samples(pieces: list[Span], block: Span, first: int) -> list[slice]:
    """Where the pieces lie in a block that begins at sample `first`. Single samples are dropped."""
    slices = []
    for start, stop in spans.intersect([block], pieces):
        begin = first + round((start - block[0]) * SFREQ)
        end = first + round((stop - block[0]) * SFREQ)
        if end > begin + 1:
            slices.append(slice(begin, end))
    return slices


def _tables(channels: dict[str, _Channel], network: Network, threshold: float) -> Tables:
    wholes: list[dict[str, Any]] = []
    minutes: list[dict[str, Any]] = []
    for name, channel in channels.items():
        wholes.append({"channel": name, **channel.values(), **network.values(name, threshold)})
        for number, row in enumerate(channel.minutes):
            minutes.append({"channel": name, **row, **network.values(name, threshold, number)})
    spectra = {
        "channel": np.repeat(list(channels), len(FREQUENCIES)),
        "frequency": np.tile(FREQUENCIES, len(channels)),
        "power": np.concatenate([channel.whole.spectrum for channel in channels.values()]),
    }
    numbers = dict.fromkeys(MEASURE.biomarkers, float)
    return {
        "qeeg": [pd.DataFrame(wholes, columns=["channel", *numbers]).astype(numbers)],
        "qeeg_minutes": [
            pd.DataFrame(minutes, columns=["channel", "epoch", "onset", *numbers]).astype(numbers)
        ],
        "qeeg_spectra": [pd.DataFrame(spectra).dropna()],
        "qeeg_pairs": [network.table()],
    }
