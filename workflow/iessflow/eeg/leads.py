"""A stored signal of EEG, and what its header and the sidecars say about it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from iessflow.eeg.channels import COMMON_REFERENCE, NINETEEN
from iessflow.eeg.formats import bids, cutoffs
from iessflow.eeg.formats.cutoffs import Cutoffs
from iessflow.eeg.source import MAX_SFREQ, Signal, microvolts_per

_MIN_SFREQ = 20


@dataclass(frozen=True)
class Lead:
    """One stored EEG signal: an electrode minus its reference, or minus a neighbour.

    Attributes
    ----------
    index, label
        Its place among the file's signals, and its label there.
    electrode, against
        The standard names of its two ends. 'REF' is a common reference that has no name.
    bipolar
        Whether `against` is a neighbour in a chain, and no reference.
    sfreq, lowpass, highpass
        Its rate and its stated filters, in Hz. A filter that is not stated is None.
    fault
        Why the header or a sidecar rules it out, or None.
    """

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
        """The channel's standard name: 'C3', or 'C3-P3' if it is bipolar."""
        return f"{self.electrode}-{self.against}" if self.bipolar else self.electrode

    @property
    def on_scalp(self) -> bool:
        """Whether its electrode is one of the 19 of the 10-20 system, and so not an ear."""
        return self.electrode in NINETEEN

    def negated(self) -> "Lead":
        """The lead of a file that was stored upside down."""
        return replace(self, microvolts=-self.microvolts)


def scalp_references(pairs: Sequence[tuple[str, str]]) -> set[str]:
    """Scalp electrodes that serve as a reference: no bipolar chain uses one more than 4 times."""
    uses = Counter(against for _, against in set(pairs))
    return {name for name, count in uses.items() if count > 4 or count == len(pairs) > 1}


def lead_of(
    index: int, label: str, pair: tuple[str, str], signal: Signal, unit: str, references: set[str]
) -> Lead:
    """The lead of a signal that recorded `pair`, an electrode and what it was measured against.

    `unit` is assumed if the header gives none. `references` are the file's `scalp_references`.
    """
    microvolts = microvolts_per(signal.unit or unit)
    fault = signal.fault
    if microvolts is None:
        fault = f"its unit '{signal.unit}' is not a voltage"
    elif not _MIN_SFREQ <= signal.sfreq <= MAX_SFREQ:
        fault = f"its rate of {signal.sfreq:g} Hz is outside {_MIN_SFREQ} to {MAX_SFREQ} Hz"
    electrode, against = pair
    return Lead(
        index=index,
        label=label,
        electrode=electrode,
        against=against,
        bipolar=against in NINETEEN and against not in references,
        sfreq=signal.sfreq,
        microvolts=microvolts or np.nan,
        lowpass=signal.lowpass,
        fault=fault,
        highpass=signal.highpass,
    )


def ecg_lead(index: int, label: str, signal: Signal) -> Lead:
    """The heart's channel. Only its timing is used, so any unit will do."""
    signal = signal if microvolts_per(signal.unit) else replace(signal, unit="uV")
    return lead_of(index, label, ("ECG", ""), signal, "uV", set())


def against_reference(leads: Sequence[Lead], name: str) -> list[Lead]:
    """The leads with their unnamed reference called `name`, unless that has a channel itself."""
    if any(lead.electrode == name for lead in leads):
        return list(leads)
    return [replace(x, against=name) if x.against == COMMON_REFERENCE else x for x in leads]


def with_sidecars(lead: Lead, common: Cutoffs, rows: list[bids.Channel]) -> Lead:
    """The lead with the filters of eeg.json (`common`), and with its rows of channels.tsv."""
    stated = cutoffs.narrowest([common, *(row.cutoffs for row in rows)])
    if (stated.lowpass or 0) >= lead.sfreq / 2:  # how converters write that there is no filter
        stated = Cutoffs(stated.highpass)
    highpass, lowpass = cutoffs.narrowest([stated, Cutoffs(lead.highpass, lead.lowpass)])
    marked = "marked bad in channels.tsv" if any(row.bad for row in rows) else None
    return replace(lead, highpass=highpass, lowpass=lowpass, fault=lead.fault or marked)
