"""A study's tables under new codes, without anything that tells who a patient is."""

import math
import re
import secrets
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from iessflow.catalog import BIOMARKERS, SUMMARY
from iessflow.eeg.channels import channel_name, reference_name
from iessflow.errors import InputError
from iessflow.files import FORMAT_VERSION, MISSING, write_tsv
from iessflow.sheets import births
from iessflow.sheets.columns import KNOWN
from iessflow.sheets.rows import Row
from iessflow.sheets.table import read_table

OUTCOMES = ["group", "response", "hypsarrhythmia", "active_spasms", "based_score"]
OUTCOMES += ["lead_time_days", "sex", "focal_lesion"]
_NUMBERS = ["sfreq", "duration", "line_frequency", "clean_fraction", "usable_fraction"]
_NUMBERS += ["highpass", "lowpass", "channels_found", "heartbeat_microvolts"]
_NEVER = {*KNOWN, *births.COLUMNS, "hypnogram", "site", "age_days", "age_weeks", "age_years"}
_LETTERS = "bcdfghjkmnpqrstvwxz"  # they spell no word, and no hospital's number
_MOST_LEVELS, _LONGEST_LEVEL = 12, 30


def check_own_columns(names: Sequence[str], rows: Sequence[Row]) -> None:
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


def shareable_values(values: pd.DataFrame, named: Sequence[str]) -> pd.DataFrame:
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


def patient_codes(key_file: Path, rows: Sequence[Row]) -> tuple[str, dict[str, str]]:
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


def coded_recordings(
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


def shareable_quality(quality: pd.DataFrame, code_of: Mapping[str, str]) -> pd.DataFrame:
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
