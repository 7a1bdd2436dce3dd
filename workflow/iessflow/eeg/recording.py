"""A recording in any format, as scalp channels in microvolts."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg import labels, marks, spans
from iessflow.eeg.channels import NINETEEN, own_name, parse_label
from iessflow.eeg.filters import resample
from iessflow.eeg.formats import bids, cutoffs, names
from iessflow.eeg.formats.brainvision import BrainVision
from iessflow.eeg.formats.cutoffs import Cutoffs
from iessflow.eeg.formats.edf import Edf
from iessflow.eeg.formats.micromed import Micromed
from iessflow.eeg.formats.nicolet import Nicolet
from iessflow.eeg.formats.nihon_kohden import NihonKohden
from iessflow.eeg.formats.persyst import Persyst
from iessflow.eeg.formats.through_mne import Mne
from iessflow.eeg.source import MAX_SFREQ, Signal, Source
from iessflow.eeg.spans import Span
from iessflow.errors import InputError

_READERS: dict[str, Callable[[Sequence[Path]], Source]] = {
    "EDF": lambda files: Edf(files[0]),
    "BDF": lambda files: Edf(files[0]),
    "BrainVision": BrainVision,
    "EEGLAB": Mne,
    "FIF": Mne,
    "Micromed": lambda files: Micromed(files[0]),
    "Nicolet": Nicolet,
    "Nihon Kohden": NihonKohden,
    "Persyst": Persyst,
}
_MICROVOLTS = {"u": 1.0, "micro": 1.0, "m": 1e3, "milli": 1e3, "": 1e6, "n": 1e-3, "nano": 1e-3}
_MIN_SFREQ = 20
_HELD_SAMPLES = 2**24  # 128 MB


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
    highpass: float | None = None  # 0 is DC

    def __hash__(self) -> int:
        return self.index

    @property
    def name(self) -> str:
        return f"{self.electrode}-{self.against}" if self.bipolar else self.electrode

    @property
    def on_scalp(self) -> bool:
        return self.electrode in NINETEEN


def microvolts_per(unit: str) -> float | None:
    """None if the unit is not a voltage. 'MV' is millivolts: no EEG is stored in megavolts."""
    text = re.sub(r"[\s()\[\]]", "", unicodedata.normalize("NFKC", unit).casefold())
    text = text.replace("мкв", "uv").replace("мв", "mv").replace("微伏", "uv").replace("毫伏", "mv")
    # Of the prefixes only micro lies outside ASCII, so it is what another code page garbles.
    found = re.fullmatch(r"([a-z]*?)v(olts?)?", re.sub(r"^([^\0-\x7f]|\?)+", "u", text))
    return _MICROVOLTS.get(found[1]) if found else None


class Recording:
    """Opening one reads its header, annotations and BIDS sidecars alone."""

    def __init__(self, source: Source, channel_names: Mapping[str, str], unit: str) -> None:
        source.check_limits()
        self.source, self.path, self.notes = source, source.path, list(source.notes)
        self._identify(channel_names, unit)
        description = bids.read_description(self.path)
        self.line_frequency, self.reference = description.line_frequency, description.reference
        self._describe(description.cutoffs, bids.read_channels(self.path))
        bids.add_events(source, self.sfreq)
        self._sort_marks()
        self._held: dict[Lead, list[tuple[int, Floats]]] = defaultdict(list)

    def _identify(self, channel_names: Mapping[str, str], unit: str) -> None:
        signals = self.source.signals
        written = [signal.label for signal in signals]
        distinct, parsed = labels.distinct(written), labels.identify(written, channel_names)
        references = _scalp_references(list(parsed.values()))
        self.leads = [
            _lead(index, distinct[index], pair, signals[index], unit, references)
            for index, pair in parsed.items()
        ]
        self.other_labels = [label for index, label in enumerate(distinct) if index not in parsed]
        if any(not signals[lead.index].unit for lead in self.scalp):
            self.notes.append(f"the file gives no unit; {unit} is assumed (setting eeg.unit)")
        if not self.scalp and labels.numbered_contacts(written):
            self.notes.append(
                "labels such as C3 are numbered contacts here, not 10-20 sites; map them with the "
                "setting eeg.channel_names"
            )

    def _describe(self, common: Cutoffs, channels: list[bids.Channel]) -> None:
        """Add to each lead what the sidecars say about it."""
        rows: dict[Lead, list[bids.Channel]] = {lead: [] for lead in self.leads}
        for channel in channels:
            for lead in self._leads_named(channel.name) or []:
                rows[lead].append(channel)
        self.leads = [_described(lead, common, own) for lead, own in rows.items()]

    def _sort_marks(self) -> None:
        """Find what is annotated as no EEG: for all leads, and for single ones."""
        tests = spans.intersect(
            self.recorded, spans.merge(marks.amplifier_tests(self.source.annotations))
        )
        if tests:
            self.notes.append(
                f"{spans.total(tests):g} s marked as calibration or impedance check are left out"
            )
        self._cuts = marks.cuts(self.source.annotations) + tests
        self.bad_spans: dict[Lead, list[Span]] = {}  # annotated BAD for single leads
        for name, own in self.source.channel_marks.items():
            leads, marked = self._leads_named(name), marks.cuts(own)
            if leads is None:
                self.notes.append("a BAD mark names an unknown channel, so it counts for all")
                self._cuts += marked
            for lead in leads or []:
                merged = spans.merge(self.bad_spans.get(lead, []) + marked)
                if found := spans.intersect(merged, [(0.0, self.duration)]):
                    self.bad_spans[lead] = found
        self.notes = list(dict.fromkeys(self.notes))

    def _leads_named(self, name: str) -> list[Lead] | None:
        """By the file's label, or else by the 10-20 name. None if it is neither."""
        signals, folded = self.source.signals, name.strip().casefold()
        indexes = [i for i, signal in enumerate(signals) if signal.label.casefold() == folded]
        if not indexes:
            indexes = [i for i, s in enumerate(signals) if own_name(s.label, {name: name})]
        if indexes and not any(lead.bipolar for lead in self.leads if lead.index in indexes):
            return [lead for lead in self.leads if lead.index in indexes]
        if (pair := parse_label(name)) is None:
            return [lead for lead in self.leads if lead.index in indexes] if indexes else None
        exact = [lead for lead in self.leads if {lead.electrode, lead.against} == set(pair)]
        sites = {pair[0], *({pair[1]} & set(NINETEEN))}
        return exact or [lead for lead in self.leads if sites & set(lead.name.split("-"))]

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
        """What was recorded, split at gaps and breaks, without calibration and BAD spans."""
        return spans.subtract(self.recorded, self._cuts)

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

    def hold(self, stretches: Sequence[Span]) -> None:
        """Keep these stretches' samples in memory if they are few, so that they are read once."""
        if spans.total(stretches) * sum(lead.sfreq for lead in self.leads) > _HELD_SAMPLES:
            return
        for span in stretches:
            for lead, x in self.read([lead for lead in self.leads if not lead.fault], span):
                x.flags.writeable = False
                self._held[lead].append((self._samples(span, lead.sfreq)[0], x))

    def read(self, leads: Sequence[Lead], span: Span) -> Iterator[tuple[Lead, Floats]]:
        """Each lead over a span that holds no gap, in microvolts at its own rate."""
        for sfreq in sorted({lead.sfreq for lead in leads}):
            alike = [lead for lead in leads if lead.sfreq == sfreq]
            first, last = self._samples(span, sfreq)
            held = [
                (lead, x[first - at : last - at])
                for lead in alike
                for at, x in self._held[lead]
                if at <= first and last <= at + len(x)
            ]
            if [lead for lead, _ in held] == alike:
                yield from held
                continue
            signals = self.source.read([lead.index for lead in alike], first, last)
            for lead, x in zip(alike, signals, strict=True):
                yield lead, x if lead.microvolts == 1 else x * lead.microvolts

    def _samples(self, span: Span, sfreq: float) -> tuple[int, int]:
        """Where the file stores a span."""
        run = next(r for r in reversed(self.source.runs) if r.onset <= span[0] + spans.EPSILON)
        first, last = (round((time - run.onset + run.stored_at) * sfreq) for time in span)
        return first, max(last, first + 1)


def read_recording(
    path: str | Path, channel_names: Mapping[str, str] | None = None, unit: str = "uV"
) -> Recording:
    """Open an EEG file. Raises InputError, naming the cause, if it cannot be read.

    `channel_names` maps the file's labels to 10-20 names or to "ignore"; `unit` is that of
    channels whose header gives none.
    """
    names.forget_listings()
    files = names.data_files(Path(path))
    try:
        source = _READERS[names.FORMATS[files[0].suffix.lower()].name](files)
    except PermissionError as error:
        raise InputError(
            f"{error.filename or path}: cannot be opened ({error.strerror})."
        ) from None
    return Recording(source, channel_names or {}, unit)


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
    scale = microvolts or np.nan
    return Lead(
        index, label, *pair, bipolar, signal.sfreq, scale, signal.lowpass, fault, signal.highpass
    )


def _described(lead: Lead, common: Cutoffs, rows: list[bids.Channel]) -> Lead:
    stated = cutoffs.narrowest([common, *(row.cutoffs for row in rows)])
    if (stated.lowpass or 0) >= lead.sfreq / 2:  # how converters write that there is no filter
        stated = Cutoffs(stated.highpass)
    highpass, lowpass = cutoffs.narrowest([stated, Cutoffs(lead.highpass, lead.lowpass)])
    marked = "marked bad in channels.tsv" if any(row.bad for row in rows) else None
    return replace(lead, highpass=highpass, lowpass=lowpass, fault=lead.fault or marked)
