"""`iessflow export`: write the folder that pooling needs of a study."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import iessflow
from iessflow.catalog import describe
from iessflow.cohort.tables import read_tsv
from iessflow.commands.pseudonyms import (
    OUTCOMES,
    check_own_columns,
    coded_recordings,
    patient_codes,
    shareable_quality,
    shareable_values,
)
from iessflow.commands.running import run_study
from iessflow.errors import InputError, suggestion
from iessflow.files import FORMAT_VERSION, MISSING, atomic, write_json, write_tsv
from iessflow.pages.export import page
from iessflow.plan.cohort import Plan
from iessflow.plan.inputs import load_inputs
from iessflow.sheets import exports
from iessflow.sheets.table import column_name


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
    check_own_columns(own_columns, plan.study.recordings)
    if status := run_study(settings_file.parent, settings_file, ["biomarkers"], verbose=False):
        return status

    values = read_tsv(plan.settings.results / "biomarkers.tsv")
    simulated = "simulated" in values
    known = in_sheets | {*values["biomarker"], *OUTCOMES}
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            *(f"The study has no column or biomarker '{x}'.{suggestion(x, known)}" for x in unknown)
        )
    values = shareable_values(values, names)
    study_code, codes = patient_codes(key_file, plan.study.recordings)
    rows, code_of = coded_recordings(plan.study.recordings, codes, own_columns)
    values = values.assign(recording=values["recording"].map(code_of)).sort_values(
        "recording", kind="stable"
    )
    quality = shareable_quality(read_tsv(plan.settings.results / "quality.tsv"), code_of)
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


def _settings(plan: Plan, wanted: set[str]) -> dict[str, Any]:
    """By section, the settings behind the values of the `wanted` measures."""
    sections: dict[str, Any] = {}
    for name, measure in plan.inputs.known_measures.items():
        if name in wanted:
            for section, values in measure.measurement(plan.settings).items():
                sections[section] = sections.get(section, {}) | values
    return sections
