"""Multiscale entropy as in Zhang et al. 2023."""

from typing import Any, Literal

from pydantic import Field

from iessflow.eeg.channels import SIXTEEN
from iessflow.measures.declaration import (
    PER_EPOCH,
    Biomarker,
    Feature,
    Measure,
    band_text,
    mains_text,
)
from iessflow.sections import Scales, Section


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


def _methods(mse: Mse, settings: Any) -> str:
    bands = ", ".join(f"{name} {band_text(edges)}" for name, edges in mse.band_scales)
    sd_of = "of each scale" if mse.r_per_scale else "at scale 1"
    area = "area under" if mse.area == "trapezoid" else "sum of"
    return (
        "Multiscale entropy (Costa et al., 2002; Zhang et al., 2023) was computed on 16"
        f" average-referenced channels at 256 Hz, filtered to 0.5-50 Hz with a notch at"
        f" {mains_text(settings)}, in {mse.epoch_seconds:g} s epochs (m = {mse.m},"
        f" r = {mse.r:g} SD {sd_of}). Complexity indexes were the {area} the curve over scales"
        f" ({bands})."
    )


_INDEXES = {f"ci_{band}": float for band in BandScales.model_fields}
MEASURE = Measure(
    name="mse",
    title="Multiscale entropy",
    order=1,
    biomarkers={
        f"ci_{band}": Biomarker(
            f"Complexity, {band}",
            "nat*scale",
            meaning="Area under the MSE curve over a band's scales",
        )
        for band in BandScales.model_fields
    },
    channels=SIXTEEN,
    settings=Mse,
    methods=_methods,
    references={
        "Zhang et al., 2023": (
            "Zhang CT, Sun YL, Shi WB, Yang G, Yeh CH. Brain complexity predicts response to"
            " adrenocorticotrophic hormone in infantile epileptic spasms syndrome: a retrospective"
            " study. Neurol Ther 2023;12:129-144. doi:10.1007/s40120-022-00412-1"
        ),
        "Costa et al., 2002": (
            "Costa M, Goldberger AL, Peng CK. Multiscale entropy analysis of complex physiologic"
            " time series. Phys Rev Lett 2002;89:068102."
        ),
    },
    features={
        "mse": Feature(
            "Per epoch and scale, `entropy`", {**PER_EPOCH, "scale": int, "entropy": float}
        ),
        "complexity": Feature("Per epoch, the five indexes", {**PER_EPOCH, **_INDEXES}),
        "complexity_scored": Feature(
            "The same, from the minutes behind a BASED score",
            {"channel": str, "onset": float, "seconds": float, **_INDEXES},
        ),
    },
    scored=True,
)
