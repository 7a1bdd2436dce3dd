"""`iessflow export`: what pooling needs of a study, and nothing that tells who a patient is."""

import hashlib
import math
import re
import secrets
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import iessflow
from iessflow.catalog import BIOMARKERS, SUMMARY, describe
from iessflow.cohort.tables import read_tsv
from iessflow.commands.running import run_study
from iessflow.eeg.channels import channel_name, reference_name
from iessflow.errors import InputError, suggestion
from iessflow.files import FORMAT_VERSION, MISSING, atomic, write_json, write_tsv
from iessflow.pages.export import page
from iessflow.plan.cohort import Plan
from iessflow.plan.inputs import load_inputs
from iessflow.sheets import births, exports
from iessflow.sheets.columns import KNOWN
from iessflow.sheets.rows import Row
from iessflow.sheets.table import column_name, read_table

OUTCOMES = ["group", "response", "hypsarrhythmia", "active_spasms", "based_score"]
OUTCOMES += ["lead_time_days", "sex", "focal_lesion"]
_NUMBERS = ["sfreq", "duration", "line_frequency", "clean_fraction", "usable_fraction"]
_NUMBERS += ["highpass", "lowpass", "channels_found", "heartbeat_microvolts"]
_NEVER = {*KNOWN, *births.COLUMNS, "hypnogram", "site", "age_days", "age_weeks", "age_years"}
_LETTERS = "bcdfghjkmnpqrstvwxz"  # they spell no word, and no hospital's number
_MOST_LEVELS, _LONGEST_LEVEL = 12, 30


def export(settings_file: Path, to: Path, named: Sequence[str] = ()) -> int:
    """Bring a study's biomarkers up to date, export them to the folder `to`, and return a status.

    `named` are the user's own columns and biomarkers that are to go too.
    """
    settings_file, to = settings_file.absolute(), to.absolute()
    plan = Plan(load_inputs([settings_file]))
    key_file = settings_file.with_name(f"{settings_file.stem}_export_key.tsv")
    _check_place(plan, to, key_file)
    names = [column_name(name) for name in named]
    in_sheets = {name for row in plan.study.recordings for name in row}
    own_columns = [name for name in names if name in in_sheets and name not in OUTCOMES]
    _check_own_columns(own_columns, plan.study.recordings)
    if status := run_study(settings_file.parent, settings_file, ["biomarkers"], verbose=False):
        return status

    values = read_tsv(plan.settings.results / "biomarkers.tsv")
    simulated = "simulated" in values
    known = in_sheets | {*values["biomarker"], *OUTCOMES}
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            *(f"The study has no column or biomarker '{x}'.{suggestion(x, known)}" for x in unknown)
        )
    values = _shareable(values, names)
    study_code, codes = _codes(key_file, plan.study.recordings)
    rows, code_of = _recordings(plan.study.recordings, codes, own_columns)
    values = values.assign(recording=values["recording"].map(code_of)).sort_values(
        "recording", kind="stable"
    )
    quality = _quality(read_tsv(plan.settings.results / "quality.tsv"), code_of)
    measured = values.loc[values["value"] != MISSING]
    manifest = {
        "format_version": FORMAT_VERSION,
        "iessflow": iessflow.__version__,
        "study": study_code,
        "values": hashlib.sha256(" ".join(sorted(measured["value"])).encode()).hexdigest(),
        "simulated": simulated,
        "from_table": not plan.settings.reads_eeg,
        "biomarkers": sorted(measured["biomarker"].unique()),
        "settings": _settings(
            plan, {describe(name).measure for name in measured["biomarker"].unique()} | set(names)
        ),
    }
    tables = {
        exports.RECORDINGS: pd.DataFrame(rows, dtype=object),
        exports.VALUES: values,
        exports.QUALITY: quality,
    }
    with atomic(to, folder=True) as folder:
        for name, table in tables.items():
            write_tsv(folder / name, list(table), table.to_dict("records"))
        write_json(folder / exports.MANIFEST, exports.sealed(manifest, folder))
        page.write(folder, manifest, tables, own_columns)
    print(
        f"Exported {len(rows)} recordings to {to}.\n"
        f"Its README.html shows your data protection officer what it holds.\n"
        f"The key to the patients' codes is {key_file}. Keep it, and never send it."
    )
    return 0


def _check_place(plan: Plan, to: Path, key_file: Path) -> None:
    if plan.settings.sites:
        raise InputError(
            "This study pools exports, and cannot be exported. Pass on the sites' own."
        )
    if key_file.resolve().is_relative_to(to.resolve()) or to.is_file():
        raise InputError(
            f"{to}: an export needs a folder of its own, apart from the study's files."
        )
    ours = {exports.MANIFEST, exports.RECORDINGS, exports.VALUES, exports.QUALITY, page.NAME}
    held = {path.name for path in to.glob("*")}
    if held and not (held <= ours and exports.MANIFEST in held):
        raise InputError(f"{to}: holds other files than an earlier export. Name a new folder.")


def _check_own_columns(names: Sequence[str], rows: Sequence[Row]) -> None:
    """Even by name, a column goes only if it holds numbers or a few categories."""
    problems = []
    patients = {row.subject for row in rows}
    for name in names:
        texts = {row[name] for row in rows if isinstance(row.get(name), str)}
        is_free = len(texts) > min(_MOST_LEVELS, max(len(patients) - 1, 2)) or any(
            len(text) > _LONGEST_LEVEL
            or text in patients
            or re.search(r"\d[-./]\d+[-./]\d|[\\/]\w+\.", text)
            for text in map(str, texts)
        )
        if name in _NEVER or is_free:
            problems.append(
                f"The column '{name}' holds ids, paths, dates or free text, and is never exported."
            )
    if problems:
        raise InputError(*problems)


def _shareable(values: pd.DataFrame, named: Sequence[str]) -> pd.DataFrame:
    """Without the notes, which may quote a file, and without names that a user has typed."""
    channels = {
        text: SUMMARY if text == SUMMARY else channel_name(text)
        for text in values["channel"].unique()
    }
    values = values.assign(channel=values["channel"].map(channels)).dropna(subset="channel")
    values = values[values["biomarker"].isin([*BIOMARKERS, *named])]
    values = values[values["value"].ne(MISSING) | values["channel"].eq(SUMMARY)]
    if values["value"].eq(MISSING).all():
        raise InputError(
            "The study has no value to export. Name any biomarkers of your own with --columns."
        )
    return values[["recording", "biomarker", "channel", "value", "unit"]]


def _new_code() -> str:
    return "".join(secrets.choice(_LETTERS) for _ in range(10))


def _codes(key_file: Path, rows: Sequence[Row]) -> tuple[str, dict[str, str]]:
    """The study's code and each subject's. They are random, and stay the same in later exports."""
    study, codes = _new_code(), {}
    if key_file.exists():
        for _, row in read_table(key_file, ["subject", "code", "study"]).rows:
            study, codes[row["subject"]] = row["study"], row["code"]
    codes |= {row.subject: _new_code() for row in rows if row.subject not in codes}
    key = [
        {"subject": subject, "code": code, "study": study, "format_version": FORMAT_VERSION}
        for subject, code in codes.items()
    ]
    write_tsv(key_file, list(key[0]), key)
    return study, codes


def _recordings(
    rows: Sequence[Row], codes: Mapping[str, str], own: Sequence[str]
) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """The exported rows, in the order of their random codes, and each recording's new id."""
    columns = [name for name in (*OUTCOMES, *own) if any(row.get(name) is not None for row in rows)]
    exported, code_of = [], {}
    sessions: dict[str, list[str]] = {}
    clips: dict[str, int] = {}
    for row in sorted(
        rows, key=lambda row: (codes[row.subject], str(row.get("date") or ""), row.session)
    ):
        code, session = codes[row.subject], row.session
        if session not in ("pre", "post"):  # its label may be a date
            others = sessions.setdefault(code, [])
            others += [session] * (session not in others)
            session = f"visit {others.index(session) + 1}"
        clips[code] = clips.get(code, 0) + 1
        code_of[row.recording] = f"{code}_{clips[code]}"
        months = row.get("age_months")
        exported.append(
            {
                "recording": code_of[row.recording],
                "subject": code,
                "session": session,
                "state": row.state,
            }
            | {"age_months": math.floor(months + 0.5) if isinstance(months, float) else None}
            | {name: row.get(name) for name in columns}
        )
    return exported, code_of


def _quality(quality: pd.DataFrame, code_of: Mapping[str, str]) -> pd.DataFrame:
    """Numbers and our own words. A study that is a table of biomarkers has only the ids."""
    kept = pd.DataFrame({"recording": quality["recording"].map(code_of)})
    if "sfreq" in quality:
        for name in _NUMBERS:
            kept[name] = pd.to_numeric(quality[name], "coerce").round(
                0 if name == "duration" else 3
            )
        kept["artifacts"], kept["bridges"] = quality["artifacts"], quality["bridges"]
        kept["reference"] = quality["reference"].map(reference_name)
        bad = quality["bad_channels"].str.findall(r"(?:^|; )([^\s:;]+): ")
        kept["bad_channels"] = [
            "; ".join(f"{x}: bad" for x in names if channel_name(x)) for names in bad
        ]
    return kept.sort_values("recording")


def _settings(plan: Plan, wanted: set[str]) -> dict[str, Any]:
    """By section, the settings behind the values of the `wanted` measures."""
    sections: dict[str, Any] = {}
    for name, measure in plan.inputs.known_measures.items():
        if name in wanted:
            for section, values in measure.measurement(plan.settings).items():
                sections[section] = sections.get(section, {}) | values
    return sections
