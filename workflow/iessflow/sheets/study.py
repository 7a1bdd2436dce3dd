"""Joining the sheets into one row per recording, and checking them against each other."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from iessflow.errors import InputError
from iessflow.notices import examples
from iessflow.settings import Settings
from iessflow.sheets import (
    ages,
    bids,
    biomarker_table,
    births,
    cautions,
    clips,
    columns,
    events,
    exports,
    ids,
    patients,
)
from iessflow.sheets.rows import PlacedRows, Row
from iessflow.sheets.table import Table, read_table

MAX_RECORDINGS = 100_000


@dataclass(frozen=True)
class Study:
    """What the sheets say, checked and joined: one row for each recording."""

    recordings: list[Row]  # with their participant's columns; sorted, so sheet order is no change
    excluded: list[Row]
    patient_columns: list[str]
    sheets: list[Path]
    warnings: list[str] = field(default_factory=list)
    unstated: frozenset[str] = frozenset()  # recordings that count as sleep by default
    sheet_columns: list[str] = field(default_factory=list)  # of the recordings sheet

    def levels(self, column: str) -> list[str]:
        """The values that a column has among the recordings, as sorted text."""
        values = {row.get(column) for row in self.recordings} - {None}
        return sorted(map(columns.as_text, values))


def read_study(settings: Settings) -> Study:
    """The study that the settings point to. Raises InputError with every problem found."""
    problems: list[str] = []
    participants_table = _participants_table(settings, problems)
    participants = None
    if participants_table:
        participants = _parse_participants(participants_table, settings, problems)
    try:
        table, rows = _recordings(settings, problems)
    except InputError as error:
        raise InputError(*error.problems, *problems) from None
    tables = [table, participants_table] if participants_table else [table]
    warnings: list[str] = []
    births.take_ages(rows + (participants or []), warnings)
    ages.from_other_units(rows + (participants or []), warnings)
    if participants is not None and events.is_export(tables[-1]):
        participants = events.as_participants(participants, rows, problems)
    if settings.reads_eeg:
        if events.is_export(table):
            rows, participants = _without_other_events(rows, participants, problems)
        clips.locate(rows, table, problems)
    for each in tables:
        warnings = [*each.warnings, *events.unmapped(each), *warnings]
    sheets = [each.path for each in tables if each.path.is_file()]
    study = join(rows, participants, sheets, problems)

    if participants_table and settings.participants:
        of_sheet = [name for name in table.columns if name not in births.COLUMNS]
        # An age from a birth date in this sheet has to go with its row.
        of_sheet += ["age_months"] * (len(of_sheet) < len(table.columns))
        if events.is_export(table):
            of_sheet = list(study.recordings[0])
        study = replace(study, sheet_columns=list(dict.fromkeys(of_sheet)))
    else:  # with no participants sheet beside it, a sheet of proposed clips needs every column
        names = dict.fromkeys(name for row in study.recordings for name in row)
        study = replace(study, sheet_columns=list(names))
    study.warnings.extend(dict.fromkeys(warnings))
    if not settings.bids:
        study.warnings.extend(cautions.unused_renames(settings, tables))
    return study


def _without_other_events(
    rows: PlacedRows, participants: PlacedRows | None, problems: list[str]
) -> tuple[PlacedRows, PlacedRows | None]:
    """The rows that have an EEG, and the participants with what the other rows tell of them."""
    with_eeg = [(where, row) for where, row in rows if row.path]
    others = [(where, row) for where, row in rows if not row.path]
    if not others:
        return rows, participants
    of_events = events.as_participants(others, with_eeg, problems)
    known = {patient.subject for _, patient in of_events}
    bare = {row.subject: where for where, row in with_eeg if row.subject not in known}
    of_events += [(where, Row(subject=subject)) for subject, where in bare.items()]
    if participants is None:
        return with_eeg, of_events
    patients.add_participants(with_eeg, of_events, problems)
    return with_eeg, participants


def _participants_table(settings: Settings, problems: list[str]) -> Table | None:
    try:
        if settings.participants:
            return read_table(
                settings.participants,
                ["subject"],
                settings.columns,
                rather_without="path",  # the recordings may be another tab of the same workbook
                encoding=settings.encoding,
            )
        if settings.bids:
            return bids.participants(settings.bids, settings)
    except InputError as error:
        problems += error.problems
    return None


def _parse_participants(table: Table, settings: Settings, problems: list[str]) -> PlacedRows:
    participants = columns.parse(table, settings, problems)
    for name in table.columns:
        if name in columns.PER_CLIP and not events.is_export(table):
            problems.append(
                f"{table.path.name}: '{name}' describes a clip. Move it to the recordings sheet,"
                " or rename it if it means something else."
            )
    return participants


def _recordings(settings: Settings, problems: list[str]) -> tuple[Table, PlacedRows]:
    if settings.sites:
        return exports.recordings(settings.sites, problems)
    if settings.biomarker_table:
        table, rows, _ = biomarker_table.read(settings, problems)
        return table, rows
    if settings.bids:
        table = bids.recordings(settings.bids, settings)
    else:
        assert settings.recordings
        table = read_table(
            settings.recordings, ["subject", "path"], settings.columns, encoding=settings.encoding
        )
    return table, columns.parse(table, settings, problems)


def join(
    rows: PlacedRows, participants: PlacedRows | None, sheets: list[Path], problems: list[str]
) -> Study:
    """A study from the parsed rows of the recordings sheet and, if any, the participants sheet.

    `rows` are completed in place. `sheets` are the files that they came from. Raises InputError
    with the `problems` so far and its own, if there are any.
    """
    for where, row in rows + (participants or []):
        if row["subject"] is None:
            problems.append(f"{where}: subject is empty.")
    rows = [(where, row) for where, row in rows if row["subject"] is not None]
    without_state = [row for _, row in rows if not row.get("state")]
    for _, row in rows:
        row["session"] = row.get("session") or "pre"
        row["state"] = row.get("state") or "sleep"
    ids.name_recordings(rows, problems)

    included = [(where, row) for where, row in rows if not row.is_excluded]
    ages.share_within_visits(included)
    if participants is not None:
        patients.add_participants(included, participants, problems)
    patients.share_facts(included, problems)
    # The participants sheet may have an `exclude` column too.
    kept = [(where, row) for where, row in included if not row.is_excluded]
    if not problems and not 0 < len(kept) <= MAX_RECORDINGS:
        problems.append(
            f"The study has {len(kept)} recordings that are not excluded; it needs between 1 and "
            f"{MAX_RECORDINGS:,}."
        )
    if problems:
        raise InputError(*problems)
    return Study(
        recordings=_sorted([row for _, row in kept]),
        excluded=_sorted([row for _, row in rows if row.is_excluded]),
        patient_columns=_patient_columns([row for _, row in participants or []]),
        sheets=sheets,
        warnings=cautions.about(kept) + _unrecorded(participants or [], rows),
        unstated=frozenset(row.recording for row in without_state),
    )


def _patient_columns(participants: list[Row]) -> list[str]:
    """The standard columns that describe a patient, and the participants sheet's further ones."""
    in_sheet = {name for row in participants for name in row}
    in_sheet -= {"subject", "exclude", *ages.sources(participants)}
    return sorted(in_sheet | {"age_months", *columns.PER_PATIENT})


def _unrecorded(participants: PlacedRows, rows: PlacedRows) -> list[str]:
    recorded = {row.subject for _, row in rows}
    absent = [(where, row.subject) for where, row in participants if row.subject not in recorded]
    if len(absent) > 1:
        names = examples(sorted(subject for _, subject in absent))
        return [f"{len(absent)} subjects have no recording, and are in no result: {names}."]
    return [f"{where}: subject '{x}' has no recording, and is in no result." for where, x in absent]


def _sorted(rows: list[Row]) -> list[Row]:
    """Rows and columns in one order, so that rearranging a sheet reruns nothing."""
    in_order = sorted(rows, key=lambda row: row.recording)
    return [Row(sorted(row.items())) for row in in_order]
