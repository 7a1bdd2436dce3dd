"""Interictal discharges, and the BASED score by its rules (Mytinger et al. 2021)."""

from pathlib import Path
from typing import Any

from pydantic import Field

from iessflow.eeg.channels import NINETEEN
from iessflow.measures.declaration import CURVE, Biomarker, Cost, Feature, Measure
from iessflow.sections import Count, Section

SUGGESTION = "a suggestion that has not been validated on patients"


class Spikes(Section):
    high_microvolts: float = Field(default=200, gt=0)
    """A background wave is high above this, peak to peak. Assumed, as are the next three."""
    high_temporal_microvolts: float = Field(default=300, gt=0)
    """The same in T3-T5 and T4-T6."""
    high_waves: Count = 10
    """High waves in the five minutes that make a channel high."""
    focus_spikes: Count = 3
    """Spikes in the five minutes that make an electrode a focus."""
    verdicts: Path | None = None
    """A folder of [readers' verdicts](based-rules.md#confirming-it), saved from the viewer."""


def _methods(spikes: Spikes, settings: Any) -> str:
    return (
        "Interictal discharges were detected automatically by their sharpness against the"
        " background, their shape and their field, on artifact-free seconds and after any"
        " heartbeat had been subtracted. The BASED score"
        " (Mytinger et al., 2021) was derived by its rules from the most epileptic five minutes,"
        f" with {spikes.focus_spikes} spikes for a focus and {spikes.high_waves} waves over"
        f" {spikes.high_microvolts:g} µV ({spikes.high_temporal_microvolts:g} µV in T3-T5 and"
        f" T4-T6) for a channel of high amplitude. It is {SUGGESTION}."
    )


def _of_the_head(label: str, unit: str, meaning: str) -> Biomarker:
    return Biomarker(label, unit, meaning=f"{meaning}; `all` alone", per_channel=False)


MEASURE = Measure(
    name="spikes",
    title="Spikes and BASED by rules (unvalidated)",
    order=6,
    biomarkers={
        "spike_rate": Biomarker(
            "Spike rate",
            "1/min",
            "log1p",
            "With their maximum at a channel; `all` is per channel of a full head",
            shared_out=True,
        ),
        "spike_burden": _of_the_head(
            "Spike burden", "%", "Seconds with a spike, in the five minutes"
        ),
        "spike_foci": _of_the_head("Spike foci", "1", "In the five minutes"),
        "high_amplitude_channels": _of_the_head("High channels", "1", "Of twelve bipolar ones"),
        "based_by_rules": _of_the_head("BASED suggestion", "1", "2 stands for 2 or less"),
    },
    channels=NINETEEN,
    settings=Spikes,
    methods=_methods,
    references={"Mytinger et al., 2021": "Mytinger JR, et al. Epilepsy Res 2021;173:106631."},
    features={
        "spike_events": Feature(
            "Each `kind` of event: `spike`, `high` or `rhythmic` wave, and the candidates `group`"
            " and `attenuation`; with any `verdict`",
            {
                "channel": str,
                "onset": float,
                "kind": str,
                "duration": float,
                "amplitude": float,
                "near": str,
                "verdict": str,
                "added": bool,
            },
        ),
        "spike_seconds": Feature(
            "Each usable second, and whether it is `scored`",
            {"channel": str, "onset": int, "scored": bool},
        ),
        "spike_channels": Feature(
            "Per channel, its usable `seconds`, and its spikes' mean `waveform`",
            {"channel": str, "seconds": float, "waveform": CURVE},
        ),
        "spike_scores": Feature(
            "The score with its counts and `reason`, before and after any verdicts",
            {
                "channel": str,
                "onset": float,
                "seconds": int,
                "score": float,
                "before_review": float,
                "foci": str,
                "spike_foci": int,
                "spike_burden": float,
                "busy_pages": int,
                "high_amplitude_channels": int,
                "reason": str,
                "reviewed": bool,
                "doubts": str,
            },
        ),
    },
    cost=Cost(600, 15, 0.1),
    artifacts="excluded",
    role="own",
    divisible=False,
    columns=("based_start",),
    read_later=("verdicts",),
)
