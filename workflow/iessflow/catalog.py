"""The biomarkers: each one's name, family, unit and scale."""

from typing import Literal, NamedTuple


class Biomarker(NamedTuple):
    family: str
    label: str
    unit: str
    scale: Literal["linear", "log", "log1p"] = "linear"  # on which it is roughly symmetric


BANDS = ("gamma", "beta", "alpha", "theta", "delta")

BIOMARKERS = {
    **{f"ci_{band}": Biomarker("mse", f"Complexity, {band}", "nat*scale") for band in BANDS},
    "pac_mi": Biomarker("pac", "Delta-gamma MI", "1", "log"),
    "pac_mvl": Biomarker("pac", "Delta-gamma MVL", "uV", "log"),
    "hfo_rate": Biomarker("hfo", "HFO rate", "1/min", "log1p"),
    "ripple_rate": Biomarker("hfo", "Ripple rate", "1/min", "log1p"),
    "fast_ripple_rate": Biomarker("hfo", "Fast ripple rate", "1/min", "log1p"),
    "hfo_rate_screened": Biomarker("hfo", "HFO rate, screened", "1/min", "log1p"),
    "hfo_rate_verified": Biomarker("hfo", "HFO rate, verified", "1/min", "log1p"),
    "hfo_coupling_delta": Biomarker("hfo", "HFO coupling, 3-4 Hz", "uV", "log"),
    "hfo_coupling_slow": Biomarker("hfo", "HFO coupling, 0.5-1 Hz", "uV", "log"),
    "mse_index": Biomarker("bmse", "MSE index", "nat"),
    "bmse_index": Biomarker("bmse", "BMSE index", "nat"),
}
FAMILIES = ("mse", "pac", "hfo", "bmse")
EXCLUDING = ("mse", "bmse", "hfo")  # the families that follow the setting artifacts.exclude
STUDIES = (
    "comparisons",
    "zhang2023",
    "mostaghimi2025",
    "nariai2020",
    "fan2022",
    "zavala2016",
    "prediction",
)
SUMMARY = "all"  # the channel that stands for a whole recording

EXCLUDED, KEPT = "excluded", "kept"  # what was done about artifacts
ARTIFACTS_USED = {
    EXCLUDED: "Artifacts were excluded from MSE, BMSE and HFOs",
    KEPT: "Artifacts were kept in MSE, BMSE and HFOs, as published",
}
UNSTATED_LOWPASS = (
    "the spectrum falls as if a low-pass cut into the band, though the file states none"
)

BASED_LEVELS = (2, 3, 4, 5)  # 2 stands for "2 or less"
SCORED_SECONDS = 300

_PRINTED_UNITS = {"1": "", "uV": "µV", "1/min": "per min", "nat*scale": "nat × scale"}


def of_family(family: str) -> list[str]:
    return [name for name, biomarker in BIOMARKERS.items() if biomarker.family == family]


def describe(name: str) -> Biomarker:
    """A biomarker's entry, or a plain one for a user's own biomarker."""
    return BIOMARKERS.get(name, Biomarker("own", name, "1"))


def printed_unit(name: str) -> str:
    unit = describe(name).unit
    return _PRINTED_UNITS.get(unit, unit)


def axis_label(name: str) -> str:
    unit = printed_unit(name)
    return describe(name).label + (f" ({unit})" if unit else "")
