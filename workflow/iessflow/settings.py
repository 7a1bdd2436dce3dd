"""The settings. Defaults, validation, the schema and the reference page all come from here.

Each measure brings its own section.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    create_model,
    model_validator,
)

from iessflow.files import codec
from iessflow.measures import BUILT_IN
from iessflow.sections import Count, Section, any_case


def _whole_if_digits(given: Any) -> Any:
    return int(given) if given in ("1", "50", "60") else given


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, str | Path) else given


def _known_encoding(name: str) -> str:
    codec(name)
    return name


ANALYSES = (*BUILT_IN, "based")
State = Literal["sleep", "awake"]
Session = Annotated[str, any_case("pre", "post", "any")]


class Eeg(Section):
    channel_names: dict[str, str] = {}
    """Your own renaming, from a label in the file to a 10-20 name, or to `ignore`."""
    unit: Literal["uV", "mV", "V", "nV"] = "uV"
    """The unit of channels whose header gives none."""
    reference: Annotated[str, any_case("auto", "none")] = "auto"
    """The electrode that is flat because it is the recording's reference, or `none`. `auto`
    accepts Fz, Cz or Pz when it is the only flat channel."""


class Artifacts(Section):
    exclude: bool = False
    """Measure MSE, BMSE and HFOs on [usable seconds](artifacts.md) alone. The papers do not."""
    sd: float = Field(default=7.5, gt=0)
    """For PAC and the BASED network, a sample is an artifact if it is further from its channel's
    mean than this many SD..."""
    microvolts: float = Field(default=200, ge=0)
    """...and further than this."""
    margin_seconds: float = Field(default=0.9, ge=0, le=60)
    """How far an artifact is widened on each side."""


class Network(Section):
    temporal_kernel_seconds: float = Field(default=0.5, ge=0.05, le=2)
    """Length of the first convolution. Assumed, from EEGNet, as is the rest of this section."""
    third_kernel: int = Field(default=16, ge=1, le=64)
    """Length of the third convolution, in pooled samples."""
    pools: tuple[Annotated[int, Field(ge=1, le=16)], Annotated[int, Field(ge=1, le=16)]] = (4, 8)
    """Sizes of the two average poolings."""
    activation: Literal["elu", "relu"] = "elu"
    """The activation before each pooling."""


class Based(Section):
    epochs: Count = 300
    """Training epochs."""
    folds: int = Field(default=5, ge=2)
    """Folds of each cross-validation."""
    repeats: Count = 10
    """Repeats of each cross-validation."""
    batch_size: int = Field(default=16, ge=2)
    """Segments per training step."""
    learning_rate: float = Field(default=0.001, gt=0)
    """Adam's step size. Assumed."""
    sfreq: int = Field(default=256, ge=100, le=1000)
    """The one rate, in Hz, for the whole cohort. Slower recordings are left out."""
    scaling: Literal["zscore", "fixed"] = "zscore"
    """Z-score each segment's channels, or divide by 100 µV, which keeps amplitude."""
    network: Network = Field(default_factory=Network)
    model: Path | None = None
    """A saved model to score with. No network is then trained."""
    gpu: bool = False
    """Ask SLURM for a GPU for each training job. A GPU that is present is always used."""


class OnColumn(Section):
    column: str
    """A column of either sheet."""

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_name(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str) else given

    def _needs(self, levels: list[str], session: str) -> list[tuple[str, list[str]]]:
        """The columns that the sheets must have, and the levels in each."""
        named = [] if session in ("pre", "any") else [session]  # every study can answer those two
        return [(self.column, levels), ("session", named)]


class Comparison(OnColumn):
    levels: list[str] | None = None
    """The levels to compare, the reference first. By default all of them, pair by pair."""
    paired: bool | None = None
    """Compare within patients. By default, if most patients have both levels."""
    session: Session = "pre"
    """The session to use, or `any`. Ignored when `column` is `session`."""
    state: State | Literal["any"] = "sleep"
    """The state to use, or `any`. Ignored when `column` is `state`."""

    @property
    def needs(self) -> list[tuple[str, list[str]]]:
        return self._needs(self.levels or [], self.session)


class Task(OnColumn):
    positive: str | None = None
    """The level that counts as positive. By default `yes`, or else the last in sorted order."""
    session: Session = "pre"
    """The session whose EEG predicts it."""

    @property
    def needs(self) -> list[tuple[str, list[str]]]:
        return self._needs([self.positive] if self.positive else [], self.session)


class Prediction(Section):
    tasks: list[Task] = []
    """Two-level columns to predict, beside the standard tasks. A column's name is enough."""
    state: State = "sleep"
    """The state whose recordings are used."""
    folds: int = Field(default=5, ge=2)
    """Folds of the cross-validation; fewer if the smaller group has fewer patients."""
    repeats: Count = 5
    """Repeats of the cross-validation."""
    permutations: int = Field(default=999, ge=19)
    """Permutations behind each p."""
    folds_file: Path | None = None
    """Your own folds: a sheet with `subject`, `fold` and, optionally, `repeat` and `task`."""
    models: Path | None = None
    """A saved model, or a folder of them, to validate on this cohort."""
    benchmark: Literal["iesseeg"] | None = None
    """Set the AUCs beside those that were published for [this cohort](iesseeg.md)."""


class Clips(Section):
    seconds: float = Field(default=1200, ge=30)
    """Length of a [proposed clip](nights.md)."""
    count: Count = 2
    """Clips to propose per file and state."""


class Viewer(Section):
    files: Annotated[int, Field(ge=0)] | Literal["all"] | list[str] = 20
    """The files that get a page: so many, `all`, or those of a list of subjects or recordings."""
    edits: Path | None = None
    """A folder of [readers' clips](viewer.md#changing-clips), saved from the viewer."""


class Jobs(Section):
    channels: Count | Literal["all"] = "all"
    """Channels per job."""
    epoch_shards: int = Field(default=1, ge=1, le=1000)
    """Jobs that share a channel's epochs."""


class General(Section):
    format_version: Annotated[Literal[1], BeforeValidator(_whole_if_digits)] = 1
    """The version of this file's format and of the sheets'."""
    recordings: Path | None = None
    """The recordings sheet. Give this, `bids` or `biomarker_table`."""
    participants: Path | None = None
    """The participants sheet."""
    bids: Path | None = None
    """A BIDS dataset, in place of the sheets."""
    biomarker_table: Path | None = None
    """A table of biomarkers, in place of EEG."""
    results: Path = Path("results")
    """The folder for all output."""
    analyses: list[Annotated[str, any_case(*ANALYSES)]] | None = Field(default=None, min_length=1)
    """What to compute: names of [measures](measures.md), your own too, and `based`. By default all
    that the data allow."""
    own_measures: Annotated[list[Path], BeforeValidator(_listed)] = []
    """Python files with [measures of your own](own-measures.md). They are run as they are."""
    line_frequency: Annotated[Literal["auto", 50, 60], BeforeValidator(_whole_if_digits)] = "auto"
    """Mains frequency in Hz; `auto` finds it in each recording's spectrum."""
    unreadable: Literal["stop", "skip"] = "stop"
    """Whether an unreadable file holds back all cohort results, or is listed as left out."""
    simulated: bool = False
    """Label all output as simulated. The demo's own files are recognised without it."""
    seed: int = Field(default=0, ge=0)
    """Seeds folds, permutations, bootstraps and training."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The code page of sheets and settings that are not in UTF-8 or UTF-16, such as `gbk` or
    `shift_jis`. By default Windows-1252, with a warning."""
    columns: dict[str, str] = {}
    """Renames the sheets' columns, from yours to iessflow's."""
    values: dict[str, dict[str, str]] = {}
    """Renames values, per (renamed) column, from yours to iessflow's."""
    eeg: Eeg = Field(default_factory=Eeg)
    artifacts: Artifacts = Field(default_factory=Artifacts)
    based: Based = Field(default_factory=Based)
    covariates: Annotated[list[str], BeforeValidator(_listed)] | None = None
    """Columns that unpaired comparisons are [adjusted](statistics.md#age) for, beside the plain
    result. By default `age_months`, if the sheets have it; `[]` for none."""
    comparisons: list[Comparison] = []
    """Comparisons of your own, beside the standard three. A column's name alone is enough."""
    prediction: Prediction = Field(default_factory=Prediction)
    clips: Clips = Field(default_factory=Clips)
    viewer: Viewer = Field(default_factory=Viewer)
    jobs: Jobs = Field(default_factory=Jobs)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(s is not None for s in (self.recordings, self.bids, self.biomarker_table)) != 1:
            raise ValueError("give exactly one of 'recordings', 'bids' and 'biomarker_table'")
        return self


if TYPE_CHECKING:

    class Settings(General):
        def __getattr__(self, measure: str) -> Any: ...

else:
    Settings = create_model(
        "Settings",
        __base__=General,
        **{name: (m.settings, Field(default_factory=m.settings)) for name, m in BUILT_IN.items()},
    )
