"""Zavala-Yoé and Ramírez-Mendoza 2016, doi:10.5772/64568: the worst year, zone and patient."""

import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import Cohort, per_patient
from iessflow.figures.output import Output
from iessflow.studies.zavala2016 import examples, signals

_FEATURES = {"mse_index": "bmse_curves", "bmse_index": "bmse_surfaces"}


def run(cohort: Cohort, out: Output, slice_seconds: float) -> None:
    """Write the chapter's tables and figures. `slice_seconds` is `bmse.slice_seconds`."""
    with out.attempt("all tables and figures"):
        index, recordings = _index_and_recordings(cohort, out)
        cells = _cells(cohort, index, recordings)
        sessions = session_table(cohort, cells, recordings)
        worst = algorithm3(cells, sessions, per_patient(recordings, "group"))
        worst["biomarker"] = index
        caption = (
            "Algorithm 3 finds each subject's worst session and channel. Rank 1 has the lowest"
            " index, and controls have no rank."
        )
        out.table("worst", worst, caption)
        caption = (
            "Tables 1 and 2 give each session's indexes beside its medications, in order of date."
        )
        out.table("sessions", sessions, caption)
        out.table("channels", cells.assign(biomarker=index))
        patients = worst.loc[worst["group"] != "control", "index"]
        if worst["group"].isna().all():
            out.warn("The sheets name no group, so all are ranked. A rank is no sign of disease.")
        elif len(patients):
            out.headline(
                "Index of the most affected patient's worst surface",
                "BMSE 1.05 (the least affected: 1.65)",
                f"{index} {patients.min():.2f} (the least affected: {patients.max():.2f})",
            )
        with out.attempt("normality and stationarity"):
            signals.normality_and_stationarity(cohort, recordings, out)
        with out.attempt("figure5"):
            signals.seizures(cohort, out)
        with out.attempt("figures"):
            examples.run(cohort, out, worst, sessions, recordings, _FEATURES[index], slice_seconds)


def _index_and_recordings(cohort: Cohort, out: Output) -> tuple[str, pd.DataFrame]:
    """One index and one state for everybody, so that sessions and patients can be compared."""
    counts = {
        name: cohort.per_recording(name)[SUMMARY].count()
        for name in _FEATURES
        if name in cohort.measured
    }
    index = max(counts, key=lambda name: counts[name], default="bmse_index")
    measured = cohort.per_recording(index)[SUMMARY].dropna().index
    rows = cohort.recordings[cohort.recordings["recording"].isin(measured)]
    if index != "mse_index":
        out.warn(
            "Some recordings have no mse_index (see bmse.epoch_seconds), so bmse_index ranks all of"
            " them."
        )
    state = rows["state"].mode().iloc[-1]
    if others := int(rows["state"].ne(state).sum()):
        out.warn(
            f"Only {state} recordings are ranked; {others} in the other state are left out here."
        )
    return index, rows[rows["state"] == state]


def _cells(cohort: Cohort, index: str, recordings: pd.DataFrame) -> pd.DataFrame:
    """The index per subject, session and channel, with the SD of the entropies behind it."""
    tables, has_entropies = [], cohort.has_features(_FEATURES[index])
    for (subject, session), rows in recordings.groupby(["subject", "session"]):
        table = cohort.values(index, rows).iloc[0].rename("index").rename_axis("channel").to_frame()
        if has_entropies:
            entropy = cohort.features(
                _FEATURES[index], list(rows["recording"]), ["channel", "entropy"]
            )
            table["sd"] = entropy.groupby("channel")["entropy"].std()
            table.loc[SUMMARY, "sd"] = entropy["entropy"].std()
        else:  # a table of biomarkers
            table["sd"] = float("nan")
        tables.append(table.reset_index().assign(subject=subject, session=session))
    return pd.concat(tables, ignore_index=True)[["subject", "session", "channel", "index", "sd"]]


def session_table(cohort: Cohort, cells: pd.DataFrame, recordings: pd.DataFrame) -> pd.DataFrame:
    """Tables 1 and 2: a row per subject and session, in order of date, with their medications.

    `cells` holds the index that ranks them. `healthy_reference` is the controls' mean of it.
    """
    known = recordings.reindex(columns=["subject", "session", "date", "medications"])
    for name in _FEATURES:
        if name in cohort.measured:
            known[name] = recordings["recording"].map(cohort.per_recording(name)[SUMMARY])
    rules = {name: "mean" if name in _FEATURES else "first" for name in known.columns[2:]}
    table = (
        known.groupby(["subject", "session"])
        .agg(rules)
        .reset_index()
        .astype({"subject": str, "session": str})
    )
    table = table.merge(cells[cells["channel"] == SUMMARY].drop(columns="channel"))
    is_control = recordings.reindex(columns=["group"])["group"] == "control"
    controls = recordings.loc[is_control, "subject"]
    table["healthy_reference"] = table.loc[table["subject"].isin(controls), "index"].mean()
    table["order"] = table["session"].ne("pre")
    table = table.sort_values(["subject", "date", "order", "session"], ignore_index=True)
    return table.drop(columns="order")


def _lowest(table: pd.DataFrame) -> pd.DataFrame:
    """The lowest mean first; the larger SD breaks a tie."""
    return table.sort_values(["index", "sd"], ascending=[True, False], kind="stable")


def algorithm3(
    cells: pd.DataFrame, sessions: pd.DataFrame, groups: "pd.Series[str]"
) -> pd.DataFrame:
    """The worst session over all channels, the worst channel over all sessions, and their value.

    Args:
        cells: The `index` and its `sd`, by `subject`, `session` and `channel`.
        sessions: The same for the whole head, by `subject` and `session`.
        groups: Each subject's group.

    Returns:
        A row per subject, ranked from the lowest index up. Controls come last, with no rank.
    """
    rows = []
    worst_sessions = _lowest(sessions).groupby("subject")["session"].first()
    for subject, subject_cells in cells.dropna(subset="index").groupby("subject"):
        session = worst_sessions[subject]
        worst_session = subject_cells[subject_cells["session"] == session].set_index("channel")
        eligible = subject_cells["channel"].isin(worst_session.index) & subject_cells["channel"].ne(
            SUMMARY
        )
        zones = subject_cells[eligible].groupby("channel")[["index", "sd"]].mean()
        channel = _lowest(zones).index[0] if len(zones) else None
        cell = worst_session.loc[channel or SUMMARY, ["index", "sd"]]
        row = {"subject": subject, "worst_session": session, "worst_channel": channel}
        rows.append({**row, **cell, "group": groups.get(subject)})
    table = _lowest(pd.DataFrame(rows))
    table = table.sort_values(
        "group", key=lambda g: g.eq("control"), kind="stable", ignore_index=True
    )
    ranks = pd.Series(table.index + 1, dtype=object)
    table.insert(3, "rank", ranks.mask(table["group"].eq("control")))
    table["healthy_reference"] = table.loc[table["group"] == "control", "index"].mean()
    return table
