"""Zhang et al. 2023, doi:10.1007/s40120-022-00412-1: complexity and the response to ACTH."""

import pandas as pd

from iessflow.catalog import BANDS, SUMMARY
from iessflow.cohort.tables import Cohort
from iessflow.eeg.channels import SIXTEEN
from iessflow.errors import UnsupportedError
from iessflow.figures import curves, heads, style
from iessflow.figures.output import Output
from iessflow.stats import ranks
from iessflow.studies import zhang2023_trees
from iessflow.studies.groups import RESPONSES, demographics, group, need, values_of
from iessflow.studies.zhang2023_models import mixed_models

_BY_TREATMENT = ("control", "pre", "responder, post", "nonresponder, post")
_BY_RESPONSE = ("control", "responder, pre", "nonresponder, pre")


def run(cohort: Cohort, out: Output, seed: int) -> None:
    with out.attempt("table1"):
        out.table(
            "table1",
            demographics(cohort, with_controls=True),
            "Table 1. Patient demographics; p compares responders with non-responders.",
        )
    with out.attempt("figure1"):
        mse_curves(cohort, out)
    with out.attempt("table2, figure2"):
        states = [s for s in ("sleep", "awake") if cohort.recordings["state"].eq(s).any()]
        strata = {
            state: {name: group(cohort, name, state) for name in _BY_TREATMENT} for state in states
        }
        mixed_models(
            cohort,
            out,
            strata,
            ("table2", "figure2"),
            "before and after treatment, asleep and awake",
        )
    with out.attempt("figure3"):
        relative_change(cohort, out)
    with out.attempt("table3, figure4"):
        cohort.require("hypsarrhythmia", "response")
        groups = {name: group(cohort, name) for name in _BY_RESPONSE}
        strata = {
            label: {
                n: g if n == "control" else g[g["hypsarrhythmia"].eq(present)]
                for n, g in groups.items()
            }
            for label, present in (("without hypsarrhythmia", False), ("with hypsarrhythmia", True))
        }
        mixed_models(
            cohort,
            out,
            strata,
            ("table3", "figure4"),
            "before treatment, asleep, by hypsarrhythmia",
        )
    with out.attempt("figure5"):
        correlation_with_based(cohort, out)
    with out.attempt("figure6"):
        zhang2023_trees.run(cohort, out, seed)


def mse_curves(cohort: Cohort, out: Output) -> None:
    """Figure 1: controls and untreated patients during sleep, mean ± standard error."""
    tables = {}
    for name in ("control", "pre"):
        patients = [  # one at a time, since overnight recordings have many epochs
            cohort.features("mse", list(own)).groupby(["channel", "scale"])["entropy"].mean()
            for _, own in group(cohort, name).groupby("subject")["recording"]
        ]
        if patients := [curve for curve in patients if len(curve)]:
            curve = pd.concat(patients).groupby(["channel", "scale"])
            tables[name] = curve.agg(mean="mean", se="sem", n="count").reset_index()
    need(cohort, tables, ("control", "pre"), least=1)
    table = pd.concat(tables, names=["group"]).reset_index(0)
    table["frequency"] = 256 / table["scale"]
    for name, channels, height in (
        ("figure1", ["P4"], 2.8),
        ("figure1_all_channels", SIXTEEN, 1.6),
    ):
        figure, axes = style.grid(len(channels), 4, height, sharey=True)
        for position, (ax, channel) in enumerate(zip(axes, channels, strict=True)):
            own = table[table["channel"] == channel]
            ax.text(
                0.03,
                0.97,
                channel + (": n/a" if own.empty else ""),
                va="top",
                weight="bold",
                transform=ax.transAxes,
            )
            for label, curve in own.groupby("group"):
                curves.band(
                    ax, curve, "se", style.colour(str(label)), f"{label} (n = {curve['n'].max()})"
                )
            curves.frequency_axis(ax, 256, label=position < 4)
            ax.set(
                xlabel="Scale" if position >= len(channels) - 4 else "",
                ylabel="" if position % 4 else "Sample entropy (nat)",
            )
        if drawn := [ax for ax in axes if ax.lines]:
            figure.legend(
                *drawn[0].get_legend_handles_labels(), loc="outside upper center", ncols=2
            )
        where = "P4" if len(channels) == 1 else "all channels"
        caption = (
            f"Figure 1, {where}. MSE curves of controls and of patients before treatment, asleep:"
            " mean ± SE over patients."
        )
        out.figure(name, figure, table[table["channel"].isin(channels)], caption)


def relative_change(cohort: Cohort, out: Output) -> None:
    """Figure 3: before minus after, over each group's largest absolute difference."""
    cohort.require("response")
    figure, axes = style.panels(2, len(BANDS), 1.6)
    colours, rows = heads.scale((-1, 1)), []
    for response, row in zip(RESPONSES, axes, strict=True):
        for band, ax in zip(BANDS, row, strict=True):
            found = (
                values_of(cohort, f"ci_{band}", (f"{response}, pre", f"{response}, post"))
                if f"ci_{band}" in cohort.measured
                else {}
            )
            before, after = found.values() if len(found) == 2 else (pd.DataFrame(), pd.DataFrame())
            change = (before - after).drop(columns=SUMMARY, errors="ignore").dropna(how="all")
            relative = change.mean() / change.mean().abs().max()
            heads.topoplot(ax, relative, colours)
            ax.set_title(f"{band}\n{response}, n = {len(change)}", size=7)
            columns = {"change": change.mean(), "relative_change": relative, "n": change.count()}
            rows.append(
                pd.DataFrame({"group": response, "band": band, **columns})
                .rename_axis("channel")
                .reset_index()
            )
    if (table := pd.concat(rows))["change"].isna().all():
        raise UnsupportedError(
            "no responder or non-responder has complexity per channel in both 'pre' and 'post'"
            " sleep"
        )
    figure.colorbar(colours, ax=axes, label="Relative change (before − after)", shrink=0.8)
    caption = (
        "Figure 3. Change in complexity with treatment, asleep, relative to each map's largest"
        " change. Warm colours are a fall, cool ones a rise."
    )
    out.figure("figure3", figure, table, caption)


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
            "no responder or non-responder has a scored 'pre' or 'post' sleep recording"
        )
    if (shortest := channels["seconds"].min()) < 299:
        out.warn(f"Figure 5: some clips hold only {shortest:.0f} s of the five scored minutes.")
    indexes = [f"ci_{band}" for band in BANDS]
    patients = (
        channels.groupby(["session", "response", "subject"])[["based_score", *indexes]]
        .mean()
        .reset_index()
    )
    sessions = sorted(patients["session"].unique(), reverse=True)
    figure, axes = style.panels(len(sessions), len(BANDS), 2.2)
    figure.set_layout_engine("constrained", hspace=0.1)
    tests, lowest = [], int(patients["based_score"].min())
    for session, row in zip(sessions, axes, strict=True):
        for index, ax in zip(indexes, row, strict=True):
            for response, own in patients[patients["session"] == session].groupby("response"):
                result = ranks.correlation(own["based_score"], own[index])
                tests.append(
                    {
                        "variant": "by patient",
                        "session": session,
                        "group": response,
                        "biomarker": index,
                        "n": own[index].count(),
                        **result._asdict(),
                    }
                )
                text = (
                    "ρ n/a"
                    if pd.isna(result.p)
                    else f"ρ = {result.effect:.2f}{style.stars(result.p)}"
                )
                label = f"{str(response).replace('responder', 'resp.')} ({len(own)}): {text}"
                ax.scatter(
                    own["based_score"] + (0.08 if response == "responder" else -0.08),
                    own[index],
                    12,
                    style.colour(str(response)),
                    label=label,
                )
            ax.set(
                title=f"{index[3:]}, {session}",
                xlabel="BASED score",
                xticks=range(lowest, 6),
                xlim=(lowest - 0.4, 5.4),
            )
            ax.legend(
                loc="upper center",
                bbox_to_anchor=(0.4, -0.3),
                fontsize=5.5,
                handletextpad=0,
                borderpad=0,
            )
        row[0].set_ylabel("Complexity (nat × scale)")
    for response, own in channels.groupby("response"):
        for index in indexes:
            result = ranks.correlation(own["based_score"], own[index])
            tests.append(
                {
                    "variant": "as published",
                    "session": "both",
                    "group": response,
                    "biomarker": index,
                    "n": own[index].count(),
                    **result._asdict(),
                }
            )
    table = (
        pd.DataFrame(tests)
        .drop(columns=["shift", "shift_low", "shift_high"])
        .rename(columns={"effect": "rho"})
    )
    out.table("figure5_spearman", table)
    caption = (
        "Figure 5. Complexity of the scored minutes against the BASED score. Each point is a"
        " patient; n in brackets; * p < 0.05, ** < 0.01, *** < 0.001."
    )
    out.figure("figure5", figure, patients, caption)
