"""What the jobs on one recording are told. Planning makes these, so they need no NumPy."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from iessflow.measures.declaration import Measure
from iessflow.readers.hfos import HfoVerdict
from iessflow.readers.spikes import SpikeVerdict
from iessflow.sheets.rows import Row

T = TypeVar("T")
CLIP_COLUMNS = ("start", "duration", "annotation", "bad_channels", "bad_spans")


def file_choice(
    rows: Sequence[Row], settings: Any, hypnogram: Sequence[Any] = ()
) -> dict[str, Any]:
    """As `clip_choice`, for all of the file of these rows, whichever clips they pick."""
    polarity = next((row.polarity for row in rows if row.polarity), "")
    choice = clip_choice({"polarity": polarity}, settings)
    choice["eeg"] |= _staging(settings, hypnogram)
    return choice


def _staging(settings: Any, hypnogram: Sequence[Any]) -> dict[str, Any]:
    return {"stage_names": settings.eeg.stage_names, "hypnogram": list(map(list, hypnogram))}


def clip_choice(
    row: Mapping[str, Any], settings: Any, hypnogram: Sequence[Any] = ()
) -> dict[str, Any]:
    """The cells that pick a clip and its channels, and the settings for reading it.

    `hypnogram` holds the annotations of the one that the sheet names for the file.
    """
    eeg = settings.eeg.plain("stage_names")
    eeg["polarity"] = Row(row).polarity or eeg["polarity"]
    if row.get("annotation"):  # no other clip depends on the stages
        eeg |= _staging(settings, hypnogram)
    return {name: row.get(name) for name in CLIP_COLUMNS} | {
        "eeg": eeg,
        "artifacts": settings.artifacts.plain("exclude"),
        "line_frequency": settings.line_frequency,
    }


class Share(NamedTuple):
    """Some channels, and one of `shards` consecutive runs of their epochs."""

    channels: Sequence[str]
    shard: int = 0
    shards: int = 1

    @property
    def name(self) -> str:
        return f"{self.channels[0]}_to_{self.channels[-1]}_{self.shard + 1}_of_{self.shards}"

    def of(self, epochs: Sequence[T]) -> list[tuple[int, T]]:
        """This share's epochs, each with its number among them all."""
        first, last = (len(epochs) * edge // self.shards for edge in (self.shard, self.shard + 1))
        return list(enumerate(epochs))[first:last]


class Method(NamedTuple):
    """How a measure is computed: all that its values depend on, beside the clip and the code."""

    measure: str
    settings: dict[str, Any]
    exclude_artifacts: bool
    scored_minutes: bool = False  # it measures just the five minutes behind a BASED score
    based_start: float | None = None  # where those begin, if the measure asks

    @classmethod
    def of(cls, measure: Measure, settings: Any, based_start: float | None) -> "Method":
        return cls(
            measure.name,
            measure.section(settings).plain(*measure.read_later),
            measure.excludes_artifacts(settings),
            based_start=based_start if "based_start" in measure.columns else None,
        )


class Part(NamedTuple):
    """One share of one measure of a clip, and the folder in which it is stored."""

    method: Method
    share: Share
    folder: str


class Outside(NamedTuple):
    """What a recording's summary depends on beside its EEG and the settings."""

    spike_verdicts: Sequence[SpikeVerdict] = ()
    hfo_verdicts: Sequence[HfoVerdict] = ()
    review_begun: bool = False  # of HFOs, in any recording: one with no events then has a rate of 0
    fewest_pac_epochs: int | None = None  # of any recording, under `pac.epochs: min`
