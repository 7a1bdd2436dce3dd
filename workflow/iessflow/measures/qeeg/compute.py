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

_BETA = (11, 14, 30, 35)
_OF_BETA = ["shannon_entropy", "permutation_entropy", "dfa_exponent", "dfa_intercept"]
_OF_ALL_BANDS = ["amplitude", "spectral_edge"]
_LEAST_SFREQ = 2.2 * BAND[1]
_SHORTEST_SECONDS = 20
_BLOCK_SECONDS, _SETTLING_SECONDS = 600, 15
_HELD_SECONDS = 3600  # of beta; a longer clip is read twice instead


def survey(clip: Clip, settings: Qeeg) -> Survey:
    derive = clip.linked_ears if settings.reference == "ears" else clip.referential
    found = begin_survey(MEASURE, clip, derive(NINETEEN, _LEAST_SFREQ))
    for name, leads in found.montage.channels.items():
        found.epochs[name] = [usable := clip.measurable(leads)]
        if (seconds := spans.total(usable)) < _SHORTEST_SECONDS:
            reason = f"{seconds:.3g} s are usable, and this needs {_SHORTEST_SECONDS} s"
            found.rule_out(reason, channel=name)
        elif seconds < 1200:
            found.remark("under 20 min, so the widths depend on the length", _OF_BETA[2:], name)
    for band, edges in POWER_BANDS.items():
        found.check_lowpass(clip, edges, [f"power_{band}"])
    found.check_lowpass(clip, _BETA[1:3], _OF_BETA)
    found.check_lowpass(clip, BAND, _OF_ALL_BANDS)
    if clip.line_frequency == 50 and not settings.notch:
        found.remark("50 Hz mains lies in the band: see qeeg.notch", _OF_ALL_BANDS)
    return found


def measure(clip: Clip, settings: Qeeg, share: Share) -> tuple[Survey, Tables]:
    found = survey(clip, settings)
    # No value is a mean over epochs, so shards take channels.
    names = [name for _, name in share.of(found.measurable(share.channels))]
    if not names:
        return found, {}
    channels = {name: _Channel(clip, found.epochs[name][0], settings) for name in names}
    average = clip.referential(NINETEEN, _LEAST_SFREQ)
    network = Network(clip, average, names)
    for block, data, first in _blocks(clip, found.montage):
        for name, channel in channels.items():
            channel.add(data[list(found.montage.channels).index(name)], first, block)
        if not found.montage.average:
            data, _ = clip.read(average, list(average.channels), block, SFREQ, _SETTLING_SECONDS)
        network.add(data, first, block)
    if again := [name for name, channel in channels.items() if channel.beta is None]:
        for block, data, first in _blocks(clip, found.montage):
            for name in again:
                channels[name].recount(data[list(found.montage.channels).index(name)], first, block)
    return found, _tables(channels, network, settings.pli_threshold)


def _blocks(clip: Clip, montage: Montage) -> Iterator[tuple[Span, Floats, int]]:
    for block in spans.blocks(clip.stretches, _BLOCK_SECONDS):
        if spans.intersect([block], clip.measurable()):
            data, inside = clip.read(
                montage, list(montage.channels), block, SFREQ, _SETTLING_SECONDS
            )
            yield block, data, inside.start


class _Channel:
    def __init__(self, clip: Clip, usable: list[Span], settings: Qeeg) -> None:
        self._usable, self._bins = usable, settings.shannon_bins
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
        broad, beta = self._filtered(x)
        for at in _samples(self._usable, block, first):
            self.whole.add(broad[at], beta[at])
            if self.beta is not None:
                self.beta.append(beta[at].real.copy())
        for pieces in self._awaited[len(self.minutes) :]:
            self._begun += [
                (broad[at].copy(), beta[at].copy()) for at in _samples(pieces, block, first)
            ]
            if pieces[-1][1] > block[1] + spans.EPSILON:
                break
            self._end_minute(pieces[0][0])

    def _end_minute(self, onset: float) -> None:
        tally, pieces, self._begun = Tally(60), self._begun, []
        for piece in pieces:
            tally.add(*piece)
        counts = (tally.bin_counts(beta.real.copy(), self._bins) for _, beta in pieces)
        self.minutes.append({"epoch": len(self.minutes), "onset": onset} | tally.values(counts))

    def recount(self, x: Floats, first: int, block: Span) -> None:
        beta = self._filtered(x)[1].real.copy()
        for at in _samples(self._usable, block, first):
            self._bin_counts += self.whole.bin_counts(beta[at], self._bins)

    def values(self) -> dict[str, float]:
        held = (self.whole.bin_counts(beta, self._bins) for beta in self.beta or ())
        return self.whole.values([self._bin_counts] if self.beta is None else held)


def _samples(pieces: list[Span], block: Span, first: int) -> list[slice]:
    edges = (
        [first + round((t - block[0]) * SFREQ) for t in s] for s in spans.intersect([block], pieces)
    )
    return [slice(start, stop) for start, stop in edges if stop > start + 1]


def _tables(channels: dict[str, _Channel], network: Network, threshold: float) -> Tables:
    wholes: list[dict[str, Any]] = []
    minutes: list[dict[str, Any]] = []
    for name, own in channels.items():
        wholes.append({"channel": name, **own.values(), **network.values(name, threshold)})
        for number, row in enumerate(own.minutes):
            minutes.append({"channel": name, **row, **network.values(name, threshold, number)})
    spectra = {
        "channel": np.repeat(list(channels), len(FREQUENCIES)),
        "frequency": np.tile(FREQUENCIES, len(channels)),
        "power": np.concatenate([own.whole.spectrum for own in channels.values()]),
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
