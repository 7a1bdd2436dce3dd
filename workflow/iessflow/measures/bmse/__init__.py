"""Entropy curves and surfaces as in Zavala-Yoé and Ramírez-Mendoza 2016."""

from typing import Any, Literal

from pydantic import Field

from iessflow.eeg.channels import NINETEEN
from iessflow.measures.declaration import (
    PER_EPOCH,
    SAMPLES,
    Biomarker,
    Cost,
    Feature,
    Measure,
    band_text,
)
from iessflow.sections import Band, Section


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


def _methods(bmse: Bmse, settings: Any) -> str:
    series = "decimated" if bmse.coarse_graining == "decimate" else "block-averaged"
    return (
        "Bivariate multiscale entropy (Zavala-Yoé and Ramírez-Mendoza, 2016) used"
        f" {bmse.entropy} entropy (m = {bmse.m}, r = {bmse.r:g} SD) of {series} series at"
        f" scales 1-{bmse.scales}, at 200 Hz and {band_text(bmse.band)} Hz with the"
        f" {bmse.reference} reference, in {bmse.slice_seconds:g} s slices and"
        f" {bmse.epoch_seconds:g} s epochs."
    )


_PER_SCALE = {**PER_EPOCH, "scale": int, "entropy": float}
_PER_SLICE = {**PER_EPOCH, "seizure": int, "stage": str}
MEASURE = Measure(
    name="bmse",
    title="Bivariate multiscale entropy",
    order=4,
    biomarkers={
        "mse_index": Biomarker("MSE index", "nat", meaning="Mean approximate entropy of a curve"),
        "bmse_index": Biomarker("BMSE index", "nat", meaning="The same of a surface"),
    },
    channels=NINETEEN,
    settings=Bmse,
    methods=_methods,
    references={
        "Zavala-Yoé and Ramírez-Mendoza, 2016": (
            "Zavala-Yoé R, Ramírez-Mendoza RA. 2016. doi:10.5772/64568"
        ),
    },
    features={
        "bmse_curves": Feature("Per epoch and scale, `entropy`", _PER_SCALE),
        "bmse_surfaces": Feature("Per slice and scale, `entropy`", _PER_SCALE),
        "bmse_slices": Feature(
            "Per slice, its moments, and the `seizure` and `stage` that it lies in",
            {
                **_PER_SLICE,
                **dict.fromkeys(("mean", "sd", "skewness", "kurtosis", "qq_correlation"), float),
            },
        ),
        "bmse_traces": Feature(
            "The `trace` of the middle slice, and of one in each stage of a seizure",
            {**_PER_SLICE, "trace": SAMPLES},
        ),
    },
    cost=Cost(600, 15, 0.2),
)
