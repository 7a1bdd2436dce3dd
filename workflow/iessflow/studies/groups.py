"""The groups that the papers compare: who is in them, what they were like, and who remitted."""

from collections.abc import Iterable, Mapping

import pandas as pd

from iessflow.cohort.tables import Cohort, per_patient
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.sheets.columns import as_text
from iessflow.stats.demographics import describe_patients

RESPONSES = ("responder", "nonresponder")


def group(cohort: Cohort, name: str, state: str = "sleep") -> pd.DataFrame:
    """The recordings of 'control', 'pre', 'post', or the likes of 'responder, pre', in one state.

    Every group but 'control' leaves the controls out.
    """
    response, _, session = name.rpartition(", ")
    rows = cohort.at_session("pre" if name == "control" else session)
    status, outcome = rows.reindex(columns=["group", "response"]).to_numpy(object).T
    chosen = (rows["state"].to_numpy() == state) & ((status == "control") == (name == "control"))
    if response:
        chosen &= outcome == response
    return rows[chosen]


def values_of(
    cohort: Cohort, biomarker: str, names: Iterable[str], state: str = "sleep"
) -> dict[str, pd.DataFrame]:
    """Patients by channels, for each of the named groups that has any."""
    tables = {name: cohort.values(biomarker, group(cohort, name, state)) for name in names}
    return {name: table for name, table in tables.items() if len(table)}


def need(
    cohort: Cohort, present: Mapping[str, object], names: Iterable[str], least: int | None = None
) -> None:
    """Raise `UnsupportedError` unless all of the groups `names`, or `least` of them, are `present`.

    The error names the column that the sheets lack, if that is why, and else the absent groups.
    """
    names = list(names)
    absent = [name for name in names if name not in present]
    if len(names) - len(absent) >= (least or len(names)):
        return
    if least is None or len(present) < 2:
        if any("responder" in name for name in absent):
            cohort.require("response")
        if "control" in absent:
            cohort.require("group")
    raise UnsupportedError(f"no patient has values in the group {' or '.join(map(repr, absent))}")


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
    """Whether a BASED score of 4 or 5 fell to 3 or less, or a 3 to 2 or less.

    It is None without both scores, or if there was nothing to remit from.

    >>> remitted(5, 3), remitted(3, 3), remitted(2, 2)
    (True, False, None)
    """
    if not before >= 3 or pd.isna(after):
        return None
    return bool(after <= (3 if before >= 4 else 2))


def remission(scores: pd.DataFrame, sources: Mapping[str, str], out: Output) -> None:
    """Write the table `remission`, from each visit's highest BASED score in sleep.

    `scores` has a row per recording, with its `subject`, `session` and `state`. `sources` maps each
    column to be written to the column of scores from which it is judged.
    """
    asleep = scores[scores["state"] == "sleep"].astype(dict.fromkeys(sources.values(), float))
    columns = list(sources.values())
    before = asleep[asleep["session"] == "pre"].groupby("subject")[columns].max()
    after = asleep[asleep["session"] == "post"].groupby("subject")[columns].max()
    table = before.add_suffix("_pre").join(after.add_suffix("_post"), how="inner")
    if table.empty:
        raise UnsupportedError("no patient has both a 'pre' and a 'post' sleep recording")
    for name, source in sources.items():
        table[name] = list(map(remitted, table[f"{source}_pre"], table[f"{source}_post"]))
    caption = (
        "A patient is in remission if a score of 4 or 5 falls to 3 or less, or a score of 3 falls"
        " to 2 or less. Remission is n/a without both scores, or where the first is 2 or less."
    )
    out.table("remission", table.reset_index(), caption)
