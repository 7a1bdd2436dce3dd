"""Zhang et al. 2023, doi:10.1007/s40120-022-00412-1: complexity and the response to ACTH."""

import itertools

import pandas as pd

from iessflow.catalog import BANDS, SUMMARY
from iessflow.cohort.tables import Cohort
from iessflow.eeg.channels import SIXTEEN
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.stats import mixed, ranks
from iessflow.studies.groups import RESPONSES, demographics, group, need, values_of
from iessflow.studies.presentation import labelled
from iessflow.studies.zhang2023 import figures
from iessflow.studies.zhang2023.models import mixed_models
from iessflow.studies.zhang2023.trees import classification

_BY_TREATMENT = ("control", "pre", "responder, post", "nonresponder, post")
_BY_RESPONSE = ("control", "responder, pre", "nonresponder, pre")
_INDEXES = [f"ci_{band}" for band in BANDS]


def run(cohort: Cohort, out: Output, seed: int) -> None:
    """Write the paper's tables and figures. `seed` is for the folds and trees of Figure 6."""
    with out.attempt("table1"):
        caption = (
            "Table 1 gives the patients' demographics. The p values compare responders with"
            " non-responders."
        )
        out.table("table1", demographics(cohort, with_controls=True), caption)
    with out.attempt("figure1"):
        mse_curves(cohort, out)
    with out.attempt("table2, figure2"):
        by_treatment(cohort, out)
    with out.attempt("figure3"):
        relative_change(cohort, out)
    with out.attempt("table3, figure4"):
        by_hypsarrhythmia(cohort, out)
    with out.attempt("figure5"):
        correlation_with_based(cohort, out)
    with out.attempt("figure6"):
        classification(cohort, out, seed)


def mse_curves(cohort: Cohort, out: Output) -> None:
    """Figure 1: controls and untreated patients during sleep, mean ± standard error."""
    keys = ["channel", "scale"]
    tables = {}
    for name in ("control", "pre"):
        curves = []
        # One patient at a time, since overnight recordings have many epochs.
        for _, recordings in group(cohort, name).groupby("subject")["recording"]:
            epochs = cohort.features("mse", list(recordings), [*keys, "entropy"])
            curve = epochs.groupby(keys)["entropy"].mean()
            if len(curve):
                curves.append(curve)
        if curves:
            over_patients = pd.concat(curves).groupby(keys)
            tables[name] = over_patients.agg(mean="mean", se="sem", n="count").reset_index()
    need(cohort, tables, ("control", "pre"), least=1)
    table = pd.concat(tables, names=["group"]).reset_index(0)
    table["frequency"] = 256 / table["scale"]
    for name, where, channels in (
        ("figure1", "P4", ["P4"]),
        ("figure1_all_channels", "all channels", SIXTEEN),
    ):
        caption = (
            f"Figure 1 shows the MSE curves in {where} of controls and of patients before"
            " treatment, asleep. Each curve is the mean ± SE over patients."
        )
        shown = table[table["channel"].isin(channels)]
        if shown["mean"].count():
            out.figure(name, figures.mse_curves(shown, channels), shown, caption)
        else:
            out.skip(name, f"no control or untreated patient has an MSE curve in {where}")


def by_treatment(cohort: Cohort, out: Output) -> None:
    """Table 2 and Figure 2: controls, and patients before and after treatment, in each state."""
    strata = {}
    for state in cohort.states:
        strata[state] = {name: group(cohort, name, state) for name in _BY_TREATMENT}
    what = "before and after treatment, asleep and awake"
    mixed_models(cohort, out, strata, ("table2", "figure2"), what)


def relative_change(cohort: Cohort, out: Output) -> None:
    """Figure 3: before minus after, over each group's largest absolute difference."""
    cohort.require("response")
    maps, sizes = {}, {}
    for response, band in itertools.product(RESPONSES, BANDS):
        pre, post = f"{response}, pre", f"{response}, post"
        index = f"ci_{band}"
        visits = values_of(cohort, index, (pre, post)) if index in cohort.measured else {}
        if len(visits) == 2:
            before, after = visits[pre], visits[post]
        else:
            before, after = pd.DataFrame(), pd.DataFrame()
        falls = (before - after).drop(columns=SUMMARY, errors="ignore").dropna(how="all")
        change = falls.mean()
        sizes[response, band] = len(falls)
        table = pd.DataFrame(
            {"change": change, "relative_change": change / change.abs().max(), "n": falls.count()}
        )
        table["before"] = before.reindex_like(falls).where(falls.notna()).mean()
        maps[response, band] = table
    table = pd.concat(maps, names=["group", "band", "channel"]).reset_index([0, 1]).reset_index()
    if table["change"].isna().all():
        raise UnsupportedError(
            "no responder or non-responder has complexity per channel in both 'pre' and 'post'"
            " sleep"
        )
    caption = (
        "Figure 3 shows how complexity in sleep changes with treatment. Warm colours are a fall,"
        " and cool ones are a rise. Each map is scaled to its largest change, which is printed in"
        " nat × scale and as a share of the value before."
    )
    out.figure("figure3", figures.changes(maps, sizes), table, caption)


def by_hypsarrhythmia(cohort: Cohort, out: Output) -> None:
    """Table 3 and Figure 4: the groups before treatment, without and with hypsarrhythmia."""
    cohort.require("hypsarrhythmia", "response")
    strata: dict[str, dict[str, pd.DataFrame]] = {}
    for label, has in (("without hypsarrhythmia", False), ("with hypsarrhythmia", True)):
        strata[label] = {}
        for name in _BY_RESPONSE:
            rows = group(cohort, name)
            if name != "control":  # the same controls serve both strata
                rows = rows[rows["hypsarrhythmia"].eq(has)]
            strata[label][name] = rows
    what = "before treatment, asleep, by hypsarrhythmia"
    mixed_models(cohort, out, strata, ("table3", "figure4"), what)


def correlation_with_based(cohort: Cohort, out: Output) -> None:
    """Figure 5: Spearman's correlation, from the five scored minutes alone."""
    cohort.require("based_score", "response")
    scored = cohort.cases(state="sleep").dropna(subset=["based_score", "response"])
    columns = ["recording", "subject", "session", "response", "based_score"]
    channels = cohort.features("complexity_scored").merge(
        scored[columns].astype({"recording": str, "based_score": float})
    )
    channels = channels[channels["session"].isin(["pre", "post"])]
    if channels.empty:
        raise UnsupportedError(
            "no responder or non-responder has complexity in the scored minutes of a 'pre' or"
            " 'post' sleep recording"
        )
    shortest = channels["seconds"].min()
    if shortest < 299:
        out.warn(f"In Figure 5, some clips hold only {shortest:.0f} s of the five scored minutes.")
    visit = ["session", "response", "subject"]
    by_channel = channels.groupby([*visit, "channel"])[_INDEXES].mean().unstack()
    patients = channels.groupby(visit)[["based_score"]].mean()
    for index in _INDEXES:
        patients[index] = mixed.recording_means(by_channel[index].dropna(how="all"))
    patients = patients.reset_index()
    tests = pd.concat(
        labelled(_spearman(rows), variant="by patient", session=session)
        for session, rows in reversed(list(patients.groupby("session")))
    )
    pooled = _spearman(channels).sort_values("group", kind="stable")
    pooled = labelled(pooled, variant="as published", session="both")
    out.table("figure5_spearman", pd.concat([tests, pooled]))
    caption = (
        "Figure 5 sets the complexity of the scored minutes against the BASED score. Each point is"
        " a patient, and their numbers are in brackets. One star marks p < 0.05, two p < 0.01, and"
        " three p < 0.001."
    )
    out.figure("figure5", figures.against_based(patients, tests), patients, caption)


def _spearman(table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for index in _INDEXES:
        for response, points in table.groupby("response"):
            rho = ranks.correlation(points["based_score"], points[index])
            n = points[index].count()
            rows.append((response, index, n, rho.effect, rho.ci_low, rho.ci_high, rho.p))
    return pd.DataFrame(rows, columns=["group", "biomarker", "n", "rho", "ci_low", "ci_high", "p"])
