"""Who is in the demo cohort, what their sheets say, and what each EEG is to look like.

Groups differ in `Traits` alone, and overlap there. Rate, mains and artifacts do not follow them.
"""

import random
from dataclasses import dataclass, field, replace
from pathlib import Path

SETTINGS = Path(__file__).with_name("study.yaml")
CLIP_SECONDS = 120
_GROUP_SIZE = 10
_RATES = (1000, 256, 1000, 200, 2000, 1000, 256, 1000, 200, 1000)
_MEDICATIONS = ("VPA", "VPA, LTG", "LEV, CLB")
# Of each child's worst EEG: its length, and the onset of its seizure, in seconds.
_WORST_CLIPS = ((CLIP_SECONDS, 70), (240, 40), (420, 330))


@dataclass(frozen=True)
class Traits:
    """All that decides one simulated EEG. Times are in seconds, and rates in Hz."""

    seed: int
    sfreq: int = 256
    seconds: int = CLIP_SECONDS
    awake: bool = False
    exponent: float = 1.9  # of the background's 1 / f spectrum; a patient's own, like its gain
    gain: float = 1.0
    severity: float = 0.0  # 0 is normal, 1 is full hypsarrhythmia
    spiking: float = 1.0  # relative to what the severity gives
    coupling: float = 0.0  # depth of gamma's modulation by delta
    ripples: float = 0.0  # per minute over the head
    focus: str | None = None  # an electrode around which the abnormalities gather
    rhythmic: str | None = None  # an electrode with continuous rhythmic slowing
    seizure: tuple[float, float] | None = None  # onset and duration
    artifacts: float = 1.0  # relative to a quiet sleep recording
    mains: int = 50
    bouts: int = 0  # of movement, on all channels; every other one saturates the amplifier
    splices: tuple[int, ...] = ()  # seconds at which the technician paused the recording


@dataclass
class Roster:
    """A cohort's two sheets as text, and the traits of each recording by its id."""

    participants: list[dict[str, str]] = field(default_factory=list)
    recordings: list[dict[str, str]] = field(default_factory=list)
    traits: dict[str, Traits] = field(default_factory=dict)

    def add(self, subject: str, session: str, traits: Traits, **cells: str) -> None:
        """Add a recording, with any further `cells` of its row."""
        state = "awake" if traits.awake else "sleep"
        name = f"{subject}_{session}_{state}"
        self.traits[name] = traits
        row = {"subject": subject, "path": f"eeg/{name}.edf", "session": session, "state": state}
        self.recordings.append(row | cells)


def based_score(severity: float) -> int:
    """The BASED score, from 2 to 5, that goes with a severity from 0 to 1."""
    return 2 + sum(severity > edge for edge in (0.3, 0.55, 0.8))


def demo_roster(seed: int = 0) -> Roster:
    """Ten controls, ten responders, ten nonresponders, and three children followed for years."""
    rng, roster = random.Random(seed), Roster()
    for offset, response in enumerate((None, "responder", "nonresponder")):
        for index in range(_GROUP_SIZE):
            subject = f"sim{offset * _GROUP_SIZE + index + 1:02}"
            _add_infant(roster, rng, subject, response, index)
    for index, (worst_year, electrode) in enumerate(((1, "F3"), (0, "T6"), (2, "P4"))):
        _add_child(roster, rng, f"sim{3 * _GROUP_SIZE + index + 1}", worst_year, electrode, index)
    return roster


def _add_infant(
    roster: Roster, rng: random.Random, subject: str, response: str | None, index: int
) -> None:
    focus = rng.choice(("T3", "P4", "T6", "F3")) if response and index % 3 == 2 else None
    roster.participants.append(_participant(rng, subject, response, focus))
    before, after, coupling = _course(rng, response, index)
    coupling *= rng.lognormvariate(0, 0.35)
    exponent, gain = rng.gauss(1.9, 0.2), rng.lognormvariate(0, 0.15)
    ripples = rng.lognormvariate(0, 0.4)
    for session, severity in (("pre", before), ("post", after)):
        if severity is None:
            continue
        has_waking_clip = index < 2 and session == "pre"
        for awake in (False, True) if has_waking_clip else (False,):
            traits = Traits(
                seed=rng.getrandbits(32),
                sfreq=256 if awake else _RATES[index],
                awake=awake,
                exponent=exponent,
                gain=gain,
                severity=severity * (0.7 if awake else 1),
                coupling=min(0.95, coupling * severity / before),
                ripples=ripples * (3 + 50 * severity**1.5),
                focus=focus,
                artifacts=rng.uniform(0.5, 1.5) * (3 if awake else 1),
                bouts=2 if awake else 0,
                splices=(CLIP_SECONDS // 2,) if awake else (),
            )
            cells = _findings(response, session, severity, awake)
            month = index + 1 if session == "pre" else index + 2
            date = f"2024-{month:02}-10"
            roster.add(subject, session, traits, date=date, **cells)


def _course(
    rng: random.Random, response: str | None, index: int
) -> tuple[float, float | None, float]:
    """Severity before and after treatment, and coupling."""
    # Each group covers its range evenly, in an order that is unrelated to the rate.
    place = ((index * 3 + 2) % _GROUP_SIZE + rng.random()) / _GROUP_SIZE
    if response is None:  # a control
        return 0.02 + 0.3 * place, None, 0.2
    if response == "responder":
        return 0.2 + 0.75 * place, 0.03 + 0.3 * place, 0.42
    return 0.45 + 0.6 * place, 0.4 + 0.6 * place, 0.7


def _findings(response: str | None, session: str, severity: float, awake: bool) -> dict[str, str]:
    active = bool(response) and (session == "pre" or response == "nonresponder")
    return {
        "hypsarrhythmia": "yes" if severity > 0.7 else "no",
        "active_spasms": "yes" if active else "no",
        "based_score": str(based_score(severity)) if response and not awake else "",
    }


def _participant(
    rng: random.Random, subject: str, response: str | None, focus: str | None
) -> dict[str, str]:
    log_lead_time = 2.7
    if response == "nonresponder":
        log_lead_time += 0.6
    lead_time = rng.lognormvariate(log_lead_time, 0.8)
    row = {
        "subject": subject,
        "group": "control",
        "response": "",
        "lead_time_days": "",
        "age_months": f"{rng.uniform(4, 12):.1f}",
        "sex": rng.choice("FM"),
        "focal_lesion": "",
    }
    if response:
        row["group"] = "case"
        row["response"] = response
        row["lead_time_days"] = f"{lead_time:.0f}"
        row["focal_lesion"] = "yes" if focus else "no"
    return row


def _add_child(
    roster: Roster, rng: random.Random, subject: str, worst_year: int, electrode: str, index: int
) -> None:
    """Three yearly EEGs. The worst has a seizure, which weighs most in the first child's clip."""
    roster.participants.append({"subject": subject, "group": "case", "sex": rng.choice("FM")})
    for year, medications in enumerate(_MEDICATIONS):
        traits = Traits(seed=rng.getrandbits(32), sfreq=200, coupling=0.3, rhythmic=electrode)
        if year == worst_year:
            seconds, seizure_onset = _WORST_CLIPS[index]
            severity = 1 - 0.25 * index
            traits = replace(
                traits, seconds=seconds, severity=severity, seizure=(seizure_onset, 30)
            )
        else:
            traits = replace(traits, severity=rng.uniform(0.1, 0.3))
        date = f"{2019 + 2 * year}-0{3 + index}-15"
        roster.add(subject, date[:4], traits, date=date, medications=medications)
