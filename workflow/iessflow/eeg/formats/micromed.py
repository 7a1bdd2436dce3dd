"""Micromed, read by neo."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from iessflow.arrays import Floats
from iessflow.eeg.formats.third_party import third_party
from iessflow.eeg.source import Run, Signal, Source, in_groups


class Micromed(Source):
    """A .TRC file. Each of its segments is a run."""

    def __init__(self, path: Path) -> None:
        from neo.rawio import MicromedRawIO

        super().__init__(path)
        self.runs = []
        self._segment_starts = [0]  # in stored samples, and then the end of the last
        with third_party(path):
            self._file = file = MicromedRawIO(str(path))
            file.parse_header()
            sfreq = float(file.get_signal_sampling_rate(0))
            stream = file.raw_annotations["blocks"][0]["segments"][0]["signals"][0]
            grounds = stream["__array_annotations__"]["ground"]
            self.signals = [
                Signal(f"{channel['name']}-{ground}".rstrip("-"), sfreq, str(channel["units"]))
                for channel, ground in zip(file.header["signal_channels"], grounds, strict=True)
            ]
            origin = file.get_signal_t_start(0, 0, 0)
            for segment in range(file.segment_count(0)):
                stored = self._segment_starts[-1]
                samples = file.get_signal_size(0, segment, 0)
                onset = float(file.get_signal_t_start(0, segment, 0) - origin)
                self.runs.append(Run(onset, stored / sfreq, samples / sfreq))
                self._segment_starts.append(stored + samples)
                self._add_events(segment, sfreq, float(origin))

    def _add_events(self, segment: int, sfreq: float, origin: float) -> None:
        onset = self.runs[segment].onset
        stored = self._segment_starts[segment]
        for track in range(self._file.event_channels_count()):
            times, lengths, texts = self._file.get_event_timestamps(0, segment, track)
            for index, time in enumerate(times):
                self.annotate(
                    onset + (int(time) - stored) / sfreq - origin,
                    0.0 if lengths is None else float(lengths[index] / sfreq),
                    str(texts[index]),
                )

    def read(self, indexes: Sequence[int], first: int, last: int) -> Iterator[Floats]:
        segment = sum(start <= first for start in self._segment_starts[:-1]) - 1
        start, stop = self._segment_starts[segment : segment + 2]
        for group in in_groups(indexes, last - first):
            with third_party(self.path):
                raw = self._file.get_analogsignal_chunk(
                    0, segment, first - start, min(last, stop) - start, 0, group
                )
                data = self._file.rescale_signal_raw_to_float(raw, "float64", 0, group)
            yield from data.T
