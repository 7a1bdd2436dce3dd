"""A recording in any format, as scalp channels in microvolts."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from iessflow.eeg import formats, spans
from iessflow.eeg.channels import COMMON_REFERENCE, NINETEEN, own_name, parse_label
from iessflow.eeg.edf import Edf
from iessflow.eeg.filters import resample
from iessflow.eeg.source import MAX_SFREQ, Floats, Signal, Source
from iessflow.eeg.spans import Span
from iessflow.eeg.vendors import Micromed, Mne
from iessflow.errors import InputError

_MICROVOLTS = {"u": 1.0, "micro": 1.0, "m": 1e3, "milli": 1e3, "": 1e6, "n": 1e-3, "nano": 1e-3}
_BOUNDARY = re.compile(r"(?i)((bad|edge)[ _])?boundary|new segment|.*/boundary")
_BAD = re.compile(r"(?i)(comment/)?bad(?![a-z])")
_MIN_SFREQ = 20


@dataclass(frozen=True)
class Lead:
    """One stored EEG signal: an electrode minus its reference, or minus a neighbour."""

    index: int
    label: str
    electrode: str
    against: str
    bipolar: bool
    sfreq: float
    microvolts: float  # per unit of the file
    lowpass: float | None
    fault: str | None
    highpass: float | None = None

    @property
    def name(self) -> str:
        return f"{self.electrode}-{self.against}" if self.bipolar else self.electrode

    @property
    def on_scalp(self) -> bool:
        return self.electrode in NINETEEN


def microvolts_per(unit: str) -> float | None:
    """None if the unit is not a voltage. 'MV' is millivolts: no EEG is stored in megavolts."""
    found = re.fullmatch(
        r"([a-z]*?)v(olts?)?", re.sub(r"\s", "", unit.casefold()).replace("μ", "u")
    )
    return _MICROVOLTS.get(found[1]) if found else None


class Recording:
    """Opening one reads its header and annotations alone."""

    def __init__(self, source: Source, channel_names: Mapping[str, str], unit: str) -> None:
        source.check_limits()
        self.source, self.path, self.notes = source, source.path, list(source.notes)
        self.line_frequency: float | None = None
        self.reference: str | None = None
        labels = _distinct_labels(source.signals)
        parsed = {
            index: pair
            for index, (label, signal) in enumerate(zip(labels, source.signals, strict=True))
            if (pair := _renamed(own_name(label, channel_names), signal.label))
        }
        references = _scalp_references(list(parsed.values()))
        self.leads = [
            _lead(index, labels[index], pair, source.signals[index], unit, references)
            for index, pair in parsed.items()
        ]
        self.other_labels = [label for index, label in enumerate(labels) if index not in parsed]
        if any(not source.signals[lead.index].unit for lead in self.scalp):
            self.notes.append(f"the file gives no unit; {unit} is assumed (setting eeg.unit)")

    @property
    def scalp(self) -> list[Lead]:
        return [lead for lead in self.leads if lead.on_scalp]

    @property
    def channels(self) -> list[str]:
        """Standard names of the scalp channels, in the file's order."""
        return [lead.name for lead in self.scalp]

    @property
    def sfreq(self) -> float:
        """The rate of most scalp channels. Each lead has its own too."""
        rates = Counter(lead.sfreq for lead in self.scalp or self.source.signals)
        return rates.most_common(1)[0][0]

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the last, gaps included."""
        return self.source.runs[-1].onset + self.source.runs[-1].duration

    @property
    def recorded(self) -> list[Span]:
        return [(run.onset, run.onset + run.duration) for run in self.source.runs]

    @property
    def stretches(self) -> list[Span]:
        """What was recorded, split at gaps and boundaries and without what is annotated BAD."""
        cuts = []
        for onset, duration, text in self.source.annotations:
            if _BOUNDARY.match(text):  # EEGLAB's duration is that of data already removed
                cuts.append((onset, onset))
            elif _BAD.match(text):
                cuts.append((onset, onset + duration))
        return spans.subtract(self.recorded, cuts)

    @property
    def bad_spans(self) -> dict[Lead, list[Span]]:
        """What is annotated BAD for single leads."""
        return {}

    @property
    def data(self) -> Floats:
        """All of `channels` at `sfreq`, in microvolts, with NaN in gaps."""
        data = np.full((len(self.scalp), round(self.duration * self.sfreq)), np.nan)
        row_of = {lead: row for row, lead in enumerate(self.scalp)}
        for span in self.recorded:
            first = round(span[0] * self.sfreq)
            for lead, x in self.read(self.scalp, span):
                x = resample(x, lead.sfreq, self.sfreq)[: data.shape[1] - first]
                data[row_of[lead], first : first + len(x)] = x
        return data

    def read(self, leads: Sequence[Lead], span: Span) -> Iterator[tuple[Lead, Floats]]:
        """Each lead over a span that holds no gap, in microvolts at its own rate."""
        run = next(r for r in reversed(self.source.runs) if r.onset <= span[0] + spans.EPSILON)
        start, stop = (time - run.onset + run.stored_at for time in span)
        for sfreq in sorted({lead.sfreq for lead in leads}):
            alike = [lead for lead in leads if lead.sfreq == sfreq]
            first = round(start * sfreq)
            last = max(round(stop * sfreq), first + 1)
            signals = self.source.read([lead.index for lead in alike], first, last)
            for lead, x in zip(alike, signals, strict=True):
                yield lead, x if lead.microvolts == 1 else x * lead.microvolts


def read_recording(
    path: str | Path, channel_names: Mapping[str, str] | None = None, unit: str = "uV"
) -> Recording:
    """Open an EEG file. Raises InputError, naming the cause, if it cannot be read.

    `channel_names` maps the file's labels to 10-20 names or to "ignore"; `unit` is that of
    channels whose header gives none.
    """
    formats.forget_listings()
    files = formats.recording_files(Path(path))
    name = formats.FORMATS[files[0].suffix.lower()].name
    try:
        source: Source
        if name in ("EDF", "BDF"):
            source = Edf(files[0])
        else:
            source = Micromed(files[0]) if name == "Micromed" else Mne(files)
    except PermissionError as error:
        raise InputError(f"{path}: cannot be opened ({error.strerror}).") from None
    return Recording(source, channel_names or {}, unit)


def _distinct_labels(signals: Sequence[Signal]) -> list[str]:
    """A repeated label gets ' #2', by which the settings can tell it from the first."""
    seen: Counter[str] = Counter()
    labels = []
    for signal in signals:
        seen[signal.label] += 1
        labels.append(signal.label + (f" #{n}" if (n := seen[signal.label]) > 1 else ""))
    return labels


def _renamed(new: str | None, label: str) -> tuple[str, str] | None:
    """A renaming that names no reference keeps the one in the file's label."""
    if new is None:
        return parse_label(label)
    pair = parse_label(new)
    if pair and pair[1] == COMMON_REFERENCE and "-" not in new and "-" in label:
        return parse_label(f"{pair[0]}-{label.partition('-')[2]}")
    return pair


def _scalp_references(pairs: Sequence[tuple[str, str]]) -> set[str]:
    """Scalp electrodes that serve as a reference: no bipolar chain uses one more than 4 times."""
    uses = Counter(against for _, against in set(pairs))
    return {name for name, count in uses.items() if count > 4 or count == len(pairs) > 1}


def _lead(
    index: int, label: str, pair: tuple[str, str], signal: Signal, unit: str, references: set[str]
) -> Lead:
    microvolts = microvolts_per(signal.unit or unit)
    fault = signal.fault
    if microvolts is None:
        fault = f"its unit '{signal.unit}' is not a voltage"
    elif not _MIN_SFREQ <= signal.sfreq <= MAX_SFREQ:
        fault = f"its rate of {signal.sfreq:g} Hz is outside {_MIN_SFREQ} to {MAX_SFREQ} Hz"
    bipolar = pair[1] in NINETEEN and pair[1] not in references
    return Lead(
        index, label, *pair, bipolar, signal.sfreq, microvolts or np.nan, signal.lowpass, fault
    )
