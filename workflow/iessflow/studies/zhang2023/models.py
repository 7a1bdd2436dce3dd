"""Zhang's Tables 2 and 3 and Figures 2 and 4: mixed models and their post-hoc tests."""

from collections.abc import Mapping

import pandas as pd

from iessflow.catalog import BANDS, SUMMARY
from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures import style
from iessflow.figures.output import Output
from iessflow.figures.swarms import Swarm
from iessflow.stats import mixed, ranks
from iessflow.studies.groups import need
from iessflow.studies.presentation import as_rows, swarm
from iessflow.studies.zhang2023 import figures

Strata = Mapping[str, Mapping[str, pd.DataFrame]]  # the recordings of each stratum's groups
_MODELS = {"by patient": mixed.group_and_channel, "as published": mixed.as_published}


def mixed_models(
    cohort: Cohort, out: Output, strata: Strata, names: tuple[str, str], what: str
) -> None:
    """Write the effects of group and channel per band, with Steel-Dwass post-hoc tests.

    Args:
        cohort: The study.
        out: The folder `zhang2023`.
        strata: Each stratum, such as a state, gets models of its own.
        names: Those of the table and the figure, as in ('table2', 'figure2').
        what: Describes the groups, in both captions.
    """
    table_name, figure_name = names
    tables = _tables(cohort, strata)
    shown = [stratum for stratum in strata if any(stratum == s for _, s in tables)]
    for stratum in strata.keys() - shown:
        out.skip(
            f"{table_name} ({stratum})", "fewer than two groups have two patients with a value"
        )
    models, post_hoc, panels = [], [], {}
    for (band, stratum), values in tables.items():
        for variant, model in _MODELS.items():
            with out.attempt(f"{table_name} ({stratum}, {band})"):
                models += [(variant, band, stratum, *test) for test in model(values)]
        panels[band, stratum], pairs = _steel_dwass(values)
        for variant, tests in pairs.items():
            post_hoc.append(tests.assign(band=band, stratum=stratum, variant=variant))
    table = pd.DataFrame(models, columns=["variant", "band", "stratum", *mixed.FTest._fields])
    caption = (
        f"Table {table_name[-1]} gives the mixed models of group and channel, {what}. Patient and"
        " recording are random effects."
    )
    out.table(table_name, table[table["variant"] == "by patient"], caption)
    out.table(f"{table_name}_as_published", table[table["variant"] == "as published"])
    out.table(f"{figure_name}_steel_dwass", pd.concat(post_hoc))
    caption = (
        f"Figure {figure_name[-1]} shows the complexity indexes {what}. Each point is a patient,"
        " and the lines are the mean ± SE. Groups are compared by the Steel-Dwass test. One star"
        " marks p < 0.05, two p < 0.01, and three p < 0.001."
    )
    points = pd.concat(as_rows(p.groups, band=b, stratum=s) for (b, s), p in panels.items())
    out.figure(figure_name, figures.complexity(panels, shown), points, caption)
    _headline(table, out)


def _steel_dwass(table: pd.DataFrame) -> tuple[Swarm, dict[str, pd.DataFrame]]:
    """The patients, and the tests between their groups in both variants."""
    means = mixed.recording_means(table)
    names = table.index.unique(0)
    patients = {name: means[name] for name in names}
    channels = {name: ranks.known(table.loc[name]) for name in names}
    pairs = ranks.steel_dwass(patients)
    pooled = ranks.steel_dwass(channels, as_published=True)
    panel = swarm(patients, "mean_se", tests=pairs[["first", "second", "p"]].to_numpy())
    return panel, {"by patient": pairs, "as published": pooled}


def _headline(table: pd.DataFrame, out: Output) -> None:
    tests = table.query(
        "variant == 'by patient' and stratum == 'sleep' and factor == 'group' and band == 'gamma'"
    )
    for test in tests.dropna(subset="f").itertuples():
        out.headline(
            "Effect of group on gamma complexity, asleep",
            "F = 173.9, p < 0.001 (channels as observations)",
            f"F = {test.f:.1f}, {style.p_text(test.p)} (patients)",
        )


def _tables(cohort: Cohort, strata: Strata) -> dict[tuple[str, str], pd.DataFrame]:
    """The values of each band and stratum that has enough."""
    tables = {}
    for band in BANDS:
        for stratum, groups in strata.items():
            table = _by_group(cohort, band, groups)
            if table is not None:
                tables[band, stratum] = table
    if tables:
        return tables
    first = next(iter(strata.values()))
    present = {name: rows for name, rows in first.items() if len(rows)}
    need(cohort, present, first, least=2)
    raise UnsupportedError(
        f"fewer than two of the groups {'; '.join(first)} have two patients with a value"
    )


def _by_group(cohort: Cohort, band: str, groups: Mapping[str, pd.DataFrame]) -> pd.DataFrame | None:
    """(group, subject) by channel, if two groups have two patients."""
    if f"ci_{band}" not in cohort.measured and any(b.startswith("ci_") for b in cohort.measured):
        return None
    values = {name: cohort.values(f"ci_{band}", rows) for name, rows in groups.items()}
    if sum(len(table) > 1 for table in values.values()) < 2:
        return None
    present = {name: table for name, table in values.items() if len(table)}
    table = pd.concat(present).dropna(axis=1, how="all")
    channels = table.drop(columns=SUMMARY)  # a table of biomarkers may lack them for some patients
    return channels if channels.notna().any(axis=1).all() else table[[SUMMARY]].dropna()
