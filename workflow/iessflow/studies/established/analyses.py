"""Each group's spectrum and delta network, with one value per patient."""

import pandas as pd

from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.studies.established import figures

_PANEL = ["state", "group"]


def run(cohort: Cohort, out: Output, threshold: float) -> None:
    """Write the spectra and the networks. `threshold` is the setting `qeeg.pli_threshold`."""
    with out.attempt("spectra"):
        spectra(cohort, out)
    with out.attempt("networks"):
        networks(cohort, out, threshold)


def spectra(cohort: Cohort, out: Output) -> None:
    """Write the median and quartiles of the patients' power, in µV²/Hz, from 0.5 Hz up."""
    power = _by_patient(cohort, "qeeg_spectra", ["frequency"], "power")
    if not power.count():
        raise UnsupportedError("no first or 'post' visit gave a spectrum")
    quartiles = power.groupby([*_PANEL, "frequency"], sort=False)
    table = quartiles.quantile([0.25, 0.5, 0.75]).unstack().set_axis(["q1", "median", "q3"], axis=1)
    table = table.assign(n=quartiles.count()).reset_index().query("frequency >= 0.5")
    caption = (
        "The power spectra of the whole head are shown as the median and quartiles of the patients."
    )
    out.figure("spectra", figures.spectra(table), table, caption)


def networks(cohort: Cohort, out: Output, threshold: float) -> None:
    """Write the patients' median phase lag index for each pair of electrodes."""
    pli = _by_patient(cohort, "qeeg_pairs", ["channel", "other"], "pli").dropna()
    pairs = pli.groupby([*_PANEL, "channel", "other"], sort=False).agg(pli="median", n="count")
    pairs = pairs.reset_index().query("channel < other")
    if pairs.empty:
        raise UnsupportedError("no first or 'post' visit gave a phase lag index")
    caption = (
        "The delta networks show the strongest fifth of the pairs of channels, by the patients'"
        f" median phase lag index. Pairs above {threshold:g} count towards connectivity."
    )
    out.figure("networks", figures.networks(pairs, threshold), pairs, caption)


def _visits(cohort: Cohort) -> pd.DataFrame:
    """First visits by group, and the visits after treatment."""
    first, after = cohort.first_visits(), cohort.recordings.query("session == 'post'")
    visits = pd.concat([first[first["session"] != "post"], after.assign(group="post")])
    return visits[["recording", "subject", *_PANEL]].astype(str)


def _by_patient(cohort: Cohort, feature: str, keys: list[str], column: str) -> "pd.Series[float]":
    """A stored table's `column` by panel, patient and `keys`: the mean of the clips' means."""
    visits = _visits(cohort)
    table = cohort.features(feature, list(visits["recording"]), ["recording", *keys, column])
    clips = visits.merge(table.groupby(["recording", *keys])[column].mean().reset_index())
    return clips.groupby([*_PANEL, "subject", *keys], sort=False)[column].mean()
