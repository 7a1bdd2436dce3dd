"""What all families' jobs share: their share of a clip, and notes on what they cannot measure."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from iessflow.catalog import of_family
from iessflow.eeg import spans
from iessflow.eeg.clip import Clip, reopen_clip
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Span
from iessflow.files import atomic, read_json

Tables = dict[str, list[pd.DataFrame]]
T = TypeVar("T")


class Share(NamedTuple):
    """Some channels, and one of `shards` consecutive runs of their epochs."""

    channels: Sequence[str]
    shard: int = 0
    shards: int = 1

    def of(self, epochs: Sequence[T]) -> list[tuple[int, T]]:
        first, last = (len(epochs) * edge // self.shards for edge in (self.shard, self.shard + 1))
        return list(enumerate(epochs))[first:last]


@dataclass
class Survey:
    """What a family can measure in a clip. A header is enough to make one."""

    biomarkers: list[str]
    channels: Sequence[str]
    montage: Montage = field(default_factory=Montage)
    epochs: list[Span] = field(default_factory=list)
    missing: dict[tuple[str, str], str] = field(default_factory=dict)
    remarks: list[tuple[str, str, str]] = field(default_factory=list)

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

    def remark_on_lowpass(self, highest: float, biomarkers: Iterable[str] = ()) -> None:
        for channel in self.montage.channels:
            if (lowpass := self.montage.lowpass(channel)) and lowpass < highest:
                text = f"the header's {lowpass:g} Hz low-pass cuts into the band"
                self.remark(text, biomarkers, channel)

    def notes(self, channels: Sequence[str]) -> pd.DataFrame:
        rows = [(*key, reason, True) for key, reason in self.missing.items()]
        rows += [(*remark, False) for remark in self.remarks]
        return pd.DataFrame(
            [row for row in rows if row[1] in channels],
            columns=["biomarker", "channel", "note", "missing"],
        )


def begin_survey(family: str, clip: Clip, channels: Sequence[str], montage: Montage) -> Survey:
    survey = Survey(of_family(family), channels, montage)
    if not clip.stretches:
        survey.rule_out("the clip holds no signal: it lies in a gap or a BAD annotation")
    for channel, reason in montage.missing.items():
        survey.rule_out(reason, channel=channel)
    for note in (*clip.notes, montage.note):
        survey.remark(note)
    return survey


def too_short(clip: Clip, seconds: float, setting: str) -> str:
    longest = max((spans.total([stretch]) for stretch in clip.stretches), default=0)
    what = "the clip" if len(clip.stretches) < 2 else "the longest stretch between gaps"
    return f"{what} ({longest:.4g} s) is shorter than one epoch ({setting}: {seconds:g})"


def run(
    measure: Callable[[Clip, Any, Share], tuple[Survey, Tables]],
    settings: Any,
    job: Mapping[str, Any],
    paths: tuple[str, str],
    output: str,
) -> None:
    """Measure a share of the clip in `paths` (EEG and quality record), and save the tables."""
    quality, share = read_json(paths[1]), Share(**job["share"])
    tables: Tables = {}
    if quality["problem"]:
        survey = Survey(of_family(job["family"]), share.channels)
        survey.rule_out(quality["problem"])
    else:
        clip = reopen_clip(paths[0], job["choice"], quality)
        survey, tables = measure(clip, settings, share)
    with atomic(output, folder=True) as folder:
        for name, frames in (tables | {"notes": [survey.notes(share.channels)]}).items():
            if filled := [frame for frame in frames if len(frame)]:
                pd.concat(filled, ignore_index=True).to_parquet(folder / f"{name}.parquet")
