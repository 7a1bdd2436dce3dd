"""The formats that MNE and neo read."""

import errno
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from iessflow.eeg.formats import EXPORT_ADVICE, FORMATS
from iessflow.eeg.source import Annotation, Floats, Run, Signal, Source, in_groups
from iessflow.errors import InputError

_PASSING_ERRORS = (errno.EIO, errno.ESTALE, errno.ENOMEM, errno.ENOSPC)


@contextmanager
def _third_party(path: Path) -> Iterator[None]:
    """Readers' own messages are held back, because they can quote the patient's details."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", 0) in _PASSING_ERRORS:
            raise  # no fault of the file, so it must not be recorded as one
        raise InputError(
            f"{path}: cannot be read as {FORMATS[path.suffix.lower()].name} "
            f"({type(error).__name__}); it may be damaged, lack a companion file or be another "
            f"maker's format. {EXPORT_ADVICE}"
        ) from None


class Mne(Source):
    """BrainVision, EEGLAB, FIF, Nihon Kohden, Nicolet and Persyst."""

    def __init__(self, files: Sequence[Path]) -> None:
        import mne

        self.path, self.notes = files[0], []
        suffix = self.path.suffix.lower()
        with _third_party(self.path):
            path = self._with_expected_case(files)
            if suffix == ".eeg":
                raw = mne.io.read_raw_nihon(path, verbose="critical")
            elif suffix == ".data":
                raw = mne.io.read_raw_nicolet(path, ch_type="eeg", verbose="critical")
            else:
                raw = mne.io.read_raw(path, verbose="critical")
        self._raw = raw
        sfreq, lowpass = float(raw.info["sfreq"]), float(raw.info["lowpass"])
        self.signals = [
            Signal(
                name,
                sfreq,
                "V",
                lowpass if 0 < lowpass < sfreq / 2 else None,
                "marked bad in the file" if name in raw.info["bads"] else None,
            )
            for name in raw.ch_names
        ]
        self.runs = [Run(0.0, 0.0, int(raw.n_times) / sfreq)]
        self._annotations = [
            Annotation(float(a["onset"] - raw.first_time), float(a["duration"]), a["description"])
            for a in raw.annotations
        ]

    def _with_expected_case(self, files: Sequence[Path]) -> Path:
        """MNE knows each extension in one letter case only, so offer it links under that name."""
        main = files[0].suffix.lower()
        expected = {suffix.lower(): suffix for suffix in (main, *FORMATS[main].companions)}
        names = [file.stem + expected.get(file.suffix.lower(), file.suffix) for file in files]
        if names == [file.name for file in files]:
            return files[0]
        folder = Path(tempfile.mkdtemp(prefix="iessflow-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        for file, name in zip(files, names, strict=True):
            for link in (folder / name, folder / file.name):
                if not link.exists():
                    link.symlink_to(file.absolute())
        return folder / names[0]

    def read(self, indexes: Sequence[int], first: int, last: int) -> Iterator[Floats]:
        for group in in_groups(indexes, last - first):
            with _third_party(self.path):
                data = self._raw.get_data(group, first, last, verbose="critical")
            yield from data


class Micromed(Source):
    def __init__(self, path: Path) -> None:
        from neo.rawio import MicromedRawIO

        self.path, self.notes = path, []
        self.runs, self._annotations, self._segment_starts = [], [], [0]
        with _third_party(path):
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
                stored, samples = self._segment_starts[-1], file.get_signal_size(0, segment, 0)
                onset = float(file.get_signal_t_start(0, segment, 0) - origin)
                self.runs.append(Run(onset, stored / sfreq, samples / sfreq))
                self._segment_starts.append(stored + samples)
                for track in range(file.event_channels_count()):
                    times, lengths, texts = file.get_event_timestamps(0, segment, track)
                    self._annotations += [
                        Annotation(
                            onset + (int(time) - stored) / sfreq - float(origin),
                            0.0 if lengths is None else float(lengths[index] / sfreq),
                            str(texts[index]),
                        )
                        for index, time in enumerate(times)
                    ]

    def read(self, indexes: Sequence[int], first: int, last: int) -> Iterator[Floats]:
        segment = sum(start <= first for start in self._segment_starts[:-1]) - 1
        start, stop = self._segment_starts[segment : segment + 2]
        for group in in_groups(indexes, last - first):
            with _third_party(self.path):
                span = (first - start, min(last, stop) - start)
                raw = self._file.get_analogsignal_chunk(0, segment, *span, 0, group)
                data = self._file.rescale_signal_raw_to_float(raw, "float64", 0, group)
            yield from data.T
