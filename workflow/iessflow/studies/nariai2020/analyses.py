"""Nariai et al. 2020, Clin Neurophysiol 131:2527: scalp HFOs and active spasms."""

from dataclasses import replace

import numpy as np
import pandas as pd

from iessflow.catalog import SUMMARY, describe
from iessflow.cohort.tables import Cohort, per_patient
from iessflow.eeg.channels import mirrored, side
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.figures.style import Figure
from iessflow.figures.swarms import Groups
from iessflow.measures import BUILT_IN
from iessflow.stats import ranks, roc
from iessflow.stats.logistic import likelihood_ratio_p
from iessflow.studies.groups import as_rows, group, on_shared_channels, swarm
from iessflow.studies.nariai2020 import examples, figures, rejections

_CLINICAL = "sex age_months group active_spasms response focal_lesion hypsarrhythmia medications"
_MOST_BAD_CHANNELS = 2
_PAPERS_AUC = {
    "hfo_rate_verified": "0.98",
    "hfo_rate": "0.96 (0.98 once verified)",
    "hfo_coupling_delta": "0.84",
    "hypsarrhythmia": "0.61",
}


def run(cohort: Cohort, out: Output) -> None:
    with out.attempt("all tables and figures"):
        if not (names := [name for name in BUILT_IN["hfo"].biomarkers if name in cohort.measured]):
            cohort.per_recording("hfo_rate")  # says why there is none
        with out.attempt("table1"):
            patients(cohort, names, out)
        if excluded := _too_bad(cohort):
            out.warn(
                "The paper excludes recordings with more than two bad channels. These have more,"
                f" and their other channels are used: {', '.join(excluded)}."
            )
        examples.run(cohort, out)
        with out.attempt("rejected events"):
            rejections.run(cohort, out)
        with out.attempt("figure4, table2"):
            cohort.require("active_spasms")
            active_spasms(cohort, names, out)
            table = prediction_models(cohort, names, out)
            with out.attempt("table2_few_bad_channels"):
                without_bad_recordings(cohort, names, out)
            with out.attempt("validation"):
                validation(cohort, table, out)
        with out.attempt("treatment effects"):
            treatment_effects(cohort, names, out)
        with out.attempt("table3, figure5"):
            asymmetry(cohort, names, out)


def patients(cohort: Cohort, names: list[str], out: Output) -> None:
    rows = cohort.recordings[cohort.recordings["state"] == "sleep"]
    table = rows[
        [
            "subject",
            "session",
            *(c for c in _CLINICAL.split() if c in rows and rows[c].notna().any()),
        ]
    ]
    values = pd.DataFrame(
        {name: rows["recording"].map(cohort.per_recording(name)[SUMMARY]) for name in names}
    )
    if (bad := _bad_channels(cohort)).any():
        values["bad_channels"] = rows["recording"].map(bad).where(values.notna().any(axis=1))
    table = table.join(values)[values.notna().any(axis=1)].sort_values(
        ["subject", "session"], ascending=[True, False]
    )
    if table.empty:
        raise UnsupportedError("no sleep recording has an HFO value")
    out.table("table1", table, "Table 1. Patient characteristics and results, per sleep recording.")


def _bad_channels(cohort: Cohort) -> "pd.Series[int]":
    listed = cohort.quality.get("bad_channels", pd.Series(dtype=str))
    return listed.str.count(r"(?:^|; )[^\s:;]+: ")


def _with_outcome(
    cohort: Cohort, name: str, session: str
) -> tuple["pd.Series[float]", "pd.Series[bool]"]:
    """One value per patient, and whether they had spasms during that EEG."""
    rows = cohort.at_session(session).query("state == 'sleep'")
    values = (
        per_patient(rows, name).astype(float)
        if name == "hypsarrhythmia"
        else cohort.summaries(name, rows)
    )
    values, active = values.align(per_patient(rows, "active_spasms"), join="inner")
    return values, active.astype(bool)


def _rank_sums(
    values: dict[str, Groups], xlabel: str, ylabel: str = ""
) -> tuple[Figure, pd.DataFrame]:
    p = {name: ranks.unpaired(*groups.values()).p for name, groups in values.items()}
    panels = {name: swarm(groups) for name, groups in values.items()}
    points = pd.concat(as_rows(g, biomarker=name).assign(p=p[name]) for name, g in values.items())
    return figures.split_swarms(panels, p, xlabel, ylabel), points


def active_spasms(cohort: Cohort, names: list[str], out: Output) -> None:
    """Figure 4: rank-sum tests on each patient's first EEG."""
    found = {name: _with_outcome(cohort, name, "pre") for name in names}
    if not any(active.nunique() == 2 for _, active in found.values()):
        raise UnsupportedError(
            "'pre' sleep recordings with HFO values need both yes and no in 'active_spasms'"
        )
    panels: dict[str, Groups] = {
        name: {"no": values[~active], "yes": values[active]}
        for name, (values, active) in found.items()
    }
    caption = (
        "Figure 4. HFO measures without and with active spasms. Each point is a patient; lines are"
        " medians; rank-sum test."
    )
    out.figure("figure4", *_rank_sums(panels, "Active spasms"), caption)
    quartiles = [
        (name, level, len(values), *np.percentile(values, [25, 50, 75], method="weibull"))
        for name, groups in panels.items()
        for level, values in groups.items()
        if len(values)
    ]
    columns = ["biomarker", "active_spasms", "n", "q1", "median", "q3"]
    out.table("figure4_quartiles", pd.DataFrame(quartiles, columns=columns))


def _models(cohort: Cohort, names: list[str], out: Output) -> pd.DataFrame:
    """One logistic model per predictor, with Youden's cut-off."""
    rows = []
    for name in [*names, "hypsarrhythmia"]:
        with out.attempt(f"table2 ({name})"):
            values, active = (series.to_numpy() for series in _with_outcome(cohort, name, "pre"))
            if active.all() or not active.any():
                raise UnsupportedError(
                    f"'{name}' has no values for patients both with and without active spasms"
                )
            found, y = ranks.unpaired(values[~active], values[active]), active.astype(float)
            cutoff = 1.0 if name == "hypsarrhythmia" else roc.youden_cutoff(values, active)
            row = {"biomarker": name, "auc": ranks.auc(values[~active], values[active])}
            row |= {"cutoff": cutoff, **roc.performance(values >= cutoff, active)}
            row["p"] = likelihood_ratio_p(values, y)
            row |= {"ci_low": (1 + found.ci_low) / 2, "ci_high": (1 + found.ci_high) / 2}
            rows.append(row | {"p_rank_sum": found.p, "n": len(values)})
    if not rows:
        raise UnsupportedError("no predictor has values both with and without active spasms")
    return pd.DataFrame(rows)


def prediction_models(cohort: Cohort, names: list[str], out: Output) -> pd.DataFrame:
    table = _models(cohort, names, out)
    caption = (
        "Table 2. Predicting active spasms from the first EEG. A value at or above the cut-off is"
        " positive (for hypsarrhythmia, 1 is present). As published, the cut-off is judged on the"
        " patients that it was chosen on, and p is the likelihood ratio's, which is too small in a"
        " small cohort. The exact rank-sum p goes with the AUC's interval."
    )
    out.table("table2", table, caption)
    for row in table[table["biomarker"].isin(_PAPERS_AUC)].itertuples():
        ours = f"{row.auc:.2f} ({row.ci_low:.2f} to {row.ci_high:.2f})".replace("nan", "n/a")
        what = f"AUC for active spasms: {describe(row.biomarker).label}"
        out.headline(what, _PAPERS_AUC[row.biomarker], ours)
    return table


def without_bad_recordings(cohort: Cohort, names: list[str], out: Output) -> None:
    if excluded := _too_bad(cohort):
        kept = cohort.recordings[~cohort.recordings["recording"].isin(excluded)]
        caption = (
            "Table 2 by the paper's rule, without the recordings that have more than two bad"
            " channels."
        )
        table = _models(replace(cohort, recordings=kept), names, out)
        out.table("table2_few_bad_channels", table, caption)


def _too_bad(cohort: Cohort) -> list[str]:
    bad, values = _bad_channels(cohort), cohort.biomarkers.dropna(subset="value")
    measured = values.loc[values["biomarker"].isin(BUILT_IN["hfo"].biomarkers), "recording"]
    return list(bad.index[(bad > _MOST_BAD_CHANNELS) & bad.index.isin(measured)])


def validation(cohort: Cohort, models: pd.DataFrame, out: Output) -> None:
    """The cut-offs on the serial recordings."""
    rows = []
    for name, cutoff in models[["biomarker", "cutoff"]].to_numpy():
        values, active = (series.to_numpy() for series in _with_outcome(cohort, name, "post"))
        if len(values):
            row = {"biomarker": name, "cutoff": cutoff, **roc.performance(values >= cutoff, active)}
            rows.append(row | {"n": len(values), "variant": "as published"})
    if not rows:
        raise UnsupportedError("no 'post' sleep recording has a value and 'active_spasms'")
    caption = (
        "The same cut-offs on the second EEGs. As published, these are the same patients, so this"
        " is no external validation."
    )
    out.table("validation", pd.DataFrame(rows), caption)
    for row in rows:
        if row["biomarker"] == "hfo_rate":
            out.headline(
                "Accuracy of the HFO rate on the second EEGs", "87.5%", f"{row['accuracy']:.1%}"
            )


def treatment_effects(cohort: Cohort, names: list[str], out: Output) -> None:
    """Within each patient, a signed-rank test over the channels."""
    response = per_patient(cohort.recordings, "response")
    rows = []
    for name in names:
        before, after = (cohort.values(name, group(cohort, session)) for session in ("pre", "post"))
        before, after = on_shared_channels(name, before, after)
        channels = (table.drop(columns=SUMMARY).to_numpy() for table in (before, after))
        for subject, a, b in zip(before.index, *channels, strict=True):
            p, note = ranks.paired(a, b).p, "as published: channels count as observations"
            row = {"subject": subject, "response": response.get(subject), "biomarker": name}
            row |= {"pre": before.at[subject, SUMMARY], "post": after.at[subject, SUMMARY]}
            row |= {"channels": len(ranks.known(a + b)), "p": p}
            rows.append(row | {"note": "no values per channel" if np.isnan(p) else note})
    if not rows:
        raise UnsupportedError(
            "no patient has HFO values in both a 'pre' and a 'post' sleep recording"
        )
    out.table("treatment_effects", pd.DataFrame(rows), "Each patient's change with treatment.")


def asymmetry_index(values: pd.DataFrame) -> tuple["pd.Series[float]", "pd.Series[int]"]:
    """(R - L) / (R + L) over each patient's pairs of mirror channels, and their number."""
    pairs = {c: mirrored(c, values.columns) for c in values if side(c) == "right"}
    right, left = (values.reindex(columns=list(c)).to_numpy() for c in (pairs, pairs.values()))
    sums, differences = (pd.DataFrame(x, values.index) for x in (right + left, right - left))
    return differences.sum(axis=1) / sums.sum(axis=1), sums.count(axis=1)


def asymmetry(cohort: Cohort, names: list[str], out: Output) -> None:
    """The asymmetry index, and its size without and with a focal lesion."""
    before = group(cohort, "pre")
    found = {name: asymmetry_index(cohort.values(name, before)) for name in names}
    table = pd.DataFrame({name: index for name, (index, _) in found.items()})
    table = table.dropna(how="all").dropna(axis=1, how="all")
    if table.empty:
        raise UnsupportedError("asymmetry needs HFO values per channel before treatment")
    lesion = per_patient(before, "focal_lesion").reindex(table.index)
    pairs = pd.DataFrame({name: found[name][1] for name in table}).min(axis=1).rename("pairs")
    listed = pd.concat([lesion.rename("focal_lesion"), table.join(pairs)], axis=1).rename_axis(
        "subject"
    )
    caption = (
        "Table 3. Asymmetry indexes before treatment; positive is higher on the right, and n/a is"
        " no events on either side. Only pairs of mirror channels that both exist count."
    )
    out.table("table3", listed.reset_index(), caption)
    with out.attempt("figure5"):
        cohort.require("focal_lesion")
        panels: dict[str, Groups] = {
            name: {"no": size[lesion.eq(False)], "yes": size[lesion.eq(True)]}
            for name, size in table.abs().items()
        }
        caption = (
            "Figure 5. Absolute asymmetry without and with a focal lesion. Each point is a patient;"
            " rank-sum test."
        )
        out.figure(
            "figure5", *_rank_sums(panels, "Focal lesion", "Absolute asymmetry index"), caption
        )
