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
    """What `iessflow.measure` takes. Its docstring explains each."""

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
    """Mark a function as a measure of your own, which is then a biomarker like the rest.

    Name the function's file in the setting ``own_measures``. The function is called as
    ``function(x, sfreq)`` for each epoch of each of the 19 electrodes, against their average.
    ``x`` is continuous, free of artifacts and in µV. It returns one number; None, NaN or infinity
    leaves the epoch out. A channel's value is the mean of its epochs.

    Parameters
    ----------
    function : callable
        Its name, in a-z, 0-9 and _, becomes the biomarker's.
    epoch_seconds : float, default 10
        The length of ``x``, from 0.1 to 3600 s.
    sfreq : int, default 200
        The rate of ``x``, from 20 to 5000 Hz. A recording that is too slow for ``band``, or
        without one for this rate, is not measured.
    band : (float, float), optional
        A passband in Hz: a fourth-order Butterworth filter, forward and backward.
    unit, label : str, optional
        For tables and figures. By default there is no unit, and the label is the name.
    scale : {"linear", "log", "log1p"}, default "linear"
        For skewed values, the transform that prediction applies.

    Returns
    -------
    callable
        The function itself, which can be called as before. With options alone, a decorator.

    Raises
    ------
    ValueError
        If an option is unknown or out of range.

    Examples
    --------
    >>> import iessflow
    >>> @iessflow.measure(unit="uV", epoch_seconds=2, band=(1, 30))
    ... def swing(x, sfreq):
    ...     return max(x) - min(x)
    >>> swing([-20.0, 5.0, 30.0], 200)
    50.0
    """
    try:
        checked = Options(**options)
    except ValidationError as error:
        problems = []
        for problem in error.errors():
            message = problem["msg"].removeprefix("Value error, ")
            problems.append(f"{problem['loc'][0]}: {message}" if problem["loc"] else message)
        raise ValueError(f"iessflow.measure {'; '.join(problems)}") from None

    def mark(marked: Function) -> Function:
        if not callable(marked):
            raise TypeError("iessflow.measure takes its options by name, as in unit='uV'")
        setattr(marked, MARK, checked)
        return marked

    return mark if function is None else mark(function)


@dataclass(frozen=True, kw_only=True)
class OwnMeasure(Measure):
    """The declaration of a user's measure. Its options stand in for a section of settings."""

    function: Function
    options: Options

    @classmethod
    def of(cls, name: str, function: Function, file: str, source: str) -> Self:
        """Declare a marked function of `file`. `source` is a digest of the user's code."""
        options: Options = getattr(function, MARK)
        label = options.label or re.sub("_+", " ", name).strip()
        return cls(
            name=name,
            title=label,
            order=100,
            biomarkers={name: Biomarker(label, options.unit, options.scale, measure=name)},
            channels=NINETEEN,
            settings=Options,
            methods=lambda section, settings: _methods(label, section),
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
