"""The established quantitative measures, as the IESSEEG benchmark computes them."""

from typing import Any, Literal

from pydantic import Field

from iessflow.eeg.channels import NINETEEN
from iessflow.measures.declaration import PER_EPOCH, Biomarker, Cost, Feature, Measure
from iessflow.sections import Section

POWER_BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}


class Qeeg(Section):
    reference: Literal["average", "ears"] = "average"
    """For the whole cohort. The papers use linked `ears`, under which a file without them is `n/a`.
    The phase lag index always uses the average."""
    shannon_bins: int = Field(default=350, ge=2, le=100_000)
    """Bins of the Shannon entropy. Assumed, from the benchmark's response task."""
    pli_threshold: float = Field(default=0.2, gt=0, lt=1)
    """The phase lag index above which a pair counts towards `connectivity`."""
    notch: bool = False
    """Filter out the mains. The papers do not, since their 60 Hz lies above the band."""


def _methods(qeeg: Qeeg, settings: Any) -> str:
    reference = "linked ears" if qeeg.reference == "ears" else "the average"
    notch = ", with a mains notch" if qeeg.notch else ""
    return (
        "Established measures (Smith et al., 2021; Rajaraman et al., 2024) were computed at 200 Hz"
        f" on artifact-free seconds, against {reference}{notch}:"
        " amplitude, band powers and spectral edge at 0.5-55 Hz; Shannon entropy"
        f" ({qeeg.shannon_bins} bins), permutation entropy (order 4) and detrended fluctuation"
        " analysis of the beta band; and the delta phase lag index against the average, with"
        f" connectivity as the percentage of pairs above {qeeg.pli_threshold:g}."
    )


_BIOMARKERS = {
    "amplitude": Biomarker("Amplitude", "uV", "log", "Median range of a second, 0.5-55 Hz"),
    **{
        f"power_{band}": Biomarker(
            f"Power, {band}", "log10(uV^2/Hz)", meaning=f"Summed over {low} to under {high} Hz"
        )
        for band, (low, high) in POWER_BANDS.items()
    },
    "spectral_edge": Biomarker("Spectral edge", "Hz", "log", "Where 95% of the power is reached"),
    "shannon_entropy": Biomarker("Shannon entropy", "bit", meaning="Of beta's amplitudes"),
    "permutation_entropy": Biomarker("Permutation entropy", "bit", meaning="Of beta, order 4"),
    "dfa_exponent": Biomarker("DFA exponent", "1", meaning="Of beta's envelope"),
    "dfa_intercept": Biomarker("DFA intercept", "1", meaning="The same, with widths in samples"),
    "pli_delta": Biomarker("Delta phase lag index", "1", meaning="Mean of a channel's pairs"),
    "connectivity": Biomarker("Connectivity", "%", "log1p", "Its pairs above the threshold"),
}
_VALUES = dict.fromkeys(_BIOMARKERS, float)
MEASURE = Measure(
    name="qeeg",
    title="Established measures",
    order=5,
    biomarkers=_BIOMARKERS,
    channels=NINETEEN,
    settings=Qeeg,
    methods=_methods,
    references={
        "Smith et al., 2021": (
            "Smith RJ, Hu DK, Shrey DW, Rajaraman R, Hussain SA, Lopour BA. Computational"
            " characteristics of interictal EEG as objective markers of epileptic spasms. Epilepsy"
            " Res 2021;176:106704."
        ),
        "Rajaraman et al., 2024": "Rajaraman et al. 2024, as the IESSEEG benchmark describes it.",
    },
    features={
        "qeeg": Feature("Per channel, the biomarkers", {"channel": str, **_VALUES}),
        "qeeg_minutes": Feature("The same, per usable minute", {**PER_EPOCH, **_VALUES}),
        "qeeg_spectra": Feature(
            "Per `frequency`, `power` in µV²/Hz, not doubled",
            {"channel": str, "frequency": float, "power": float},
        ),
        "qeeg_pairs": Feature(
            "Per `other` channel, the delta `pli`", {"channel": str, "other": str, "pli": float}
        ),
    },
    cost=Cost(700, 15, 0.1),
    artifacts="excluded",
    role="established",
)
