"""The descriptions of saved models, read without loading any numerical library."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from iessflow.errors import InputError
from iessflow.files import FORMAT_VERSION, check_format_version, read_text
from iessflow.measures import BUILT_IN
from iessflow.measures.declaration import Measure
from iessflow.settings import Settings, State

NETWORK_KEY = "iessflow"  # of the description in a safetensors file's metadata
_LONGEST_HEADER_BYTES = 2**24  # another kind of file may seem to give any length


class Feature(BaseModel):
    """One term of a saved classifier's score."""

    name: str
    transform: str = Field(pattern="^(linear|log|log1p)$")
    centre: float
    scale: float = Field(gt=0)
    weight: float


class SavedClassifier(BaseModel):
    """score = sum(weight * (transform(value) - centre) / scale), over the features that are known.

    The probability is logistic(slope * score + intercept), and a score from `cutoff` is positive.
    """

    model_config = ConfigDict(allow_inf_nan=False)

    format_version: int = FORMAT_VERSION
    task: str
    model: str
    column: str
    positive: str
    negative: str
    session: str
    state: State
    cases_only: bool
    features: list[Feature] = Field(min_length=1)
    cutoff: float
    slope: float
    intercept: float
    settings: dict[str, Any]
    from_table: bool  # the biomarkers came as a table, so their settings are only as declared
    simulated: bool
    trained_on: list[str]  # a digest of each patient's id and values, by which they are recognised

    @model_validator(mode="after")
    def _two_levels(self) -> Self:
        if self.positive == self.negative:
            raise ValueError("the two levels are the same")
        return self


def classifier_files(path: Path | None) -> list[Path]:
    """The files that the setting `prediction.models` names: itself, or the JSON in its folder."""
    if path is None or not path.exists():
        return []
    if not path.is_dir():
        return [path]
    # An empty folder stands for itself, so that `read_classifier` reports it.
    return sorted(path.glob("*.json")) or [path]


def read_classifier(file: Path) -> SavedClassifier:
    """A model from prediction/models. Raises InputError if it is damaged, or of a newer format."""
    if file.is_dir():
        raise InputError(f"{file}: holds no saved model (*.json).")
    try:
        content = json.loads(read_text(file))
        check_format_version(content["format_version"], file)
        return SavedClassifier.model_validate(content)
    except (json.JSONDecodeError, KeyError, TypeError, ValidationError):
        raise InputError(
            f"{file}: is not a whole model from iessflow's prediction/models."
        ) from None


def flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings by their dotted names, such as `mse.m`."""
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def differences(
    file: Path, settings: Settings, measures: Mapping[str, Measure] = BUILT_IN
) -> list[str]:
    """Each setting behind a model's biomarkers that is another in this study.

    A model that is older than a setting was made with that setting's default.
    """
    sections = {name: measure.section(settings).plain() for name, measure in measures.items()}
    model = read_classifier(file)
    here = dict(flat(settings.plain() | sections))
    defaults = Settings(recordings=Path())
    fitted: dict[str, Any] = {}
    for name, measure in BUILT_IN.items():
        if name in model.settings:
            fitted.update(flat(measure.measurement(defaults)))
    fitted.update(flat(model.settings))
    return [
        f"{file.name}: was fitted with {name} = {value}, but this study has {here.get(name)}."
        for name, value in fitted.items()
        if here.get(name) != value
    ]


def network_description(file: Path) -> dict[str, Any]:
    """What iessflow recorded of a BASED network, such as its `sfreq`, without loading the weights.

    Raises InputError if the file is not a model of iessflow's, or is of a newer format.
    """
    try:
        with file.open("rb") as opened:
            # A safetensors file begins with the length of its JSON header.
            length = int.from_bytes(opened.read(8), "little")
            header = json.loads(opened.read(min(length, _LONGEST_HEADER_BYTES)))
        description: dict[str, Any] = json.loads(header["__metadata__"][NETWORK_KEY])
        version = description["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{file}: is not a model.safetensors saved by iessflow's fan2022."
        ) from None
    check_format_version(version, file)
    return description
