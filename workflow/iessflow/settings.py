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


def _as_texts(given: Any) -> Any:
    """Codes are compared as text, though YAML reads 999 as a number."""
    if isinstance(given, dict):
        return {str(key): str(value) for key, value in given.items()}
    return [str(code) for code in (given if isinstance(given, list) else [given])]


def _known_encoding(name: str) -> str:
    codec(name)
    return name


ANALYSES = (*BUILT_IN, "based")
State = Literal["sleep", "awake"]
Session = Annotated[str, any_case("pre", "post", "any")]


class Eeg(Section):
    channel_names: dict[str, str] = {}
    """Translates channel labels that iessflow does not know to 10-20 names, to `ECG` or to
    `ignore`, as in `{X1: Fp1}`."""
    unit: Literal["uV", "mV", "V", "nV"] = "uV"
    """The unit of channels whose header gives none."""
    reference: Annotated[str, any_case("auto", "none", "linked ears")] = "auto"
    """The electrode that the EEG was recorded against, or `linked ears`, or `none`. If the file
    lacks that electrode, it is rebuilt. If its channel is flat, that is no fault. `auto` takes the
    reference from a BIDS sidecar, and accepts Fz, Cz or Pz if that is the only flat channel."""
    polarity: Literal["normal", "reversed"] = "normal"
    """`reversed` turns over files that were [stored upside down](faults.md#polarity). The sheet's
    column `polarity` overrules it."""
    lowpass: float | None = Field(default=None, gt=0)
    """The recordings' true low-pass in Hz, in place of the one in their headers, which may be
    that of the screen."""
    stage_names: Annotated[dict[str, str], BeforeValidator(_as_texts)] = {}
    """Translates labels of [sleep stages](nights.md#sleep-stages) that iessflow does not know to
    `awake`, `sleep`, `N1`, `N2`, `N3`, `REM`, `other` or `ignore`, as in `{0: awake, 2: N2}`."""


class Artifacts(Section):
    exclude: bool = False
    """Leave movement and other [artifacts](artifacts.md) out of MSE, BMSE and HFOs. The papers left
    them in."""
    heartbeat: Literal["keep", "remove"] = "keep"
    """`remove` subtracts the [heartbeat](faults.md#the-heartbeat) before every measure. The papers
    kept it. It never counts as a spike."""
    sd: float = Field(default=7.5, gt=0)
    """For PAC and the BASED network, a sample is an artifact if it lies more than this many SD from
    its channel's mean, and also beyond `artifacts.microvolts`."""
    microvolts: float = Field(default=200, ge=0)
    """The distance from the channel's mean, in µV, that such an artifact must also exceed."""
    margin_seconds: float = Field(default=0.9, ge=0, le=60)
    """Seconds that are also left out on each side of such an artifact."""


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
    """How many times each training of the [BASED network](based.md) passes over the data."""
    folds: int = Field(default=5, ge=2)
    """The number of parts into which the data are divided, to be held out in turn."""
    repeats: Count = 10
    """How many times that cross-validation is repeated."""
    batch_size: int = Field(default=16, ge=2)
    """Segments per training step."""
    learning_rate: float = Field(default=0.001, gt=0)
    """The step size of the Adam optimiser. Assumed."""
    sfreq: int = Field(default=256, ge=100, le=1000)
    """The sampling rate, in Hz, at which the network reads every recording. Recordings that were
    sampled more slowly are left out."""
    scaling: Literal["zscore", "fixed"] = "zscore"
    """`zscore` standardises each channel of each segment, which removes its amplitude. `fixed`
    divides by 100 µV, which keeps it."""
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
    """The column's values to compare, the reference first, such as `[ACTH, VGB]`. By default every
    pair of values is compared."""
    paired: bool | None = None
    """Whether to compare each patient with themselves. By default this is done if most patients
    have recordings with both values."""
    session: Session = "pre"
    """The session to use, or `any`. Ignored when `column` is `session`."""
    state: State | Literal["any"] = "sleep"
    """The state to use, or `any`. Ignored when `column` is `state`."""

    @property
    def needs(self) -> list[tuple[str, list[str]]]:
        return self._needs(self.levels or [], self.session)


class Task(OnColumn):
    positive: str | None = None
    """The column's value that counts as positive. By default `yes`, or else the last value in
    sorted order."""
    session: Session = "pre"
    """The session whose EEG is used for the prediction."""

    @property
    def needs(self) -> list[tuple[str, list[str]]]:
        return self._needs([self.positive] if self.positive else [], self.session)


class Prediction(Section):
    tasks: list[Task] = []
    """Further columns to [predict](prediction.md), such as `[relapse]`. Each must have two
    values."""
    state: State = "sleep"
    """The state whose recordings are used."""
    folds: int = Field(default=5, ge=2)
    """Folds of the cross-validation; fewer if the smaller group has fewer patients."""
    repeats: Count = 5
    """Repeats of the cross-validation."""
    permutations: int = Field(default=999, ge=19)
    """How many times the data are shuffled to find each p value."""
    hold_out: Literal["patient", "site"] = "patient"
    """`site` validates each model on [hospitals that it never saw](sites.md#prediction), one at a
    time, in place of random folds."""
    folds_file: Path | None = None
    """Your own folds: a sheet with `subject`, `fold` and, optionally, `repeat` and `task`."""
    models: Path | None = None
    """A saved model, or a folder of them, to validate on this cohort."""
    benchmark: Literal["iesseeg"] | None = None
    """`iesseeg` shows your AUCs beside those published for the [IESSEEG cohort](iesseeg.md)."""


class Clips(Section):
    seconds: float = Field(default=1200, ge=30)
    """Length of a [proposed clip](nights.md), in seconds."""
    count: Count = 2
    """Clips to propose per file and state."""
    seizure_margin_seconds: float = Field(default=300, ge=0)
    """How far a proposed clip stays from an annotated seizure or spasm. The default is our own."""


class Viewer(Section):
    files: Annotated[int, Field(ge=0)] | Literal["all"] | list[str] = 20
    """Which EEG files get a page in the [viewer](viewer.md): a number of files, `all`, or a list of
    subjects or recordings."""
    edits: Path | None = None
    """A folder of [readers' clips](viewer.md#changing-clips), saved from the viewer."""
    blind: bool = False
    """Whether every page [hides our suggestion and marks](viewer.md#scoring-blind) until its reader
    has given a score."""
    minutes: int = Field(default=86, ge=30, le=720)
    """How many minutes of a file's EEG its page holds in full. An hour takes about 12 MB."""


class Jobs(Section):
    channels: Count | Literal["all"] = "all"
    """To divide a recording among [several jobs](cluster.md), the number of channels for each."""
    epoch_shards: int = Field(default=1, ge=1, le=1000)
    """To divide a recording by time, the number of jobs that share each channel's epochs."""


class General(Section):
    format_version: Annotated[Literal[1], BeforeValidator(_whole_if_digits)] = 1
    """The version of this file's format and of the sheets'."""
    recordings: Path | None = None
    """The recordings sheet. Give this, `bids`, `biomarker_table` or `sites`."""
    participants: Path | None = None
    """The participants sheet."""
    ratings: Path | None = None
    """A sheet of [several raters' BASED scores](raters.md)."""
    bids: Path | None = None
    """A BIDS dataset, in place of the sheets."""
    biomarker_table: Path | None = None
    """A table of biomarkers, in place of EEG."""
    sites: dict[str, Path] | None = Field(default=None, min_length=1)
    """[Hospitals' exports](sites.md) to pool, in place of sheets: a name for each folder, as in
    `{Bern: exports/bern, Lyon: exports/lyon}`."""
    results: Path = Path("results")
    """The folder for all output."""
    analyses: list[Annotated[str, any_case(*ANALYSES)]] | None = Field(default=None, min_length=1)
    """The [measures](measures.md) to compute, such as `[mse, pac]`. You can also name your own
    measures, and `based` for the network. By default, all that the data allow."""
    own_measures: Annotated[list[Path], BeforeValidator(_listed)] = []
    """Python files with [measures of your own](own-measures.md). Their code is run, so name only
    files that you trust."""
    line_frequency: Annotated[Literal["auto", 50, 60], BeforeValidator(_whole_if_digits)] = "auto"
    """Mains frequency in Hz; `auto` finds it in each recording's spectrum."""
    unreadable: Literal["stop", "skip"] = "stop"
    """What to do if an EEG file cannot be read. With `stop`, no result for the cohort is built.
    With `skip`, the study goes on and lists the file as left out."""
    simulated: bool = False
    """Label all output as simulated. The demo's own files are recognised without it."""
    seed: int = Field(default=0, ge=0)
    """The random seed for folds, permutations, bootstraps and training."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The code page of sheets and settings that are not in UTF-8 or UTF-16, such as `gbk` or
    `shift_jis`. By default Windows-1252, with a warning."""
    columns: dict[str, str] = {}
    """Translates your sheets' column names to iessflow's, as in `{Outcome: response}`."""
    values: dict[str, dict[str, str]] = {}
    """Translates your sheets' values to iessflow's, as in `{response: {seizure free: responder}}`.
    Use the column's name after any translation by `columns`."""
    missing_values: Annotated[list[str], BeforeValidator(_as_texts)] = []
    """The codes by which your sheets mean "unknown", such as `[999, -99, UNK]`."""
    eeg: Eeg = Field(default_factory=Eeg)
    artifacts: Artifacts = Field(default_factory=Artifacts)
    based: Based = Field(default_factory=Based)
    covariates: Annotated[list[str], BeforeValidator(_listed)] | None = None
    """The columns that comparisons between groups are [adjusted](statistics.md#age) for. The
    unadjusted result is given too. By default `age_months`, if the sheets have it; `[]` for
    none."""
    comparisons: list[Comparison] = []
    """Further columns to [compare by](getting-started.md#your-own-comparisons), such as
    `[etiology]`. Group, response and session are always compared."""
    primary: Annotated[list[str], BeforeValidator(_listed)] = []
    """The biomarkers of [your own hypothesis](replication.md#your-own-hypothesis), such as
    `[pac_mi]`. They are corrected among themselves, and the rest are labelled exploratory."""
    prediction: Prediction = Field(default_factory=Prediction)
    clips: Clips = Field(default_factory=Clips)
    viewer: Viewer = Field(default_factory=Viewer)
    jobs: Jobs = Field(default_factory=Jobs)

    @property
    def reads_eeg(self) -> bool:
        """Whether the study has EEG files, and not only values."""
        return not (self.biomarker_table or self.sites)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = (self.recordings, self.bids, self.biomarker_table, self.sites)
        if sum(source is not None for source in sources) != 1:
            raise ValueError(
                "give exactly one of 'recordings', 'bids' and 'biomarker_table', or 'sites'"
            )
        if self.sites and self.participants:
            raise ValueError("'sites' bring their own patients, so give no 'participants'")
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
