"""Carrying what is known of a patient to each of their recordings."""

from collections.abc import Iterable, Mapping
from typing import Any

from iessflow.errors import suggestion
from iessflow.sheets.columns import PER_PATIENT, PER_VISIT, as_text
from iessflow.sheets.rows import PlacedRows, Row


def add_participants(rows: PlacedRows, participants: PlacedRows, problems: list[str]) -> None:
    """Fill the recordings' empty cells from the participants sheet, in place."""
    by_subject: dict[str, tuple[str, Row]] = {}
    for where, patient in participants:
        earlier, _ = by_subject.setdefault(patient.subject, (where, patient))
        if earlier != where:
            problems.append(f"{where}: duplicate subject '{patient.subject}' (see {earlier}).")
    for where, row in rows:
        if row.subject not in by_subject:
            hint = suggestion(row.subject, by_subject, cutoff=0.8)
            problems.append(
                f"{where}: subject '{row.subject}' is not in the participants sheet.{hint}"
            )
            continue
        patients_place, patient = by_subject[row.subject]
        row["exclude"] = row.get("exclude") or patient.get("exclude")
        for name, value in patient.items():
            if row.get(name) is None:
                # A patient's row describes the visit before treatment.
                of_another_visit = name in PER_VISIT and row.session != "pre"
                row[name] = None if of_another_visit else value
            elif name in PER_PATIENT and value not in (None, row[name]):
                problems.append(f"{where}: {name} differs from that in {patients_place}.")


def share_facts(rows: PlacedRows, problems: list[str]) -> None:
    """Give all rows of a patient the facts that any of them states, such as the response.

    It is a problem if two rows disagree on a fact, or on how the subject is spelt.
    """
    facts_of_subject: dict[str, Row] = {}
    for where, row in rows:
        facts = facts_of_subject.setdefault(row.subject.casefold(), Row())
        for name in ("subject", *PER_PATIENT):
            value = row.get(name)
            if value is None:
                continue
            earlier = facts.setdefault(name, value)
            if earlier != value:
                problems.append(
                    f"{where}: {name} is '{as_text(value)}', but another row of this patient has"
                    f" '{as_text(earlier)}'."
                )
    for where, row in rows:
        row.update(facts_of_subject[row.subject.casefold()])
        if row.get("response") and row.get("group") == "control":
            problems.append(f"{where}: '{row.subject}' is a control, yet has a response.")
        elif row.get("response"):
            row["group"] = "case"


def site_of_each(rows: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    """By subject, if the column `site` names several hospitals; else an empty dict.

    It does so if every row has one, each patient keeps theirs, and most share it with another.
    """
    sites: dict[str, str] = {}
    for row in rows:
        site = row.get("site")
        if site is None or sites.setdefault(row["subject"], as_text(site)) != as_text(site):
            return {}
    return sites if 1 < len(set(sites.values())) <= len(sites) / 2 else {}
