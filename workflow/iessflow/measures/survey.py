"""What all measures share: a job's share of a clip, and notes on what cannot be measured."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from iessflow.catalog import EXCLUDED, KEPT, UNSTATED_LOWPASS
from iessflow.eeg import spans
from iessflow.eeg.clip import Clip
from iessflow.eeg.montage import Montage
from iessflow.eeg.recording import Lead
from iessflow.eeg.spans import Epoch
from iessflow.measures.declaration import Measure

Tables = dict[str, list[pd.DataFrame]]


@dataclass
class Survey:
    """What a measure can measure in a clip. A header is enough to make one."""

    biomarkers: list[str]
    channels: Sequence[str]
    montage: Montage = field(default_factory=Montage)
    epochs: dict[str, list[Epoch]] = field(default_factory=dict)  # per channel
    missing: dict[tuple[str, str], str] = field(default_factory=dict)
    remarks: list[tuple[str, str, str]] = field(default_factory=list)
    usable: dict[str, float] = field(default_factory=dict)  # each channel's share of the clip
    artifacts: str = ""  # what was done about the rest

    def rule_out(self, reason: str, biomarkers: Iterable[str] = (), channel: str = "") -> None:
        """By default for all biomarkers and channels. The first reason stands."""
        for key in self._keys(biomarkers, channel):
            self.missing.setdefault(key, reason)

    def remark(self, text: str, biomarkers: Iterable[str] = (), channel: str = "") -> None:
        self.remarks += [(*key, text) for key in self._keys(biomarkers, channel) if text]

    def _keys(self, biomarkers: Iterable[str], channel: str) -> list[tuple[str, str]]:
        channels = [channel] if channel else self.channels
        return [(b, c) for b in list(biomarkers) or self.biomarkers for c in channels]

    def measurable(self, channels: Iterable[str]) -> list[str]:
        return [c for c in channels if any((b, c) not in self.missing for b in self.biomarkers)]

    def find_epochs(
        self,
        clip: Clip,
        seconds: float,
        setting: str,
        biomarkers: Sequence[str] = (),
        least: float = 0.5,
    ) -> dict[str, list[Epoch]]:
        """Each channel's epochs; one that has none is ruled out."""
        if not any(clip.epochs((), seconds, least)):
            self.rule_out(too_short(clip, (), seconds, setting), biomarkers)
        epochs = {
            n: clip.epochs(leads, seconds, least) for n, leads in self.montage.channels.items()
        }
        for name, leads in self.montage.channels.items():
            if not any(epochs[name]):
                self.rule_out(too_short(clip, leads, seconds, setting), biomarkers, name)
        return epochs

    def check_lowpass(
        self, clip: Clip, band: tuple[float, float], biomarkers: Sequence[str] = ()
    ) -> None:
        """A band wholly above the low-pass cannot be measured; one that it cuts into is noted."""
        for channel in self.montage.channels:
            lowpass = self.montage.lowpass(channel)
            if lowpass and lowpass <= band[0]:
                reason = f"the recording's {lowpass:g} Hz low-pass lies below the band"
                self.rule_out(f"{reason} of {band[0]:g}-{band[1]:g} Hz", biomarkers, channel)
            elif lowpass and lowpass < band[1]:
                text = f"the recording's {lowpass:g} Hz low-pass cuts into the band"
                self.remark(text, biomarkers, channel)
            elif not lowpass and clip.likely_lowpass and clip.likely_lowpass < band[1]:
                self.remark(UNSTATED_LOWPASS, biomarkers, channel)

    def notes(self, channels: Sequence[str]) -> pd.DataFrame:
        rows = [(*key, reason, True) for key, reason in self.missing.items()]
        rows += [(*remark, False) for remark in self.remarks]
        return pd.DataFrame(
            [row for row in rows if row[1] in channels],
            columns=["biomarker", "channel", "note", "missing"],
        )

    def usable_time(self, channels: Sequence[str]) -> pd.DataFrame:
        rows = [(c, self.usable[c], self.artifacts) for c in channels if c in self.usable]
        return pd.DataFrame(rows, columns=["channel", "share", "artifacts"])


def begin_survey(measure: Measure, clip: Clip, montage: Montage) -> Survey:
    survey = Survey(list(measure.biomarkers), measure.channels, montage)
    survey.usable = {name: clip.usable_share(leads) for name, leads in montage.channels.items()}
    survey.artifacts = EXCLUDED if clip.excluding else KEPT
    if not clip.stretches:
        survey.rule_out("the clip holds no signal: it lies in a gap or a BAD annotation")
    for channel, reason in montage.missing.items():
        survey.rule_out(reason, channel=channel)
    for note in (*clip.notes, montage.note):
        survey.remark(note)
    return survey


def too_short(clip: Clip, leads: Iterable[Lead], seconds: float, setting: str) -> str:
    what = "the clip" if len(clip.stretches) < 2 else "the longest stretch between gaps"
    length = max((spans.total([stretch]) for stretch in clip.stretches), default=0)
    if clip.excluding:
        what, length = "the usable time", spans.total(clip.measurable(leads))
    elif length >= seconds:
        return f"the signal stops or saturates in every epoch ({setting}: {seconds:g})"
    return f"{what} ({length:.4g} s) is shorter than one epoch ({setting}: {seconds:g})"
