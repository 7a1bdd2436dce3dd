"""Joining the sheets into one row per recording, and checking them against each other."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

from iessflow.eeg import formats
from iessflow.errors import InputError, suggestion
from iessflow.settings import Settings
from iessflow.settings_file import absolute
from iessflow.sheets import ages, bids, biomarker_table, cautions, columns
from iessflow.sheets.columns import Placed, Row
from iessflow.sheets.table import Table, read_table

MAX_RECORDINGS = 100_000


@dataclass(frozen=True)
class Study:
    recordings: list[Row]  # with their participant's columns; sorted, so sheet order is no change
    excluded: list[Row]
    patient_columns: list[str]
    sheets: list[Path]
    warnings: list[str] = field(default_factory=list)
    unrecorded: list[str] = field(default_factory=list)  # a line per participant with no recording
    unstated: frozenset[str] = frozenset()  # recordings that count as sleep by default
    sheet_columns: list[str] = field(default_factory=list)  # of the recordings sheet

    def levels(self, column: str) -> list[str]:
        values = {row.get(column) for row in self.recordings} - {None}
        return sorted(map(columns.as_text, values))


def read_study(settings: Settings) -> Study:
    """The study that the settings point to. Raises InputError with every problem found."""
    problems: list[str] = []
    participants = None
    try:
        if settings.participants:
            participants = read_table(
                settings.participants, ["subject"], settings.columns, "path", settings.encoding
            )
        elif settings.bids:
            participants = bids.participants(settings.bids, settings)
    except InputError as error:
        problems += error.problems
    patients = None
    if participants:
        patients = columns.parse(participants, settings, problems)
        problems += [
            f"{participants.path.name}: '{name}' describes a clip. Move it to the recordings sheet,"
            " or rename it if it means something else."
            for name in participants.columns
            if name in columns.PER_CLIP
        ]
    try:
        table, rows = _recordings(settings, problems)
    except InputError as error:
        raise InputError(*error.problems, *problems) from None
    if not settings.biomarker_table:
        _locate(rows, table.path.parent, problems)
    tables = [t for t in (table, participants) if t]
    warnings = [warning for t in tables for warning in t.warnings]
    ages.from_years(rows + (patients or []), warnings)
    study = join(rows, patients, [t.path for t in tables if t.path.is_file()], problems)
    own = table.columns if participants and settings.participants else study.recordings[0]
    study = replace(study, sheet_columns=list(own))
    study.warnings.extend(dict.fromkeys(warnings))
    if not settings.bids:
        study.warnings.extend(cautions.unused_renames(settings, tables))
    return study


def _recordings(settings: Settings, problems: list[str]) -> tuple[Table, Placed]:
    if settings.biomarker_table:
        return biomarker_table.read(settings, problems)[:2]
    if settings.bids:
        table = bids.recordings(settings.bids, settings)
    else:
        assert settings.recordings
        table = read_table(
            settings.recordings, ["subject", "path"], settings.columns, encoding=settings.encoding
        )
    return table, columns.parse(table, settings, problems)


def _locate(rows: Placed, folder: Path, problems: list[str]) -> None:
    """Make each path absolute, and check that it leads to a recording."""
    formats.forget_listings()
    for where, row in rows:
        if row.get("exclude"):
            continue
        try:
            if row["path"] is None:
                raise InputError("path is empty.")
            row["path"] = str(formats.recording_files(absolute(str(row["path"]), folder))[0])
        except InputError as error:
            problems.append(f"{where}: {error}")
        if braces := re.search(r"\{\s*\w+\s*(,.*)?\}", str(row["path"])):
            problems.append(f"{where}: Snakemake cannot take {braces[0]} in a path. Rename it.")
        start, scored = float(row.get("start") or 0), row.get("based_start")
        stop = start + float((not row.get("annotation") and row.get("duration")) or math.inf)
        if scored is not None and not start <= float(scored) < stop:
            problems.append(
                f"{where}: based_start is outside the clip. Give it in seconds from the start of"
                " the file."
            )
        if row.get("duration") == 0:
            problems.append(f"{where}: duration is 0. Leave it empty to read to the file's end.")


def join(rows: Placed, patients: Placed | None, sheets: list[Path], problems: list[str]) -> Study:
    for where, row in rows + (patients or []):
        if row["subject"] is None:
            problems.append(f"{where}: subject is empty.")
    rows = [(where, row) for where, row in rows if row["subject"] is not None]
    unstated = [row for _, row in rows if not row.get("state")]
    for _, row in rows:
        row |= {"session": row.get("session") or "pre", "state": row.get("state") or "sleep"}
    _name_recordings(rows, problems)
    included = [(where, row) for where, row in rows if not row.get("exclude")]
    ages.share_within_visits(included)
    unrecorded = []
    if patients is not None:
        _add_patients(included, patients, problems)
        listed = {row["subject"] for _, row in rows}
        unrecorded = [
            f"{where}: subject '{patient['subject']}' has no recording, and is in no result."
            for where, patient in patients
            if patient["subject"] not in listed
        ]
    _check_patients(included, problems)
    # The participants sheet may have an `exclude` column too.
    kept = [(where, row) for where, row in included if not row.get("exclude")]
    if not problems and not 0 < len(kept) <= MAX_RECORDINGS:
        problems.append(
            f"The study has {len(kept)} recordings that are not excluded; it needs between 1 and "
            f"{MAX_RECORDINGS:,}."
        )
    if problems:
        raise InputError(*problems)
    own = {name for _, patient in patients or [] for name in patient} - {"subject", "exclude"}
    own -= ages.sources([patient for _, patient in patients or []])
    return Study(
        recordings=_sorted([row for _, row in kept]),
        excluded=_sorted([row for _, row in rows if row.get("exclude")]),
        patient_columns=sorted(own | {"age_months", *columns.PER_PATIENT}),
        sheets=sheets,
        warnings=cautions.about(kept),
        unrecorded=unrecorded,
        unstated=frozenset(str(row["recording"]) for row in unstated),
    )


def _sorted(rows: list[Row]) -> list[Row]:
    return [dict(sorted(row.items())) for row in sorted(rows, key=lambda r: str(r["recording"]))]


def _derived_name(row: Row) -> str:
    """From the subject and the clip alone, so that other rows and corrections leave it as it is."""
    subject, stem = str(row["subject"]), PureWindowsPath(str(row.get("path") or "")).stem
    parts = [stem if subject.casefold() in stem.casefold() else f"{subject}_{stem}"]
    parts += [str(row["annotation"])] if row.get("annotation") else []
    parts += [f"{columns.as_text(row['start'])}s"] if row.get("start") else []
    return "_".join(parts)


def _name_recordings(rows: Placed, problems: list[str]) -> None:
    unnamed = [row for _, row in rows if row.get("recording") is None]
    for row in unnamed:
        row["recording"] = _derived_name(row)
    for distinction in ("session", "state", "subject"):  # pre/eeg.edf and post/eeg.edf, say
        uses = Counter(row["recording"] for row in unnamed)
        for row in unnamed:
            if uses[row["recording"]] > 1:
                row["recording"] = f"{row['recording']}_{row[distinction]}"
    first: dict[str, str] = {}
    for where, row in rows:
        if (earlier := first.setdefault(str(row["recording"]).casefold(), where)) != where:
            problems.append(
                f"{where}: duplicate recording '{row['recording']}' (see {earlier}). Remove one "
                "row, or give each its own id in a 'recording' column."
            )


def _add_patients(rows: Placed, patients: Placed, problems: list[str]) -> None:
    by_subject: dict[str, tuple[str, Row]] = {}
    for where, patient in patients:
        earlier, _ = by_subject.setdefault(str(patient["subject"]), (where, patient))
        if earlier != where:
            problems.append(f"{where}: duplicate subject '{patient['subject']}' (see {earlier}).")
    for where, row in rows:
        subject = str(row["subject"])
        if subject not in by_subject:
            hint = suggestion(subject, by_subject, cutoff=0.8)
            problems.append(f"{where}: subject '{subject}' is not in the participants sheet.{hint}")
            continue
        there, patient = by_subject[subject]
        row["exclude"] = row.get("exclude") or patient.get("exclude")
        for name, value in patient.items():
            if row.get(name) is None:
                at_baseline = row["session"] == "pre"  # the visit that a patient's row describes
                row[name] = value if at_baseline or name not in columns.PER_VISIT else None
            elif name in columns.PER_PATIENT and value not in (None, row[name]):
                problems.append(f"{where}: {name} differs from that in {there}.")


def _check_patients(rows: Placed, problems: list[str]) -> None:
    """A patient has one spelling and one set of patient-level facts, given in any of their rows."""
    facts: dict[str, Row] = {}
    for where, row in rows:
        known = facts.setdefault(str(row["subject"]).casefold(), {})
        for name in ("subject", *columns.PER_PATIENT):
            if row.get(name) is not None and known.setdefault(name, row[name]) != row[name]:
                problems.append(
                    f"{where}: {name} is '{columns.as_text(row[name])}', but another row of this "
                    f"patient has '{columns.as_text(known[name])}'."
                )
    for where, row in rows:
        row |= facts[str(row["subject"]).casefold()]
        if row.get("response") and row.get("group") == "control":
            problems.append(f"{where}: '{row['subject']}' is a control, yet has a response.")
        elif row.get("response"):
            row["group"] = "case"
