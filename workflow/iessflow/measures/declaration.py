"""What a measure says about itself. Its rule, jobs, settings, checks and docs follow from that.

A measure's folder holds:

- `__init__.py`, with its `MEASURE`. Planning imports it, so it must not import NumPy.
- `compute.py`, with `survey(clip, settings)`, which says from a header what can be measured, and
  `measure(clip, settings, share)`, which gives tables by channel and epoch.
- `summary.py`, with `values(tables, names)`, which reduces those to one value per channel, and
  `epochs(tables, names, settings)`, which gives tables with a column per biomarker and the
  `channel`, `epoch`, `onset` and `seconds`. It may have an
  `amend(tables, settings, outside)` for what the tables need from outside their recording. These
  get every table that `features` declares, though some may have no rows.
"""

import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, Literal, NamedTuple

from iessflow.sections import Section

Scale = Literal["linear", "log", "log1p"]
SAMPLES, CURVE = (
    "float32 list",
    "float64 list",
)  # types of a column, beside str, int, float and bool
Columns = Mapping[str, type | str]
PER_EPOCH: Columns = {"channel": str, "epoch": int, "onset": float}


class Feature(NamedTuple):
    """One of a measure's tables in `features/`."""

    content: str
    columns: Columns


class Biomarker(NamedTuple):
    label: str
    unit: str
    scale: Scale = "linear"  # on which it is roughly symmetric
    meaning: str = ""
    measure: str = "own"
    per_channel: bool = True  # if not, the summary gives every channel the head's value


class Cost(NamedTuple):
    """What a cluster is asked for: megabytes at least, and both per megabyte of EEG."""

    memory: float = 600
    memory_per_megabyte: float = 15
    minutes_per_megabyte: float = 0.1

    def megabytes_for(self, eeg_megabytes: float) -> float:
        """A long clip is measured in blocks, so this has a ceiling."""
        return min(2000, self.memory + self.memory_per_megabyte * eeg_megabytes)

    def minutes_for(self, eeg_megabytes: float) -> float:
        return self.minutes_per_megabyte * eeg_megabytes


@dataclass(frozen=True)
class Measure:
    name: str
    title: str
    order: int  # in tables and figures
    biomarkers: Mapping[str, Biomarker]
    channels: Sequence[str]
    settings: type[Section]
    methods: Callable[[Any, Any], str]  # from its own section, and from all settings
    references: Mapping[str, str] = field(default_factory=dict)  # by how `methods` cites them
    features: Mapping[str, Feature] = field(default_factory=dict)
    cautions: Callable[[Any], Iterable[str]] = lambda settings: ()
    cost: Cost = field(default_factory=Cost)
    # `published` is the detector of Mostaghimi et al., under either value of artifacts.exclude.
    artifacts: Literal["by setting", "excluded", "published"] = "by setting"
    over_channels: Literal["mean", "median"] = "mean"  # gives the channel `all`
    # In prediction: part of the model `combined`, of `established`, or on its `own` alone.
    role: Literal["combined", "established", "own"] = "combined"
    divisible: bool = True  # among jobs, by channel and epoch
    columns: tuple[str, ...] = ()  # of the sheet, that it reads beside the clip's
    scored: bool = False  # `measure_scored` also takes the minutes behind a BASED score
    read_later: Sequence[str] = ()  # settings that only the summary reads
    incidental: Sequence[str] = ()  # settings that a saved model need not share
    file: str = ""  # of a user's own measure
    source: str = ""  # a digest of that file, and of the modules beside it that it imports

    def module(self, name: Literal["compute", "summary"]) -> ModuleType:
        return importlib.import_module(f"{self.home}.{name}")

    @property
    def home(self) -> str:
        return self.settings.__module__

    @property
    def rule(self) -> str:
        return self.name

    def section(self, settings: Any) -> Section:
        found: Section = getattr(settings, self.name)
        return found

    def argument(self, section: Any) -> Any:
        """What its `survey` and `measure` take beside the clip."""
        return section

    def excludes_artifacts(self, settings: Any) -> bool:
        by_setting = self.artifacts == "by setting" and settings.artifacts.exclude
        return bool(by_setting or self.artifacts == "excluded")

    def measurement(self, settings: Any) -> dict[str, Any]:
        """The settings on which its values depend."""
        artifacts = {
            "by setting": {"exclude": settings.artifacts.exclude},
            "published": settings.artifacts.plain("exclude"),
            "excluded": {},
        }
        own = self.section(settings).plain(*self.read_later, *self.incidental)
        return {self.name: own, "artifacts": artifacts[self.artifacts]}


def band_text(edges: tuple[float, float]) -> str:
    return f"{edges[0]:g}-{edges[1]:g}"


def mains_text(settings: Any) -> str:
    if settings.line_frequency == "auto":
        return "each recording's mains frequency, where one was found"
    return f"{settings.line_frequency} Hz"
