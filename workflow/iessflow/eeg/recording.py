"""A recording in any format, as scalp channels in microvolts."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg import labels, marks, spans
from iessflow.eeg.channels import NINETEEN, is_ecg, own_name, parse_label, reference_name
from iessflow.eeg.filters import resample
from iessflow.eeg.formats import bids, names
from iessflow.eeg.formats.brainvision import BrainVision
from iessflow.eeg.formats.cutoffs import Cutoffs
from iessflow.eeg.formats.edf import Edf
from iessflow.eeg.formats.micromed import Micromed
from iessflow.eeg.formats.nicolet import Nicolet
from iessflow.eeg.formats.nihon_kohden import NihonKohden
from iessflow.eeg.formats.persyst import Persyst
from iessflow.eeg.formats.through_mne import Mne
from iessflow.eeg.leads import (
    Lead,
    against_reference,
    ecg_lead,
    lead_of,
    scalp_references,
    with_sidecars,
)
from iessflow.eeg.source import Run, Source
from iessflow.eeg.spans import Span
from iessflow.eeg.stages import Stages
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
_HELD_SAMPLES = 2**24  # 128 MB


class Corrections(NamedTuple):
    """What a user knows better than the file: the settings `eeg`, and the sheet's hypnogram."""

    reference: str = "auto"
    polarity: str = "normal"
    lowpass: float | None = None
    stage_names: Mapping[str, str] = {}
    hypnogram: Sequence[Sequence[Any]] = ()  # annotations, whose stages replace the file's


_UNCORRECTED = Corrections()


class Recording:
    """An open EEG file, as `read_recording` returns it.

    Opening one reads its header, annotations and BIDS sidecars alone. Samples are read when
    `data` or `read` asks for them. Times are in seconds from the file's first sample.

    Attributes
    ----------
    channels : list of str
        The standard names of the scalp channels, in the file's order.
    sfreq : float
        The rate of most scalp channels, in Hz.
    duration : float
        Seconds from the first sample to the last, gaps included.
    stretches : list of (float, float)
        The start and stop of each continuous piece that is not annotated as bad.
    data : numpy.ndarray
        `channels` by samples at `sfreq`, in µV, with NaN in gaps.
    leads : list of Lead
        Every signal that is EEG, the ears too, with its own rate, filters and any fault.
    ecg : list of Lead
        The ECG channels, whose unit may be unknown.
    other_labels : list of str
        The labels of the remaining signals, such as the ECG.
    bad_spans : dict of Lead to list of (float, float)
        The time that is annotated as bad for single leads.
    stimulation : list of (float, float)
        The time that is annotated as photic stimulation or hyperventilation.
    line_frequency : float or None
        The mains frequency in Hz, if a BIDS sidecar states it.
    reference : str or None
        The reference, if a BIDS sidecar states it.
    notes : list of str
        What was odd about the file, and what was assumed.
    path : pathlib.Path
        The main file.
    """

    def __init__(
        self,
        source: Source,
        channel_names: Mapping[str, str],
        unit: str,
        corrections: Corrections = _UNCORRECTED,
    ) -> None:
        source.check_limits()
        self.source = source
        self.path = source.path
        self.notes = list(source.notes)
        self._corrections = corrections
        description, channels = bids.read_description(self.path), bids.read_channels(self.path)
        self.line_frequency = description.line_frequency
        self.reference = bids.common_reference(channels) or description.reference
        self._identify(channel_names, unit, channels)
        self._describe(description.cutoffs, channels)
        self._correct(corrections)
        bids.add_events(source, self.sfreq)
        self._sort_marks()
        # Per lead, the pieces that `hold` keeps: the number of the first sample, and the samples.
        self._held: dict[Lead, list[tuple[int, Floats]]] = defaultdict(list)

    def _identify(
        self, channel_names: Mapping[str, str], unit: str, channels: list[bids.Channel]
    ) -> None:
        signals = bids.with_units(self.source.signals, channels, self.notes)
        written = [signal.label for signal in signals]
        distinct = labels.distinct(written)
        parsed = labels.identify(written, channel_names)
        parsed = bids.with_references(parsed, written, channels)
        references = scalp_references(list(parsed.values()))
        self.leads = [
            lead_of(index, distinct[index], pair, signals[index], unit, references)
            for index, pair in parsed.items()
        ]
        self.other_labels = [label for index, label in enumerate(distinct) if index not in parsed]
        self.ecg = [
            ecg_lead(index, label, signals[index])
            for index, label in enumerate(distinct)
            if index not in parsed and is_ecg(own_name(label, channel_names) or label)
        ]
        self.ecg = [lead for lead in self.ecg if not lead.fault]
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
        self.leads = [
            with_sidecars(lead, common, rows_of_lead) for lead, rows_of_lead in rows.items()
        ]

    def _correct(self, corrections: Corrections) -> None:
        stated = self.reference if corrections.reference == "auto" else corrections.reference
        if name := reference_name(stated or ""):
            self.leads = against_reference(self.leads, name)
        if corrections.lowpass:
            self.leads = [replace(lead, lowpass=corrections.lowpass) for lead in self.leads]
        if corrections.polarity == "reversed":
            self.leads = [lead.negated() for lead in self.leads]
            self.ecg = [lead.negated() for lead in self.ecg]
            self.notes.append("turned over, since it is listed as reversed")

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
        self.stimulation = spans.intersect(
            marks.stimulation(self.source.annotations), self.recorded
        )
        if self.stimulation:
            seconds = spans.total(self.stimulation)
            self.notes.append(f"{seconds:.0f} s of flashes or hyperventilation count as artifact")
        self.bad_spans: dict[Lead, list[Span]] = {}  # annotated BAD for single leads
        for name, annotations in self.source.channel_marks.items():
            leads = self._leads_named(name)
            marked = marks.cuts(annotations)
            if leads is None:
                self.notes.append("a BAD mark names an unknown channel, so it counts for all")
                self._cuts += marked
            for lead in leads or []:
                merged = spans.merge(self.bad_spans.get(lead, []) + marked)
                if within_file := spans.intersect(merged, [(0.0, self.duration)]):
                    self.bad_spans[lead] = within_file
        self.notes = list(dict.fromkeys(self.notes))

    @property
    def hypnogram(self) -> list[marks.Annotation]:
        """The annotations of the hypnogram that the sheet names; none if it names none."""
        return [marks.Annotation(*mark) for mark in self._corrections.hypnogram]

    @cached_property
    def stages(self) -> Stages:
        """The stages of sleep: the hypnogram's, or else those annotated in the file."""
        return self.stages_among(self.hypnogram or self.source.annotations)

    def stages_among(self, annotations: Sequence[marks.Annotation]) -> Stages:
        """The stages that some annotations of this file give."""
        instant = 1.5 / self.sfreq  # some formats give a mark one sample
        names = self._corrections.stage_names
        return Stages(annotations, self.duration, instant, names, scored=bool(self.hypnogram))

    def _leads_named(self, name: str) -> list[Lead] | None:
        """By the file's label, or else by the 10-20 name. None if it is neither."""
        labelled = list(enumerate(signal.label for signal in self.source.signals))
        folded = name.strip().casefold()
        indexes = [index for index, label in labelled if label.casefold() == folded]
        if not indexes:  # perhaps it is a label without 'EEG' and its reference
            indexes = [index for index, label in labelled if own_name(label, {name: name})]
        by_label = [lead for lead in self.leads if lead.index in indexes]
        if indexes and not any(lead.bipolar for lead in by_label):
            return by_label
        pair = parse_label(name)
        if pair is None:
            return by_label if indexes else None
        exact = [lead for lead in self.leads if {lead.electrode, lead.against} == set(pair)]
        if exact:
            return exact
        electrode, against = pair
        sites = {electrode, against} if against in NINETEEN else {electrode}
        return [lead for lead in self.leads if sites & set(lead.name.split("-"))]

    @property
    def scalp(self) -> list[Lead]:
        """The leads of `channels`."""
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
        """What was recorded, split at gaps, with any calibration and BAD spans."""
        return [(run.onset, run.onset + run.duration) for run in self.source.runs]

    @property
    def stretches(self) -> list[Span]:
        """What was recorded, split at gaps and breaks, without calibration and BAD spans."""
        return spans.subtract(self.recorded, self._cuts)

    @property
    def data(self) -> Floats:
        """All of `channels` by samples at `sfreq`, in µV, with NaN in gaps.

        Bad channels and BAD spans are included. Each use reads the whole file, so keep the result.
        """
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
        """Read part of the file.

        Parameters
        ----------
        leads
            Some of `leads`.
        span
            Start and stop in seconds. It must hold no gap, as none of `stretches` does.

        Yields
        ------
        Each lead and its samples, in µV at the lead's own rate. The slowest leads come first.
        """
        for sfreq in sorted({lead.sfreq for lead in leads}):
            alike = [lead for lead in leads if lead.sfreq == sfreq]
            first, last = self._samples(span, sfreq)
            held = self._from_memory(alike, first, last)
            if [lead for lead, _ in held] == alike:
                yield from held
                continue
            signals = self.source.read([lead.index for lead in alike], first, last)
            for lead, x in zip(alike, signals, strict=True):
                if lead.microvolts != 1:
                    x = x * lead.microvolts
                yield lead, x

    def _from_memory(self, leads: list[Lead], first: int, last: int) -> list[tuple[Lead, Floats]]:
        """Those leads of which `hold` has kept the samples `first` to `last`, with the samples."""
        held = []
        for lead in leads:
            for held_from, x in self._held[lead]:
                if held_from <= first and last <= held_from + len(x):
                    held.append((lead, x[first - held_from : last - held_from]))
        return held

    def first_sample_at(self, span: Span, sfreq: float) -> float:
        """The time of the first sample that `read` gives at this rate. It is near the start."""
        run = self._run_of(span)
        return self._samples(span, sfreq)[0] / sfreq + run.onset - run.stored_at

    def _run_of(self, span: Span) -> Run:
        runs = reversed(self.source.runs)
        return next(run for run in runs if run.onset <= span[0] + spans.EPSILON)

    def _samples(self, span: Span, sfreq: float) -> tuple[int, int]:
        """Where the file stores a span."""
        start, stop = span
        run = self._run_of(span)
        first = round((start - run.onset + run.stored_at) * sfreq)
        last = round((stop - run.onset + run.stored_at) * sfreq)
        return first, max(last, first + 1)


def read_recording(
    path: str | Path, channel_names: Mapping[str, str] | None = None, unit: str = "uV"
) -> Recording:
    """Open an EEG file. Its samples are not read until they are asked for.

    Parameters
    ----------
    path : str or Path
        A file in EDF, BDF, BrainVision, EEGLAB, FIF, Micromed, Nicolet, Nihon Kohden or Persyst
        format. Its companion files and BIDS sidecars are read with it.
    channel_names : mapping of str to str, optional
        From the file's labels to 10-20 names or to "ignore", as in ``{"E36": "C3"}``. Usual
        labels, such as "EEG T7-Ref", need none.
    unit : str
        The unit of channels whose header gives none, such as "uV", "mV" or "V".

    Returns
    -------
    Recording
        With the scalp `channels` under their 10-20 names, `sfreq` in Hz, `duration` and
        `stretches` in seconds, and `data` as channels by samples in µV.

    Raises
    ------
    iessflow.errors.InputError
        If the file cannot be read. The message names the cause.

    Examples
    --------
    >>> recording = read_recording("night.edf")  # doctest: +SKIP
    >>> c3 = recording.data[recording.channels.index("C3")]  # doctest: +SKIP
    """
    return Recording(open_source(path), channel_names or {}, unit)


def open_source(path: str | Path) -> Source:
    """The reader of an EEG file's format, with the file's header read."""
    names.forget_listings()
    files = names.data_files(Path(path))
    reader = _READERS[names.FORMATS[files[0].suffix.lower()].name]
    try:
        return reader(files)
    except PermissionError as error:
        raise InputError(
            f"{error.filename or path}: cannot be opened ({error.strerror})."
        ) from None
