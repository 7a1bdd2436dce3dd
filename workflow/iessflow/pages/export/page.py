"""The page in an export that shows a data protection officer what it holds."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from iessflow.files import cell_text, write_text
from iessflow.pages.templates import environment
from iessflow.saved import flat

NAME = "README.html"
_MEANINGS = {
    "subject": "A random code for the patient",
    "recording": "That code, and a number for each of the patient's recordings",
    "session": "Before or after treatment, or the number of another visit",
    "state": "Asleep or awake",
    "age_months": "The age, rounded to whole months",
    "group": "Whether the child is a patient or a control",
    "response": "Whether the treatment worked",
    "hypsarrhythmia": "Whether the EEG has this pattern",
    "active_spasms": "Whether the child had spasms at the time",
    "based_score": "A reader's grade of the EEG, from 0 to 5",
    "lead_time_days": "Days from the first spasms to treatment",
    "sex": "The child's sex",
    "focal_lesion": "Whether the brain has a focal lesion",
    "biomarker": "What was computed from the EEG",
    "channel": "The electrode, or all of them",
    "value": "One number that sums up minutes of EEG",
    "unit": "Its unit",
    "sfreq": "The recorder's samples a second",
    "duration": "Seconds of EEG that were measured",
    "line_frequency": "The mains frequency",
    "clean_fraction": "The share of the time that is clean, by one detector",
    "usable_fraction": "The same by another",
    "highpass": "The lowest frequency that was recorded",
    "lowpass": "The highest",
    "channels_found": "The number of electrodes",
    "heartbeat_microvolts": "The size of the heartbeat in the EEG",
    "artifacts": "Whether movement was left out",
    "bridges": "Electrodes that touched each other",
    "reference": "The electrode that the others were recorded against",
    "bad_channels": "Electrodes that did not work",
}
_MOST_SHOWN = 12


def write(
    folder: Path,
    manifest: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    own_columns: Sequence[str],
) -> None:
    """Every column of every table is listed, with the values that it holds."""
    files = {
        name: {"rows": len(table), "columns": [_column(table[x], x in own_columns) for x in table]}
        for name, table in tables.items()
    }
    page = environment("export").get_template("export.html")
    write_text(
        folder / NAME,
        page.render(files=files, manifest=manifest, settings=list(flat(manifest["settings"]))),
    )


def _column(cells: "pd.Series[Any]", is_own: bool) -> dict[str, str]:
    name = str(cells.name)
    meaning = (
        "A column of the hospital's own, which was named for this export"
        if is_own
        else _MEANINGS[name]
    )
    texts = sorted({cell_text(value) for value in cells.dropna().unique().tolist()} - {"", "n/a"})
    numbers = pd.to_numeric(pd.Series(texts, dtype=str), "coerce")
    if len(texts) > 2 and numbers.notna().all():
        holds = f"numbers from {numbers.min():.4g} to {numbers.max():.4g}"
    elif len(texts) > _MOST_SHOWN:
        holds = f"{len(texts)} different ones, such as {', '.join(texts[:3])}"
    else:
        holds = ", ".join(texts) or "nothing"
    return {"name": name, "meaning": meaning, "holds": holds}
