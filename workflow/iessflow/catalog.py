"""The names that all parts share, and what each biomarker is."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from iessflow.measures import BUILT_IN
from iessflow.measures.declaration import Biomarker

BIOMARKERS = {
    name: biomarker._replace(measure=measure.name)
    for measure in BUILT_IN.values()
    for name, biomarker in measure.biomarkers.items()
}
_USERS_BIOMARKERS: dict[str, Biomarker] = {}
BANDS = tuple(name.removeprefix("ci_") for name in BUILT_IN["mse"].biomarkers)
STUDIES = (
    "replication",
    "overview",
    "comparisons",
    "zhang2023",
    "mostaghimi2025",
    "nariai2020",
    "fan2022",
    "based_rules",
    "zavala2016",
    "established",
    "reliability",
    "prediction",
)
APPENDIX = "appendix"  # the folder of the report's further pages
SUMMARY = "all"  # the channel that stands for a whole recording

EXCLUDED, KEPT = "excluded", "kept"  # what was done about artifacts
ARTIFACTS_USED = {
    EXCLUDED: "Artifacts were excluded from MSE, BMSE and HFOs",
    KEPT: "Artifacts were kept in MSE, BMSE and HFOs, as published",
}
UNSTATED_LOWPASS = (
    "the spectrum falls as if a low-pass cut into the band, though the file states none"
)
HEARTBEAT_NOTE = "the heartbeat distorts this: see the setting artifacts.heartbeat"
POLARITY_NOTE = (
    "the polarity is in doubt: spikes or blinks point the wrong way (see the setting eeg.polarity)"
)

BASED_LEVELS = (2, 3, 4, 5)  # 2 stands for "2 or less"
SCORED_SECONDS = 300

_PRINTED_UNITS = {
    "1": "",
    "uV": "µV",
    "1/min": "per min",
    "nat*scale": "nat × scale",
    "log10(uV^2/Hz)": "log10 µV²/Hz",
}
_MODELS = {"rajaraman_r0": "Rajaraman R0 (fixed)", "rajaraman_r1": "Rajaraman R1 (fixed)"}


def describe(name: str) -> Biomarker:
    """A biomarker's entry, or a plain one for a name that only a user's table has."""
    if name in BIOMARKERS:
        return BIOMARKERS[name]
    if name in _USERS_BIOMARKERS:
        return _USERS_BIOMARKERS[name]
    return Biomarker(_MODELS.get(name, name), "1")


def add_own(biomarkers: Mapping[str, Sequence[Any]]) -> None:
    """Describe users' own measures in a job on the cohort, which need not run their files."""
    _USERS_BIOMARKERS.update({name: Biomarker(*fields) for name, fields in biomarkers.items()})


def in_order(names: Iterable[str]) -> list[str]:
    """Biomarkers' names, each once: the built-in ones in their order, then the rest sorted."""
    given = set(names)
    return [name for name in BIOMARKERS if name in given] + sorted(given - BIOMARKERS.keys())


def measure_title(name: str) -> str:
    """The heading under which a biomarker is shown: the title of its measure."""
    measure = BUILT_IN.get(describe(name).measure)
    return measure.title if measure else "Own measures"


def role(name: str) -> str:
    """The `role` that a biomarker's measure declares, or 'combined' if it is not built in."""
    measure = BUILT_IN.get(describe(name).measure)
    return measure.role if measure else "combined"


def over_channels(name: str) -> str:
    """Whether a biomarker's channel `all` is the others' 'mean' or 'median'."""
    measure = BUILT_IN.get(describe(name).measure)
    return measure.over_channels if measure else "mean"


def printed_unit(name: str) -> str:
    """A biomarker's unit as a figure shows it, such as 'µV'; '' for a pure number."""
    unit = describe(name).unit
    return _PRINTED_UNITS.get(unit, unit)


def axis_label(name: str) -> str:
    """A biomarker's label, with its unit in brackets if it has one."""
    label, unit = describe(name).label, printed_unit(name)
    return f"{label} ({unit})" if unit else label
