"""The groups that the papers compare, and the pieces that their tables share."""

from collections.abc import Iterable, Mapping

import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import Cohort, per_patient
from iessflow.errors import UnsupportedError
from iessflow.stats import ranks
from iessflow.stats.demographics import describe_patients

RESPONSES = ("responder", "nonresponder")


def group(cohort: Cohort, name: str, state: str = "sleep") -> pd.DataFrame:
    """The recordings of 'control', 'pre', 'post', or the likes of 'responder, pre'."""
    rows = cohort.recordings[cohort.recordings["state"] == state]
    status = rows.get("group", pd.Series(None, rows.index))
    if name == "control":  # controls have no treatment, so their sessions may have any name
        return rows[status.eq("control") & rows["session"].ne("post")]
    response, _, session = name.rpartition(", ")
    rows = rows[status.ne("control") & rows["session"].eq(session)]
    return (
        rows[rows.get("response", pd.Series(None, rows.index)).eq(response)] if response else rows
    )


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


def by_channel(first: pd.DataFrame, second: pd.DataFrame, paired: bool) -> pd.DataFrame:
    """A rank test per channel; `q` is corrected over the channels, `all` apart."""
    rows = []
    for channel in first.columns:
        a, b = first[channel].dropna(), second[channel].dropna()
        if paired:
            a, b = a.align(b, join="inner")
        result = ranks.paired(a, b) if paired else ranks.unpaired(a, b)
        rows.append(
            {
                "channel": channel,
                "test": "Wilcoxon signed-rank" if paired else "Mann-Whitney",
                **{
                    "n_first": len(a),
                    "n_second": len(b),
                    "median_first": a.median(),
                    "median_second": b.median(),
                },
                **result._asdict(),
                "note": ""
                if min(len(a), len(b)) > 1
                else "fewer than two patients with a value in a group",
            }
        )
    return with_channel_fdr(pd.DataFrame(rows))


def with_channel_fdr(tests: pd.DataFrame) -> pd.DataFrame:
    tests.insert(
        tests.columns.get_loc("p") + 1,
        "q",
        ranks.fdr(tests["p"].where(tests["channel"] != SUMMARY)),
    )
    return tests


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
    return describe_patients(groups, RESPONSES)
