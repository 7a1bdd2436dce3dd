"""Each group's spectrum and delta network, with one value per patient."""

import pandas as pd

from iessflow.cohort.tables import Cohort
from iessflow.figures.output import Output
from iessflow.studies.established import figures

_PANEL = ["state", "group"]


def run(cohort: Cohort, out: Output, threshold: float) -> None:
    with out.attempt("spectra and networks"):
        visits = _visits(cohort)
        power = _by_patient(cohort, visits, "qeeg_spectra", ["frequency"], "power")
        quartiles = power.groupby([*_PANEL, "frequency"], sort=False)
        table = (
            quartiles.quantile([0.25, 0.5, 0.75]).unstack().set_axis(["q1", "median", "q3"], axis=1)
        )
        table = table.assign(n=quartiles.count()).reset_index().query("frequency >= 0.5")
        caption = "Power spectra of the whole head: the median and quartiles of patients."
        out.figure("spectra", figures.spectra(table), table, caption)
        pli = _by_patient(cohort, visits, "qeeg_pairs", ["channel", "other"], "pli")
        pairs = pli.groupby([*_PANEL, "channel", "other"], sort=False).agg(pli="median", n="count")
        pairs = pairs.reset_index().query("channel < other")
        caption = (
            "Delta networks: the strongest fifth of the pairs, by the patients' median phase lag"
            f" index. Pairs above {threshold:g} count towards connectivity."
        )
        out.figure("networks", figures.networks(pairs, threshold), pairs, caption)


def _visits(cohort: Cohort) -> pd.DataFrame:
    """First visits by group, and the visits after treatment."""
    first, after = cohort.first_visits(), cohort.recordings.query("session == 'post'")
    visits = pd.concat([first[first["session"] != "post"], after.assign(group="post")])
    return visits[["recording", "subject", *_PANEL]].astype(str)


def _by_patient(
    cohort: Cohort, visits: pd.DataFrame, feature: str, keys: list[str], column: str
) -> "pd.Series[float]":
    table = cohort.features(feature, list(visits["recording"]), ["recording", *keys, column])
    clips = visits.merge(table.groupby(["recording", *keys])[column].mean().reset_index())
    return clips.groupby([*_PANEL, "subject", *keys], sort=False)[column].mean()
