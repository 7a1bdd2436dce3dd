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
# Types of a column, beside str, int, float and bool.
SAMPLES = "float32 list"
CURVE = "float64 list"
Columns = Mapping[str, type | str]
PER_EPOCH: Columns = {"channel": str, "epoch": int, "onset": float}


class Feature(NamedTuple):
    """One of a measure's tables in `features/`."""

    content: str
    columns: Columns


class Biomarker(NamedTuple):
    """How one of a measure's values is named and shown in tables, figures and docs."""

    label: str
    unit: str
    scale: Scale = "linear"  # on which it is roughly symmetric
    meaning: str = ""
    measure: str = "own"
    per_channel: bool = True  # if not, the summary gives every channel the head's value
    # Its events count at one channel each, whichever are there. See `summaries.sharing`.
    shared_out: bool = False


class Cost(NamedTuple):
    """What a cluster is asked for: megabytes at least, and both per megabyte of EEG."""

    memory: float = 600
    memory_per_megabyte: float = 15
    minutes_per_megabyte: float = 0.1

    def megabytes_for(self, eeg_megabytes: float) -> float:
        """The memory for a job. A long clip is measured in blocks, so this has a ceiling."""
        return min(2000, self.memory + self.memory_per_megabyte * eeg_megabytes)

    def minutes_for(self, eeg_megabytes: float) -> float:
        """The time that a job takes on so much EEG."""
        return self.minutes_per_megabyte * eeg_megabytes


@dataclass(frozen=True)
class Measure:
    """The declaration of a measure: its biomarkers, settings, tables and Methods text."""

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
        """The measure's `compute.py` or `summary.py`, which are imported only when needed."""
        return importlib.import_module(f"{self.home}.{name}")

    @property
    def home(self) -> str:
        """The name of the measure's package, such as 'iessflow.measures.mse'."""
        return self.settings.__module__

    @property
    def rule(self) -> str:
        """The name of its Snakemake rule."""
        return self.name

    def section(self, settings: Any) -> Section:
        """Its part of a study's settings."""
        section: Section = getattr(settings, self.name)
        return section

    def argument(self, section: Any) -> Any:
        """What its `survey` and `measure` take beside the clip."""
        return section

    def excludes_artifacts(self, settings: Any) -> bool:
        """Whether it leaves out movement and muscle under a study's settings."""
        by_setting = self.artifacts == "by setting" and settings.artifacts.exclude
        return bool(by_setting or self.artifacts == "excluded")

    def measurement(self, settings: Any) -> dict[str, Any]:
        """The settings on which its values depend."""
        artifacts = {
            "by setting": {"exclude": settings.artifacts.exclude},
            "published": settings.artifacts.plain("exclude"),
            "excluded": {},
        }
        heartbeat = {"heartbeat": settings.artifacts.heartbeat}
        section = self.section(settings).plain(*self.read_later, *self.incidental)
        return {self.name: section, "artifacts": artifacts[self.artifacts] | heartbeat}


def band_text(edges: tuple[float, float]) -> str:
    """A band as the Methods text writes it.

    >>> band_text((0.5, 50.0))
    '0.5-50'
    """
    return f"{edges[0]:g}-{edges[1]:g}"


def mains_text(settings: Any) -> str:
    """How the Methods text names the frequency of the mains notch."""
    if settings.line_frequency == "auto":
        return "each recording's mains frequency, where one was found"
    return f"{settings.line_frequency} Hz"
