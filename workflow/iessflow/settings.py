"""Every setting. Defaults, validation, the schema and the reference page all come from here."""

import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from iessflow.files import codec


def _rising(edges: tuple[float, float]) -> tuple[float, float]:
    if not 0 < edges[0] < edges[1]:
        raise ValueError("give a lower and then a higher number, both above 0")
    return edges


def _below_nyquist(edges: tuple[float, float]) -> tuple[float, float]:
    if edges[1] > 98:
        raise ValueError("this analysis runs at 200 Hz, so its bands must end at 98 Hz or less")
    return edges


def _whole_if_digits(given: Any) -> Any:
    return int(given) if given in ("1", "50", "60") else given


def _known_encoding(name: str) -> str:
    codec(name)
    return name


def _choices(annotation: Any) -> Iterator[str]:
    """The words of every Literal in a type."""
    for argument in get_args(annotation):
        yield from [argument] if isinstance(argument, str) else _choices(argument)


def _respelled(given: Any, *choices: str) -> Any:
    if isinstance(given, list):
        return [_respelled(item, *choices) for item in given]
    if not isinstance(given, str):
        return given
    typed = unicodedata.normalize("NFKC", given).strip().casefold().replace("μ", "u")
    return next((choice for choice in choices if choice.casefold() == typed), given)


def _any_case(*keywords: str) -> BeforeValidator:
    """For a setting that takes free text beside these words."""
    return BeforeValidator(lambda given: _respelled(given, *keywords))


Band = Annotated[tuple[float, float], AfterValidator(_rising), AfterValidator(_below_nyquist)]
Scale = Annotated[int, Field(ge=1, le=256)]
Scales = Annotated[tuple[Scale, Scale], AfterValidator(_rising)]
Count = Annotated[int, Field(ge=1)]
State = Literal["sleep", "awake"]
Session = Annotated[str, _any_case("pre", "post", "any")]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        validate_default=True,
        defer_build=True,  # a job builds only the section that it uses
    )

    @field_validator("*", mode="before")
    @classmethod
    def _choices_in_any_case(cls, given: Any, info: ValidationInfo) -> Any:
        return _respelled(given, *_choices(cls.model_fields[str(info.field_name)].annotation))

    def plain(self, *without: str) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude=set(without))


class Eeg(Section):
    channel_names: dict[str, str] = {}
    """Your own renaming, from a label in the file to a 10-20 name, or to `ignore`."""
    unit: Literal["uV", "mV", "V", "nV"] = "uV"
    """The unit of channels whose header gives none."""
    reference: Annotated[str, _any_case("auto", "none")] = "auto"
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


class BandScales(Section):
    gamma: Scales = (1, 8)
    """First and last scale of `ci_gamma`. Assumed, as are the other edges."""
    beta: Scales = (8, 20)
    """The same for `ci_beta`."""
    alpha: Scales = (20, 32)
    """The same for `ci_alpha`."""
    theta: Scales = (32, 64)
    """The same for `ci_theta`."""
    delta: Scales = (64, 256)
    """The same for `ci_delta`."""


class Mse(Section):
    epoch_seconds: float = Field(default=600, ge=2, le=3600)
    """Length of an epoch."""
    m: int = Field(default=2, ge=1, le=10)
    """Template length. Assumed."""
    r: float = Field(default=0.15, gt=0, le=2)
    """Tolerance, as a fraction of the epoch's SD. Assumed."""
    r_per_scale: bool = False
    """Take the SD again at each scale."""
    notch_q: float = Field(default=30, ge=1, le=100)
    """Quality factor of the mains notch. Assumed."""
    band_scales: BandScales = Field(default_factory=BandScales)
    area: Literal["trapezoid", "sum"] = "trapezoid"
    """How a band's complexity index is taken from the curve. Assumed."""


class Pac(Section):
    epoch_seconds: float = Field(default=6, ge=1, le=600)
    """Length of an epoch."""
    epochs: Count | Literal["all", "min"] = 79
    """Clean epochs used from each clip: a number, `all`, or `min` for the cohort's smallest
    count."""
    min_epochs: Count = 10
    """A clip with fewer clean epochs is `n/a`."""
    phase_band: Band = (3, 4)
    """Passband that gives the phase, in Hz."""
    amplitude_band: Band = (35, 70)
    """Passband that gives the amplitude, in Hz."""
    notch_width: float = Field(default=0.01, gt=0, le=10)
    """Width of the mains notch in Hz. The published width misses a drifting tone; 2 removes it."""
    analytic_signal: Literal["continuous", "epoch"] = "continuous"
    """Take the Hilbert transform before or after cutting epochs. Assumed."""


class Screening(Section):
    power_ratio: float = Field(default=4, ge=0)
    """Least power of an event, relative to the half second on each side."""
    max_microvolts: float = Field(default=20, gt=0)
    """Greatest peak of the filtered event."""
    trough: float = Field(default=0.8, gt=0, le=1)
    """The spectrum must dip to this fraction of the event's peak somewhere below it. Assumed."""
    concentration: float = Field(default=0.6, ge=0, le=1)
    """Least share of the event's energy near its peak frequency. Assumed."""


class Hfo(Section):
    epoch_seconds: float = Field(default=600, ge=10, le=1800)
    """Thresholds are set per channel and epoch of this length."""
    rms_sd: float = Field(default=3, gt=0)
    """Threshold of the moving RMS, in SD above its mean."""
    peak_sd: float = Field(default=3, gt=0)
    """Threshold of the rectified peaks, in SD above the rectified signal's mean."""
    min_peaks: Count = 6
    """Least number of rectified peaks above that threshold."""
    screening: Screening = Field(default_factory=Screening)
    review_minutes: float = Field(default=30, ge=0)
    """The review page offers the epochs that begin within this many analysed minutes."""
    verdicts: Path | None = None
    """Folder of verdict files saved from the review pages. It is only ever read."""


class Bmse(Section):
    slice_seconds: float = Field(default=10, ge=1, le=600)
    """Length of each slice of a surface. Assumed."""
    epoch_seconds: float = Field(default=420, ge=1, le=3600)
    """Length of an epoch of `mse_index`. Assumed."""
    scales: int = Field(default=20, ge=1, le=100)
    """The largest scale. Assumed."""
    m: int = Field(default=2, ge=1, le=10)
    """Template length."""
    r: float = Field(default=0.2, gt=0, le=2)
    """Tolerance, as a fraction of the slice's or epoch's SD."""
    entropy: Literal["approximate", "sample"] = "approximate"
    """The chapter's entropy counts self-matches; `sample` does not."""
    coarse_graining: Literal["decimate", "mean"] = "decimate"
    """The chapter keeps every n-th sample; `mean` takes block means."""
    band: Band = (0.5, 50)
    """Passband in Hz. Assumed."""
    reference: Literal["average", "recorded"] = "average"
    """Re-reference to the average, or keep the file's reference. Assumed."""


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


class Comparison(OnColumn):
    levels: list[str] | None = None
    """The levels to compare, the reference first. By default all of them, pair by pair."""
    paired: bool | None = None
    """Compare within patients. By default, if most patients have both levels."""
    session: Session = "pre"
    """The session to use, or `any`. Ignored when `column` is `session`."""
    state: State | Literal["any"] = "sleep"
    """The state to use, or `any`. Ignored when `column` is `state`."""


class Task(OnColumn):
    positive: str | None = None
    """The level that counts as positive. By default `yes`, or else the last in sorted order."""
    session: Session = "pre"
    """The session whose EEG predicts it."""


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
    """Your own folds: a sheet with `subject`, `fold` and, optionally, `repeat`."""
    models: Path | None = None
    """A saved model, or a folder of them, to validate on this cohort."""


class Jobs(Section):
    channels: Count | Literal["all"] = "all"
    """Channels per job."""
    epoch_shards: int = Field(default=1, ge=1, le=1000)
    """Jobs that share a channel's epochs."""


class Settings(Section):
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
    analyses: list[Literal["mse", "pac", "hfo", "bmse", "based"]] | None = Field(
        default=None, min_length=1
    )
    """What to compute. By default all that the data allow."""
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
    mse: Mse = Field(default_factory=Mse)
    pac: Pac = Field(default_factory=Pac)
    hfo: Hfo = Field(default_factory=Hfo)
    bmse: Bmse = Field(default_factory=Bmse)
    based: Based = Field(default_factory=Based)
    comparisons: list[Comparison] = []
    """Comparisons of your own, beside the standard three. A column's name alone is enough."""
    prediction: Prediction = Field(default_factory=Prediction)
    jobs: Jobs = Field(default_factory=Jobs)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(s is not None for s in (self.recordings, self.bids, self.biomarker_table)) != 1:
            raise ValueError("give exactly one of 'recordings', 'bids' and 'biomarker_table'")
        return self

    def measurement(self, family: str) -> dict[str, Any]:
        """The settings on which a family's values depend."""
        section: Section = getattr(self, family)
        settings = {family: section.plain("verdicts", "review_minutes")}
        excluded = {"exclude": self.artifacts.exclude}
        published = self.artifacts.plain("exclude")
        return settings | {"artifacts": published if family == "pac" else excluded}
