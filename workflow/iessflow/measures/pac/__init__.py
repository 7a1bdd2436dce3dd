"""Delta-gamma coupling as in Mostaghimi et al. 2025."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import Field

from iessflow.eeg.channels import NINETEEN
from iessflow.measures.declaration import (
    PER_EPOCH,
    Biomarker,
    Cost,
    Feature,
    Measure,
    band_text,
    mains_text,
)
from iessflow.sections import Band, Count, Section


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


def _methods(pac: Pac, settings: Any) -> str:
    if pac.epochs == "all":
        count = "all"
    elif pac.epochs == "min":
        count = "the cohort's smallest number of"
    else:
        count = f"up to the first {pac.epochs}"
    limits = settings.artifacts
    return (
        "The modulation index (Tort et al., 2010) and mean vector length (Canolty et al.,"
        f" 2006) between {band_text(pac.phase_band)} Hz phase and"
        f" {band_text(pac.amplitude_band)} Hz amplitude were computed on 19 average-referenced"
        f" channels at 200 Hz, with a {pac.notch_width:g} Hz wide notch at {mains_text(settings)},"
        f" as the median over {count} clean"
        f" {pac.epoch_seconds:g} s epochs (Mostaghimi et al., 2025). For these, artifacts"
        f" were samples beyond both {limits.sd:g} SD and {limits.microvolts:g} µV, widened by"
        f" {limits.margin_seconds:g} s."
    )


def _narrow_amplitude_band(pac: Pac) -> Iterator[str]:
    """Modulation at f puts power f above and below the carrier, and the filter must pass both."""
    low, high = pac.amplitude_band
    fastest = pac.phase_band[1]
    if high - low < 2 * fastest:
        yield (
            f"pac.amplitude_band is {high - low:g} Hz wide, too narrow to follow a {fastest:g} Hz"
            f" wave, so coupling will be missed. Make it at least {2 * fastest:g} Hz wide."
        )


MEASURE = Measure(
    name="pac",
    title="Delta-gamma coupling",
    order=2,
    biomarkers={
        "pac_mi": Biomarker("Delta-gamma MI", "1", "log", "Tort's modulation index"),
        "pac_mvl": Biomarker("Delta-gamma MVL", "uV", "log", "Canolty's mean vector length"),
    },
    channels=NINETEEN,
    settings=Pac,
    methods=_methods,
    references={
        "Mostaghimi et al., 2025": (
            "Mostaghimi S, Pinto-Orellana MA, Green N, et al. Prediction of treatment response in"
            " infantile epileptic spasms syndrome using EEG phase-amplitude coupling. bioRxiv 2025."
            " doi:10.1101/2025.09.19.677383"
        ),
        "Tort et al., 2010": (
            "Tort AB, Komorowski R, Eichenbaum H, Kopell N. Measuring phase-amplitude coupling"
            " between neuronal oscillations of different frequencies. J Neurophysiol"
            " 2010;104:1195-1210."
        ),
        "Canolty et al., 2006": (
            "Canolty RT, Edwards E, Dalal SS, et al. High gamma power is phase-locked to theta"
            " oscillations in human neocortex. Science 2006;313:1626-1628."
        ),
    },
    features={
        "pac": Feature(
            "Per clean epoch: `mi`, `mvl`, `preferred_phase` (radians; 0 is the positive peak),"
            " `amplitude_00` to `amplitude_17` (µV, in bins from −π) and `mains_ratio`",
            {
                **PER_EPOCH,
                **dict.fromkeys(("mi", "mvl", "preferred_phase", "mains_ratio"), float),
                **{f"amplitude_{number:02}": float for number in range(18)},
            },
        )
    },
    cautions=_narrow_amplitude_band,
    cost=Cost(500, 15, 0.03),
    artifacts="published",
    over_channels="median",
)
