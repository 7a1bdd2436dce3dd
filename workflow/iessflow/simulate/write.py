"""The simulated cohort as the files that a hospital would bring."""

from pathlib import Path

import edfio
import numpy as np

from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.formats.edf import SIMULATED_MARK
from iessflow.files import atomic, write_text, write_tsv
from iessflow.simulate.eeg import LIMIT, Planted, simulate
from iessflow.simulate.roster import SETTINGS, Roster, Traits


def write_recording(path: Path, traits: Traits) -> list[Planted]:
    """Simulate an EEG, write it as EDF with the mark of a simulation, and return its events."""
    data, planted = simulate(traits)
    signals = [
        edfio.EdfSignal(
            np.clip(x, -LIMIT, LIMIT),
            traits.sfreq,
            label=f"EEG {name}-Ref",
            physical_dimension="uV",
            physical_range=(-LIMIT, LIMIT),
        )
        for name, x in zip(NINETEEN, data, strict=True)
    ]
    marks = [edfio.EdfAnnotation(moment, None, "boundary") for moment in traits.splices]
    if traits.seizure:
        onset, duration = traits.seizure
        marks.append(edfio.EdfAnnotation(onset, duration, "seizure"))
    recording = edfio.Recording(equipment_code=SIMULATED_MARK)
    edf = edfio.Edf(signals, recording=recording, annotations=marks or None)
    with atomic(path) as temporary:
        edf.write(temporary)
    return planted


def write_cohort(folder: Path, roster: Roster) -> None:
    """EDF files, both sheets, a settings file, and `planted.tsv` with every event's true time."""
    planted = []
    for name, traits in roster.traits.items():
        events = write_recording(folder / "eeg" / f"{name}.edf", traits)
        planted += [{"recording": name, **event._asdict(), "simulated": True} for event in events]
    write_tsv(folder / "planted.tsv", ["recording", *Planted._fields, "simulated"], planted)
    for name, rows in (("recordings", roster.recordings), ("participants", roster.participants)):
        columns = list(dict.fromkeys(column for row in rows for column in row))
        write_tsv(folder / f"{name}.tsv", columns, rows)
    write_text(folder / "study.yaml", SETTINGS.read_text(encoding="utf-8"))
