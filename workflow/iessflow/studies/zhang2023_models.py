"""Zhang's Tables 2 and 3 and Figures 2 and 4: mixed models and their post-hoc tests."""

from collections.abc import Mapping

import pandas as pd

from iessflow.catalog import BANDS, SUMMARY, axis_label
from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures import style, swarms
from iessflow.figures.output import Output
from iessflow.stats import mixed, ranks
from iessflow.studies.groups import need

Strata = Mapping[str, Mapping[str, pd.DataFrame]]  # the recordings of each stratum's groups


def mixed_models(
    cohort: Cohort, out: Output, strata: Strata, names: tuple[str, str], what: str
) -> None:
    """Effects of group and channel per band, with Steel-Dwass post-hoc tests."""
    tables = {
        (s, band): _by_group(cohort, band, groups) for s, groups in strata.items() for band in BANDS
    }
    tables = {key: table for key, table in tables.items() if table is not None}
    if not tables:
        first = next(iter(strata.values()))
        need(cohort, {n: g for n, g in first.items() if len(g)}, first, least=2)
        raise UnsupportedError(
            f"fewer than two of the groups {'; '.join(first)} have two patients with a value"
        )
    shown = list(dict.fromkeys(stratum for stratum, _ in tables))
    for stratum in strata.keys() - shown:
        out.skip(f"{names[0]} ({stratum})", "fewer than two groups have two patients with a value")
    figure, axes = style.panels(len(BANDS), len(shown), 1.9, width=3.6 * len(shown))
    models, post_hoc, points = [], [], []
    for (stratum, band), ax in zip(((s, b) for b in BANDS for s in shown), axes.flat, strict=True):
        if (table := tables.get((stratum, band))) is None:
            style.nothing(ax, f"too few values of {band} complexity")
            continue
        labels = {"band": band, "stratum": stratum}
        order = list(table.index.unique(0))
        means = mixed.recording_means(table)
        patients = {name: means[name] for name in order}
        pairs = ranks.steel_dwass(patients)
        pooled = ranks.steel_dwass(
            {name: table.loc[name].stack().dropna() for name in order}, continuity=0.5
        )
        post_hoc += [
            pairs.assign(**labels, variant="by patient"),
            pooled.assign(**labels, variant="as published"),
        ]
        for variant, model in (
            ("by patient", mixed.group_and_channel),
            ("as published", mixed.as_published),
        ):
            with out.attempt(f"{names[0]} ({stratum}, {band})"):
                models += [
                    {"variant": variant, **labels, **test._asdict()} for test in model(table)
                ]
        swarms.swarm(ax, patients, "mean_se")
        swarms.brackets(ax, order, pairs[["first", "second", "p"]].to_numpy())
        ax.set(
            ylabel=axis_label(f"ci_{band}").replace(" (", "\n("),
            title=stratum if band == BANDS[0] else "",
        )
        points.append(swarms.as_rows(patients, **labels))
    style.letter(axes[:, 0])
    table = pd.DataFrame(models, columns=["variant", "band", "stratum", *mixed.FTest._fields])
    number = names[0][-1]
    caption = (
        f"Table {number}. Mixed models of group and channel, {what}. Patient and recording are"
        " random effects."
    )
    out.table(names[0], table[table["variant"] == "by patient"], caption)
    out.table(f"{names[0]}_as_published", table[table["variant"] == "as published"])
    out.table(f"{names[1]}_steel_dwass", pd.concat(post_hoc))
    caption = (
        f"Figure {names[1][-1]}. Complexity indexes {what}. Each point is a patient; lines are mean"
        " ± SE. Steel-Dwass: * p < 0.05, ** < 0.01, *** < 0.001."
    )
    out.figure(names[1], figure, pd.concat(points), caption)
    found = table.query(
        "variant == 'by patient' and stratum == 'sleep' and factor == 'group' and band == 'gamma'"
    )
    for test in found.itertuples():
        out.headline(
            "Effect of group on gamma complexity, asleep",
            "F = 173.9, p < 0.001 (channels as observations)",
            f"F = {test.f:.1f}, {style.p_text(test.p)} (patients)",
        )


def _by_group(cohort: Cohort, band: str, groups: Mapping[str, pd.DataFrame]) -> pd.DataFrame | None:
    """(group, subject) by channel, if two groups have two patients."""
    if f"ci_{band}" not in cohort.measured and any(b.startswith("ci_") for b in cohort.measured):
        return None
    values = {name: cohort.values(f"ci_{band}", rows) for name, rows in groups.items()}
    if sum(len(table) > 1 for table in values.values()) < 2:
        return None
    table = pd.concat({name: table for name, table in values.items() if len(table)}).dropna(
        axis=1, how="all"
    )
    channels = table.drop(columns=SUMMARY)  # a table of biomarkers may lack them for some patients
    return channels if channels.notna().any(axis=1).all() else table[[SUMMARY]].dropna()
