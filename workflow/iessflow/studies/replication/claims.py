"""The papers' headline claims, each with the one comparison that tests it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import Cohort, per_patient
from iessflow.errors import UnsupportedError
from iessflow.prediction.published import score_of
from iessflow.studies.channel_tests import on_shared_channels
from iessflow.studies.groups import group

PLANNING_EFFECT = 0.5  # an AUC of 0.75, for a claim whose paper gives no size over patients


class Sample(NamedTuple):
    """A value for each patient of two groups or visits. The paper found the second higher."""

    lower: "pd.Series[float]"
    higher: "pd.Series[float]"
    names: tuple[str, str]  # of the two, for a message
    recordings: pd.DataFrame  # from which the patients' ages are taken
    changes: "Changes | None" = None  # if the two are visits of the same patients

    @property
    def sizes(self) -> tuple[int, ...]:
        """Of the two groups, or the one number of patients who have both visits."""
        return (len(self.lower),) if self.changes else (len(self.lower), len(self.higher))


class Changes(NamedTuple):
    """What lies behind a paired sample: the visits, and by biomarker their values and weight."""

    visits: dict[str, pd.DataFrame]
    values: dict[str, list[pd.DataFrame]]
    weights: dict[str, "pd.Series[float]"]  # per patient, of a change in the biomarker's unit


@dataclass(frozen=True)
class Claim:
    """`effect` is the published one from -1 to 1, if the paper gives one over patients."""

    name: str
    statement: str
    published: str
    effect: float | None
    sample: Callable[[Cohort], Sample] | None  # None for the network's claim

    @property
    def paper(self) -> str:
        """Such as 'Zhang 2023'."""
        key = self.name.partition("_")[0]
        return f"{key[:-4].title()} {key[-4:]}"

    @property
    def planning_effect(self) -> float:
        """The effect for which power is reckoned."""
        return self.effect or PLANNING_EFFECT


def _between(
    cohort: Cohort, biomarker: str, lower: str, higher: str, channels: Sequence[str] = (SUMMARY,)
) -> Sample:
    cohort.require("response" if "responder" in lower else "group")
    if lacking := [name for name in channels if name not in cohort.per_recording(biomarker)]:
        raise UnsupportedError(f"it needs {biomarker} at {' and '.join(lacking)}")
    rows = [group(cohort, name) for name in (lower, higher)]
    first, second = (
        cohort.values(biomarker, x)[list(channels)].mean(axis=1).dropna() for x in rows
    )
    return Sample(first, second, (lower, higher), pd.concat(rows))


def _active_spasms(cohort: Cohort, biomarker: str, preferred: str = "") -> Sample:
    """The `preferred` biomarker serves if as many patients have it."""
    cohort.require("active_spasms")
    rows = cohort.at_session("pre").query("state == 'sleep'")
    names = [name for name in (preferred, biomarker) if name in cohort.measured] or [biomarker]
    values = max((cohort.summaries(name, rows) for name in names), key=len)
    active = per_patient(rows, "active_spasms").reindex(values.index)
    groups = ("without active spasms", "with active spasms")
    return Sample(values[active.eq(False)], values[active.eq(True)], groups, rows)


def _score(cohort: Cohort, task: str, session: str) -> Sample:
    cohort.require("response")
    score, rows = score_of(cohort, task), cohort.cases(session=session)
    if score.empty:
        states = "waking" if session == "pre" else "both waking and sleep"
        raise UnsupportedError(f"it needs {states} recordings of the session '{session}'")
    response = per_patient(rows, "response").reindex(score.index)
    names = ("nonresponder", "responder")
    return Sample(score[response == names[0]], score[response == names[1]], names, rows)


def _change(cohort: Cohort, biomarkers: Sequence[str], who: str, sign: int) -> Sample:
    """The mean relative change of the biomarkers that were measured, so that one test serves."""
    if who:
        cohort.require("response")
    visits = {session: group(cohort, f"{who}{session}") for session in ("pre", "post")}
    values, weights, changes = {}, {}, []
    for name in [name for name in biomarkers if name in cohort.measured] or biomarkers[:1]:
        tables = (cohort.values(name, rows) for rows in visits.values())
        before, after = values[name] = [x[[SUMMARY]] for x in on_shared_channels(name, *tables)]
        level = (before[SUMMARY].abs() + after[SUMMARY].abs()) / 2
        weights[name] = sign / level.where(level > 0, np.inf)
        changes.append((after[SUMMARY] - before[SUMMARY]) * weights[name])
    change = pd.concat(changes, axis=1).mean(axis=1).dropna()
    names = (f"{who}pre and post",) * 2
    return Sample(0 * change, change, names, visits["pre"], Changes(visits, values, weights))


CLAIMS = (
    Claim(
        "zhang2023_diagnosis",
        "Gamma complexity is lower in cases than in controls",
        "lower in every band (for gamma, F = 174 over channels)",
        None,
        partial(_between, biomarker="ci_gamma", lower="pre", higher="control"),
    ),
    Claim(
        "zhang2023_response",
        "Occipital gamma complexity is higher in responders",
        "AUC 0.86",
        0.72,
        partial(
            _between,
            biomarker="ci_gamma",
            lower="nonresponder, pre",
            higher="responder, pre",
            channels=("O1", "O2"),
        ),
    ),
    Claim(
        "zhang2023_treatment",
        "Gamma and delta complexity rise in treated responders",
        "p = 0.013 and 0.012 over channels",
        None,
        partial(_change, biomarkers=("ci_gamma", "ci_delta"), who="responder, ", sign=1),
    ),
    Claim(
        "mostaghimi2025_diagnosis",
        "The modulation index is higher in cases than in controls",
        "higher in all 19 channels",
        None,
        partial(_between, biomarker="pac_mi", lower="control", higher="pre"),
    ),
    Claim(
        "mostaghimi2025_response",
        "The modulation index is higher in non-responders",
        "odds ratio 0.08 per unit of log MI, which is an AUC of about 0.75",
        0.5,
        partial(_between, biomarker="pac_mi", lower="responder, pre", higher="nonresponder, pre"),
    ),
    Claim(
        "mostaghimi2025_treatment",
        "The modulation index and vector length fall with treatment",
        "lower in all 19 channels",
        None,
        partial(_change, biomarkers=("pac_mi", "pac_mvl"), who="", sign=-1),
    ),
    Claim(
        "nariai2020_active_spasms",
        "The HFO rate is higher with active spasms",
        "AUC 0.98",
        0.95,
        partial(_active_spasms, biomarker="hfo_rate", preferred="hfo_rate_verified"),
    ),
    Claim(
        "nariai2020_coupling",
        "HFOs couple more to 3-4 Hz with active spasms",
        "AUC 0.84",
        0.68,
        partial(_active_spasms, biomarker="hfo_coupling_delta"),
    ),
    Claim(
        "fan2022_accuracy",
        "A network gives the reader's BASED score",
        "accuracy 96.9% with patients not held out, which is a kappa of about 0.92",
        0.92,
        None,
    ),
    Claim(
        "rajaraman2024_r0",
        "The score R0, before treatment, is higher in responders",
        "AUC 0.75",
        0.5,
        partial(_score, task="response", session="pre"),
    ),
    Claim(
        "rajaraman2024_r1",
        "The score R1, after treatment, is higher in responders",
        "AUC 0.93",
        0.86,
        partial(_score, task="response_post", session="post"),
    ),
)


def sample_of(claim: Claim, cohort: Cohort) -> Sample:
    """Raises UnsupportedError, which says what is lacking, unless each group has two patients."""
    assert claim.sample
    sample = claim.sample(cohort)
    for name, size in zip(sample.names, sample.sizes, strict=False):
        if size < 2:
            raise UnsupportedError(
                f"it needs two patients with a value in the group '{name}', and there are {size}"
            )
    return sample
