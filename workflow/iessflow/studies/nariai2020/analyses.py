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
from iessflow.studies.channel_tests import on_shared_channels
from iessflow.studies.groups import group
from iessflow.studies.nariai2020 import examples, figures, rejections, reviewers
from iessflow.studies.presentation import as_rows, swarm

_CLINICAL = "sex age_months group active_spasms response focal_lesion hypsarrhythmia medications"
_MOST_BAD_CHANNELS = 2
_PAPERS_AUC = {
    "hfo_rate_verified": "0.98",
    "hfo_rate": "0.96 (0.98 once verified)",
    "hfo_coupling_delta": "0.84",
    "hypsarrhythmia": "0.61",
}


def run(cohort: Cohort, out: Output) -> None:
    """Write the paper's tables and figures, and list those that the study cannot support."""
    with out.attempt("all tables and figures"):
        names = [name for name in BUILT_IN["hfo"].biomarkers if name in cohort.measured]
        if not names:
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
        with out.attempt("reviewer_agreement"):
            reviewers.run(cohort, out)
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
    """Table 1: the clinical columns and the biomarkers `names`, for each sleep recording."""
    rows = cohort.recordings[cohort.recordings["state"] == "sleep"]
    clinical = [c for c in _CLINICAL.split() if c in rows and rows[c].notna().any()]
    table = rows[["subject", "session", *clinical]]
    values = pd.DataFrame(
        {name: rows["recording"].map(cohort.per_recording(name)[SUMMARY]) for name in names}
    )
    measured = values.notna().any(axis=1)
    bad = _bad_channels(cohort)
    if bad.any():
        values["bad_channels"] = rows["recording"].map(bad).where(measured)
    table = table.join(values)[measured].sort_values(
        ["subject", "session"], ascending=[True, False]
    )
    if table.empty:
        raise UnsupportedError("no sleep recording has an HFO value")
    out.table(
        "table1",
        table,
        "Table 1 gives the patients' characteristics and results, with a row for each sleep"
        " recording.",
    )


def _bad_channels(cohort: Cohort) -> "pd.Series[int]":
    """Each recording's number of them, from a cell such as 'O1: flat; T3: flat'."""
    listed = cohort.quality.get("bad_channels", pd.Series(dtype=str))
    return listed.str.count(r"(?:^|; )[^\s:;]+: ")


def _with_outcome(
    cohort: Cohort, name: str, session: str
) -> tuple["pd.Series[float]", "pd.Series[bool]"]:
    """One value per patient, and whether they had spasms during that EEG."""
    rows = cohort.at_session(session).query("state == 'sleep'")
    if name == "hypsarrhythmia":
        values = per_patient(rows, name).astype(float)
    else:
        values = cohort.summaries(name, rows)
    values, active = values.align(per_patient(rows, "active_spasms"), join="inner")
    return values, active.astype(bool)


def _rank_sums(
    values: dict[str, Groups], xlabel: str, ylabel: str = ""
) -> tuple[Figure, pd.DataFrame]:
    """A panel with its p for each biomarker's two groups, and the table of their points."""
    p = {name: ranks.unpaired(*groups.values()).p for name, groups in values.items()}
    panels = {name: swarm(groups) for name, groups in values.items()}
    points = pd.concat(as_rows(g, biomarker=name).assign(p=p[name]) for name, g in values.items())
    return figures.split_swarms(panels, p, xlabel, ylabel), points


def active_spasms(cohort: Cohort, names: list[str], out: Output) -> None:
    """Figure 4: rank-sum tests on each patient's first EEG."""
    outcomes = {name: _with_outcome(cohort, name, "pre") for name in names}
    if not any(active.nunique() == 2 for _, active in outcomes.values()):
        raise UnsupportedError(
            "'pre' sleep recordings with HFO values need both yes and no in 'active_spasms'"
        )
    panels: dict[str, Groups] = {
        name: {"no": values[~active], "yes": values[active]}
        for name, (values, active) in outcomes.items()
    }
    caption = (
        "Figure 4 compares the HFO measures of patients without and with active spasms, by the"
        " rank-sum test. Each point is a patient, and each line is a median."
    )
    figure, points = _rank_sums(panels, "Active spasms")
    out.figure("figure4", figure, points, caption)
    quartiles = []
    for name, groups in panels.items():
        for level, values in groups.items():
            if len(values):
                q1, median, q3 = np.percentile(values, [25, 50, 75], method="weibull")
                quartiles.append((name, level, len(values), q1, median, q3))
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
            difference = ranks.unpaired(values[~active], values[active])
            cutoff = 1.0 if name == "hypsarrhythmia" else roc.youden_cutoff(values, active)
            rows.append(
                {
                    "biomarker": name,
                    "auc": ranks.auc(values[~active], values[active]),
                    "cutoff": cutoff,
                    **roc.performance(values >= cutoff, active),
                    "p": likelihood_ratio_p(values, active.astype(float)),
                    "ci_low": ranks.as_auc(difference.ci_low),
                    "ci_high": ranks.as_auc(difference.ci_high),
                    "p_rank_sum": difference.p,
                    "n": len(values),
                }
            )
    if not rows:
        raise UnsupportedError("no predictor has values both with and without active spasms")
    return pd.DataFrame(rows)


def prediction_models(cohort: Cohort, names: list[str], out: Output) -> pd.DataFrame:
    """Write and return Table 2, and put its AUCs beside the paper's."""
    table = _models(cohort, names, out)
    caption = (
        "Table 2 shows how well the first EEG predicts active spasms. A value at or above the"
        " cut-off is positive (for hypsarrhythmia, 1 is present). As published, the cut-off is"
        " judged on the patients that it was chosen on, and p comes from the likelihood ratio,"
        " which makes it too small in a small cohort. The exact rank-sum p goes with the AUC's"
        " interval."
    )
    out.table("table2", table, caption)
    for row in table[table["biomarker"].isin(_PAPERS_AUC)].itertuples():
        ours = f"{row.auc:.2f} ({row.ci_low:.2f} to {row.ci_high:.2f})".replace("nan", "n/a")
        what = f"AUC for active spasms: {describe(row.biomarker).label}"
        out.headline(what, _PAPERS_AUC[row.biomarker], ours)
    return table


def without_bad_recordings(cohort: Cohort, names: list[str], out: Output) -> None:
    """Table 2 again by the paper's rule of exclusion, if that leaves any recording out."""
    if excluded := _too_bad(cohort):
        kept = cohort.recordings[~cohort.recordings["recording"].isin(excluded)]
        caption = (
            "Table 2 is repeated by the paper's rule, which leaves out the recordings that have"
            " more than two bad channels."
        )
        table = _models(replace(cohort, recordings=kept), names, out)
        out.table("table2_few_bad_channels", table, caption)


def _too_bad(cohort: Cohort) -> list[str]:
    """The recordings with an HFO value that the paper would exclude for their bad channels."""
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
        "The same cut-offs are applied to the second EEGs. As published, these are the same"
        " patients, so this is no external validation."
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
        before = cohort.values(name, group(cohort, "pre"))
        after = cohort.values(name, group(cohort, "post"))
        before, after = on_shared_channels(name, before, after)
        channels_before = before.drop(columns=SUMMARY).to_numpy()
        channels_after = after.drop(columns=SUMMARY).to_numpy()
        for subject, a, b in zip(before.index, channels_before, channels_after, strict=True):
            p = ranks.paired(a, b).p
            note = "as published: channels count as observations"
            rows.append(
                {
                    "subject": subject,
                    "response": response.get(subject),
                    "biomarker": name,
                    "pre": before.at[subject, SUMMARY],
                    "post": after.at[subject, SUMMARY],
                    "channels": len(ranks.known(a + b)),
                    "p": p,
                    "note": "no values per channel" if np.isnan(p) else note,
                }
            )
    if not rows:
        raise UnsupportedError(
            "no patient has HFO values in both a 'pre' and a 'post' sleep recording"
        )
    out.table(
        "treatment_effects",
        pd.DataFrame(rows),
        "This table gives each patient's change with treatment.",
    )


def asymmetry_index(values: pd.DataFrame) -> tuple["pd.Series[float]", "pd.Series[int]"]:
    """(R - L) / (R + L) over each patient's pairs of mirror channels, and their number."""
    pairs = {c: mirrored(c, values.columns) for c in values if side(c) == "right"}
    right = values.reindex(columns=list(pairs)).to_numpy()
    left = values.reindex(columns=list(pairs.values())).to_numpy()
    sums = pd.DataFrame(right + left, values.index)
    differences = pd.DataFrame(right - left, values.index)
    return differences.sum(axis=1) / sums.sum(axis=1), sums.count(axis=1)


def asymmetry(cohort: Cohort, names: list[str], out: Output) -> None:
    """The asymmetry index, and its size without and with a focal lesion."""
    before = group(cohort, "pre")
    indexes, pair_counts = {}, {}
    for name in names:
        indexes[name], pair_counts[name] = asymmetry_index(cohort.values(name, before))
    table = pd.DataFrame(indexes).dropna(how="all").dropna(axis=1, how="all")
    if table.empty:
        raise UnsupportedError("asymmetry needs HFO values per channel before treatment")
    lesion = per_patient(before, "focal_lesion").reindex(table.index)
    pairs = pd.DataFrame({name: pair_counts[name] for name in table}).min(axis=1).rename("pairs")
    listed = pd.concat([lesion.rename("focal_lesion"), table.join(pairs)], axis=1)
    listed = listed.rename_axis("subject")
    caption = (
        "Table 3 gives the asymmetry indexes before treatment. A positive index means a higher"
        " value on the right, and n/a means no events on either side. A channel counts only if its"
        " mirror channel exists too."
    )
    out.table("table3", listed.reset_index(), caption)
    with out.attempt("figure5"):
        cohort.require("focal_lesion")
        panels: dict[str, Groups] = {
            name: {"no": size[lesion.eq(False)], "yes": size[lesion.eq(True)]}
            for name, size in table.abs().items()
        }
        caption = (
            "Figure 5 compares the absolute asymmetry of patients without and with a focal lesion,"
            " by the rank-sum test. Each point is a patient."
        )
        figure, points = _rank_sums(panels, "Focal lesion", "Absolute asymmetry index")
        out.figure("figure5", figure, points, caption)
