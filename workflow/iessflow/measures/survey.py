"""What a measure can measure in a clip, and notes on what it cannot."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from iessflow.catalog import EXCLUDED, HEARTBEAT_NOTE, KEPT, UNSTATED_LOWPASS
from iessflow.eeg import spans
from iessflow.eeg.clip import Clip
from iessflow.eeg.heartbeat import HARMFUL_SHARE
from iessflow.eeg.leads import Lead
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Epoch
from iessflow.measures.declaration import Measure

Tables = dict[str, list[pd.DataFrame]]  # still in pieces, which `tables.as_part` joins


@dataclass
class Survey:
    """What a measure can measure in a clip. A header is enough to make one."""

    biomarkers: list[str]
    channels: Sequence[str]
    montage: Montage = field(default_factory=Montage)
    epochs: dict[str, list[Epoch]] = field(default_factory=dict)  # per channel
    # By biomarker and channel: why there is no value, and notes on one that there is.
    missing: dict[tuple[str, str], str] = field(default_factory=dict)
    remarks: list[tuple[str, str, str]] = field(default_factory=list)
    usable: dict[str, float] = field(default_factory=dict)  # each channel's share of the clip
    artifacts: str = ""  # what was done about the rest

    def rule_out(self, reason: str, biomarkers: Iterable[str] = (), channel: str = "") -> None:
        """Say why there is no value, by default for all biomarkers and channels.

        The first reason that is given stands.
        """
        for key in self._keys(biomarkers, channel):
            self.missing.setdefault(key, reason)

    def remark(self, text: str, biomarkers: Iterable[str] = (), channel: str = "") -> None:
        """Add a note to values, by default to all biomarkers and channels. An empty one is none."""
        if text:
            for biomarker, name in self._keys(biomarkers, channel):
                self.remarks.append((biomarker, name, text))

    def doubt(self, text: str) -> None:
        """Add a note to all values, and to each reason why a whole biomarker has none."""
        self.remark(text)
        for key, reason in self.missing.items():
            if key[1] in self.montage.channels:
                self.missing[key] = f"{reason}; {text}"

    def _keys(self, biomarkers: Iterable[str], channel: str) -> list[tuple[str, str]]:
        channels = [channel] if channel else self.channels
        return list(itertools.product(list(biomarkers) or self.biomarkers, channels))

    def measurable(self, channels: Iterable[str]) -> list[str]:
        """Those of these channels in which some biomarker is not ruled out."""
        return [
            channel
            for channel in channels
            if any((biomarker, channel) not in self.missing for biomarker in self.biomarkers)
        ]

    def find_epochs(
        self,
        clip: Clip,
        seconds: float,
        setting: str,
        biomarkers: Sequence[str] = (),
        least: float = 0.5,
    ) -> dict[str, list[Epoch]]:
        """Each channel's epochs. One that has none is ruled out for `biomarkers`, or for all.

        `seconds` and `least` are as in `Clip.epochs`. `setting` is the name that the reason gives
        for `seconds`, such as 'mse.epoch_seconds'.
        """
        if not any(clip.epochs((), seconds, least)):
            self.rule_out(too_short(clip, (), seconds, setting), biomarkers)
        epochs = {}
        for name, leads in self.montage.channels.items():
            epochs[name] = clip.epochs(leads, seconds, least)
            if not any(epochs[name]):
                self.rule_out(too_short(clip, leads, seconds, setting), biomarkers, name)
        return epochs

    def check_heartbeat(
        self, clip: Clip, band: tuple[float, float], biomarkers: Sequence[str] = ()
    ) -> None:
        """Note a heartbeat that has much of a band's power, and is not taken out."""
        is_kept = clip.heartbeat.matters and not clip.subtraction
        if is_kept and clip.heartbeat.share(band) >= HARMFUL_SHARE:
            self.remark(HEARTBEAT_NOTE, biomarkers)

    def check_band(
        self, clip: Clip, band: tuple[float, float], biomarkers: Sequence[str] = ()
    ) -> None:
        """A band wholly above the low-pass cannot be measured; one that it cuts into is noted.

        So is one that the heartbeat distorts.
        """
        self.check_heartbeat(clip, band, biomarkers)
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
        """The table `notes` for these channels: the reasons, and then the remarks."""
        rows = []
        for (biomarker, channel), reason in self.missing.items():
            if channel in channels:
                rows.append((biomarker, channel, reason, True))
        for biomarker, channel, text in self.remarks:
            if channel in channels:
                rows.append((biomarker, channel, text, False))
        return pd.DataFrame(rows, columns=["biomarker", "channel", "note", "missing"])

    def usable_time(self, channels: Sequence[str]) -> pd.DataFrame:
        """The table `usable` for these channels."""
        rows = [
            (name, self.usable[name], self.artifacts) for name in channels if name in self.usable
        ]
        return pd.DataFrame(rows, columns=["channel", "share", "artifacts"])


def begin_survey(measure: Measure, clip: Clip, montage: Montage) -> Survey:
    """A survey with what holds for any measure: the missing channels, and the clip's notes."""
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
    """Why a channel of these leads has no epoch of so many seconds, naming the setting for that."""
    if clip.excluding:
        what = "the usable time"
        length = spans.total(clip.measurable(leads))
    else:
        what = "the clip" if len(clip.stretches) < 2 else "the longest stretch between gaps"
        length = max((spans.total([stretch]) for stretch in clip.stretches), default=0)
        if length >= seconds:
            return f"the signal stops or saturates in every epoch ({setting}: {seconds:g})"
    return f"{what} ({length:.4g} s) is shorter than one epoch ({setting}: {seconds:g})"
