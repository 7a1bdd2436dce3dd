import datetime

import edfio
import numpy as np
import pytest

from builders import write_edf, write_study
from iessflow.eeg.clip import open_clip
from iessflow.errors import InputError
from iessflow.measures.tasks import file_choice
from iessflow.plan.cohort import Plan
from iessflow.plan.inputs import load_inputs

STAGES = [(0, 180, "awake"), (180, 480, "N2"), (480, 600, "REM")]
EPOCHS = ["W"] * 6 + ["N2"] * 10 + ["R"] * 4
BEGINS = datetime.datetime(2020, 1, 1, 23, 55)


def night(path, seconds=600, begins=BEGINS):
    recording = edfio.Recording(startdate=begins.date())
    signals = {"C3": np.zeros(seconds * 64)}
    return write_edf(path, signals, 64, starttime=begins.time(), recording=recording)


def loaded(folder, text, name="stages.txt", files=("a.edf",), row=None, **eeg):
    if not (folder / files[0]).exists():
        night(folder / files[0])
    if text:
        (folder / name).write_text(text)
    rows = [{"subject": "a", "path": file, "hypnogram": name} | (row or {}) for file in files]
    return load_inputs([write_study(folder, rows, eeg=eeg) / "study.yaml"])


def timeline(inputs, at=0):
    row = inputs.study.recordings[at]
    choice = file_choice([row], inputs.settings, inputs.hypnograms[row.path])
    return open_clip(row.path, choice).recording.stages.timeline()


def lines(pattern, head=""):
    clocks = (BEGINS + datetime.timedelta(seconds=30 * n) for n in range(20))
    return head + "".join(
        pattern.format(label=label, n=n, page=n + 1, s=30 * n, clock=clock) + "\n"
        for n, (label, clock) in enumerate(zip(EPOCHS, clocks, strict=True))
    )


FORMS = {
    "labels": lines("{label}"),
    "a title and a heading": lines("{label}", "Hypnogram of the night\n\nSleep stage\n"),
    "one line": ",".join(EPOCHS),
    "numbered epochs": lines("{page} {label}"),
    "epochs from 0": lines("{n};{label}", "Epoch;Stage\n"),
    "onsets": lines("{s}.0\t{label}"),
    "spans": "Onset,Duration,Stage\n0,180,Wake|0\n180,300,Stage 2 sleep|2\n480,120,REM sleep|5",
    "stops": "0 180 W\n180 480 Stage 2\n480 600 REM",
    "changes": "time,stage\n0:00:00,wach\n0:03:00,Stadium II\n0:08:00,REM-Schlaf",
    "minutes": "Start (min);Stage\n0;W\n3,0;N2\n8;R",
    "Domino": lines("{clock:%H:%M:%S},000; {label}", "Signal ID: SchlafProfil\nRate: 30 s\n\n"),
    "RemLogic": lines(
        "{label}\tSupine\t{clock:%I:%M:%S %p}\tSLEEP-{label}\t30",
        "RemLogic Event Export\nPatient:\tX\n\nEvents Included:\nN2\n\n"
        "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\n",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_stages(tmp_path, form):
    inputs = loaded(tmp_path, FORMS[form])
    assert timeline(inputs) == STAGES
    assert inputs.study.warnings == []


def test_so_do_edf_and_xml(tmp_path):
    spans = [(0, 180, "Sleep stage W"), (180, 300, "Sleep stage 2"), (480, 120, "Sleep stage R")]
    edfio.Edf([], annotations=[edfio.EdfAnnotation(*x) for x in spans]).write(tmp_path / "h.edf")
    assert timeline(loaded(tmp_path, "", "h.edf")) == STAGES
    event = "<ScoredEvent><Start>{}</Start><Duration>{}</Duration><EventConcept>{}</EventConcept>"
    events = "".join(event.format(*span) + "</ScoredEvent>" for span in spans)
    assert timeline(loaded(tmp_path, f"<PSG>{events}</PSG>", "h.xml")) == STAGES


def test_bare_numbers_need_a_mapping(tmp_path):
    numbers = "0\n" * 6 + "2\n" * 10 + "4\n" * 4
    with pytest.raises(InputError, match=r"stage_names: \{0: \?, 2: \?, 4: \?\}"):
        loaded(tmp_path, numbers)
    assert timeline(loaded(tmp_path, numbers, stage_names={0: "W", 2: "N2", 4: "REM"})) == STAGES


def test_an_unknown_first_label_keeps_its_epoch(tmp_path):
    inputs = loaded(tmp_path, "\n".join(["L", *EPOCHS[1:]]))
    assert timeline(inputs) == [(30, 180, "awake"), *STAGES[1:]]
    assert "unknown ('L')" in inputs.study.warnings[0]
    table = loaded(tmp_path, FORMS["spans"].replace("Wake|0", "Acordado"))
    assert "unknown (the mark at 0 s)" in table.study.warnings[0]


@pytest.mark.parametrize("labels", [EPOCHS[:12], EPOCHS * 2])
def test_a_length_that_does_not_fit_is_a_warning(tmp_path, labels):
    assert "does not fit" in loaded(tmp_path, "\n".join(labels)).study.warnings[0]


@pytest.mark.parametrize("form", ["labels", "Domino"])
def test_one_hypnogram_runs_through_the_parts_of_a_night(tmp_path, form):
    night(tmp_path / "a_part1.edf", 300)
    night(tmp_path / "a_part2.edf", 300, BEGINS + datetime.timedelta(seconds=300))
    inputs = loaded(tmp_path, FORMS[form], files=("a_part1.edf", "a_part2.edf"))
    assert timeline(inputs, 1) == [(0, 180, "N2"), (180, 300, "REM")]
    assert inputs.study.warnings == []


def test_a_clip_is_chosen_by_a_stage_of_the_hypnogram(tmp_path):
    inputs = loaded(tmp_path, FORMS["spans"], row={"annotation": "N2", "duration": 100})
    (planned,) = Plan(inputs).recordings.values()
    assert open_clip(planned.row.path, planned.clip).stretches == [(180, 280)]


def test_a_missing_file_is_named_and_other_text_is_the_users_own(tmp_path):
    with pytest.raises(InputError, match=r"no hypnogram .*lost\.txt"):
        loaded(tmp_path, "", "lost.txt")
    assert loaded(tmp_path, "", "yes").study.recordings[0]["hypnogram"] is True
