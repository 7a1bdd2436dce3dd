"""HFO rates and their coupling to slow waves, as in Nariai et al. 2020."""

from pathlib import Path
from typing import Any

from pydantic import Field

from iessflow.eeg.channels import BIPOLAR
from iessflow.measures.declaration import PER_EPOCH, SAMPLES, Biomarker, Cost, Feature, Measure
from iessflow.sections import Count, Section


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


def _methods(hfo: Hfo, settings: Any) -> str:
    return (
        "High-frequency oscillations (80-500 Hz) were detected in 20 bipolar channels by"
        " short-time energy (Staba et al., 2002; Nariai et al., 2020), per"
        f" {hfo.epoch_seconds:g} s epoch, with RMS above {hfo.rms_sd:g} SD and at least"
        f" {hfo.min_peaks} rectified peaks above {hfo.peak_sd:g} SD. Screening kept events with"
        f" a narrow spectral peak, at least {hfo.screening.power_ratio:g} times the surrounding"
        f" power and at most {hfo.screening.max_microvolts:g} µV. Coupling to 3-4 Hz and 0.5-1"
        " Hz waves was the mean vector length over the largest 2% of amplitudes."
    )


def _rate(label: str, meaning: str) -> Biomarker:
    return Biomarker(label, "1/min", "log1p", meaning)


def _coupling(band: str) -> Biomarker:
    meaning = f"Coupling of HFO amplitude to {band} Hz waves"
    return Biomarker(f"HFO coupling, {band} Hz", "uV", "log", meaning)


MEASURE = Measure(
    name="hfo",
    title="High-frequency oscillations",
    order=3,
    biomarkers={
        "hfo_rate": _rate("HFO rate", "Detections at 80-500 Hz"),
        "ripple_rate": _rate("Ripple rate", "Detections at 80-250 Hz"),
        "fast_ripple_rate": _rate("Fast ripple rate", "Detections at 250-500 Hz"),
        "hfo_rate_screened": _rate("HFO rate, screened", "`hfo_rate` after automatic screening"),
        "hfo_rate_verified": _rate("HFO rate, verified", "`hfo_rate` after visual review"),
        "hfo_coupling_delta": _coupling("3-4"),
        "hfo_coupling_slow": _coupling("0.5-1"),
    },
    channels=BIPOLAR,
    settings=Hfo,
    methods=_methods,
    references={
        "Nariai et al., 2020": (
            "Nariai H, Hussain SA, Bernardo D, et al. Scalp EEG interictal high frequency"
            " oscillations as an objective biomarker of infantile spasms. Clin Neurophysiol"
            " 2020;131:2527-2536."
        ),
        "Staba et al., 2002": (
            "Staba RJ, Wilson CL, Bragin A, Fried I, Engel J Jr. Quantitative analysis of"
            " high-frequency oscillations (80-500 Hz) recorded in human epileptic hippocampus and"
            " entorhinal cortex. J Neurophysiol 2002;88:1743-1752."
        ),
    },
    features={
        "hfo_events": Feature(
            "Per event and `band`: `duration`, `peak_frequency`, `amplitude` (µV),"
            " `cycles`, `rejection`, `verdict`, and each reviewer's in `reviews`",
            {
                "band": str,
                **PER_EPOCH,
                **dict.fromkeys(("duration", "peak_frequency", "amplitude", "cycles"), float),
                **dict.fromkeys(("rejection", "verdict", "decided_at", "reviews"), str),
            },
        ),
        "hfo_epochs": Feature(
            "Per epoch: `stop`, the `seconds` measured, and the two couplings",
            {
                **PER_EPOCH,
                **dict.fromkeys(
                    ("stop", "seconds", "hfo_coupling_delta", "hfo_coupling_slow"), float
                ),
                "for_review": bool,
                "review_begun": bool,
            },
        ),
        "hfo_coupling_map": Feature(
            "Per epoch, slow band and percentile, `coupling`",
            {
                "channel": str,
                "epoch": int,
                **dict.fromkeys(("slow_low", "percentile", "slow_high", "coupling"), float),
            },
        ),
        "hfo_waveforms": Feature(
            "Per event, samples for the review pages and figures",
            {
                **PER_EPOCH,
                "start": float,
                "sfreq": float,
                "raw": SAMPLES,
                "filtered": SAMPLES,
                "neighbours": str,
                "neighbours_raw": SAMPLES,
            },
        ),
        "hfo_traces": Feature(
            "A page of each channel, for figures", {**PER_EPOCH, "sfreq": int, "trace": SAMPLES}
        ),
    },
    cost=Cost(600, 20, 0.05),
    read_later=["verdicts"],
    incidental=["review_minutes"],
)
