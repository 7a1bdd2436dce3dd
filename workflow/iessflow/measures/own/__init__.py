"""A user's own measure: one function of a clean epoch, marked with `iessflow.measure`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Self, overload

from pydantic import AfterValidator, Field, ValidationError, model_validator

from iessflow.eeg.channels import NINETEEN
from iessflow.measures.declaration import PER_EPOCH, Biomarker, Feature, Measure, Scale, band_text
from iessflow.sections import Section, rising

Function = Callable[..., Any]
MARK = "_iessflow_options"


class Options(Section):
    unit: str = "1"
    label: str = ""
    scale: Scale = "linear"
    epoch_seconds: float = Field(default=10, ge=0.1, le=3600)
    sfreq: int = Field(default=200, ge=20, le=5000)
    band: Annotated[tuple[float, float], AfterValidator(rising)] | None = None

    @model_validator(mode="after")
    def _band_fits(self) -> Self:
        if self.band and self.band[1] > 0.49 * self.sfreq:
            raise ValueError(f"band must end below half of sfreq ({self.sfreq} Hz)")
        return self


@overload
def measure(function: Function, /) -> Function: ...
@overload
def measure(**options: Any) -> Callable[[Function], Function]: ...
def measure(function: Function | None = None, /, **options: Any) -> Function:
    """Marks `function(x, sfreq)`, which gives a number for one clean epoch of one channel in µV.

    The options are `unit`, `label`, `scale`, `epoch_seconds`, `sfreq` and `band`. The function
    itself is unchanged, and can be called as before.
    """
    try:
        checked = Options(**options)
    except ValidationError as error:
        found = (f"{' '.join(map(str, e['loc'][:1]))}: {e['msg']}" for e in error.errors())
        raise ValueError(f"iessflow.measure {'; '.join(found)}") from None

    def mark(marked: Function) -> Function:
        if not callable(marked):
            raise TypeError("iessflow.measure takes its options by name, as in unit='uV'")
        setattr(marked, MARK, checked)
        return marked

    return mark if function is None else mark(function)


@dataclass(frozen=True, kw_only=True)
class OwnMeasure(Measure):
    function: Function
    options: Options

    @classmethod
    def of(cls, name: str, function: Function, file: str, source: str) -> Self:
        options: Options = getattr(function, MARK)
        label = options.label or re.sub("_+", " ", name).strip()
        return cls(
            name=name,
            title=label,
            order=100,
            biomarkers={name: Biomarker(label, options.unit, options.scale, measure=name)},
            channels=NINETEEN,
            settings=Options,
            methods=lambda own, settings: _methods(label, own),
            features={f"own_{name}": Feature("Per epoch, `value`", {**PER_EPOCH, "value": float})},
            artifacts="excluded",
            incidental=("unit", "label", "scale"),
            function=function,
            options=options,
            file=file,
            source=source,
        )

    @property
    def rule(self) -> str:
        return f"own_{self.name}"

    def section(self, settings: Any) -> Options:
        return self.options

    def argument(self, section: Any) -> Self:
        return self


def _methods(label: str, options: Options) -> str:
    filtered = f", filtered to {band_text(options.band)} Hz" if options.band else ""
    return (
        f"The study's own measure '{label}' was computed on 19 average-referenced channels at"
        f" {options.sfreq} Hz{filtered}, as the mean over continuous {options.epoch_seconds:g} s"
        " epochs in which no artifact was detected."
    )
