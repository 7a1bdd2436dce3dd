"""`iessflow init`: the sheets from the files' names, and the settings from their headers."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import yaml

from iessflow.commands import advice, companions
from iessflow.commands.guessing import guess
from iessflow.eeg.clip import open_clip
from iessflow.eeg.formats import EXPORT_ADVICE, find_recordings
from iessflow.eeg.formats.duration import stored_seconds
from iessflow.errors import InputError
from iessflow.files import write_text, write_tsv
from iessflow.notices import examples
from iessflow.settings import Clips, Eeg, Settings
from iessflow.sheets import ages, bids, cells, iesseeg, split_nights
from iessflow.sheets.cautions import is_a_night, unstated_nights
from iessflow.sheets.study import read_study

_RECORDINGS = [
    "subject",
    "path",
    "session",
    "state",
    "start",
    "duration",
    "bad_channels",
    "exclude",
    "hypsarrhythmia",
    "active_spasms",
    "based_score",
    "based_start",
    "date",
    "medications",
]
_PARTICIPANTS = [
    "subject",
    "group",
    "response",
    "lead_time_days",
    "age_months",
    "sex",
    "focal_lesion",
]
_OTHER_FORMATS = {".e", ".erd", ".cnt", ".mff", ".ezdata", ".gdf", ".mefd"}
_TEMPLATE = """\
# Every setting is described in docs/settings.md. Paths are relative to this file.
format_version: 1
{source}
results: results
# analyses: [mse, pac, hfo, bmse, qeeg]    # by default, all that the data allow
# line_frequency: 50                       # by default, found in each recording
{suited}
"""
_SHEETS = "recordings: recordings.tsv\nparticipants: participants.tsv"
_IESSEEG = """\
# IESSEEG's clinician-selected clips (Capur/IESSEEG on Hugging Face; CC BY 4.0).
{sheets}
unreadable: skip
qeeg: {{reference: ears}}
prediction: {{benchmark: iesseeg{folds}}}"""
_AS_PUBLISHED = """\
# artifacts: {exclude: true}               # leaves movement out; the papers do not
# mse: {epoch_seconds: 600}                # a shorter clip gives n/a"""
_SUITED = """
# Chosen from the files' headers: nine clips in ten give these epochs even if a fifth of their time
# is artifact. Entropy depends on an epoch's length, so compare only results with the same one."""
SETTINGS = _TEMPLATE.format(source=_SHEETS, suited=_AS_PUBLISHED)  # config/config.yaml


def draft(folder: Path, into: Path) -> str:
    """Draft a study of the EEG in `folder`, and return the text that says what to do next.

    study.yaml goes to the folder `into`, with the sheets unless `folder` is a BIDS dataset. Raises
    InputError sooner than write over a file.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder.")
    if iesseeg.is_download(folder):
        return "\n".join([*_draft_for_iesseeg(folder, into), _next(into)])
    files, in_layout = find_recordings(folder), bids.eeg_files(folder)
    if in_layout and (in_layout == files or (folder / "dataset_description.json").exists()):
        lines = _draft_for_bids(folder, in_layout, into)
    else:
        lines = _draft_with_sheets(folder, files, into)
    return "\n".join([*lines, _next(into)])


def _next(into: Path) -> str:
    return f"Then run: iessflow check {into / 'study.yaml'}"


def _draft_for_iesseeg(folder: Path, into: Path) -> list[str]:
    if into.resolve().is_relative_to(folder.resolve()):
        raise InputError(
            f"{folder} is a download of IESSEEG, and nothing is written into it. Name a folder"
            " outside it with --into DIR."
        )
    _refuse_existing(
        into, "recordings.tsv", "participants.tsv", "folds.tsv", "ratings.tsv", "study.yaml"
    )
    download = iesseeg.Download(folder.absolute())
    suited, remarks = _suited([row["path"] for row in download.recordings])
    folds_setting = ", folds_file: folds.tsv" if download.folds else ""
    named = _SHEETS + "\nratings: ratings.tsv" * bool(download.ratings)
    source = _IESSEEG.format(sheets=named, folds=folds_setting)
    sheets = {
        "recordings.tsv": download.recordings,
        "participants.tsv": download.participants,
        "folds.tsv": download.folds,
        "ratings.tsv": download.ratings,
    }
    with _writing(into):
        for name, rows in sheets.items():
            if rows:
                write_tsv(into / name, list(rows[0]), [_as_typed(row) for row in rows])
        text = _TEMPLATE.format(source=source, suited=suited)
        write_text(into / "study.yaml", re.sub(r"(?m)^# (line_frequency|unreadable).*\n", "", text))
    return [
        f"Drafted the study of IESSEEG's selected clips in {into}: {len(download.recordings)}"
        f" clips of {len(download.participants)} subjects, and {len(download.ratings)}"
        " BASED ratings.",
        *download.remarks,
        *remarks,
    ]


def _as_typed(row: Mapping[str, object]) -> dict[str, str]:
    """With blanks for what is unknown, as a person would fill in a sheet."""
    return {column: "" if value is None else str(value) for column, value in row.items()}


def _draft_for_bids(folder: Path, files: list[Path], into: Path) -> list[str]:
    _refuse_existing(into, "study.yaml")
    path = {"bids": os.path.relpath(folder, into)}
    source = yaml.safe_dump(path, allow_unicode=True, width=10_000).strip()
    offers = _age_offers(folder)
    suited, remarks = _suited(files)
    with _writing(into):
        text = _TEMPLATE.format(source="\n".join([source, *offers]), suited=suited)
        write_text(into / "study.yaml", text)
    if offers:
        remarks.append("To use the dataset's ages, take the # from the line 'columns' there.")
    return [
        f"Drafted {into / 'study.yaml'} for a BIDS dataset of {len(files)} recordings. It needs no"
        " sheets.",
        *remarks,
    ]


def _draft_with_sheets(folder: Path, files: list[Path], into: Path) -> list[str]:
    _refuse_existing(into, "recordings.tsv", "participants.tsv", "study.yaml")
    others = _other_formats(folder)
    files = [file for file in files if not companions.holds_no_eeg(file)]
    if not files:
        lines = [f"{folder}: holds no EEG file in a format that iessflow reads.", *others]
        raise InputError("\n".join(lines))
    nights, export = split_nights.nights(files), companions.Export.under(folder)
    rows = _rows(folder, nights, export, into)
    subjects = sorted({row["subject"] for row in rows})
    participants = [dict.fromkeys(_PARTICIPANTS, "") | {"subject": subject} for subject in subjects]
    suited, remarks = _suited(files)
    source = _SHEETS
    if export:
        settings = {"recordings": "recordings.tsv"} | export.settings(into)
        source = yaml.safe_dump(settings, allow_unicode=True, sort_keys=False).strip()
    with _writing(into):
        write_tsv(into / "recordings.tsv", list(rows[0]), rows)
        if not export:
            write_tsv(into / "participants.tsv", _PARTICIPANTS, participants)
        write_text(into / "study.yaml", _TEMPLATE.format(source=source, suited=suited))
    return [
        f"Drafted {len(rows)} recordings of {len(subjects)} subjects in {into}.",
        *others,
        *remarks,
        *_on_nights(nights, rows, into),
        "Subject, session and state are guessed from the files' names: check recordings.tsv.",
        "All files of one patient must have the same subject, and it should be a code, not a name.",
        *(export.remarks(subjects) if export else ["Fill in what you know in participants.tsv."]),
    ]


def _rows(
    folder: Path, nights: list[list[Path]], export: companions.Export | None, into: Path
) -> list[dict[str, str]]:
    """A row for each file. The parts of a night have one subject and session."""
    hypnograms = companions.hypnograms(folder, nights)
    blank = dict.fromkeys(_RECORDINGS + ["hypnogram"] * bool(hypnograms), "")
    rows = []
    for night in nights:
        first = night[0].relative_to(folder)
        stem = split_nights.stem_of_night(first) if len(night) > 1 else first.stem
        guessed = guess(first.with_stem(stem or "eeg"))
        if export:
            guessed |= export.cells_of(night, guessed)
        for file in night:
            row = blank | guessed | {"path": os.path.relpath(file, into)}
            if file in hypnograms:
                row["hypnogram"] = os.path.relpath(hypnograms[file], into)
            rows.append(row)
    return rows


def _on_nights(nights: list[list[Path]], rows: list[dict[str, str]], into: Path) -> list[str]:
    lines = []
    if split := [night[0].name for night in nights if len(night) > 1]:
        lines.append(
            f"Nights that are split into files count as one visit each: {examples(split)}."
        )
    if staged := sum(bool(row.get("hypnogram")) for row in rows):
        lines.append(f"{staged} of the files have a hypnogram, which the sheet names.")
    whole = []
    for row in rows:
        is_long = is_a_night(stored_seconds(into / row["path"]) or 0, Clips().seconds)
        if not row["state"] and (is_long or row.get("hypnogram")):
            whole.append(Path(row["path"]).name)
    return lines + unstated_nights(whole)


def _refuse_existing(into: Path, *names: str) -> None:
    problems = [
        f"{into / name} exists. Move it, or choose another folder with --into."
        for name in names
        if (into / name).exists()
    ]
    if problems:
        raise InputError(*problems)


@contextmanager
def _writing(into: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{into}: cannot be written to ({error.strerror}). Choose a folder for the drafts"
            " with --into DIR."
        ) from None


def _other_formats(folder: Path) -> list[str]:
    """A line on the EEG files that must be exported before iessflow can read them, if any."""
    names = sorted(path.name for path in folder.rglob("*") if path.suffix.lower() in _OTHER_FORMATS)
    if not names:
        return []
    return [f"Not readable, and not listed: {', '.join(names)}. {EXPORT_ADVICE}"]


def _suited(files: Sequence[Path]) -> tuple[str, list[str]]:
    """The settings' lines that suit these files, and what to tell the user."""
    headers, unreadable = [], []
    for file in files:
        try:
            header = advice.Header.of(open_clip(str(file), {"eeg": Eeg().plain()}))
            if header:
                headers.append(header)
        except (InputError, OSError):
            unreadable.append(file.name)
    lines, remarks = [_AS_PUBLISHED], []
    if headers:
        lines = [_SUITED, *advice.as_yaml(advice.for_a_new_study(headers))]
        remarks.append("The settings suit these files; comments give the papers' values.")
    if unreadable:
        lines.append(f"# {advice.as_yaml([advice.SKIP])[0]}")
        remarks.append(f"{cells.places(unreadable)} cannot be read; `iessflow check` says why.")
    return "\n".join(lines), remarks


def _age_offers(root: Path) -> list[str]:
    """A comment for each column that seems to hold age: only the user can vouch for its unit."""
    try:
        study = read_study(Settings(bids=root.absolute()))
    except InputError:  # `check` names what is wrong with the tables
        return []
    return [
        f"# columns: {{{name}: {ours}}}   # if it is the age in {ours.removeprefix('age_')}"
        for name, ours in ages.unclaimed(study.recordings)
    ]
