"""The groups that the papers compare, and the pieces that their tables share."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from iessflow.catalog import SUMMARY, over_channels
from iessflow.cohort.tables import Cohort, per_patient
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.figures.swarms import Groups, Swarm
from iessflow.sheets.columns import as_text
from iessflow.stats import ranks
from iessflow.stats.demographics import describe_patients

RESPONSES = ("responder", "nonresponder")


def group(cohort: Cohort, name: str, state: str = "sleep") -> pd.DataFrame:
    """The recordings of 'control', 'pre', 'post', or the likes of 'responder, pre'."""
    response, _, session = name.rpartition(", ")
    rows = cohort.at_session("pre" if name == "control" else session)
    status, outcome = rows.reindex(columns=["group", "response"]).to_numpy(object).T
    chosen = (rows["state"].to_numpy() == state) & ((status == "control") == (name == "control"))
    return rows[chosen & (outcome == response) if response else chosen]


def values_of(
    cohort: Cohort, biomarker: str, names: Iterable[str], state: str = "sleep"
) -> dict[str, pd.DataFrame]:
    """Patients by channels, for each of the named groups that has any."""
    tables = {name: cohort.values(biomarker, group(cohort, name, state)) for name in names}
    return {name: table for name, table in tables.items() if len(table)}


def need(
    cohort: Cohort, found: Mapping[str, object], names: Iterable[str], least: int | None = None
) -> None:
    """Name the missing column or groups unless all of `names`, or `least` of them, are there."""
    names = list(names)
    absent = [name for name in names if name not in found]
    if len(names) - len(absent) < (least or len(names)):
        if least is None or len(found) < 2:
            cohort.require(*(["response"] if any("responder" in name for name in absent) else []))
            cohort.require(*(["group"] if "control" in absent else []))
        raise UnsupportedError(
            f"no patient has values in the group {' or '.join(map(repr, absent))}"
        )


def on_shared_channels(
    biomarker: str, first: pd.DataFrame, second: pd.DataFrame
) -> list[pd.DataFrame]:
    """Two visits of the same patients. A change of the whole head is over the channels of both."""
    visits = first.align(second, join="inner")
    one, other = (table.drop(columns=SUMMARY).notna() for table in visits)
    differ = one.ne(other).any(axis=1) & one.any(axis=1) & other.any(axis=1)
    if not differ.any():
        return list(visits)
    wholes = (
        t.drop(columns=SUMMARY)[one & other].agg(over_channels(biomarker), axis=1) for t in visits
    )
    return [
        table.assign(**{SUMMARY: table[SUMMARY].mask(differ, whole)})
        for table, whole in zip(visits, wholes, strict=True)
    ]


def by_channel(first: pd.DataFrame, second: pd.DataFrame, paired: bool) -> pd.DataFrame:
    """A rank test per channel; `q` is corrected over the channels, `all` apart.

    If `paired`, the tables are those of `on_shared_channels`.
    """
    rows = []
    for channel, a, b in zip(
        first, first.to_numpy().T, second[first.columns].to_numpy().T, strict=True
    ):
        a, b = map(ranks.known, np.where(np.isnan(a + b), np.nan, [a, b]) if paired else (a, b))
        few = "fewer than two patients with a value in a group" if min(len(a), len(b)) < 2 else ""
        rows.append(
            {"channel": channel, "test": "Wilcoxon signed-rank" if paired else "Mann-Whitney"}
            | {"n_first": len(a), "n_second": len(b)}
            | {"median_first": ranks.median(a), "median_second": ranks.median(b)}
            | (ranks.paired(a, b) if paired else ranks.unpaired(a, b))._asdict()
            | {"note": few}
        )
    return with_channel_fdr(pd.DataFrame(rows))


def with_channel_fdr(tests: pd.DataFrame) -> pd.DataFrame:
    q = ranks.fdr(tests["p"].where(tests["channel"] != SUMMARY))
    tests.insert(tests.columns.get_loc("p") + 1, "q", q)
    return tests


def labelled(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    """With the labels as its first columns."""
    return pd.concat([pd.DataFrame(labels, table.index), table], axis=1)


def file_name(text: str, letters: int) -> str:
    return re.sub(r"[^A-Za-z0-9-]+", "_", text)[:letters]


def swarm(
    groups: Groups, centre: Literal["median", "mean_sd", "mean_se"] = "median", **marks: Any
) -> Swarm:
    """A panel of patients with each group's centre; `marks` are the other fields of `Swarm`."""
    known = dict(pd.DataFrame(dict(groups)).dropna().items()) if marks.get("paired") else groups
    known = {name: values.dropna() for name, values in known.items()}
    centres = {
        name: (ranks.median(x), np.nan)
        if centre == "median"
        else (x.mean(), x.std() if centre == "mean_sd" else x.sem())
        for name, x in known.items()
    }
    return Swarm(known, centres, **marks)


def as_rows(groups: Groups, **labels: object) -> pd.DataFrame:
    """The points of a panel, for the table beside its figure."""
    rows = [
        (*labels.values(), name, subject, value)
        for name, values in groups.items()
        for subject, value in values.dropna().items()
    ]
    return pd.DataFrame(rows, columns=[*labels, "group", "subject", "value"])


def demographics(cohort: Cohort, with_controls: bool) -> pd.DataFrame:
    """Responders against non-responders, as they were before treatment."""
    cohort.require("response")
    rows = cohort.recordings
    before = cohort.at_session("pre")
    first = rows.index.isin(before.index) | ~rows["subject"].isin(before["subject"])
    variables = [
        c
        for c in dict.fromkeys((*cohort.patient_columns, "hypsarrhythmia"))
        if c in rows and c not in ("group", "response")
    ]
    patients = pd.DataFrame(
        {c: per_patient(rows[first], c) for c in (*variables, "group", "response")}
    )
    groups = {name: patients.loc[patients["response"] == name, variables] for name in RESPONSES}
    if with_controls and (patients["group"] == "control").any():
        groups["control"] = patients.loc[patients["group"] == "control", variables]
    return describe_patients(groups, RESPONSES, as_text)


def remitted(before: float, after: float) -> bool | None:
    """A 4 or 5 falls to 3 or less, or a 3 to 2 or less. None if there was nothing to remit from."""
    if not before >= 3 or pd.isna(after):
        return None
    return bool(after <= (3 if before >= 4 else 2))


def remission(scores: pd.DataFrame, sources: Mapping[str, str], out: Output) -> None:
    """From each visit's highest BASED score in sleep. `sources` maps our columns to theirs."""
    asleep = scores[scores["state"] == "sleep"].astype(dict.fromkeys(sources.values(), float))
    before, after = (
        asleep[asleep["session"] == s].groupby("subject")[list(sources.values())].max()
        for s in ("pre", "post")
    )
    table = before.add_suffix("_pre").join(after.add_suffix("_post"), how="inner")
    if table.empty:
        raise UnsupportedError("no patient has both a 'pre' and a 'post' sleep recording")
    for name, source in sources.items():
        table[name] = list(map(remitted, table[f"{source}_pre"], table[f"{source}_post"]))
    caption = (
        "Remission: a 4 or 5 falls to 3 or less, or a 3 to 2 or less. It is n/a without both"
        " scores, or where the first is 2 or less."
    )
    out.table("remission", table.reset_index(), caption)
